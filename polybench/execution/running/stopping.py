"""When a run ends, and with what status."""

import math
from collections.abc import Sequence
from typing import Any

from polybench.config.stop import DEFAULT_ITERATIONS, Stop, budgets_of, targets_of
from polybench.linalg.arrays import EPS
from polybench.optimum.reference import Optimum
from polybench.problems.quantities import BUILT_IN, Table
from polybench.results.older import REFUTED
from polybench.results.status import Status
from polybench.support.columns import TRACE_COLUMNS
from polybench.support.errors import Stalled

_PATIENCE = 50  # iterations without a visible change in F
_RANDOM_PATIENCE = 10_000_000  # the same without a whole pass, for a random method
Row = Sequence[Any]  # of a trace


class Ended(BaseException):
    """Unwinds a method when its run is over. A solver's `except Exception` must not catch it."""


class Refuted(Ended):
    """The run has gone below F*."""


class Stopping:
    """The rules of `stop` for one run. It begins with the residual `gap`, and logs `columns`."""

    def __init__(
        self,
        stop: Stop,
        optimum: Optimum,
        gap: float,
        table: Table = BUILT_IN,
        columns: Sequence[str] = TRACE_COLUMNS,
    ) -> None:
        self.stop, self.optimum, self.gap = stop, optimum, gap
        self.error = max(optimum.error, optimum.rounding)
        self.aims = bool(stop.residual or stop.relative_residual)
        self.target = max(stop.residual, (stop.relative_residual or 0.0) * gap)
        self.at_once = gap <= self.error <= 1e-11 * abs(optimum.value)  # x₀ is a minimiser
        self.near = max(self.target, self.error) if self.aims else -self.error
        if self.error == math.inf:  # No residual can be told from the target.
            self.near = -math.inf

        self.budgets, targets = budgets_of(stop, table), targets_of(stop, table)
        self.absent = [name for name in self.budgets | targets if table[name].column not in columns]

        def placed(limits: dict[str, float]) -> list[tuple[int, Any, float]]:
            logged = (table[name] for name in limits if name not in self.absent)
            return [
                (columns.index(q.column), q, limits[q.name]) for q in logged if not q.from_optimum
            ]

        self._budgets, self.targets = placed(self.budgets), placed(targets)
        self._best = [math.inf] * len(self.targets)
        self._level, self._level_since, self._matvecs = math.inf, 0, 0
        self._used, self._used_since = 0.0, 0

    def by_residual(self, k: int, residual: float) -> Ended | None:
        """The ending at a residual that is at most `near`, if it means one."""
        if residual < -self.error:
            return Refuted(
                Status.FAILED,
                f"{REFUTED}: this run went below it by {-residual:.3g}, more than its error of "
                f"{self.error:.3g}. No residual on this problem can be trusted.",
            )
        if not self.aims or residual > self.near:
            return None
        if self.at_once and (self.stop.relative_residual or self.error <= self.target):
            return Ended(Status.CONVERGED, "x₀ is already a minimiser.")
        if self.error <= self.target:
            return Ended(Status.CONVERGED, "" if k else self._too_easy())
        if self.targets:
            return None
        known = f"F* is known only to {self.optimum.error:.2g}"
        if self.optimum.error <= self.target:
            known = f"Rounding moves the objective by {self.error:.2g} here"
        return Ended(Status.STALLED, f"{known}, so the target of {self.target:g} is beyond it.")

    def _too_easy(self) -> str:
        advice = "Use `stop.relative_residual`, which does not depend on the scale of the labels."
        return f"x₀ already meets the target, as F(x₀) - F* is {self.gap:.2g}. " + (
            advice if self.gap <= self.stop.residual else "Lower `stop.relative_residual`."
        )

    def by_target(self, k: int, row: Row) -> Ended | None:
        """The ending by another measure. Its progress counts even when F no longer shows any."""
        for i, (place, measure, target) in enumerate(self.targets):
            if (value := row[place]) is None:
                continue
            if measure.sign * value + 0.001 * abs(value) < self._best[i]:
                self._best[i], self._level_since = measure.sign * value, k
            if measure.sign * value <= measure.sign * target:
                at_start = f"x₀ already has a {measure.words} of {value:.2g}."
                return Ended(Status.CONVERGED, "" if k else at_start)
        return None

    def by_budget(self, k: int, row: Row) -> tuple[Ended | None, bool]:
        """The ending by a budget, if one is spent, and whether this iterate lies beyond one."""
        ending, past, used = None, False, 0.0
        for place, cost, budget in self._budgets:
            if (value := row[place]) is not None:
                used += value
                if value >= budget:
                    ending, past = ending or self.spent(cost.name), past or value > budget
        if used > self._used:
            self._used, self._used_since = used, k
        elif not ending and k - self._used_since >= DEFAULT_ITERATIONS and not self._working(row):
            ending = Ended(
                Status.BUDGET,
                f"It spent none of its budget of {' or '.join(self.budgets)} in "
                f"{DEFAULT_ITERATIONS:,} iterations, so it ends there.",
            )
        return ending, past and k > 0

    def _working(self, row: Row) -> bool:
        """Products are logged in whole numbers, so small parts of one take long to show."""
        return any(cost.setup and row[place] is not None for place, cost, _ in self._budgets)

    def require_progress(self, k: int, value: float, matvecs: int, random: bool) -> None:
        """Raise `Stalled` if nothing changes any more.

        A `random` method may have drawn what cannot move, so it goes on while it is above F*.
        """
        unlucky = random and not value - self.optimum.value <= self.error
        patience = _RANDOM_PATIENCE if unlucky else _PATIENCE
        if abs(value - self._level) > 8 * EPS * abs(value) or (unlucky and matvecs > self._matvecs):
            self._level, self._level_since, self._matvecs = value, k, matvecs
        elif k - self._level_since >= patience:
            raise Stalled(f"The objective changed only by rounding in {patience:,} iterations.")

    def spent(self, budget: str) -> Ended:
        """The ending by one of the budgets."""
        return Ended(Status.BUDGET, f"The budget of {self.budgets[budget]:g} {budget} is spent.")
