"""What "best" means in one contest."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, isnan
from typing import NamedTuple

from polybench.config.model import TuningRule
from polybench.execution.planning.settings import Settings
from polybench.problems.quantities import RESIDUAL, Quantity
from polybench.results.averages import average
from polybench.results.frame import cost_to_target, final_value
from polybench.results.reading import Row


class Score(NamedTuple):
    """Less is better, and the second number settles a tie in the first."""

    spent: float  # to the target
    last: float  # the measure at the end, times its sign


@dataclass(frozen=True)
class Criterion:
    """The least `cost` to the target, if it has one, and then the best `measure` at the end."""

    cost: Quantity | None
    measure: Quantity
    setup: bool = False

    def score(self, rows: list[Row]) -> Score:
        """The medians over a candidate's seeds."""
        cost, measure = self.cost, self.measure
        spent = (cost_to_target(row, cost, self.setup) if cost else inf for row in rows)
        return Score(_median(spent), _median(measure.sign * final_value(r, measure) for r in rows))

    def deciding(self, best: Score) -> Quantity:
        """What a contest was decided by, given the score of its winner."""
        return self.cost if self.cost and best.spent < inf else self.measure

    def value(self, score: Score, best: Score) -> float:
        """A candidate's amount of that."""
        return score.spent if self.deciding(best).is_cost else self.measure.sign * score.last

    def words(self, best: Score, missed: bool) -> str:
        """Such as "epochs to the target". `missed` blames the target if no cost decided."""
        if (by := self.deciding(best)).is_cost:
            return f"{by.words} to the target" + " with set-up" * self.setup
        missed &= self.cost is not None
        return f"{by.words} at the end" + ", as none met the target" * missed


def criterion_of(rule: TuningRule, settings: Settings, rows: list[Row]) -> Criterion:
    """The criterion for candidates that have these settings and these runs.

    Without `by`, the cost is one of the user's own if `stop` has a budget of it, and else the
    products. The measure is that of a target which `stop` has no key of its own for, and else the
    residual.
    """
    table = settings.extras.table
    if rule.by and not table[rule.by].is_cost:
        return Criterion(None, table[rule.by])
    named = [table[name] for name in settings.stop.model_extra or ()]
    named = [q for q in named if any(row.get(q.name) is not None for row in rows)]
    costs = [*(q.name for q in named if q.is_cost), "matvecs", "seconds"]
    timed = [row for row in rows if row.get("seconds")]
    usual = next(name for name in costs if all(row.get(name) is not None for row in timed))
    measure = next((q for q in named if not q.is_cost), RESIDUAL)
    return Criterion(table[rule.by or usual], measure, rule.setup)


def _median(values: Iterable[float]) -> float:
    """A run whose value is unknown cannot help its candidate to win."""
    return average(inf if isnan(value) else value for value in values)
