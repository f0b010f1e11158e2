"""What can be asked of a run: its cost to an accuracy, and its value at a budget.

Figures, tables and tuning all ask here, and `averages.py` sums up the answers over the seeds. A
trace is read only where the summary does not have the answer. An answer is NaN if it is unknown,
and the worst there is, an infinity, if the run fell short, diverged or failed.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from math import floor, inf, isnan, log10, nan
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polybench.optimum.reference import BEST_SEEN
from polybench.problems.quantities import ITERATIONS, RELATIVE, RESIDUAL, Quantity, Trend
from polybench.results.entrants import MISSING, UNSOUND
from polybench.results.reading import Results, Row, last_in_budget, noise_of
from polybench.results.status import Status, far_up

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array

_SAME_PATH = 1e-9  # Repeats of a run differ by less than this share of the objective.


class Fate(StrEnum):
    """Why an answer is no plain number."""

    PLAIN = ""
    THINNED = "thinned"  # The trace has dropped an iterate that may be the true answer.
    UNREACHED = "not reached"
    DIVERGED = "diverged"
    FAILED = "failed"  # or was killed or skipped
    STOPPED = "stopped"  # by its own budget, before the one that is asked about
    UNOBSERVED = "cost not observed"
    UNLOGGED = "not logged"
    MISSING = "missing"


class Reading(NamedTuple):
    """One run's answer."""

    value: float
    fate: Fate = Fate.PLAIN


def setup_of(row: Row, cost: Quantity) -> float:
    """What the set-up of a run adds to this cost."""
    return (row.get(cost.setup) or 0) / cost.unit if cost.setup else 0.0


def target_of(row: Row, measure: Quantity) -> float | None:
    """The value at which a run was told to stop. For a measure that falls to 0, 0 is none."""
    target = row.get(f"stop_{measure.name}")
    return target if target or not measure.logarithmic else None


def cost_to_target(row: Row, cost: Quantity, setup: bool = False) -> float:
    """What a run took to meet the target of its `stop`."""
    if row["status"] != Status.CONVERGED:
        return inf
    total = row.get(cost.name)
    return nan if total is None else total + setup * setup_of(row, cost)


def final_value(row: Row, measure: Quantity) -> float:
    """A run's last value within its budgets, to rank it by. No residual is below its own error."""
    if row["status"] in (*UNSOUND, Status.DIVERGED):
        return measure.sign * inf
    if (value := last_in_budget(row, measure.name)) is None:
        return nan
    rough = measure.name == RESIDUAL.name and noise_of(row) < inf
    return float(max(value, noise_of(row)) if rough else value)


