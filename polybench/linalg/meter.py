"""Counts of products, and the split between a run's iterations and its set-up."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(eq=False)
class _Work:
    """One piece of set-up. Its cost leaves out that of the pieces in `needs`."""

    value: Any = None
    matvecs: int = 0
    passes: int = 0
    seconds: float = 0.0
    needs: set["_Work"] = field(default_factory=set)


class Meter:
    """Counters that each product raises as it happens.

    Runs on one problem take turns with one meter, so that they can share set-up work.
    """

    def __init__(self) -> None:
        self._shared: dict[Hashable, _Work] = {}
        self.reset()

    def reset(self) -> None:
        """Start a new run."""
        self.A = self.At = self.B = self.P = self.function_evals = 0
        self.paused = 0.0  # wall time spent in set-up, which a run's clock leaves out
        self._charged: set[_Work] = set()

    def setup(self, build: Callable[[], T], key: Hashable | None = None) -> T:
        """Do `build` as set-up. Work with a `key` is done once and charged to every user."""
        work = self._shared.get(key) or self._measure(build)
        if key is not None:
            self._shared[key] = work
        self._charged |= {work, *work.needs}
        return work.value

    def _measure(self, build: Callable[[], Any]) -> _Work:
        outer = (self.A, self.At, self.B, self.P, self._charged)
        work = _Work()
        self.A = self.At = self.B = self.P = 0
        self._charged = work.needs
        started = perf_counter() - self.paused
        try:
            work.value = build()
            work.passes = self.A + self.At
            work.matvecs = work.passes + self.B + self.P
        finally:
            work.seconds = perf_counter() - self.paused - started
            self.paused += work.seconds
            self.A, self.At, self.B, self.P, self._charged = outer
        return work

    @property
    def setup_matvecs(self) -> int:
        """The products of all the set-up that this run has needed."""
        return sum(work.matvecs for work in self._charged)

    @property
    def setup_passes(self) -> int:
        """Those of them that are products with the data."""
        return sum(work.passes for work in self._charged)

    @property
    def setup_seconds(self) -> float:
        """The time of all the set-up that this run has needed."""
        return sum(work.seconds for work in self._charged)
