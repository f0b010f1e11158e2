"""The small print: what a reader must know of runs, and cannot see in their curves or costs."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from polybench.config.tuning import WEIGHTS
from polybench.problems.quantities import RESIDUAL, Quantity
from polybench.reporting.panels import Panel, Series, experiments_of
from polybench.results.entrants import MISSING, incomplete, tuned_options
from polybench.results.frame import StoredRun
from polybench.results.older import AT_EDGE, ON_TEST_ROWS
from polybench.results.reading import Results, Row

log = logging.getLogger("polybench")

_FATES = {
    MISSING: "Not shown, missing",
    "failed": "Not shown, failed",
    "skipped": "Not shown, skipped",
    "killed": "Not shown, killed when its time was spent",
    "diverged": "Diverged",
}
_MISSED = ", as none met the target"  # This is in the `tuned_by` of such a winner.


class Aside(str):
    """A note without which nobody is misled. A figure has it only if it has no caption."""


class Detail(str):
    """A note that is too long for a figure or its caption."""


def warn_if_incomplete(experiments: Iterable[Results]) -> None:
    """This reaches even those who switch the small print off."""
    for results in experiments:
        for sentence in incomplete(results):
            log.warning("%s Running its config again does them.", sentence)


def gaps(panels: Sequence[Panel]) -> list[str]:
    """A sentence for each incomplete experiment that these panels come from."""
    return [sentence for results in experiments_of(panels) for sentence in incomplete(results)]


def absences(panels: Sequence[Panel], cost: Quantity, measure: Quantity = RESIDUAL) -> list[str]:
    """The runs that curves do not show, or not in full."""
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    places = places_of(panels)
    for panel, place in places.items():
        for series in panel.series:
            whys = [] if series.observes(cost) else [unobserved(cost)]
            if any(run.usable and not run.logs(measure) for run in series.runs):
                verb = "does not log" if measure.own else "has no"
                whys.append(f"Not shown, as it {verb} {measure.words}")
            for why in whys:
                found[why][series.label].append(place)
            for fate, why in _FATES.items():
                if count := series.having(fate):
                    share = f" ({count} of {len(series.runs)} seeds)" * (count < len(series.runs))
                    found[why][series.label + share].append(place)
    notes = gaps(panels)
    if refuted := [place for panel, place in places.items() if panel.refuted]:
        where = _where(refuted, panels)
        notes.append(f"F* is wrong{where}: a run went below it, so no residual here holds.")
    for why, names in found.items():
        notes.append(f"{why}: {', '.join(n + _where(p, panels) for n, p in names.items())}.")
    return notes


def unobserved(cost: Quantity) -> str:
    cause = f"it does not count {cost.words}" if cost.own else "this cost cannot be observed"
    return f"Not shown, as {cause}"


def tunings(panels: Sequence[Panel], values: bool = True) -> list[str]:
    """How each tuned solver was tuned. Over many problems, the winning `values` are too many."""
    found: dict[tuple[str, str], list[tuple[list[Row], str]]] = defaultdict(list)
    for panel, place in places_of(panels).items():
        for series in panel.series:
            if rows := [run.row for run in series.runs if run.row.get("tuned_among")]:
                by = " or ".join(dict.fromkeys(row.get("tuned_by") or "" for row in rows))
                among = rows[0]["tuned_among"] + f" by {by}" * bool(by)
                found[series.label, among].append((rows, place))
    notes: list[str] = []
    for (label, among), groups in found.items():
        everyone = [row for rows, _ in groups for row in rows]
        at_edge = AT_EDGE * any(row["tuned_at_edge"] for row in everyone)
        winners = defaultdict(list)
        for (row, *_), place in groups:
            mark = " (at the edge of the grid)" * (len(panels) > 1 and row["tuned_at_edge"])
            winners[row["tuned_values"] + mark].append(place)
        text = ", ".join(won + _where(places, panels) for won, places in winners.items())
        ending = at_edge * (len(panels) == 1)
        by_seed = any(len({row["tuned_values"] for row in rows}) > 1 for rows, _ in groups)
        if by_seed or (len(winners) > 1 and not values):
            keys = re.findall(r"(\w+) = ", everyone[0]["tuned_values"])
            text = f"{together(keys)} tuned for each {'seed' if by_seed else 'problem'}"
            ending = at_edge and f"{at_edge} on some"
        notes.append(Detail(f"{label}: {text}, the best of {among}{ending}."))
    return notes + own_weights(panels)


def tunings_in_brief(panels: Sequence[Panel]) -> list[str]:
    """What was tuned and by which criterion, without the grids and the values.

    That is one note, because a part of it would make the other solvers seem untuned.
    """
    tuned, warned = defaultdict(list), defaultdict(list)
    at_edge: dict[str, list[str]] = defaultdict(list)
    for series, place in ((s, place) for p, place in places_of(panels).items() for s in p.series):
        for row in (run.row for run in series.runs if run.row.get("tuned_among")):
            keys = together(re.findall(r"(\w+) = ", row["tuned_values"]))
            by, on_test_rows, whose = (row.get("tuned_by") or "").partition(ON_TEST_ROWS)
            tuned[keys].append((series.label, row["tuned_among"].split()[0], by and f" by {by}"))
            if row["tuned_at_edge"] and place not in at_edge[series.label]:
                at_edge[series.label].append(place)
            if on_test_rows:
                warned[on_test_rows.replace(",", ":") + whose].append(series.label)
    sentences = []
    for keys, found in tuned.items():
        who, counts, criteria = (list(dict.fromkeys(part)) for part in zip(*found, strict=True))
        best = f"the best of {' or '.join(counts)}{_either(criteria)}"
        sentences.append(f"{together(who)}: {keys} tuned, {best}.")
    notes = [f"{together(who)}{how}." for how, who in warned.items()]
    notes += [Aside(" ".join(sentences))] * bool(sentences)
    edges = ", ".join(label + _where(places, panels) for label, places in at_edge.items())
    return notes + [Aside(f"Best at the edge of its grid: {edges}.")] * bool(edges)


def _either(criteria: Sequence[str]) -> str:
    """The criterion that was asked for, and then the one that stood in for it."""
    asked = [by for by in criteria if by and _MISSED not in by]
    others = []
    for by in (by for by in criteria if _MISSED in by):
        measure, _, seeds = by.partition(_MISSED)
        said = any(one.endswith(seeds) for one in asked)
        others.append(f"{measure} where none met the target" if said else by)
    return ", or".join([*asked, *others])


def seeds_text(everyone: Iterable[Series]) -> str:
    """Such as "5 seeds", unless the solvers that have several differ in their number."""
    counts = {len(series.runs) for series in everyone} - {1}
    return f"{counts.pop()} seeds" if len(counts) == 1 else "the seeds"


def together(words: Sequence[str]) -> str:
    """Such as "a, b and c", with each word once."""
    words = list(dict.fromkeys(words))
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def own_weights(panels: Sequence[Panel]) -> list[str]:
    """A sentence, if the winners in a panel have minimised different functions."""
    keys = [
        key
        for key in WEIGHTS
        for panel in panels
        if len({run.row.get(f"{key}_rule") or run.row.get(key) for run in _having(key, panel)}) > 1
    ]
    own = " and ".join(dict.fromkeys(keys))
    return [f"Each run has its own {own}, so objectives and residuals do not compare."] * bool(own)


def _having(key: str, panel: Panel) -> list[StoredRun]:
    return [run for run in panel.runs if run.row.get("chosen") and key in tuned_options(run.row)]


def places_of(panels: Sequence[Panel]) -> dict[Panel, str]:
    """As much of each panel's title as tells it from the others."""
    if len({panel.problem for panel in panels}) == 1:
        return {panel: panel.dataset for panel in panels}
    one_dataset = len({panel.dataset for panel in panels}) == 1
    return {panel: panel.problem if one_dataset else panel.title for panel in panels}


def _where(places: list[str], panels: Sequence[Panel]) -> str:
    return "" if len(places) == len(panels) else f" on {' and '.join(places)}"