@dataclass(eq=False)
class StoredRun:
    """A row of a summary, with its trace on demand."""

    results: Results
    row: Row

    @cached_property
    def usable(self) -> bool:
        """Whether it ended in order, and left a trace."""
        return self.status not in UNSOUND

    @property
    def status(self) -> str:
        """How it ended."""
        return str(self.row["status"])

    def total(self, cost: Quantity) -> float | None:
        """What it spent in all. That is unknown if it iterated, and yet no product was counted."""
        row = self.row
        if not self._has(cost) or (cost.counted and row["matvecs"] == 0 and row["iterations"]):
            return None
        return row.get(cost.name)

    def _has(self, quantity: Quantity) -> bool:
        """Whether its experiment has this quantity. There, the name may be that of an option."""
        own = self.results.quantities.get(quantity.name)
        return own is quantity or (own is not None and own.is_cost == quantity.is_cost)

    def observes(self, cost: Quantity) -> bool:
        """False for work that the counters could not see."""
        return not self.usable or self.total(cost) is not None

    def logs(self, measure: Quantity) -> bool:
        """Whether its trace has values of this measure."""
        logged = self._has(measure) and self.row.get(measure.name) is not None
        return self.usable and (measure.always or measure.from_optimum or logged)

    @cached_property
    def trace(self) -> dict[str, Array]:
        """Each column of its log."""
        return self.results.trace_columns(self.row["run_id"])

    @property
    def has_best_seen(self) -> bool:
        """Whether its residuals are to the best value seen, because its function has no F*."""
        return bool(self.row["f_star_kind"] == BEST_SEEN)

    def spent(self, cost: Quantity, setup: bool = False) -> Array:
        """The cost at each logged iteration."""
        return self.trace[cost.column] + setup * setup_of(self.row, cost)

    def values(self, measure: Quantity) -> Array:
        """The measure at each logged iteration."""
        if measure.name == RELATIVE.name:
            return self.trace["residual"] / self._first_residual
        return self.trace[measure.name]

    def floor(self, measure: Quantity) -> float:
        """What the error of F* makes of this measure. No value below it means anything."""
        if not measure.from_optimum:
            return 0.0
        return self._known_noise / (self._first_residual if measure.name == RELATIVE.name else 1)

    def level(self, measure: Quantity) -> float | None:
        """The value beyond which this run is not better, but only ended elsewhere.

        That is the target that it met, or the error of F*. The objective and both residuals are one
        measure on three scales, so they share it.
        """
        met = self.status == Status.CONVERGED
        own = target_of(self.row, measure) if met else None
        if not (measure.from_optimum or measure.name == "objective") or self.row.get("refuted"):
            return own
        if self.row["f_star"] is None or not self.usable:
            return own
        gaps = [self._known_noise]
        if met:
            share = target_of(self.row, RELATIVE)
            gaps += [
                target_of(self.row, RESIDUAL) or 0,
                share * self._first_residual if share else 0,
            ]
        if measure.from_optimum:
            level = max(gaps) / (self._first_residual if measure.name == RELATIVE.name else 1)
        else:
            level = self.row["f_star"] + max(gaps) if max(gaps) else -inf
        return float(level if own is None else max(level, own))

    @property
    def _known_noise(self) -> float:
        return noise if (noise := noise_of(self.row)) < inf else 0.0

    @property
    def _first_residual(self) -> float:
        return float(max(self.trace["residual"][0], self._known_noise)) or 1.0

    def cost_to(
        self, accuracy: float, cost: Quantity, setup: bool = False, measure: Quantity = RESIDUAL
    ) -> float:
        """What it took to get there. Infinite if it never did, or if F* is too rough to tell."""
        if self._ended_by(accuracy, measure):
            return float(cost_to_target(self.row, cost, setup))
        if (place := self._first_at(accuracy, measure)) is None:
            return inf
        return float(self.trace[cost.column][place]) + setup * setup_of(self.row, cost)

    def _ended_by(self, accuracy: float, measure: Quantity) -> bool:
        """Whether this accuracy would have ended the run, so that its status tells the cost."""
        if accuracy != target_of(self.row, measure) or not self.logs(measure):
            return False
        rough = self.has_best_seen or noise_of(self.row) > accuracy
        if measure.from_optimum and (rough or measure.name == RELATIVE.name):
            return False
        met = measure.sign * self.row[measure.name] <= measure.sign * accuracy
        return self.status == Status.BUDGET or (self.status == Status.CONVERGED and met)

    def _first_at(self, accuracy: float, measure: Quantity) -> int | None:
        """The first row of the trace that has this accuracy and is within the budgets."""
        if (key := (accuracy, measure.name)) not in self._places:
            self._places[key] = self._search(accuracy, measure)
        return self._places[key]

    @cached_property
    def _places(self) -> dict[tuple[float, str], int | None]:
        """The rows found so far. A page asks for each of them once for every cost."""
        return {}

    def _search(self, accuracy: float, measure: Quantity) -> int | None:
        if not self.logs(measure) or (measure.from_optimum and noise_of(self.row) == inf):
            return None
        if measure.from_optimum and accuracy < self.floor(measure):
            if self.row["iterations"] or not self._met_target(accuracy, measure):
                return None
            accuracy = self.floor(measure)  # x₀ is a minimiser, up to the error of F*.
        reached = measure.sign * self.values(measure) <= measure.sign * accuracy
        reached[-1] &= not self.row.get("past_budget")
        return int(reached.argmax()) if reached.any() else None

    def _met_target(self, accuracy: float, measure: Quantity) -> bool:
        target = self.row.get(f"stop_{measure.name}") or inf
        return self.status == Status.CONVERGED and accuracy >= target

    def is_bound(self, accuracy: float, measure: Quantity) -> bool:
        """Whether an iteration that the trace has dropped may have been the first to get there."""
        if self._keeps_first_at(accuracy, measure):
            return False
        if not (place := self._first_at(accuracy, measure)):
            return False
        # A measure need not be monotone, so any gap before that row may hide an earlier one.
        return bool(self.trace["iteration"][place] - self.trace["iteration"][0] > place)

    def _keeps_first_at(self, accuracy: float, measure: Quantity) -> bool:
        """Whether the first iteration with this accuracy is logged, however thin the trace is.

        That holds for the target, and for the powers of ten of the measures that a run watches:
        its residuals if it knows F*, and the falling measures that it logs beside the objective.
        """
        if measure.from_optimum and self.has_best_seen:
            return False
        if accuracy == self.row.get(f"stop_{measure.name}"):
            return True
        if measure.name == RELATIVE.name:
            watched = self.results.manifest["format_version"] > 1
        else:
            watched = measure.from_optimum or (measure.trend is Trend.FALLS and not measure.always)
        return watched and accuracy > 0 and accuracy == float(f"1e{round(log10(accuracy))}")

    def value_at(
        self, measure: Quantity, cost: Quantity, amount: float, setup: bool = False
    ) -> Reading:
        """The measure at the last iterate that cost no more than `amount`.

        A run that converged or stalled before that keeps its last value. One whose set-up takes
        the whole amount is still at its start.
        """
        if not self.usable or self.row["iterations"] is None:
            return self.last_value(measure)
        if (total := self.total(cost)) is None:
            return Reading(nan, Fate.UNOBSERVED)
        amount -= setup * setup_of(self.row, cost)
        amount = floor(amount) if cost.whole and not setup else amount
        if self.row.get("past_budget") and total > amount == self.row.get(f"stop_{cost.name}"):
            return self.last_value(measure)
        if amount < total:
            return self._logged_at(measure, cost, amount)
        if self.status == Status.BUDGET and amount > max(total, self._cut_off_at(cost)):
            return Reading(nan, Fate.STOPPED)
        return self._at_end(measure, "")

    def last_value(self, measure: Quantity) -> Reading:
        """The measure at the last iterate within the run's own budgets."""
        return self._at_end(measure, "_in_budget" if self.row.get("past_budget") else "")

    def _at_end(self, measure: Quantity, ending: str) -> Reading:
        if self.status == MISSING:
            return Reading(nan, Fate.MISSING)
        if self.status == Status.DIVERGED or not self.usable:
            return Reading(measure.sign * inf, Fate.DIVERGED if self.usable else Fate.FAILED)
        stored = self.row.get(measure.name + ending)
        if stored is not None and self.logs(measure) and measure.name != RELATIVE.name:
            return Reading(stored)
        return self._logged(measure, -2 if ending else -1)

    def _logged_at(self, measure: Quantity, cost: Quantity, amount: float) -> Reading:
        """The value at an amount that the run went beyond."""
        place = max(0, int(np.searchsorted(self.trace[cost.column], amount, side="right")) - 1)
        if self._has_blown_up(place):
            return self._at_end(measure, "")
        reading, iterations = self._logged(measure, place), self.trace["iteration"]
        skips = np.diff(iterations[place : place + 2]).sum() > 1
        exact = amount < 0 or (cost.name == ITERATIONS.name and iterations[place] == floor(amount))
        return (
            Reading(reading.value, reading.fate or Fate.THINNED) if skips and not exact else reading
        )

    def _has_blown_up(self, place: int) -> bool:
        """Whether a run that diverged would have been called so, had it ended at this row."""
        if self.status != Status.DIVERGED:
            return False
        values, residuals = self.trace["objective"], self.trace["residual"]
        return bool(values[place] > max(far_up(values[0], residuals[0]), 1.0))

    def _logged(self, measure: Quantity, place: int) -> Reading:
        value = float(self.values(measure)[place]) if self.logs(measure) else nan
        return Reading(value, Fate.UNLOGGED if isnan(value) else Fate.PLAIN)

    def _cut_off_at(self, cost: Quantity) -> float:
        """The seconds at which it was cut off within an iteration, with no budget yet spent."""
        costs = (one for one in self.results.quantities.values() if one.is_cost)
        limits = ((self.total(one), self.row.get(f"stop_{one.name}")) for one in costs)
        spent = any(None not in pair and pair[0] >= pair[1] for pair in limits)  # type: ignore[operator]
        return 0 if spent or cost.name != "seconds" else self.row.get("stop_seconds") or 0

    def repeats(self, other: StoredRun) -> bool:
        """Whether both took one path, as a run that draws nothing does for every seed."""
        if not all(run.usable and run.row["iterations"] is not None for run in (self, other)):
            return self.status == other.status
        _, ours, theirs = np.intersect1d(
            self.trace["iteration"], other.trace["iteration"], return_indices=True
        )
        paths = self.trace["objective"][ours], other.trace["objective"][theirs]
        return bool(np.allclose(*paths, rtol=_SAME_PATH, atol=0))
