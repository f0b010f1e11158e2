"""How much memory is free, and refusing work that would not fit in it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from polybench.support import control_groups
from polybench.support.errors import PolybenchError, Refused

_ALWAYS_FITS = 32 << 20
_WORTH_COLLECTING = 32 << 20
_held = 0  # the least bytes that the process has had since garbage was last collected


def available() -> int:
    """Free bytes: the least that the machine, a container and `ulimit -v` leave."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS"):
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(cap - used.vms)
    if (room := control_groups.free_memory()) is not None:
        limits.append(room)
    return max(0, min(limits))


def give_back() -> None:
    """Return unused memory to the system. The GNU C library would otherwise keep much of it.

    A finished run leaves its arrays in cycles of references, which Python is slow to collect.
    Collecting takes a while, so it is done only if the process has grown since the last time.
    """
    import ctypes

    import psutil

    global _held
    if (held := psutil.Process().memory_info().rss) < _held + _WORTH_COLLECTING:
        _held = min(_held, held)
        return
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
    _held = psutil.Process().memory_info().rss


@contextmanager
def frozen() -> Iterator[None]:
    """Hide what exists from the garbage collector."""
    if gc.get_freeze_count():  # the caller has frozen it, and decides when that ends
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def size(count: float) -> str:
    """A number of bytes as people read it."""
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= factor:
            return f"{count / factor:,.1f} {unit}"
    return f"{count:.0f} B"


def require(
    needed: float, work: str, alternative: str, error: type[PolybenchError] = Refused
) -> None:
    """Raise `error` unless `needed` bytes are free."""
    if needed > _ALWAYS_FITS and needed > (free := available()):
        raise error(
            f"{work} needs about {size(needed)} of memory, and {size(free)} is available. "
            f"{alternative}"
        )
