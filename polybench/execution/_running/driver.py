"""One run. The driver owns the stopping, the clock and the log, for every method alike."""

import gc
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from polybench.config.plugins import describe
from polybench.execution._planning.plan import SOLUTION
from polybench.execution._planning.settings import Settings
from polybench.execution._running.deadline import Alarm, Overdue
from polybench.execution._running.measures import Known
from polybench.execution._running.monitor import Watch
from polybench.execution._running.stopping import Ended
from polybench.preconditioners.identity import Identity
from polybench.preconditioners.operators import LinearMap
from polybench.problems.objective import Objective
from polybench.problems.optimum.reference import Optimum
from polybench.results import solutions
from polybench.results.reading import BOUND_COLUMNS
from polybench.support import memory
from polybench.support.errors import PolybenchError, Refused, Stalled, Unsupported

Outcome = tuple[dict[str, Any], str | None]  # the run's record, and the text of its trace


def execute(f: Objective, settings: Settings, optimum: Optimum, *plugins: str) -> Outcome:
    """Do one run. Whatever goes wrong becomes its status and message."""
    record, trace = Driver(f, settings, optimum, Known(), plugins).run()
    return {key: value for key, value in record.items() if key != SOLUTION}, trace


@dataclass
class Driver:
    """One run. `plugins` are the files in which the line of an error is sought."""

    f: Objective
    settings: Settings
    optimum: Optimum
    known: Known
    plugins: tuple[str, ...]

    def run(self) -> Outcome:
        """Whatever goes wrong becomes the status and the message."""
        self._started: tuple[LinearMap, Watch] | None = None
        with np.errstate(all="ignore"), _small_heap():
            try:
                self._solve()
                status, message = "stalled", "The method stopped by itself."
            except Ended as ended:
                status, message = ended.args
            except Overdue:
                assert self._started and self._started[1].alarm
                self._started[1].alarm.close()  # this may have landed in the first attempt
                return self._overdue()
            except Stalled as error:
                status, message = "stalled", str(error)
            except Unsupported as error:
                status, message = "skipped", str(error)
            except PolybenchError as error:
                status, message = "failed", str(error)
            except (Exception, SystemExit) as error:
                overflow = isinstance(error, OverflowError | FloatingPointError)
                status = "diverged" if overflow and self.settings.may_diverge else "failed"
                message = _explained(error, self.plugins)
            return self._outcome(status, message)

    def _solve(self) -> None:
        f, settings = self.f, self.settings
        memory.require(160 * f.n, f"A run with {f.n:,} features", "Use narrower data.")
        f.begin(settings.seed, settings.start.point(f.n, settings.seed), self.optimum.value)
        f.most_iterations = settings.stop.iterations
        settings.method.prepare()
        _charge(f, settings._symbols)
        P = f.meter.setup(lambda: _build(f, settings))
        watch = Watch(f, settings, self.optimum, self.known)
        self._started = P, watch
        if settings.stop.seconds:
            watch.alarm = Alarm(settings.stop.seconds, self._overdue)
        try:
            with closing(watch.alarm) if watch.alarm else nullcontext():
                watch.begin()
                settings.method.solve(f, P, watch.report)
        finally:
            f.meter.aside = nullcontext

    def _overdue(self) -> Outcome:
        """Computes nothing, as the method may still be at work with `f`."""
        assert self._started
        watch = self._started[1]
        status, spent = watch.stopping.spent("seconds").args
        cut = f"It was cut off, having reported nothing since iteration {watch.k}."
        return self._outcome(status, f"{spent} {cut}", at_rest=False)

    def _outcome(self, status: str, message: str, at_rest: bool = True) -> Outcome:
        if self._started is None or self._started[1].k < 0:
            return {"status": status, "message": message}, None
        P, watch = self._started
        if at_rest:
            watch.refresh()
        record = watch.record()
        notes = filter(None, (message, *watch.notes, P.note, self.optimum.note))
        record |= {"status": status, "message": " ".join(notes)}
        record["storage"] = "stored" if self.f.B.stored else "matrix-free"
        record[SOLUTION] = solutions.packed(watch.vector, "solution" in self.settings.log)
        sound = at_rest and status not in ("failed", "diverged") and not watch.elsewhere
        if sound and (R2 := self._distance()) is not None:
            with suppress(Refused):
                bound = self.settings.method.guarantee(self.f, P, R2, watch.first_residual)
                record |= zip(BOUND_COLUMNS, map(float, bound or ()), strict=False)
        return record, watch.trace.to_csv()

    def _distance(self) -> float | None:
        """A bound on ‖x₀ - x*‖² in the norm of B. The optimum's own is from the default start."""
        f, R2 = self.f, self.optimum.distance
        if R2 is None or not self.settings.start.value:
            return R2
        shift = f.lift(f.origin() - f.psi.prox(np.zeros(f.n), 0.0))
        return float((np.sqrt(R2) + np.sqrt(f.B.energy(shift))) ** 2)


@contextmanager
def _small_heap() -> Iterator[None]:
    """Hide what exists from the garbage collector, whose full sweep would show in `seconds`."""
    if gc.get_freeze_count():  # the caller has frozen it, and decides when that ends
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _charge(f: Objective, symbols: frozenset[str]) -> None:
    """A constant in a step size costs what it would if the method had worked it out itself."""
    for symbol in sorted(symbols & {"L_f", "L_max"}):
        getattr(f, symbol)
    if "l1_max" in symbols:
        f.meter.setup(lambda: f.A.transposed_times(f.targets.w), "l1_max")


def _build(f: Objective, settings: Settings) -> LinearMap:
    preconditioner = settings.preconditioner or Identity()
    built = preconditioner.build(f.B, settings.seed)
    if preconditioner.built_in() or isinstance(built, LinearMap) or not callable(built):
        return LinearMap.of(f.B, built)
    # A user's function may work in place, or give the same buffer each time.
    return LinearMap.of(f.B, lambda v: np.array(built(v.copy()), dtype=np.float64))


def _explained(error: BaseException, plugins: tuple[str, ...]) -> str:
    text = describe(error, *plugins)
    if "read-only" in text or "'Point' object has no setter" in text:
        text += ". Points and the data never change: work on a copy, such as `x.x.copy()`."
    return text
