"""Counts of products, and the split between a run's iterations and its set-up."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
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
    excess: int = 0  # the parts by which the two were rounded up
    seconds: float = 0.0
    needs: set["_Work"] = field(default_factory=set)


class Meter:
    """Counters that each product raises as it happens.

    Runs on one problem take turns with one meter, so that they can share set-up work.
    A pass is `parts` equal parts, or all of the data's nonzero `entries`. Partial products add up
    exactly, in a unit that divides both. `A` and `At` are whole all the same: their sum is the
    running total rounded up, and each is off by less than 1.
    """

    def __init__(self, parts: int = 1, entries: int = 1) -> None:
        self.parts, self._entries, self._unit = parts, entries, parts * entries
        self._shared: dict[Hashable, _Work] = {}
        self.reset()

    def reset(self) -> None:
        """Start a new run."""
        self.A = self.At = self.B = self.P = self.function_evals = 0
        self._due = (0, 0)  # the exact counts less A and At, in that unit
        self._partial = False  # whether there has been a partial product
        self.paused = 0.0  # wall time spent in set-up, which a run's clock leaves out
        self.aside: Callable[[], AbstractContextManager[Any]] = nullcontext  # around that time
        self._charged: set[_Work] = set()

    def add_parts(self, A: int, At: int) -> None:
        """Count partial products."""
        self._add(int(A) * self._entries, int(At) * self._entries)

    def _add_entries(self, A: int, At: int) -> None:
        """Count products that read so many of the nonzero entries."""
        self._add(int(A) * self.parts, int(At) * self.parts)

    def _add(self, A: int, At: int) -> None:
        self._partial = True
        A, At, parts = A + self._due[0], At + self._due[1], self._unit
        if A + At > 0:
            whole, transposed = max(A, 0) // parts, max(At, 0) // parts
            A, At = A - whole * parts, At - transposed * parts
            while A + At > 0:  # the side that is further behind is rounded up
                if At < A:
                    whole, A = whole + 1, A - parts
                else:
                    transposed, At = transposed + 1, At - parts
            self.A += whole
            self.At += transposed
        self._due = A, At

    def totals(self) -> tuple[int, int, float]:
        """The whole counts A and At, and the exact number of passes."""
        A, At = self.A, self.At
        return A, At, ((A + At) * self._unit + sum(self._due)) / self._unit

    @property
    def transposed(self) -> bool:
        """Whether there has been a product with Aᵀ, however small a part of one."""
        return bool(self.At or self._due[1])

    def unclocked(self, load: Callable[[], T]) -> T:
        """Do `load` on no clock at all. This is for compilation."""
        started = perf_counter() - self.paused
        try:
            with self.aside():
                return load()
        finally:
            self.paused = perf_counter() - started

    def setup(self, build: Callable[[], T], key: Hashable | None = None) -> T:
        """Do `build` as set-up. Work with a `key` is done once and charged to every user."""
        work = self._shared.get(key) or self._measure(build)
        if key is not None:
            self._shared[key] = work
        self._charged |= {work, *work.needs}
        return work.value

    def _measure(self, build: Callable[[], Any]) -> _Work:
        outer = (self.A, self.At, self.B, self.P, self._due, self._charged)
        work = _Work()
        self.A = self.At = self.B = self.P = 0
        self._due, self._charged = (0, 0), work.needs
        started = perf_counter() - self.paused
        try:
            with self.aside():
                work.value = build()
            work.passes, work.excess = self.A + self.At, -sum(self._due)
            work.matvecs = work.passes + self.B + self.P
        finally:
            work.seconds = perf_counter() - self.paused - started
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
