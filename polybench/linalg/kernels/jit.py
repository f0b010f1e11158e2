"""Compilation with numba: at first use, off the clock, and cached on disk."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from polybench.linalg.kernels.cache import in_own_folder
from polybench.support.clock import clock as clock
from polybench.support.clock import off_clock, stopwatch
from polybench.support.files import digest

Kernel = Callable[..., Any]
Guard = Callable[[Any, list[tuple[Any, Any]]], AbstractContextManager[None]]
_MAKERS = {"empty", "zeros", "ones", "full", "copy"}


def reads(dtype: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous input, which may be a read-only memory map."""
    return types.Array(dtype, dimensions, "C", readonly=True)


def writes(dtype: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous output."""
    return types.Array(dtype, dimensions, "C")


def compiled(
    *signatures: Any, reorder: bool = False, inline: bool = False
) -> Callable[[Kernel], Kernel]:
    """Compile for `signatures` at first use. `reorder` lets sums be regrouped for SIMD.

    A function without signatures is for other kernels alone, and is compiled into them.
    """

    def decorate(function: Kernel) -> Kernel:
        options = unchecked(function, reorder) | {"forceinline": inline}
        return (
            callable_kernel(function, options, signatures)
            if signatures
            else helper(function, options)
        )

    return decorate


def unchecked(function: Kernel, reorder: bool) -> dict[str, Any]:
    """numba's options for the fastest code, which trusts its subscripts."""
    return {
        "fastmath": {"contract", "reassoc"} if reorder else {"contract"},
        # Only a function that makes arrays must count references, which is slow within a loop.
        "_nrt": not _MAKERS.isdisjoint(function.__code__.co_names),
    }


_ALWAYS = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def helper(function: Kernel, options: dict[str, Any]) -> Any:
    """`function` as only compiled code can call it."""
    return numba.njit(no_cpython_wrapper=True, **_ALWAYS, **options)(function)


def callable_kernel(
    function: Kernel,
    options: dict[str, Any],
    signatures: tuple[Any, ...] = (),
    kept: bool = True,
    guard: Guard = lambda function, given: nullcontext(),
) -> Any:
    """`function` as Python can call it. Without `signatures`, it takes whatever it is given.

    It is then compiled within `guard`, which is told the value and the type of each argument.
    """
    if numba.config.DISABLE_JIT:
        return function
    kernel = _Lazy(function, targetoptions={"nopython": True} | _ALWAYS | options)
    kernel.declared, kernel.kept, kernel.guard = signatures, kept, guard
    return kernel


class _Lazy(CPUDispatcher):
    """numba calls these members when it lacks code. Later calls go straight to that code."""

    declared: tuple[Any, ...] = ()
    kept = False  # whether its code is cached on disk
    guard: Guard

    def _compile_for_args(self, *arguments: Any) -> Any:
        if self.declared:
            self._load_declared()
            return self
        with off_clock():
            kinds = tuple(
                types.Omitted(one.value) if isinstance(one, OmittedArg) else self.typeof_pyval(one)
                for one in arguments
            )
            with self.guard(self.py_func, list(zip(arguments, kinds, strict=True))):
                return self.compile(kinds)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        if self.declared:
            self._load_declared()
        return super().get_call_template(arguments, keywords)

    def _load_declared(self) -> None:
        with global_compiler_lock:
            if self._can_compile:
                for signature in self.declared:
                    self.compile(signature)
                self.disable_compile()

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            if self.kept:
                with in_own_folder() as found, suppress(RuntimeError):  # It may have no file.
                    if found:
                        self._cache = _Cache(self.py_func, signature)
            return super().compile(signature)


class _Cache(FunctionCache):
    """Each signature has files of its own, or two processes could mix up their entries."""

    def __init__(self, function: Any, signature: Any) -> None:
        named = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        named.__qualname__ = f"{function.__name__}-{digest(str(signature))[:8]}"
        super().__init__(named)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Before it reads its cache numba imports its whole compiler, a fifth of our start-up.

        Cached code needs only the runtime, and the compiler still loads itself where it has work.
        """
        with suppress(Exception):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        with suppress(Exception):  # Damage shows as any error that unpickling can raise.
            return super().load_overload(signature, context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):  # The disk may be full.
            super().save_overload(signature, code)


class _OffClock(event.Listener):
    """Stops the clock whenever numba compiles or loads anything, be it ours or a plugin's."""

    def on_start(self, _: Any) -> None:
        stopwatch().stop()

    def on_end(self, _: Any) -> None:
        stopwatch().start()


event.register("numba:compiler_lock", _OffClock())
