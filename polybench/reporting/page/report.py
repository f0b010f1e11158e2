"""One HTML page that works offline, with the tables beside it."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

import polybench
from polybench.datasets.catalog import CITATION
from polybench.reporting.caveats import warn_of_tuning
from polybench.reporting.crowding import MAX_CURVES, advice, left_off_page
from polybench.reporting.figures.look import Look
from polybench.reporting.goals import goal_of, judged_in, logged, measure_of
from polybench.reporting.named import makes_named
from polybench.reporting.notes import gaps, log, warn_if_incomplete
from polybench.reporting.page.data import page_data, values_table
from polybench.reporting.panels import (
    Panel,
    experiment_names,
    experiments_of,
    quantities_of,
    shown_panels,
)
from polybench.reporting.tables.accuracy import (
    COST_KEY,
    add_tables,
    markdown_tables,
    seeds_text,
    table_scores,
)
from polybench.reporting.tables.choices import choices
from polybench.reporting.tables.markup import Floats, labelled, latex_document
from polybench.reporting.tables.paired import add_versus, markdown_versus
from polybench.reporting.tables.setup import setup_files
from polybench.reporting.versus import HEADINGS, require_reference, versus_of
from polybench.results.axes import cost_named
from polybench.results.entrants import contest_of
from polybench.results.reading import Results, Row, find_results
from polybench.results.scores import budget_of
from polybench.results.spellings import plain_names
from polybench.support.errors import ConfigError
from polybench.support.files import write_text
from polybench.support.memory import size

_TEMPLATES = Path(__file__).with_name("templates")


@makes_named("tables")
def report(
    *folders: str | Path | Results,
    out: str | Path | None = None,
    cost: str = "matvecs",
    setup: bool = False,
    accuracy: float | None = None,
    y: str | None = None,
    only: str | Sequence[str] = (),
    hide: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    max_curves: int = MAX_CURVES,
    at: Mapping[str, float] | None = None,
    average: str = "median",
    spread: str | None = None,
    versus: str | None = None,
    _name: str = "",
    _without_tables: Collection[Path] = (),
) -> list[Path]:
    """Write `report.html`, `table.md` and `table.tex`, and return the files.

    `setup.md` and `setup.tex`, which state the set-up, are written beside them but not returned.

    One report compares every experiment at or under `folders`. It goes to `out`, or else to the
    first folder. If that is all that is given, each experiment inside it also gets its own.
    `cost`, `setup` and the measure `y` choose what the tables show, and `accuracy` replaces the
    runs' target in `table.tex`. `only`, `hide` and `rename` are those of a figure, and so are
    `average` and `spread`.

    With `at`, such as `{"epochs": 30}`, the tables have the measure at that budget. With `versus`,
    the label of a solver, every other one is tested against it, and `versus.csv` is written too.

    The page leaves out any chart of more than `max_curves` curves. The tables hold every run.

    If an experiment's config names `tables`, each is written as `<name>.md` and `<name>.tex`, in
    place of the usual two. An argument overrides their keys, `names` chooses among them, and
    `unnamed` sets them aside.
    """
    if not folders:
        raise ConfigError("A report needs at least one results folder.")
    experiments = find_results(*folders)
    look = Look(
        only=only,
        hide=hide,
        rename=rename or {},
        max_curves=max_curves,
        average=average,
        spread=spread,
    )
    look.check(everything := shown_panels(experiments))
    spent = priced = cost_named(cost, quantities_of(everything))
    amount = None
    if at is None:
        y = y and goal_of(look.select(everything), y).measure.name
    elif accuracy is not None:
        raise ConfigError("`at` replaces the cost to an accuracy, so it goes with no `accuracy`.")
    else:
        priced, amount = budget_of(at, quantities_of(everything))
        y = y and measure_of(look.select(everything), y).name
    if versus is not None:
        require_reference(look.applied(everything), versus)
    first = folders[0].folder if isinstance(folders[0], Results) else folders[0]
    wanted = {Path(out or first).expanduser(): experiments}
    if out is None and len(folders) == 1:
        wanted = {results.folder: [results] for results in experiments} | wanted
    warn_if_incomplete(experiments)
    files = []
    for folder, covered in wanted.items():
        panels = look.applied(shown_panels(covered))
        if y and y not in (measure.name for measure in logged(panels)):
            continue  # One of several experiments may lack the measure.
        scores = table_scores(panels, priced, setup, accuracy, y, amount)
        warn_of_tuning(list(scores.items()))
        paired = None if versus is None else versus_of(scores, versus)
        texts = {}
        if not _name:
            if crowds := left_off_page(panels, max_curves):
                log.warning("The page leaves out some charts. %s", advice(crowds.values()))
            first_view = {"cost": spent.name, "setup": setup, "y": y or judged_in(panels).name}
            extras: dict[str, Any] = {"versus": paired}
            if amount is not None:
                extras["at"] = values_table(panels, priced, setup, amount, look.averaging)
            data = page_data(covered, panels, look) | first_view
            texts["report.html"] = _page(covered, panels, data, look, extras)
            for name, text in setup_files(panels).items():  # Callers unpack the list of the others.
                write_text(folder / name, text, durable=False)
        if len(covered) > 1 or covered[0].folder not in _without_tables:
            markdown = markdown_tables(panels, priced, setup, y, amount, look.averaging)
            add_tables(floats := Floats(), scores, look.averaging)
            if paired:
                markdown += markdown_versus(paired)
                add_versus(floats, paired)
            texts[f"{_name or 'table'}.md"] = markdown
            file = f"{_name or 'table'}.tex"
            texts[file] = labelled(latex_document(floats.parts, file), _name)
            texts |= {f"{_name}-versus.csv".lstrip("-"): paired.csv()} if paired else {}
        for name, text in texts.items():
            write_text(folder / name, text, durable=False)
            files.append(folder / name)
    return files


def _page(
    experiments: Sequence[Results],
    panels: list[Panel],
    data: dict[str, Any],
    look: Look,
    extras: dict[str, Any],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["size"] = size
    rows = [
        (p, series.label, run.row) for p in panels for series in p.series for run in series.runs
    ]
    losers = [(panel, *loser) for panel in panels for loser in _losers(panel)]
    statuses = Counter(row["status"] for *_, row in rows + losers)
    known = sum(len(results.rows) + len(results.unfinished) for results in experiments)
    return environment.get_template("report.html").render(
        experiments=dict(zip(experiment_names(experiments), experiments, strict=True)),
        panels=panels,
        rows=rows,
        losers=losers,
        statuses=statuses,
        left_out=known - statuses.total(),
        gaps=gaps(panels),
        data=data,
        tuning=choices(panels),
        seeds=seeds_text(look.averaging, panels),
        cost_key=COST_KEY,
        versus_headings=HEADINGS,
        **extras,
        plotly=get_plotlyjs(),
        version=polybench.__version__,
        citation=CITATION,
    )


def _losers(panel: Panel) -> list[tuple[str, Row]]:
    """The candidates that lost to a solver of this panel, with their names."""
    rows = []
    tuned = [run for run in panel.runs if run.row.get("chosen") is not None]
    for results in experiments_of([panel]) if tuned else ():
        own = [run.row for run in tuned if run.results is results]
        contests, shown = set(map(contest_of, own)), {row["run_id"] for row in own}
        rows += [
            row
            for row in results.rows
            if row.get("chosen") is False
            and contest_of(row) in contests
            and row["run_id"] not in shown
        ]
    names = plain_names({row["label"]: row["method"] for row in rows})
    return [(names[row["label"]], row) for row in rows]
