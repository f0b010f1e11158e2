"""All that numba builds into a function's code.

It treats each global and each variable of an enclosing function as a constant. Code that was
compiled before such a value changed would give a wrong result without any error.
"""

import dis
import hashlib
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from polybench.support.clock import off_clock


class Frozen(NamedTuple):
    """Two functions with an equal `key` compile to the same code."""

    key: Hashable
    names: frozenset[str]  # of the globals and attributes that it and its helpers use


def frozen(function: FunctionType) -> Frozen:
    """What `function` would be compiled with now."""
    walk = _Walk()
    return Frozen(walk.function(function), frozenset(walk.names))


def frozen_value(value: Any) -> Hashable:
    """The same key for a constant."""
    return _Walk().value(value, frozenset())


class _Walk:
    def __init__(self) -> None:
        self.names: set[str] = set()
        self._seen: set[int] = set()

    def function(self, function: FunctionType) -> Hashable:
        if id(function) in self._seen:
            return function.__code__
        self._seen.add(id(function))
        read, names = _names(function.__code__)
        self.names |= names
        values = [function.__defaults__, *map(function.__globals__.get, read)]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It has no value yet.
                values.append(cell.cell_contents)
        return function.__code__, *(self.value(value, names) for value in values)

    def value(self, value: Any, names: frozenset[str]) -> Hashable:
        if isinstance(value, ModuleType):  # `settings.STEP` is a constant too.
            inner = ((name, vars(value).get(name)) for name in names)
            return value.__name__, frozenset(
                (name, self.value(one, names - {name})) for name, one in inner if one is not None
            )
        if value is None or isinstance(value, int | float | complex | str | np.generic):
            return type(value).__name__, repr(value)
        if isinstance(value, tuple):
            return type(value), *(self.value(one, names) for one in value)
        if isinstance(value, np.ndarray):
            with off_clock():
                return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(plain := getattr(value, "py_func", None), FunctionType):
            return self.function(plain), repr(getattr(value, "options", None))
        return _Same(value)


class _Same:
    """Equal only for the very same object, which it keeps alive."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.value is other.value


@lru_cache(maxsize=1024)
def _names(code: CodeType) -> tuple[tuple[str, ...], frozenset[str]]:
    """The globals that it reads, and all of its names. Inner functions count too."""
    read = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    inner = [_names(one) for one in code.co_consts if isinstance(one, CodeType)]
    read += [name for globals_, _ in inner for name in globals_]
    return tuple(dict.fromkeys(read)), frozenset(code.co_names).union(*(one for _, one in inner))
