"""What is done at each iterate: the clock, the log and the stopping rules."""

import math
from time import perf_counter
from typing import Any

import numpy as np

from polybench.config.stop import BUDGETS
from polybench.execution._planning.settings import Settings
from polybench.execution._running.deadline import Alarm
from polybench.execution._running.measures import Known, Measures
from polybench.execution._running.start_check import Witness
from polybench.execution._running.stopping import Ended, Stopping
from polybench.execution._running.trace import Trace
from polybench.linalg.arrays import Array
from polybench.linalg.point import Point
from polybench.problems.objective import Objective
from polybench.problems.optimum.reference import Optimum
from polybench.support.errors import Unsupported

_BLOWN_UP = 1e12  # times the first objective


class Watch:
    """Is told each iterate. The clock stands still while it works, and during any set-up."""

    def __init__(self, f: Objective, settings: Settings, optimum: Optimum, known: Known) -> None:
        self.f, self.meter, self.f_star, self.stop = f, f.meter, optimum.value, settings.stop
        self.x: Point | Array = f.origin()
        self.first_value = f.observed(self.x)
        self.first_residual = self.first_value - self.f_star
        self.stopping = Stopping(self.stop, optimum, self.first_residual)
        self.may_diverge, self.ceiling = settings.may_diverge, math.inf
        if self.may_diverge:
            self.ceiling = _BLOWN_UP * max(abs(self.first_value), self.first_residual, 1e-100)
        self.names = settings.measures
        self.measures = Measures(f, self.names, known)
        self.measures.gap = 0.0 if self.stopping.at_once else self.first_residual
        self.trace = Trace(self.f_star, settings.method.counted, self.names)
        self.name, self.elsewhere = settings.method.name, False
        self.notes = list(self.measures.notes)
        if not settings.method.counted:
            self._lose_count()
        self.k, self.elapsed, self.resumed = -1, 0.0, 0.0
        self._in_budget: float | None = None  # the residual before an iteration that went past one
        self.alarm: Alarm | None = None
        f.witness = self.witness = Witness(f.origin())

    def begin(self) -> None:
        """Log x₀ and start the clock."""
        if self.alarm:
            self.meter.aside = self.alarm.paused
        self.report(self.x, None, (0, 0.0))

    def report(
        self, x: Point | Array, M: float | None = None, restart: tuple[int, float] | None = None
    ) -> None:
        meter, stopping = self.meter, self.stopping
        if restart is None:
            self.elapsed += perf_counter() - meter.paused - self.resumed
            k = self.k + 1
        elif restart[0] <= self.k:
            return
        else:
            k, self.elapsed = restart[0], max(self.elapsed, restart[1])

        if self.alarm:
            self.alarm.hold()
        if self.f.witness and k > 0:
            self._check_start()
        if self.f.design.exposed and self.trace.counted:
            self._lose_count("It works with the data itself, where no counter sees it")
        value = self.f.observed(x)
        if not (math.isfinite(value) and value < self.ceiling):
            self._blow_up(k, x, value)
        ending = None
        if value - self.f_star <= stopping.near:
            value = self.f.observed(x, afresh=True)
            ending = stopping.by_residual(k, value - self.f_star)
        self.k, self.x = k, x if isinstance(x, Point) else np.array(x, dtype=np.float64)
        measured = self._measured(self.vector, value) if self.names else ()
        if self.stop.gradient_norm and not ending:
            ending = stopping.by_gradient(k, measured[self.names.index("gradient_norm")])
        (A, At, passes), B, P, seconds = meter.totals(), meter.B, meter.P, self.elapsed
        M = None if M is None else float(M)
        if k and stopping._exceeded(A + At + B + P, passes, seconds):
            self.trace._keep_last()
            self._in_budget = self.trace.last[1] - self.f_star
            ending = None if ending and ending.args[0] == "converged" else ending
        self.trace.add((k, value, M, A, At, B, P, meter.function_evals, seconds, passes, *measured))
        if self.f.witness and (k > 1 or ending or k >= stopping.iterations):
            self._check_blindness(value)
        if ending:
            raise ending
        stopping.go_on(k, value, A + At + B + P, passes, seconds, self.f._random or meter._partial)
        if self.alarm:  # a solver that begins again from x₀ begins its seconds again too
            self.alarm.set(0.0 if restart else seconds)
        self.resumed = perf_counter() - meter.paused

    @property
    def vector(self) -> Array:
        """The latest iterate."""
        return self.x.x if isinstance(self.x, Point) else self.x

    def _measured(self, x: Array, value: float) -> tuple[Any, ...]:
        return self.measures(
            x, 0.0 if self.stopping.at_once and self.k < 1 else value - self.f_star
        )

    def _blow_up(self, k: int, x: Point | Array, value: float) -> None:
        vector = x.x if isinstance(x, Point) else np.asarray(x)
        if np.abs(vector).max() < 1e150 and self.f.psi(vector) == math.inf:
            raise Ended("failed", f"Iterate {k} breaks the constraints: the objective became inf.")
        status = "diverged" if self.may_diverge else "failed"
        raise Ended(status, f"The objective became {value:.3g} at iteration {k}.")

    def _check_start(self) -> None:
        """The first row must show the point that the method began from."""
        if self.witness.first is None:
            return
        self.f.witness = None
        own = self.witness.own_start()
        # A method may also yield its start before it asks for anything.
        if own is not None and (self.k == 0 or (self.k == 1 and np.array_equal(own, self.vector))):
            self.first_value, self.elsewhere = self.f.observed(own), True
            measured = self.measures(own, self.first_value - self.f_star)
            self.trace.correct_first(self.first_value, *measured)
            self.notes.append(
                "It did not start at x₀, so its first row shows its own start. "
                "`f.start()` and the config's `start` give every method the same one."
            )

    def _check_blindness(self, value: float) -> None:
        """A method that gets on without asking for anything has its own copy of the data."""
        if self.trace.counted and not self.meter.transposed and value < self.first_value:
            self._lose_count("It makes progress without asking `f` for anything")

    def _lose_count(self, cause: str = "") -> None:
        self.trace.counted = False
        self.notes += [f"{cause}, so its counts are left empty."] if cause else []
        if self.stopping.iterations == self.stopping.seconds == math.inf:
            budget = next(key for key in BUDGETS if getattr(self.stop, key) is not None)
            raise Unsupported(
                f"The products of {self.name} cannot be counted, so `stop.{budget}` "
                "would never end it. Add `stop.iterations` or `stop.seconds`."
            )

    def refresh(self) -> None:
        """Compute the last objective afresh, because a kept product drifts."""
        if isinstance(self.x, Point):
            value = self.f.observed(self.x, afresh=True)
            self.trace.correct_last(value, *self._measured(self.vector, value))

    def record(self) -> dict[str, Any]:
        """The last iteration."""
        last = dict(zip(self.trace.columns, self.trace.row(self.trace.last), strict=True))
        keys = ("objective", "residual", "matvecs", "passes", "function_evals", "seconds", "epochs")
        packed = self.meter.A or self.meter.At or self.meter.setup_passes
        return {key: last[key] for key in (*keys, *self.names)} | {
            "iterations": self.k,
            "residual_in_budget": self._in_budget,
            "setup_matvecs": self.meter.setup_matvecs if self.trace.counted else None,
            "setup_passes": self.meter.setup_passes if self.trace.counted else None,
            "setup_seconds": self.meter.setup_seconds + (self.f.design.seconds if packed else 0.0),
        }
