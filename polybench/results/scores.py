"""The number by which a table or a figure compares runs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite, nan
from numbers import Real

from polybench.problems.quantities import Quantity, Table
from polybench.results.axes import cost_named
from polybench.results.entrants import MISSING
from polybench.results.frame import Fate, Reading, StoredRun, cost_to_target
from polybench.results.status import Status
from polybench.support.errors import ConfigError


@dataclass(frozen=True)
class CostTo:
    """The cost to reach a goal, or without one the target that each run was given."""

    cost: Quantity
    setup: bool = False
    goal: tuple[Quantity, float] | None = None  # a measure and its accuracy

    @property
    def quantity(self) -> Quantity:
        """What the number is an amount of."""
        return self.cost

    def read(self, run: StoredRun) -> Reading:
        """The number for one run."""
        if run.status == MISSING:
            return Reading(nan, Fate.MISSING)
        if not run.usable:
            return Reading(inf, Fate.FAILED)
        if not run.observes(self.cost):
            return Reading(nan, Fate.UNOBSERVED)
        if self.goal is None:
            value, bound = cost_to_target(run.row, self.cost, self.setup), False
        else:
            measure, accuracy = self.goal
            if not run.logs(measure):
                return Reading(nan, Fate.UNLOGGED)
            value = run.cost_to(accuracy, self.cost, self.setup, measure)
            bound = run.is_bound(accuracy, measure)
        if value == inf:
            return Reading(inf, Fate.DIVERGED if run.status == Status.DIVERGED else Fate.UNREACHED)
        return Reading(value, Fate.THINNED if bound else Fate.PLAIN)

    def ranked(self, run: StoredRun, value: float) -> float:
        """That number as far as it tells runs apart, which a cost always does."""
        return value


@dataclass(frozen=True)
class ValueAt:
    """A measure at a budget, which is an `amount` of a cost."""

    cost: Quantity
    setup: bool
    measure: Quantity
    amount: float

    @property
    def quantity(self) -> Quantity:
        """What the number is an amount of."""
        return self.measure

    def read(self, run: StoredRun) -> Reading:
        """The number for one run."""
        return run.value_at(self.measure, self.cost, self.amount, self.setup)

    def ranked(self, run: StoredRun, value: float) -> float:
        """That number as far as it tells runs apart.

        Runs that met their target are level, and so are those within the error of F*.
        """
        if not isfinite(value) or (level := run.level(self.measure)) is None:
            return value
        return self.measure.sign * max(self.measure.sign * value, self.measure.sign * level)


Score = CostTo | ValueAt


def budget_of(at: Mapping[str, float], table: Table) -> tuple[Quantity, float]:
    """The cost and the amount that a user wrote as `at`."""
    if not isinstance(at, Mapping) or len(at) != 1:
        raise ConfigError(
            f"`at` is one cost with its amount, such as --at epochs=30 or {{'epochs': 30}}, and "
            f"not {at!r:.60}."
        )
    [(name, amount)] = at.items()
    cost = cost_named(name, table)
    if isinstance(amount, bool) or not isinstance(amount, Real) or not 0 <= float(amount) < inf:
        raise ConfigError(f"A budget of {cost.name} is a number of at least 0, not {amount!r}.")
    return cost, float(amount)
