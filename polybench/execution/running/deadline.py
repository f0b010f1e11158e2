"""Ending a run whose seconds are spent while it reports nothing.

In a worker of ours, a second thread hands in what was logged and the process leaves. If the
method keeps even that thread from running, the system's timer kills the process. In a process
that is not ours to end, an exception is raised inside the method, which reaches Python code only.
That last way is for a cluster, whose workers run a task in a thread that no signal can reach.
"""

import ctypes
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, ClassVar, NoReturn

_LEAST_GRACE = 1.0  # seconds for the iteration that is under way, or a quarter of the budget
_HAND_IN = 3.0  # further seconds until the system's timer goes off
_LONGEST = 1e6  # a wait that every system's timers can hold


class Overdue(BaseException):
    """Unwinds a method from wherever it is."""


class Deadline:
    """Watches one budget of `seconds`. `outcome` gives the run as far as it has been logged."""

    leave: ClassVar[Callable[[Any], NoReturn] | None] = None
    """Is set in a worker of ours. It hands in a result and ends the process."""

    def __init__(self, seconds: float, outcome: Callable[[], Any]) -> None:
        self._allowed = seconds + max(_LEAST_GRACE, seconds / 4)
        self._outcome, self._owner = outcome, threading.get_ident()
        self._deadline, self._lock, self._over = math.inf, threading.Lock(), threading.Event()
        self._kills = Deadline.leave is not None and hasattr(signal, "setitimer")
        self._raised = False
        self._thread = threading.Thread(target=self._wait, daemon=True)
        self._thread.start()

    def set(self, used: float) -> None:
        """The method goes on, with so many of its seconds behind it."""
        left = min(max(self._allowed - used, _LEAST_GRACE), _LONGEST)
        if self._kills:
            signal.setitimer(signal.ITIMER_REAL, left + _HAND_IN)
        self._deadline = perf_counter() + left

    def hold(self) -> float:
        """The method's clock stops. Gives the seconds that it has used."""
        with self._lock:
            left, self._deadline = self._deadline - perf_counter(), math.inf
            if self._raised:  # it may not have arrived yet, and must not land in the log's code
                self._raised = False
                _raise_in(self._owner, None)
                raise Overdue
        if self._kills:
            signal.setitimer(signal.ITIMER_REAL, 0)
        return self._allowed - left

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For set-up, which no budget counts."""
        used = self.hold()
        try:
            yield
        finally:
            if used > -math.inf:
                self.set(used)

    def close(self) -> None:
        """The run is over."""
        self._over.set()
        with self._lock:
            self._raised = False
            _raise_in(self._owner, None)
        self.hold()
        self._thread.join()

    def _wait(self) -> None:
        while not self._over.wait(min(max(self._deadline - perf_counter(), 0.05), _LEAST_GRACE)):
            with self._lock:
                if perf_counter() < self._deadline or self._over.is_set():
                    continue
                if Deadline.leave:
                    Deadline.leave(self._outcome())
                self._raised, self._deadline = True, perf_counter() + _LEAST_GRACE
                _raise_in(self._owner, Overdue)


def _raise_in(thread: int, error: type[BaseException] | None) -> None:
    """None withdraws an exception that is on its way."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread), error and ctypes.py_object(error)
    )
