"""The statement of an experiment's set-up, for a paper: `setup.tex` and `setup.md`.

It names no path and no host, so that it can go into a blind review as it is.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import inf, prod
from typing import Any

from polybench.optimum.reference import BEST_SEEN
from polybench.reporting.goals import level_text
from polybench.reporting.labels import parts_of_label
from polybench.reporting.notes import gaps, places_of
from polybench.reporting.panels import Panel, Series, experiments_of, quantities_of
from polybench.reporting.tables.choices import choices, under_headings
from polybench.reporting.tables.markup import Floats, latex_document, markdown_sheet, table_key
from polybench.reporting.tables.sheet import Sheet, sheet_of, side_by_side
from polybench.reporting.text import markdown, number, tex
from polybench.results.frame import StoredRun, target_of
from polybench.support.memory import size

_SIZES = {
    "rows": "Rows",
    "validation_rows": "Validation",
    "test_rows": "Test",
    "features": "Features",
    "nonzeros": "Nonzeros",
}
_STEPS = ("first", "row_factors", "positive", "subsample", "scale", "expand", "intercept")
_SOURCES = {
    "catalog": "LIBSVM",
    "sklearn": "scikit-learn",
    "synthetic": "synthetic",
    "arrays": "arrays",
    "url": "download",
    "path": "file",
}


class _Statement:
    """The same text in Markdown and in LaTeX."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        self.markdown, self.latex, self._first = ["# Set-up"], Floats(), panels[0]

    def topic(self, title: str, sentences: Sequence[str], latex_ending: str = "") -> None:
        """A paragraph. Names and formulas leave few places for a line to break, so it is sloppy."""
        if text := " ".join(sentences):
            self.markdown += [f"## {title}", markdown(text)]
            words = f"{tex(text)} {latex_ending}".strip()
            self.latex.parts.append(
                f"\\begin{{sloppypar}}\n\\paragraph{{{title}.}} {words}\n\\end{{sloppypar}}\n"
            )

    def table(
        self, title: str, caption: str, sheet: Sheet, notes: Sequence[str], narrow: Sheet | None
    ) -> None:
        """A table, which may have a `narrow` form for LaTeX."""
        self.markdown += [markdown_sheet(sheet), markdown(" ".join(notes))]
        sheet = narrow or sheet
        for part in side_by_side(sheet):
            self.latex.add(sheet.having([0, *part]), caption, self.key(title), notes)

    def key(self, title: str) -> str:
        """The label of the table with this title."""
        return table_key(self._first, title.lower())


def setup_files(panels: Sequence[Panel]) -> dict[str, str]:
    """The text of both files."""
    if not panels:
        return {"setup.md": "There are no runs.\n", "setup.tex": "There are no runs.\n"}
    text, datasets, tuned = _Statement(panels), _datasets(panels), choices(panels)
    data = rf"Table~\ref{{{text.key('Datasets')}}} lists the datasets."
    grids = rf"Table~\ref{{{text.key('Tuning')}}} lists what was tuned."
    text.topic("Problems", [*_problems(panels), *_optima(panels)], data * bool(datasets))
    if datasets:
        text.table("Datasets", "The datasets.", *datasets, None)
    text.topic("Solvers", _solvers(panels), grids * bool(tuned))
    if tuned:
        caption = "The grids, and the values that were chosen."
        text.table("Tuning", caption, *tuned, under_headings(tuned[0]))
    text.topic("Runs", [*_stopping(panels), *_seeds(panels), *gaps(panels)])
    text.topic("Software and hardware", _machines(panels))
    return {
        "setup.md": "\n\n".join(filter(None, text.markdown)) + "\n",
        "setup.tex": latex_document(text.latex.parts, "setup.tex"),
    }


def _listed(names: Iterable[str], word: str = "and") -> str:
    *most, last = dict.fromkeys(names)
    return f"{', '.join(most)} {word} {last}" if most else last


