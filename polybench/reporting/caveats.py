"""How a comparison would have come out with set-up, or with another criterion for its tuning."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf, isnan

from polybench.problems.quantities import Quantity, Trend
from polybench.reporting.cells import Cell, score_text
from polybench.reporting.notes import log, places_of
from polybench.reporting.panels import Panel, Series
from polybench.reporting.text import number
from polybench.results.averages import USUAL, Averaging
from polybench.results.entrants import rivals
from polybench.results.frame import StoredRun, setup_of
from polybench.results.scores import CostTo, Score, ValueAt
from polybench.results.spellings import plain_names
from polybench.results.status import Status

Shown = Sequence[tuple[Panel, Score]]  # The last score of a panel and a cost is its main one.
_NOTABLE = 0.1  # the share of a run's cost from which its set-up is mentioned


def caveats(shown: Shown, averaging: Averaging = USUAL, otherwise: str = "") -> list[str]:
    """A line on set-up, or else `otherwise`, and a line on tuning. Each only where it matters."""
    return (_on_setup(shown, averaging) or [otherwise] * bool(otherwise)) + _on_tuning(shown)


def warn_of_tuning(shown: Shown) -> None:
    """This reaches even those who switch the small print off."""
    for sentence in _on_tuning(shown):
        log.warning("%s `tuning.by` and `tuning.setup` choose the criterion.", sentence)


def standing(panel: Panel, cost: Quantity, setup: bool, measure: Quantity) -> Shown:
    """The scores that a reader takes from curves: who leads, and who meets the target first.

    The lead counts unless several solvers meet the target. It is taken where the first of the
    others ends.
    """
    there = [series for series in panel.series if series.having(Status.CONVERGED)]
    ends = [run.total(cost) for run in panel.runs if run.status == Status.BUDGET]
    scores: list[Score] = [CostTo(cost, setup)]
    if len(there) < 2 and any(ends) and measure.trend is not Trend.NONE:
        scores.insert(0, ValueAt(cost, setup, measure, min(filter(None, ends))))
    return [(panel, score) for score in scores]


def _main(shown: Shown) -> Iterable[tuple[Panel, Score]]:
    return {(panel, score.cost): (panel, score) for panel, score in shown}.values()


def _on_setup(shown: Shown, averaging: Averaging) -> list[str]:
    unpaid = [
        (panel, score)
        for panel, score in shown
        if not score.setup and any(setup_of(run.row, score.cost) for run in panel.runs)
    ]
    shares = [
        (_share(run, score), series.label, score.cost.words)
        for panel, score in _main(unpaid)
        for series in panel.series
        for run in series.runs
        if run.status != Status.DIVERGED  # It was cut short, so any set-up is large beside it.
    ]
    effects = ["change the order"] * any(_reorders(*one, averaging) for one in unpaid)
    if shares and (largest := max(shares))[0] >= _NOTABLE:
        effects.append("add up to {0:,.0%} to the {2} of {1}".format(*largest))
    return [f"Set-up is left out: it would {', and '.join(effects)}."] if effects else []


def _share(run: StoredRun, score: Score) -> float:
    """Its set-up, over the cost that is shown of it."""
    if not (run.usable and (total := run.total(score.cost))):
        return 0.0
    shown = score.amount if isinstance(score, ValueAt) else score.read(run).value
    return setup_of(run.row, score.cost) / (shown if 0 < shown < total else total)


def _reorders(panel: Panel, score: Score, averaging: Averaging) -> bool:
    both = score, replace(score, setup=True)
    ranks = ([Cell(series, one, averaging).rank for one in both] for series in panel.series)
    known = sorted(pair for pair in ranks if not any(map(isnan, pair)))
    return any(before[1] > after[1] for before, after in pairwise(known))


def _on_tuning(shown: Shown) -> list[str]:
    places = places_of(list(dict.fromkeys(panel for panel, _ in shown)))
    upsets = [
        (chosen.value / (best.value or 1), panel, best, chosen)
        for panel, score in _main(shown)
        for series in panel.series
        for chosen, best in _upset(series, score)
    ]
    if not upsets:
        return []
    _, panel, best, chosen = max(upsets, key=lambda upset: upset[0])
    by = score_text(best.score)
    where = f" on {places[panel]}" * (len(places) > 1)
    won = number(chosen.value) if chosen.value < inf else "never"
    others = len({(upset[1], upset[3].series.label) for upset in upsets}) - 1
    more = f", and {others} more would have another winner" * bool(others)
    return [
        f"By {by[0].lower()}{by[1:]}, {best.series.label} would have won the tuning{where} "
        f"({number(best.value)} against {won}){more}."
    ]


def _upset(series: Series, shown: Score) -> list[tuple[Cell, Cell]]:
    """The winner and the candidate that needs less of the cost that is shown, if one does.

    Where each split has its own winner, they count as one candidate.
    """
    if not series.row.get("chosen"):
        return []
    score = shown if isinstance(shown, CostTo) else CostTo(shown.cost, shown.setup)
    results, runs = series.runs[0].results, defaultdict(list)
    rows = rivals(results, series.row)
    if len(problems := {row["problem"] for row in rows if row["chosen"]}) != 1:
        return []  # Where l2 or l1 is tuned, costs compete only on one and the same function.
    for row in (row for row in rows if row["problem"] in problems):
        runs[row["label"]].append(StoredRun(results, row))
    won = [run for own in runs.values() for run in own if run.row["chosen"]]
    chosen = Cell(Series(series.label, won), score)
    names = plain_names(dict.fromkeys(runs, series.row["method"]))
    cells = (Cell(Series(names[label], own), score) for label, own in runs.items())
    better = [cell for cell in cells if cell.value < chosen.value]
    return [(chosen, min(better, key=lambda cell: cell.value))] if better else []
