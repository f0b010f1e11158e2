"""The clock of runs. It stands still while code is compiled or loaded."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from time import perf_counter
from typing import Any


class Stopwatch:
    """Belongs to the thread of a run, which shares it with the threads that work for that run."""

    def __init__(self) -> None:
        self.stood = 0.0  # the seconds for which it has stood still
        # This is entered around any time that no budget of seconds counts.
        self.aside: Callable[[], AbstractContextManager[Any]] = nullcontext
        self._lock, self._stops, self._since = threading.Lock(), 0, 0.0
        self._entered = ExitStack()

    def stop(self) -> None:
        """Stand still until each `stop` has had its `start`."""
        with self._lock:
            if not self._stops:
                self._since = perf_counter()
                self._entered.enter_context(self.aside())
            self._stops += 1

    def start(self) -> None:
        """Undo one `stop`."""
        with self._lock:
            self._stops -= 1
            if not self._stops:
                self._entered.close()
                self.stood += perf_counter() - self._since


class _Own(threading.local):
    def __init__(self) -> None:
        self.stopwatch = Stopwatch()


_own = _Own()


def stopwatch() -> Stopwatch:
    """That of this thread."""
    return _own.stopwatch


def share(watch: Stopwatch) -> None:
    """Make `watch` that of this thread too."""
    _own.stopwatch = watch


def clock() -> float:
    """Seconds from some moment in the past, without those of compiling and loading."""
    return perf_counter() - _own.stopwatch.stood


@contextmanager
def off_clock() -> Iterator[None]:
    """Stop the clock for work that a process does only once, whatever it runs."""
    (watch := stopwatch()).stop()
    try:
        yield
    finally:
        watch.start()
