"""What is done at each iterate: it is timed, logged and held against the stopping rules."""

import math
from typing import Any

import numpy as np

from polybench.execution.planning.settings import Settings
from polybench.execution.running.deadline import Deadline
from polybench.execution.running.measures import Formulas, Known, Measures
from polybench.execution.running.start_check import StartCheck, is_along
from polybench.execution.running.stopping import Ended, Refuted, Stopping
from polybench.execution.running.trace import Entry, Trace
from polybench.linalg.arrays import Array
from polybench.linalg.point import Point
from polybench.optimum.reference import Optimum
from polybench.problems.objective import Objective
from polybench.results.status import Status, far_up
from polybench.support.clock import clock, stopwatch
from polybench.support.errors import Unsupported

_ASTRAY = 1e100  # No sound iterate has an entry of this size.
_LARGEST_SQUARABLE = 1e150


class Monitor:
    """Is told each iterate. The clock stands still while it works, and during any set-up."""

    def __init__(self, f: Objective, settings: Settings, optimum: Optimum, known: Known) -> None:
        method, self.table = settings.method, settings.extras.table
        self.f, self.meter, self.f_star, self.name = f, f.meter, optimum.value, method.name
        self.x: Point | Array = f.origin()
        self.first_value = f.posed.F(self.x)
        self.first_residual = self.first_value - self.f_star
        self._far_up = far_up(self.first_value, self.first_residual)
        # Any other run goes on from such a height, because some methods do come down again.
        self.may_diverge = settings.may_diverge
        self.ceiling = self._far_up if self.may_diverge else math.inf

        self.measures = Measures(f, settings.measures, known, self.table)
        self.formulas = Formulas(f, settings, known) if settings.extras.costs else None
        self.own = (*f.context.tally.totals, *f.context.tally.values)
        further = (*settings.measures, *self.own, *dict(settings.extras.costs))
        counting = self.formulas.counted if self.formulas else ()
        self.trace = Trace(self.f_star, method.counted, further, self.table, counting)
        self.stopping = Stopping(
            settings.stop, optimum, self.first_residual, self.table, self.trace.columns
        )
        self.measures.gap = 0.0 if self.stopping.at_once else self.first_residual

        self.notes = [
            f"It has no {name}, so `stop.{name}` cannot end it." for name in self.stopping.absent
        ]
        if not method.counted:
            self._lose_count()
        self.k, self.elapsed, self.resumed, self.elsewhere = -1, 0.0, 0.0, False
        self.logged: dict[str, float] = {}  # the latest value of each of the method's `logs`
        self.in_budget: Entry | None = None  # the iteration before one that went past a budget
        self.least = math.inf
        self.deadline: Deadline | None = None
        f.context.witness = self.start_check = StartCheck(f.origin())

    def begin(self) -> None:
        """Log x₀ and start the clock."""
        if self.deadline:
            stopwatch().aside = self.deadline.paused
        self.report(self.x, None, (0, 0.0))

    def report(
        self, x: Point | Array, M: float | None = None, restart: tuple[int, float] | None = None
    ) -> None:
        """Log an iterate, and raise `Ended` or `Stalled` if it is the last."""
        f, meter, stopping = self.f, self.meter, self.stopping
        if restart is None:
            self.elapsed += clock() - meter.paused - self.resumed
            k = self.k + 1
        elif restart[0] <= self.k:
            return
        else:
            k, self.elapsed = restart[0], max(self.elapsed, restart[1])

        if self.deadline:
            self.deadline.hold()
        if f.context.witness and k > 0:
            self._check_start(_vector(x))
        if f.design.exposed and self.trace.counted:
            self._lose_count("It works with the data itself, where no counter sees it")
        value, ending = f.posed.F(x), None
        if not (math.isfinite(value) and value < self.ceiling):
            self._blow_up(k, x, value)
        if value - self.f_star <= stopping.near:
            value = f.posed.F(x, afresh=True)
            ending = stopping.by_residual(k, value - self.f_star)
        entry = self._entry(k, x, value, M)
        row = self.trace.row(entry)
        ending = ending or (stopping.by_target(k, row) if stopping.targets else None)
        spent, past = stopping.by_budget(k, row)
        if past and not isinstance(ending, Refuted):
            self.in_budget, ending = self.trace.last, None
            self.trace.keep(self.in_budget)
        self.trace.add(entry)
        self.least = min(self.least, value)
        self.k, self.x = k, x if isinstance(x, Point) else np.array(x, dtype=np.float64)
        if f.context.witness and (k > 1 or ending or spent):
            self._check_blindness(value)
        if ending := ending or spent:
            raise ending
        stopping.require_progress(k, value, meter.A + meter.At, f.context.random or meter.partial)
        if self.deadline:  # a solver that begins again from x₀ begins its seconds again too
            self.deadline.set(0.0 if restart else self.elapsed)
        self.resumed = clock() - meter.paused

    def _entry(self, k: int, x: Point | Array, value: float, M: float | None) -> Entry:
        meter, M = self.meter, None if M is None else float(M)
        A, At, passes = meter.totals()
        entry = k, value, M, A, At, meter.B, meter.P, meter.function_evals, self.elapsed, passes
        further = [*self._measured(k, x, value)] if self.measures.names else []
        if self.own:
            self.logged |= {n: v for n, v in self.f.context.tally.values.items() if v is not None}
            further += self.f.context.tally.take()
        if self.formulas:
            unknown = [None] * len(self.formulas.texts)
            further += self.formulas(self._named((*entry, *further, *unknown)))
        return *entry, *further

    def _named(self, entry: Entry) -> dict[str, Any]:
        """The costs and measures of an iteration, by name."""
        row = dict(zip(self.trace.columns, self.trace.row(entry), strict=True))
        return {name: row[q.column] for name, q in self.table.items() if q.column in row}

    @property
    def vector(self) -> Array:
        """The latest iterate."""
        return _vector(self.x)

    def _measured(self, k: int, x: Point | Array, value: float) -> tuple[Any, ...]:
        residual = 0.0 if self.stopping.at_once and k < 1 else value - self.f_star
        return self.measures(_vector(x), residual)

    def _blow_up(self, k: int, x: Point | Array, value: float) -> None:
        if np.abs(_vector(x)).max() < _LARGEST_SQUARABLE and self.f.psi(_vector(x)) == math.inf:
            raise Ended(
                Status.FAILED, f"Iterate {k} breaks the constraints: the objective became inf."
            )
        diverged = self.may_diverge or _ASTRAY < np.abs(_vector(x)).max() < math.inf
        diverged = diverged or (value == math.inf and np.isfinite(_vector(x)).all())
        status = Status.DIVERGED if diverged else Status.FAILED
        raise Ended(status, f"The objective became {value:.3g} at iteration {k}.")

    def explosion(self) -> str:
        """How the latest iterate has blown up, or nothing if it has not."""
        value, size = self.trace.last[1], float(np.abs(self.vector).max())
        if self.k > 0 and (value > max(self._far_up, 1.0) or value < -_ASTRAY):
            return f"The objective had reached {value:.3g} by iteration {self.k}."
        if self.k > 0 and size > _ASTRAY:
            return f"An entry of x had reached {size:.3g} by iteration {self.k}."
        return ""

    def _check_start(self, x: Array) -> None:
        """The first row must show the point that the method began from."""
        if self.start_check.first is None:
            return
        self.f.context.witness = None

        def stepped_from_x0(first: Array) -> bool:
            """A smoothed gradient is taken at a probe, but its step begins at x₀."""
            g = Objective.of(self.f.posed).gradient(first)
            return is_along(self.start_check.x0 - x, g) and not is_along(first - x, g)

        own = self.start_check.own_start(stepped_from_x0)
        # A method may also yield its start before it asks for anything.
        if own is not None and (self.k == 0 or (self.k == 1 and np.array_equal(own, self.vector))):
            self.first_value, self.elsewhere = self.f.posed.F(own), True
            measured = self.measures(own, self.first_value - self.f_star)
            self.trace.correct_first(self.first_value, *measured)
            self.notes.append(
                "It did not start at x₀, so its first row shows its own start. "
                "`f.start()` and the config's `start` give every method the same one."
            )

    def _check_blindness(self, value: float) -> None:
        """A method that makes progress without asking for anything has its own copy of the data."""
        asked = self.meter.transposed or self.meter.partial or not self.f.problem.offers("loss")
        if self.trace.counted and not asked and value < self.first_value:
            self._lose_count("It makes progress without asking `f` for anything")

    def _lose_count(self, cause: str = "") -> None:
        self.trace.counted = False
        self.notes += [f"{cause}, so its counts are left empty."] if cause else []
        if all(self.table[name].counted for name in self.stopping.budgets):
            budget = next(iter(self.stopping.budgets))
            raise Unsupported(
                f"The products of {self.name} cannot be counted, so `stop.{budget}` "
                "would never end it. Add `stop.iterations` or `stop.seconds`."
            )

    def refresh(self) -> None:
        """Compute the last objective afresh, because a kept product drifts."""
        if isinstance(self.x, Point):
            value = self.f.posed.F(self.x, afresh=True)
            self.trace.correct_last(value, *self._measured(self.k, self.x, value))

    def record(self) -> dict[str, Any]:
        """The last iteration, and the set-up."""
        meter, counted = self.meter, self.trace.counted
        record = self._named(self.trace.last) | self.logged
        if self.in_budget:
            before = self._named(self.in_budget)
            ranked = [name for name in before if not self.table[name].is_cost]
            record |= {"past_budget": True} | {f"{name}_in_budget": before[name] for name in ranked}
        if math.isnan(self.f_star):
            record["least_objective"] = min(self.least, record["objective"])
        if self.measures.on_test_rows:
            record["on_test_rows"] = " ".join(sorted(self.measures.on_test_rows))
        return record | {
            "setup_matvecs": meter.setup_matvecs if counted else None,
            "setup_passes": meter.setup_passes if counted else None,
            "setup_seconds": meter.setup_seconds,
        }


def _vector(x: Point | Array) -> Array:
    return x.x if isinstance(x, Point) else np.ascontiguousarray(x, dtype=np.float64)
