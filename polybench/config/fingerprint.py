"""A checksum of a live class: its code, and every value of the user's that the code can reach.

Line numbers, comments, docstrings and file names are no part of it, so a cell can be run again.
Only what is understood counts as unchanged. Anything else gives a new checksum every time.
"""

import dis
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, get_args
from uuid import uuid4

import numpy as np
from pydantic import BaseModel

# These libraries compute from their arguments alone, so their functions count by name.
_PURE = re.compile(
    r"_?(abc|annotated_types|bisect|builtins|cmath|collections|contextlib|copy|copyreg|dataclasses"
    r"|decimal|enum|fractions|functools|heapq|itertools|logging|math|numba|numbers|numpy|operator"
    r"|polybench|pydantic|pydantic_core|random|reprlib|scipy|sklearn|statistics|thread|time|types"
    r"|typing|warnings)(\..*)?"
)
# These names reach values that no walk can see: a whole namespace, or a file.
_OPAQUE = re.compile(
    r"globals|eval|exec|__import__|__globals__|__builtins__|input|open|load|load_\w+|loadtxt"
    r"|loadmat|mmread|genfromtxt|fromfile|memmap"
)
_BY_TEXT = {"getattr", "attrgetter", "vars", "__dict__"}  # These can read any attribute.
_READS_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_CACHED = type(cache(len))


