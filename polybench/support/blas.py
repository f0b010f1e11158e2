"""Keeping BLAS to one thread.

threadpoolctl does that for every library but Apple's Accelerate, which NumPy and SciPy use on
macOS. Accelerate obeys a variable that is set before it loads, and from macOS 15 also a call.
"""

import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

ACCELERATE_VARIABLE = "VECLIB_MAXIMUM_THREADS"
# This environment limits the libraries that have not loaded yet.
ONE_THREAD = dict.fromkeys(
    (ACCELERATE_VARIABLE, *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS"))),
    "1",
)
_FRAMEWORK = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1  # in Accelerate's enumeration BLAS_THREADING


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit the libraries that are loaded, and give them their threads back afterwards."""
    from threadpoolctl import threadpool_limits

    before = set_accelerate()
    try:
        with threadpool_limits(1):
            yield
    finally:
        set_accelerate(before)


def set_accelerate(model: int = _SINGLE_THREADED) -> int:
    """Choose Accelerate's threading for the calling thread alone, and return what it was."""
    if not (library := _accelerate()):
        return model
    before = int(library.BLASGetThreading())
    library.BLASSetThreading(model)
    return before


@cache
def _accelerate() -> Any:
    """The library, if this system has one that can be told its threading."""
    if platform.system() == "Darwin":
        import ctypes

        with suppress(OSError):
            if hasattr(library := ctypes.CDLL(_FRAMEWORK), "BLASSetThreading"):
                return library
    return None
