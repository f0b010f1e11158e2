"""What can be asked of a stored run. Figures, tables and tuning all ask here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import inf, log10
from typing import TYPE_CHECKING

from polybench.optimum.reference import BEST_SEEN
from polybench.problems.quantities import RELATIVE, RESIDUAL, Quantity, Trend
from polybench.results.entrants import UNSOUND
from polybench.results.reading import Results, Row, noise_of
from polybench.results.status import Status

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array


@dataclass(eq=False)
class StoredRun:
    """A row of a summary, with its trace on demand."""

    results: Results
    row: Row

    @property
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
        return own is not None and own.is_cost == quantity.is_cost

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
        frame = self.results.trace(self.row["run_id"])
        return {name: frame[name].to_numpy(float) for name in frame}

    @property
    def has_best_seen(self) -> bool:
        """Whether its residuals are to the best value seen, because its function has no F*."""
        return bool(self.row["f_star_kind"] == BEST_SEEN)

    def spent(self, cost: Quantity, setup: bool = False) -> Array:
        """The cost at each logged iteration."""
        return self.trace[cost.column] + self._before(cost, setup)

    def _before(self, cost: Quantity, setup: bool) -> float:
        return (self.row[cost.setup] or 0) / cost.unit if setup and cost.setup else 0.0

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
        if (place := self._first_at(accuracy, measure)) is None:
            return inf
        return float(self.trace[cost.column][place]) + self._before(cost, setup)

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
        place = self._first_at(accuracy, measure)
        if not place or self._keeps_first_at(accuracy, measure):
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