class Fingerprint:
    """Walks `model`. `files` and `modules` are where the user's code was found."""

    def __init__(self, model: type) -> None:
        self.files: dict[str, None] = {}
        self.modules: dict[str, None] = {}
        self.doubts: list[str] = []  # what could change without changing the checksum
        self._package = model.__module__.partition(".")[0]
        self._seen: dict[int, tuple[int, Any]] = {}
        self._names: set[str] = set()
        parts = [self._of(model), *self._named_attributes()]
        self.doubts += sorted(filter(_OPAQUE.fullmatch, self._names))
        self.sha256 = _digest(uuid4() if self.doubts else parts)

    def _named_attributes(self) -> Iterator[str]:
        """Each attribute that the code names, of each module, function and class that it meets."""
        done: set[tuple[int, str]] = set()
        while new := [
            (number, name, vars(owner)[name])
            for number, owner in list(self._seen.values())
            if isinstance(owner, ModuleType) or (callable(owner) and hasattr(owner, "__dict__"))
            for name in self._readable(owner)
            if (number, name) not in done
        ]:
            for number, name, value in new:
                done.add((number, name))
                yield self._of((number, name, value))

    def _readable(self, owner: Any) -> list[str]:
        names = sorted(name for name in vars(owner) if not name.startswith("__"))
        if isinstance(owner, ModuleType) and self._is_own(owner.__name__):
            return [name for name in names if name in self._names or self._names & _BY_TEXT]
        # A library loads its parts on first use, so only plain values can be the user's own there.
        plain = bool | int | float | str | list | tuple | np.ndarray | np.generic
        return [n for n in names if n in self._names and isinstance(vars(owner)[n], plain)]

    def _of(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if type(value) not in (tuple, frozenset, CodeType):
            if id(value) in self._seen:
                return f"#{self._seen[id(value)][0]}"
            self._seen[id(value)] = len(self._seen), value  # held, so that its id stays its own
        return _digest([type(value).__name__, *map(self._of, self._parts(value))])

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (tuple, list):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if type(value) in (set, frozenset):  # their order changes from process to process
            return sorted(value, key=repr)
        if type(value) is np.ndarray and value.dtype != object:
            return [value.dtype.str, value.shape, value.tobytes()]
        if isinstance(value, CodeType):
            counts = value.co_argcount, value.co_kwonlyargcount
            return [
                _instructions(value),
                value.co_exceptiontable,
                value.co_varnames,
                value.co_freevars,
                counts,
            ]
        if isinstance(value, ModuleType):
            return (
                [value.__name__] if self._is_own(value.__name__) else self._library(value.__name__)
            )
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            own = self._is_own(value.__module__)
            return self._class(value) if own else self._library(value.__module__, value.__name__)
        return self._instance(value)

    def _library(self, module: str, name: str = "") -> list[Any]:
        if not _PURE.fullmatch(module) or _OPAQUE.fullmatch(name):
            self.doubts.append(f"{module}.{name}".strip("."))
        return [module, name]

    def _instance(self, value: Any) -> list[Any]:
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if isinstance(value, staticmethod | classmethod | _CACHED):
            return [value.__wrapped__]
        library = type(value).__module__
        if library.startswith("numba.") and hasattr(value, "py_func"):
            return [value.py_func]
        if library.startswith("scipy.sparse") and hasattr(value, "tocoo"):
            entries = value.tocoo()  # the matrix itself gains attributes as it is used
            return [value.shape, entries.coords, entries.data]
        try:
            state = value.__reduce_ex__(4)
        except Exception:  # A lock or a generator has no value to compare, but a ufunc has a name.
            state = getattr(value, "__name__", "")
        if not isinstance(state, str):
            parts = [list(part) if isinstance(part, Iterator) else part for part in state]
            return [*parts, getattr(value, "__dict__", None) if self._is_own(library) else None]
        for home in (getattr(value, "__module__", None), library, "scipy.special"):
            if home and getattr(sys.modules.get(home), state, None) is value:
                return self._library(home, state)
        self.doubts.append(f"a {type(value).__name__}")
        return []

    def _class(self, model: type) -> list[Any]:
        members = {
            name: member
            for name, member in vars(model).items()
            if name not in ("_abc_impl", "title", "model_fields", "model_computed_fields")
            and not name.startswith("__annotate")
            and (not name.startswith("__") or isinstance(member, FunctionType | staticmethod))
        }
        parts = [type(model), model.__bases__, members]
        if not issubclass(model, BaseModel):
            return parts
        for name, field in model.model_fields.items():
            kinds = [
                k for k in (field.annotation, *get_args(field.annotation)) if isinstance(k, type)
            ]
            parts.append((name, field.default, field.default_factory, field.metadata, kinds))
        private = model.__private_attributes__.items()
        return [*parts, [(name, one.default, one.default_factory) for name, one in private]]

    def _function(self, function: FunctionType) -> list[Any]:
        scope = function.__globals__  # `functools.wraps` can falsify `__module__`, but not this.
        module = scope.get("__name__") or "__main__"
        if not self._is_own(module):
            made = "<locals>" in function.__code__.co_qualname
            return [*self._library(module, function.__name__), _closure(function) if made else None]
        self.files[function.__code__.co_filename] = None
        used = {}
        for code in _nested(function.__code__):
            self._names.update(code.co_names)
            for step in dis.get_instructions(code):
                if step.opname in _READS_GLOBAL and step.argval in scope:
                    used[step.argval] = scope[step.argval]
                elif step.opname == "IMPORT_NAME" and not _PURE.fullmatch(step.argval):
                    used[step.argval] = sys.modules.get(step.argval) or self._library(step.argval)
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, _closure(function), used, vars(function)]

    def _is_own(self, module: str | None) -> bool:
        if _is_library(module or "builtins"):
            return str(module).partition(".")[0] == self._package != "polybench"
        self.modules[str(module)] = None
        return True


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _instructions(code: CodeType) -> tuple[tuple[str, Any], ...]:
    """Each instruction with its argument. A docstring is the argument of none."""
    steps: list[tuple[str, Any]] = []
    for step in dis.get_instructions(code):
        if step.opcode in dis.hasconst:  # In Python 3.11, `argval` lacks the names of keywords.
            steps.append((step.opname, code.co_consts[step.arg or 0]))
        elif (step.opname, step.argval) == ("STORE_NAME", "__firstlineno__"):
            steps.pop()  # From Python 3.13, the body of a class loads its own line number.
        else:
            steps.append((step.opname, step.argval))
    return tuple(steps)


def _closure(function: Any) -> list[Any]:
    values = []
    for cell in getattr(function, "__closure__", None) or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            values.append(None)
    return values


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@cache
def _is_library(module: str) -> bool:
    if module == "__main__":
        return False
    if module.partition(".")[0] in {"polybench", *sys.builtin_module_names}:
        return True
    if not (file := getattr(sys.modules.get(module), "__file__", None)):
        return module.partition(".")[0] in sys.stdlib_module_names
    path = Path(file)
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(installed) or path.is_relative_to(sysconfig.get_path("stdlib"))
