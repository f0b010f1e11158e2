"""One run. The driver owns the stopping, the clock and the log, for every method alike."""

from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from polybench.config.plugins import describe
from polybench.execution.planning.plan import SOLUTION
from polybench.execution.planning.settings import Settings
from polybench.execution.running.deadline import Deadline, Overdue
from polybench.execution.running.measures import Known
from polybench.execution.running.monitor import Monitor
from polybench.execution.running.stopping import Ended, Refuted
from polybench.optimum.reference import Optimum
from polybench.preconditioners.base import build_for
from polybench.preconditioners.identity import Identity
from polybench.preconditioners.operators import LinearMap
from polybench.problems.context import Context
from polybench.problems.objective import Objective
from polybench.problems.tally import NotANumber, Tally
from polybench.results import solutions
from polybench.results.status import Status
from polybench.support import memory
from polybench.support.clock import stopwatch
from polybench.support.columns import BOUND_COLUMNS
from polybench.support.errors import NotCompiled, PolybenchError, Refused, Stalled, Unsupported
from polybench.support.options import declared

_BYTES_FOR_A_FEATURE = 160  # A method holds up to twenty vectors.
Outcome = tuple[dict[str, Any], str | None]  # the run's record, and the text of its trace


def execute(f: Objective, settings: Settings, optimum: Optimum, *plugins: str) -> Outcome:
    """Do one run. Whatever goes wrong becomes its status and message."""
    record, trace = Driver(f, settings, optimum, Known(), plugins).run()
    return {key: value for key, value in record.items() if key != SOLUTION}, trace


@dataclass
class Driver:
    """One run on the problem of `f`. The line of an error is sought in the files `plugins`."""

    f: Objective
    settings: Settings
    optimum: Optimum
    known: Known
    plugins: tuple[str, ...]

    def run(self) -> Outcome:
        """Whatever goes wrong becomes the status and the message."""
        self._started: tuple[LinearMap, Monitor] | None = None
        with np.errstate(all="ignore"), memory.frozen():  # A full sweep would show in `seconds`.
            try:
                self._solve()
                status, message = Status.STALLED, "The method stopped by itself."
            except Ended as ended:
                record, trace = self._outcome(*ended.args)
                return record | ({"refuted": True} if isinstance(ended, Refuted) else {}), trace
            except Overdue:
                assert self._started and self._started[1].deadline
                self._started[1].deadline.close()  # this may have landed in the first attempt
                return self._overdue()
            except Stalled as error:
                status, message = Status.STALLED, str(error)
            except Unsupported as error:
                status, message = Status.SKIPPED, str(error)
            except NotANumber as error:
                status, message = (
                    Status.DIVERGED if self.settings.may_diverge else Status.FAILED,
                    str(error),
                )
            except PolybenchError as error:
                status, message = Status.FAILED, str(error)
                message += _plugins_in(self.settings) * isinstance(error, NotCompiled)
            except (Exception, SystemExit) as error:
                overflow = isinstance(error, OverflowError | FloatingPointError)
                status = (
                    Status.DIVERGED if overflow and self.settings.may_diverge else Status.FAILED
                )
                message = _explained(error, self.plugins)
                message += _plugins_in(self.settings)
            return self._outcome(status, message)

    def _solve(self) -> None:
        posed, settings, method = self.f.posed, self.settings, self.settings.method
        memory.require(
            _BYTES_FOR_A_FEATURE * posed.n, f"A run with {posed.n:,} features", "Use narrower data."
        )
        settings.start.check(posed.n, "the problem")
        context = Context(
            posed.meter(),
            settings.seed,
            settings.start.point(posed.n, settings.seed),
            None if np.isnan(self.optimum.value) else self.optimum.value,
            settings.stop.iterations,
            Tally(method.name, declared(method, "counts"), declared(method, "logs")),
        )
        f = self.f = Objective.of(posed, context)
        method.prepare()
        _charge(f, settings.symbols)
        P = f.meter.setup(
            lambda: build_for(settings.preconditioner or Identity(), f.B, settings.seed)
        )
        monitor = Monitor(f, settings, self.optimum, self.known)
        self._started = P, monitor
        if settings.stop.seconds:
            monitor.deadline = Deadline(settings.stop.seconds, self._overdue)
        try:
            with closing(monitor.deadline) if monitor.deadline else nullcontext():
                monitor.begin()
                settings.method.solve(f, P, monitor.report)
        finally:
            stopwatch().aside = nullcontext

    def _overdue(self) -> Outcome:
        """Computes nothing, as the method may still be at work with `f`."""
        assert self._started
        monitor = self._started[1]
        status, spent = monitor.stopping.spent("seconds").args
        cut = f"It was cut off, having reported nothing since iteration {monitor.k}."
        return self._outcome(status, f"{spent} {cut}", at_rest=False)

    def _outcome(self, status: str, message: str, at_rest: bool = True) -> Outcome:
        if self._started is None or self._started[1].k < 0:
            return {"status": str(status), "message": message}, None
        P, monitor = self._started
        if at_rest:
            monitor.refresh()
        if status not in (Status.CONVERGED, Status.DIVERGED) and (how := monitor.explosion()):
            status, message = Status.DIVERGED, f"{how} {message}"
        record = monitor.record()
        own = (*monitor.measures.notes, *monitor.notes, *self.f.context.notes)
        notes = filter(None, (message, *own, P.note, self.optimum.note))
        record |= {"status": str(status), "message": " ".join(notes)}
        record["storage"] = "stored" if self.f.B.stored else "matrix-free"
        record[SOLUTION] = solutions.packed(monitor.vector, "solution" in self.settings.log)
        sound = at_rest and status not in (Status.FAILED, Status.DIVERGED) and not monitor.elsewhere
        sound = sound and self.settings.problem.offers("convex", "curvature")
        if sound and (R2 := self._distance()) is not None:
            with suppress(Refused, Unsupported):
                bound = self.settings.method.guarantee(self.f, P, R2, monitor.first_residual)
                record |= zip(BOUND_COLUMNS, map(float, bound or ()), strict=False)
        return record, monitor.trace.to_csv()

    def _distance(self) -> float | None:
        """A bound on ‖x₀ - x*‖² in the norm of B. The optimum's own is from the default start."""
        f, R2 = self.f, self.optimum.distance
        if R2 is None or not self.settings.start.value:
            return R2
        shift = f.lift(f.origin() - f.psi.prox(np.zeros(f.n), 0.0))
        return float((np.sqrt(R2) + np.sqrt(f.B.energy(shift))) ** 2)


def _charge(f: Objective, symbols: frozenset[str]) -> None:
    """A constant in a step size costs what it would if the method had worked it out itself."""
    for symbol in sorted(symbols & {"L_f", "L_max", "smoothness"}):
        getattr(f, symbol)
    if "l1_max" in symbols:
        f.meter.setup(lambda: f.data.T @ f.y, "l1_max")  # It takes one pass.


def _plugins_in(s: Settings) -> str:
    own = [repr(part.name) for part in s.components if not part.built_in()]
    return f" [in a run of the plugin {' and '.join(own)}]" if own else ""


def _explained(error: BaseException, plugins: tuple[str, ...]) -> str:
    text = describe(error, *plugins)
    if "read-only" in text or "'Point' object has no setter" in text:
        text += ". Points and the data never change: work on a copy, such as `x.x.copy()`."
    elif "'Point'" in text:
        text += ". A point is no array: its vector is `x.x`."
    return text
