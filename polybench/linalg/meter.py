"""The split between a run's iterations and its set-up."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from polybench.linalg.counters import Counters
from polybench.support.clock import clock, off_clock, stopwatch

T = TypeVar("T")


@dataclass(eq=False)
class Work:
    """One piece of set-up. Its cost leaves out that of the pieces in `needs`."""

    value: Any = None
    matvecs: int = 0
    passes: int = 0
    excess: int = 0  # the parts by which the two were rounded up
    seconds: float = 0.0
    needs: set["Work"] = field(default_factory=set)

    @classmethod
    def timed(cls, build: Callable[[], Any], *needs: "Work") -> "Work":
        """Work that only arranges the data, and so costs nothing but time."""
        started = clock()
        return cls(build(), seconds=clock() - started, needs=set(needs))


class Meter(Counters):
    """Counters that keep set-up apart.

    The meters of the runs on one problem keep their set-up in one `shared` dictionary.
    """

    def __init__(
        self, parts: int = 1, entries: int = 1, shared: dict[Hashable, Work] | None = None
    ) -> None:
        self._shared = {} if shared is None else shared
        super().__init__(parts, entries)

    def reset(self) -> None:
        """Start a new run."""
        super().reset()
        self.paused = 0.0  # wall time spent in set-up, which a run's clock leaves out
        self._charged: set[Work] = set()

    def unclocked(self, load: Callable[[], T]) -> T:
        """Do `load` on no clock at all. This is for compilation."""
        with off_clock():
            return load()

    def setup(self, build: Callable[[], T], key: Hashable | None = None) -> T:
        """Do `build` as set-up. Work with a `key` is done once and charged to every user."""
        work = self._shared.get(key) or self._measure(build)
        if key is not None:
            self._shared[key] = work
        return self.use(work)

    def use(self, work: Work) -> Any:
        """The value of `work`, for which this run is charged once."""
        if work not in self._charged:
            self._charged |= {work, *work.needs}
        return work.value

    def _measure(self, build: Callable[[], Any]) -> Work:
        self.settle()
        outer = (self.A, self.At, self.B, self.P, self._due, self._charged)
        work = Work()
        self.A = self.At = self.B = self.P = 0
        self._due, self._charged = (0, 0), work.needs
        started = clock() - self.paused
        try:
            with stopwatch().aside():
                work.value = build()
            self.settle()
            work.passes, work.excess = self.A + self.At, -sum(self._due)
            work.matvecs = work.passes + self.B + self.P
        finally:
            work.seconds = clock() - self.paused - started
            self.paused += work.seconds
            self.A, self.At, self.B, self.P, self._due, self._charged = outer
        return work

    @property
    def setup_matvecs(self) -> int:
        """The products of all the set-up that this run has needed."""
        return sum(work.matvecs for work in self._charged) - self._setup_excess()

    @property
    def setup_passes(self) -> int:
        """Those of them that are products with the data."""
        return sum(work.passes for work in self._charged) - self._setup_excess()

    def _setup_excess(self) -> int:
        return sum(work.excess for work in self._charged) // self._unit

    @property
    def setup_seconds(self) -> float:
        """The time of all the set-up that this run has needed."""
        return sum(work.seconds for work in self._charged)