def _planned(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """The runs that have their settings, which a missing one lacks."""
    return [run for run in runs if run.row["method"]]


def _cases(panels: Sequence[Panel], said: Callable[[Series], str]) -> dict[str, str]:
    """Each thing that is said of some solver, with the words for whom, unless it is all of them."""
    found: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for panel, place in places_of(panels).items():
        for series in panel.series:
            if text := said(series):
                found[text].append((series.label, place))
    everyone = {pair for pairs in found.values() for pair in pairs}

    def whom(pairs: list[tuple[str, str]]) -> str:
        labels, places = map(dict.fromkeys, zip(*pairs, strict=True))
        if all(pair in pairs for pair in everyone if pair[1] in places):
            return f" on {_listed(places)}"
        if all(pair in pairs for pair in everyone if pair[0] in labels):
            return f" of {_listed(labels)}"
        return f" of {_listed(f'{label} on {place}' for label, place in pairs)}"

    return {text: whom(pairs) * (len(found) > 1) for text, pairs in found.items()}


def _datasets(panels: Sequence[Panel]) -> tuple[Sheet, list[str]] | None:
    """A size is a range if the seeds draw different rows."""
    drawn: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    stored = {
        facts.get("id", facts["name"]): facts
        for results in experiments_of(panels)
        for facts in results.manifest.get("datasets", [])
    }
    for panel in panels:
        for row in (run.row for run in _planned(panel.runs)):
            if facts := stored.get(row["dataset_id"]) or stored.get(row["dataset"]):
                shape = facts.get("shape") or (facts["rows"], facts["features"])
                drawn[panel.dataset][row["dataset_id"]] = facts | {"features": shape[1]}
    if not drawn:
        return None
    every = {name: list(own.values()) for name, own in drawn.items()}
    keys = [key for key in _SIZES if any(own[0].get(key) for own in every.values())]
    rows = [
        [name, _source(own[0]), *(_range([facts.get(key) for facts in own]) for key in keys)]
        for name, own in every.items()
    ]
    notes = ["The rows and the nonzeros are those of training."] * (len(keys) > 3)
    steps = defaultdict(list)
    for name, own in every.items():
        steps[_preparation(own)].append(name)
    for text, names in steps.items():
        notes += [f"Preparation{f' of {_listed(names)}' * (len(steps) > 1)}: {text}."] * bool(text)
    head = ["Dataset", "Source", *(_SIZES[key] for key in keys)]
    return sheet_of([head], rows, "ll" + "r" * len(keys)), notes


def _source(facts: dict[str, Any]) -> str:
    return next((words for key, words in _SOURCES.items() if facts.get(key)), "")


def _range(sizes: Sequence[int | None]) -> str:
    known = [value for value in sizes if value is not None]
    return "–".join(dict.fromkeys(map(number, (min(known), max(known))))) if known else ""


def _preparation(draws: Sequence[dict[str, Any]]) -> str:
    facts = draws[0]
    given = {key: facts[key] for key in _STEPS if facts.get(key) not in (None, False, "none")}
    steps = [key if value is True else f"{key} {_plain(value)}" for key, value in given.items()]
    if weights := facts.get("weights"):  # That setting may be a path.
        steps.append("balanced weights" if weights == "balanced" else "weights of its own")
    for key in ("test", "validation"):
        if isinstance(share := facts.get(key), float):
            rest = "remaining " * (key == "validation" and isinstance(facts.get("test"), float))
            steps.append(f"{100 * share:g}% of the {rest}rows held out for {key}")
        elif share:
            steps.append(f"{key} rows from a source of their own")
    shares = any(isinstance(facts.get(key), float) for key in ("test", "validation"))
    if len(draws) > 1:
        steps.append("drawn anew for each seed")
    elif shares or facts.get("subsample") or facts.get("synthetic"):
        steps.append(f"drawn once, with seed {facts.get('seed') or 0}")
    return "; ".join(steps)


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        given = (f"{key}={_plain(own)}" for key, own in value.items() if own is not None)
        return f"({', '.join(given)})"
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _problems(panels: Sequence[Panel]) -> list[str]:
    datasets = defaultdict(list)
    for panel in panels:
        datasets[panel.problem].append(panel.dataset)
    everywhere = len({panel.dataset for panel in panels})
    names = [name + f" on {_listed(on)}" * (len(on) < everywhere) for name, on in datasets.items()]
    sentences = [f"The problem{' is' if len(names) == 1 else 's are'} {'; '.join(names)}."]
    return sentences + ["Here m is the number of training rows."] * any(
        re.search(r"\bm\b", name) for name in datasets
    )


def _optima(panels: Sequence[Panel]) -> list[str]:
    errors = defaultdict(list)
    for run in (run for panel in panels for run in panel.runs if run.usable):
        errors[run.row["f_star_kind"]].append(run.row["f_star_error"])
    sentences = []
    for kind, own in errors.items():
        some = " for some problems" * (len(errors) > 1)
        if kind == BEST_SEEN:
            sentences.append(f"Residuals are measured from the best value seen{some}.")
        elif kind:
            error = f"an error of at most {max(own):.1e}" if max(own) < inf else "an unknown error"
            sentences.append(f"The optimal value F* is {kind}{some}, with {error}.")
    return sentences + [f"F* is wrong on {panel.title}." for panel in panels if panel.refuted]


def _solvers(panels: Sequence[Panel]) -> list[str]:
    """A name that readers see may lack some options, and the stored one has them all."""
    names: dict[str, None] = {}
    for series in (series for panel in panels for series in panel.series):
        stored = series.row.get("family") or series.row["label"]
        options = stored.partition(" (")[2].removesuffix(")")
        names[series.label + f" ({options})" * (options not in series.label)] = None
    used: dict[str, dict[str, None]] = defaultdict(dict)
    for series in (series for panel in panels for series in panel.series):
        for run in _planned(series.runs):
            if run.row["preconditioner"] != "identity":
                used[run.row["preconditioner"]][series.label] = None
    return [
        f"The solver{' is' if len(names) == 1 else 's are'} {_listed(_as_grids(names))}.",
        *(
            f"The preconditioner {name} is used by {_listed(_as_grids(who))}."
            for name, who in used.items()
        ),
        "Options that are not named have their defaults.",
    ]


def _as_grids(labels: Iterable[str]) -> list[str]:
    """Labels that fill a grid are one, such as "SGD (step=0.1 or 1; batch=8 or 64)"."""
    groups: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(dict)
    for label in labels:
        head, options, end = parts_of_label(label)
        groups[head, end, *options][label] = list(options.values())
    found: list[str] = []
    for (head, end, *keys), own in groups.items():
        axes = [list(dict.fromkeys(texts)) for texts in zip(*own.values(), strict=True)]
        if len(own) < 3 or prod(map(len, axes)) != len(own):
            found += own
            continue
        words = (
            _listed([first, *(text.removeprefix(f"{key}=") for text in others)], "or")
            for key, (first, *others) in zip(keys, axes, strict=True)
        )
        found.append(f"{head} ({'; '.join(words)}){end}")
    return found


def _stopping(panels: Sequence[Panel]) -> list[str]:
    quantities = quantities_of(panels).values()

    def rule(series: Series) -> str:
        if not (runs := _planned(series.runs)):
            return ""
        row, ends = runs[0].row, []
        for quantity in sorted(quantities, key=lambda quantity: quantity.is_cost):
            if quantity.is_cost and (limit := row.get(f"stop_{quantity.name}")) is not None:
                ends.append(f"after {number(limit, 10)} {quantity.words}")
            elif not quantity.is_cost and (target := target_of(row, quantity)) is not None:
                ends.append(f"at {quantity.words} {level_text(target, quantity)}")
        return _listed(ends, "or") if ends else ""

    return [f"A run{whom} stops {text}." for text, whom in _cases(panels, rule).items()]


def _seeds(panels: Sequence[Panel]) -> list[str]:
    def seeds(series: Series) -> str:
        own = sorted({run.row["seed"] for run in series.runs})
        if len(own) > 2 and own[-1] - own[0] == len(own) - 1:
            return f"{len(own)} seeds, {own[0]} to {own[-1]}"
        return f"seed{'s' * (len(own) > 1)} {_listed(map(str, own))}"

    return [f"The results{whom} are from {text}." for text, whom in _cases(panels, seeds).items()]


def _machines(panels: Sequence[Panel]) -> list[str]:
    sentences = []
    for manifest in (results.manifest for results in experiments_of(panels)):
        worked = [done for done in manifest.get("executions", []) if done.get("runs")]
        for done in worked or [manifest] * ("hardware" in manifest):
            versions = _listed(f"{name} {version}" for name, version in done["versions"].items())
            threads = f"{done['threads']} thread{'s' * (done['threads'] != 1)}"
            sentences += [
                f"The software is {versions}.",
                f"The runs were done {done['jobs']} at a time with {threads} each, on "
                f"{_machine(done)}.",
            ]
    return list(dict.fromkeys(sentences))


def _machine(done: dict[str, Any]) -> str:
    machine = done["hardware"]
    facts = f"{machine['cores']} cores, {size(machine['memory_bytes'])}, {machine['system']}"
    text = f"{machine['processor'] or 'an unknown processor'} ({facts})"
    if not done.get("scheduler"):
        return text
    return f"a cluster, {'whose first worker has' if done.get('client') else 'started from'} {text}"
