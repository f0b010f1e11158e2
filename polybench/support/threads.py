"""Threads within one run.

Work is cut into blocks that depend on the data alone, and their results are combined in order. So
every number, and with it every count, is the same for any number of threads.
"""

import threading
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeVar

from polybench.support import blas, clock

S = TypeVar("S")
T = TypeVar("T")
_MOST_BLOCKS = 8
_run = threading.local()  # A cluster's worker does several runs, each in a thread of its own.


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Let `each` use so many threads, the calling one included."""
    watch = clock.stopwatch()

    def join_in() -> None:
        blas.set_accelerate()
        clock.share(watch)

    with ThreadPoolExecutor(max(count - 1, 1), initializer=join_in) as pool:
        _run.count, _run.pool = count, pool
        try:
            yield
        finally:
            _run.count = 1


def each(function: Callable[[S], T], items: Sequence[S]) -> list[T]:
    """`function` of every item, in their order. It should spend its time outside Python's lock."""
    count = min(getattr(_run, "count", 1), len(items))
    if count < 2:
        return [function(item) for item in items]
    shares = [items[len(items) * i // count : len(items) * (i + 1) // count] for i in range(count)]
    others = [_run.pool.submit(list, map(function, share)) for share in shares[1:]]
    results = [function(item) for item in shares[0]]
    return results + [result for other in others for result in other.result()]


def blocks(work: Any, least: float) -> list[slice]:
    """Equal shares of some items, each with at least so much work. `work` is its running total."""
    count = 1
    while count < _MOST_BLOCKS and work[-1] >= 2 * count * least:
        count *= 2
    ends = [bisect_left(work, work[-1] * i / count) for i in range(1, count)]
    return [slice(a, b) for a, b in pairwise([0, *ends, len(work)]) if a < b]
