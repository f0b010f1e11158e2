"""Compilation with numba: eager, so that it never falls into a run, and cached on disk."""

from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import Any

import numba
from numba import types

from polybench.linalg.kernels.cache import in_own_folder

Kernel = Callable[..., Any]
_MAKERS = {"empty", "zeros", "ones", "full", "copy"}
_loading: list[float] = []  # the seconds that each kernel took to load or to compile


def clock() -> float:
    """Seconds that stand still while a kernel is loaded."""
    return perf_counter() - sum(_loading)


def reads(dtype: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous input, which may be a read-only memory map."""
    return types.Array(dtype, dimensions, "C", readonly=True)


def writes(dtype: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous output."""
    return types.Array(dtype, dimensions, "C")


def compiled(
    *signatures: Any, reorder: bool = False, inline: bool = False
) -> Callable[[Kernel], Kernel]:
    """Compile for `signatures` at import. `reorder` lets sums be regrouped for SIMD.

    A function without signatures is for other kernels alone, and is compiled into them.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "no_cfunc_wrapper": True,
        "forceinline": inline,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if reorder else {"contract"},
    }

    def decorate(function: Kernel) -> Kernel:
        # Only a function that makes arrays must count references, which is slow within a loop.
        options["_nrt"] = not _MAKERS.isdisjoint(function.__code__.co_names)
        if not signatures:
            return numba.njit(no_cpython_wrapper=True, **options)(function)
        started = perf_counter()
        with in_own_folder() as kept:
            kernel = load(function) if kept else numba.njit(list(signatures), **options)(function)
        _loading.append(perf_counter() - started)
        return kernel

    def load(function: Kernel) -> Kernel:
        with suppress(Exception):
            return _without_compiler(numba.njit(cache=True, **options)(function), signatures)
        cached = numba.njit(list(signatures), cache=True, **options)
        with suppress(Exception):  # damage shows as any error that unpickling can raise
            return cached(function)
        with suppress(Exception):
            numba.njit(cache=True, **options)(function).recompile()  # which empties its cache
            return cached(function)
        return numba.njit(list(signatures), **options)(function)  # the disk may be full

    return decorate


def _without_compiler(kernel: Any, signatures: tuple[Any, ...]) -> Kernel:
    """Before it reads its cache numba imports its whole compiler, a fifth of our start-up.

    Cached code needs only the runtime, and the compiler still loads itself where it has work.
    This uses numba's private names, so the caller falls back on the usual way.
    """
    from numba.core.runtime import rtsys

    rtsys.initialize(kernel.targetctx)
    kernel._cache.load_overload = kernel._cache._load_overload
    for signature in signatures:
        kernel.compile(signature)
    kernel.disable_compile()
    return kernel
