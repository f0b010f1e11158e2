"""A solver's score over its seeds: a cell of a table, or a point of a figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import floor, inf, isfinite, isinf, isnan, log10

import numpy as np

from polybench.problems.quantities import Quantity, Trend
from polybench.reporting.goals import level_text
from polybench.reporting.panels import Panel, Series
from polybench.reporting.text import number
from polybench.results.averages import FEWEST_FOR_MEDIAN, USUAL, Averaging, average
from polybench.results.frame import Fate
from polybench.results.scores import CostTo, Score, ValueAt
from polybench.results.status import Status

BOUND = "A cost after ≤ is a bound, because the log of that long run was thinned."
EARLIER = "A value after ≈ is of a slightly earlier iterate, because a long run's log was thinned."
STOPPED = "A run is stopped if its own budget ended it earlier, so that its value is unknown."
_SKEWED = " (often too narrow for a skewed measure such as the residual)"
_SURE_DIGITS = 14  # The others depend on the order in which seeds are summed.
_SMALL = 1e-4  # Less than this is written with an exponent.
_DIGITS, _OBJECTIVE_DIGITS = 4, 7  # Objectives agree in their first digits.


class Cell:
    """`value` is NaN if that of any seed is unknown, and infinite if too many fell short."""

    def __init__(self, series: Series, score: Score, averaging: Averaging = USUAL) -> None:
        self.series, self.score, self.averaging = series, score, averaging
        self.each, self.fates = zip(*map(score.read, series.runs), strict=True)
        self.value = average(self.each, averaging.average)

    @property
    def rank(self) -> float:
        """The less, the better. It is equal for solvers that the score cannot tell apart."""
        ranked = map(self.score.ranked, self.series.runs, self.each)
        typical = average(ranked, self.averaging.average)
        return self.score.quantity.sign * float(f"{typical:.{_SURE_DIGITS}g}")

    @property
    def is_levelled(self) -> bool:
        """Whether a run that met its target ranks by that, and not by its own value."""
        runs = zip(self.series.runs, self.each, strict=True)
        met = [(run, value) for run, value in runs if run.status == Status.CONVERGED]
        return any(isfinite(value) and self.score.ranked(run, value) != value for run, value in met)

    @cached_property
    def ends(self) -> tuple[float, float] | None:
        """The spread over the seeds, if they have one."""
        if isnan(self.value) or len(set(self.each)) == 1 or not self.series.spreads(self.averaging):
            return None
        low, high = map(float, self.averaging.ends(np.array(self.each, dtype=float)))
        return None if isnan(low) or isnan(high) else (low, high)

    @cached_property
    def floor(self) -> float:
        """What the error of F* makes of this score. No value below it means anything."""
        ended = (run for run in self.series.runs if run.logs(self.score.quantity))
        return max((run.floor(self.score.quantity) for run in ended), default=0.0)

    @property
    def mark(self) -> str:
        """The sign of a number from a thinned trace."""
        return ("≤" if isinstance(self.score, CostTo) else "≈") * (Fate.THINNED in self.fates)

    @property
    def text(self) -> str:
        """Such as "12 [10, 15]", "0.8512 ± 0.0031" or "diverged". An unknown cost is empty."""
        if isnan(self.value):
            return str(Fate.STOPPED) * (Fate.STOPPED in self.fates)
        runs = zip(self.series.runs, self.each, self.fates, strict=True)
        lost = [fate if run.usable else run.status for run, value, fate in runs if isinf(value)]
        how = " or ".join(dict.fromkeys(lost))
        is_cost = isinstance(self.score, CostTo)
        if isinf(self.value):
            centre, mark = "–" if is_cost else how, self.mark
        else:
            centre, mark = self.mark + self._number(self.value), ""
        if len(lost) == len(self.each):
            return centre
        if lost and not (is_cost and self.ends):
            count = f"{len(lost)} of {len(self.each)}"
            return f"{centre} ({count})" if centre == how else f"{centre} ({count} {how})"
        if not self.ends:
            return centre
        if self.averaging.spread == "sd":
            return self.mark + " ± ".join(self._with_deviation((self.ends[1] - self.ends[0]) / 2))
        low, high = map(self._number, self.ends)
        return centre + f" [{mark}{low}, {high}]" * (low != high)

    def _number(self, value: float) -> str:
        quantity = self.score.quantity
        if isinf(value):
            return "∞"
        if quantity.is_cost or quantity.whole:
            return number(value)
        if not quantity.logarithmic:
            return f"{value:#.{_OBJECTIVE_DIGITS if quantity.always else _DIGITS}g}".rstrip(".")
        return (
            "<" + _scientific(self.floor, 0) if abs(value) < self.floor else _scientific(value, 1)
        )

    def _with_deviation(self, deviation: float) -> tuple[str, str]:
        """Both have the same decimals, unless too few digits of the deviation would then show."""
        quantity, centre = self.score.quantity, self._number(self.value)
        if quantity.logarithmic or "e" in centre or not 0 < deviation < inf:
            return centre, _scientific(deviation, 1)
        decimals = len(centre.partition(".")[2])
        if quantity.is_cost or quantity.whole:  # A whole average has dropped its zeros.
            decimals = max(decimals, 2 - floor(log10(max(self.value, deviation))))
            if deviation >= 10**-decimals:
                return f"{self.value:,.{decimals}f}", f"{deviation:,.{decimals}f}"
        if 10 ** (1 - decimals) <= deviation <= abs(self.value):
            return centre, f"{deviation:.{decimals}f}"
        return centre, number(deviation, 2) if deviation >= _SMALL else _scientific(deviation, 1)


def _scientific(value: float, decimals: int) -> str:
    if isinf(value):  # A sum of squares can overflow.
        return "∞"
    mantissa, exponent = f"{value:.{decimals}e}".split("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


@dataclass(frozen=True)
class Column:
    """The cells of every solver of a panel, and those among them that are the best."""

    cells: list[Cell]
    best: list[Cell]


def column(panel: Panel, score: Score, averaging: Averaging = USUAL) -> Column:
    """A measure that neither falls nor rises has no best."""
    cells = [Cell(series, score, averaging) for series in panel.series]
    ranks = [cell.rank for cell in cells]
    least = min(filter(isfinite, ranks), default=inf)
    if least == inf or score.quantity.trend is Trend.NONE:
        return Column(cells, [])
    return Column(cells, [cell for cell, rank in zip(cells, ranks, strict=True) if rank == least])


def budget_text(score: ValueAt) -> str:
    """Such as "30 epochs"."""
    return f"{number(score.amount, 10)} {score.cost.words}"


def score_text(score: Score) -> str:
    """Such as "Epochs to residual 1e-8" or "Test accuracy at 30 epochs, with set-up"."""
    paid = ", with set-up" * bool(score.setup and score.cost.setup)
    if isinstance(score, ValueAt):
        return f"{score.measure.title} at {budget_text(score)}{paid}"
    if score.goal is None:
        return f"{score.cost.title} to the target{paid}"
    measure, accuracy = score.goal
    return f"{score.cost.title} to {measure.words} {level_text(accuracy, measure)}{paid}"


def included(cost: Quantity, setup: bool) -> str:
    """The words that say whether a cost has its set-up, if it can have one."""
    return f", {'with' if setup else 'without'} set-up" if cost.setup else ""


def spread_text(averaging: Averaging, everyone: Sequence[Series], skewed: bool = False) -> str:
    """What the spread of these solvers is, such as "their range".

    A measure that falls to 0 is `skewed`, because its seeds differ by factors.
    """
    if averaging.spread != "ci":
        return "one standard deviation" if averaging.spread == "sd" else "their range"
    if averaging.average == "mean":
        return "a 95% interval by Student's t" + _SKEWED * skewed
    spreads = {averaging.spread_of(len(s.runs)) for s in everyone if len(s.runs) > 1}
    why = f"a 95% interval of a median takes {FEWEST_FOR_MEDIAN} seeds"
    if "ci" not in spreads:
        return f"their range (too few for more: {why})"
    exact = "a 95% interval from order statistics"
    return f"{exact} (or the range of too few: {why})" if "range" in spreads else exact
