"""The parts of a run under their earlier names, and with their earlier methods."""

import inspect

from polybench.config.stop import Stop
from polybench.execution.running import stopping
from polybench.execution.running.deadline import Deadline
from polybench.execution.running.monitor import Monitor
from polybench.execution.running.start_check import StartCheck
from polybench.execution.running.trace import Trace
from polybench.optimum.reference import Optimum
from polybench.problems.quantities import BUILT_IN

Alarm, Watch, Witness = Deadline, Monitor, StartCheck


class Stopping(stopping.Stopping):
    """The rules of `stop`, told the costs one by one and not as a row of the trace."""

    def __init__(self, stop: Stop, optimum: Optimum, gap: float) -> None:
        self._columns = Trace(0.0, True, ("gradient_norm",)).columns
        super().__init__(stop, optimum, gap, BUILT_IN, self._columns)

    def by_gradient(self, k: int, norm: float) -> stopping.Ended | None:
        """The ending at this norm of the gradient."""
        return self.by_target(k, self._row(gradient_norm=norm))

    def go_on(self, k: int, value: float, matvecs: int, passes: float, seconds: float) -> None:
        """Raise if a budget is spent, or if nothing changes any more."""
        row = self._row(
            iteration=k, matvecs=matvecs, passes=passes, epochs=passes / 2, seconds=seconds
        )
        if ending := self.by_budget(k, row)[0]:
            raise ending
        self.require_progress(k, value, matvecs, False)

    def _row(self, **values: float) -> list[float | None]:
        return [values.get(column) for column in self._columns]


def called_from_outside() -> bool:
    """Whether the function that asks was itself called by code that is not polybench's."""
    return not inspect.stack(0)[2].frame.f_globals.get("__name__", "").startswith("polybench.")
