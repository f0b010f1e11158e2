"""`polybench.compiled`. Reading a config imports this file, so numba loads only at a first call."""

import os
from collections.abc import Callable, Hashable
from functools import lru_cache, partial, update_wrapper
from types import FunctionType, MethodType
from typing import Any, NamedTuple, overload

from polybench.linalg.loops.frozen import Frozen, frozen
from polybench.support.clock import off_clock

Function = Callable[..., Any]
UNCOMPILED = "POLYBENCH_UNCOMPILED"  # With this set to 1, every such function runs in Python.


class Options(NamedTuple):
    """Those of `compiled`."""

    checked: bool = True
    reorder: bool = False
    inline: bool = False


@overload
def compiled(function: Function, /) -> "Compiled": ...
@overload
def compiled(
    *, checked: bool = True, reorder: bool = False, inline: bool = False
) -> Callable[[Function], "Compiled"]: ...
def compiled(
    function: Function | None = None,
    /,
    *,
    checked: bool = True,
    reorder: bool = False,
    inline: bool = False,
) -> Any:
    """Compile a function with numba at its first call, off the clock and once for each process.

    It may take `f.rows`, `f.columns` and `f.space(P)`, and may call other such functions. With
    `checked=False` its own subscripts are trusted, so that a wrong one can corrupt the run, and a
    product may be fused with a sum. `reorder` lets sums be regrouped for vector instructions, and
    `inline` copies it into each compiled function that calls it.
    """
    made = partial(Compiled, options=Options(checked, reorder, inline))
    return made if function is None else made(function)


class Handle:
    """An object that compiled functions can be given, and whose calls they can make."""

    def compiles_for(self, names: frozenset[str]) -> bool:
        """Get ready for a function that uses these names. False has it run in Python."""
        return True


class Compiled:
    """A function that runs compiled where it can. `py_func` is the function as it was written."""

    def __init__(self, function: Function, options: Options) -> None:
        if not isinstance(function, FunctionType):
            raise TypeError(f"`compiled` takes a plain function, not a {type(function).__name__}")
        update_wrapper(self, function)
        self.py_func, self.options = function, options
        self._built_in = str(function.__globals__.get("__name__")).startswith("polybench.")
        self._latest: tuple[Frozen, Any] | None = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if os.environ.get(UNCOMPILED, "0") not in ("", "0"):
            return self.py_func(*arguments, **keywords)
        if self._latest is None or not self._built_in:  # What our own functions read never changes.
            state = frozen(self.py_func)
            self._latest = state, _code(_Version(state.key, self), True)
        state, code = self._latest
        ready = _all_ready((*arguments, *keywords.values()), state.names)
        return (code if ready else self.py_func)(*arguments, **keywords)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.py_func, self.options)

    @property
    def _numba_type_(self) -> Any:
        """What numba sees where another compiled function calls this one."""
        return _code(_Version(frozen(self.py_func).key, self), False)._numba_type_

    def build(self, for_python: bool) -> Any:
        """numba's object for this function. Only polybench's own code is kept on disk."""
        with off_clock():
            from polybench.linalg.loops.building import build

            return build(self.py_func, self.options, for_python, self._built_in)


class _Version:
    """Equal for copies of a function, such as each run or each task of a cluster may make."""

    def __init__(self, key: Hashable, function: Compiled) -> None:
        self.key, self.function = (key, function.options), function

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Version) and self.key == other.key


@lru_cache(maxsize=1024)
def _code(version: _Version, for_python: bool) -> Any:
    return version.function.build(for_python)


def _all_ready(values: tuple[Any, ...], names: frozenset[str]) -> bool:
    for value in values:
        if isinstance(value, Handle):
            if not value.compiles_for(names):
                return False
        elif isinstance(value, tuple) and not _all_ready(value, names):
            return False
    return True
