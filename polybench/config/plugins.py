"""A user's code, as a file or as a live class, in a form that can be sent to a worker."""

import ast
import hashlib
import io
import linecache
import logging
import pickle
import sys
import traceback
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any
from uuid import uuid4
from weakref import WeakValueDictionary

from polybench.support.errors import ConfigError
from polybench.support.options import Component

log = logging.getLogger("polybench")
CLASS = "class "  # how a stored config begins its mention of a class
_CACHED = type(cache(len))
_live: WeakValueDictionary[str, type[Component]] = WeakValueDictionary()


@dataclass(frozen=True)
class PluginFile:
    """A user's file, as it was read. Workers get this text, and need not see the file."""

    path: str
    source: bytes

    @property
    def sha256(self) -> str:
        """The checksum of the file."""
        return hashlib.sha256(self.source).hexdigest()

    @property
    def code_sha256(self) -> str:
        """That of its code alone: without comments, docstrings and the titles of its classes."""
        tree = ast.parse(self.source)
        read = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                wordy = (_is_text(line) and "__doc__" not in read for line in node.body)
                node.body = [line for line, drop in zip(node.body, wordy, strict=True) if not drop]
            if isinstance(node, ast.ClassDef) and "title" not in read:
                node.body = [line for line in node.body if not _is_title(line)]
        return hashlib.sha256(ast.unparse(tree).encode()).hexdigest()

    @property
    def files(self) -> tuple[str, ...]:
        """Where the line of an error is sought."""
        return (self.path,)


@dataclass(frozen=True)
class PluginClass:
    """A class from a script or a notebook. A worker that was not forked with it gets a copy."""

    path: str
    sha256: str
    files: tuple[str, ...]
    token: str
    copy: bytes | str = field(compare=False, repr=False)  # or why there is none

    @classmethod
    def of(cls, model: type[Component]) -> "PluginClass":
        """The class as it is now, with the values that it uses."""
        from polybench.config.fingerprint import Fingerprint

        for base in model.__mro__:  # a model that is not built yet may not survive copying
            if issubclass(base, Component) and not base.built_in():
                base.model_rebuild()
        found, token = Fingerprint(model), uuid4().hex
        if found.doubts:
            log.warning(
                "The class %s uses %s, so it cannot be shown to be unchanged, and its runs are "
                "done again every time.",
                model.__name__,
                found.doubts[0],
            )
        _live[token] = model
        copy = _pickled(model, [sys.modules[name] for name in found.modules if name in sys.modules])
        return cls(CLASS + model.__name__, found.sha256, tuple(found.files), token, copy)

    def model(self) -> type[Component]:
        """The class itself, or else its copy."""
        if model := _live.get(self.token):
            return model
        try:
            if isinstance(self.copy, str):
                raise pickle.PicklingError(self.copy)
            return pickle.loads(self.copy)
        except Exception as error:
            raise ConfigError(
                f"the {self.path} cannot be copied to another process ({error}). Put it in a "
                "file and list that under `plugins`."
            ) from None


Plugin = PluginFile | PluginClass


def _is_text(line: ast.stmt) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def _is_title(line: ast.stmt) -> bool:
    match line:
        case ast.Assign(targets=[ast.Name(id="title")], value=ast.Constant()):
            return True
    return False


def _pickled(model: type[Component], modules: list[ModuleType]) -> bytes | str:
    import cloudpickle

    class Copier(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, _CACHED) and value.__module__ in names:  # else only named
                return _cached_again, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    names = {module.__name__ for module in modules}
    with ExitStack() as stack:
        for module in modules:  # a worker may not see their files, or may see later versions
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        key = "__pydantic_parent_namespace__"  # every local of the function that defined a class
        for base in model.__mro__:
            if namespace := vars(base).get(key):
                setattr(base, key, None)
                stack.callback(setattr, base, key, namespace)
        try:
            Copier(stream := io.BytesIO()).dump(model)
            return stream.getvalue()
        except Exception as error:
            return str(error)


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Reentered(BaseException):
    """A script that names itself as a plugin has got to where it does so."""


class _Beside:
    """Finds the modules beside plugin files. It is asked last, so none of them hides a library."""

    def __init__(self) -> None:
        self._folders: list[str] = []

    def add(self, folder: Path) -> None:
        self._folders = list(dict.fromkeys([str(folder), *self._folders]))
        if self not in sys.meta_path:
            sys.meta_path.append(self)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, self._folders) if path is None else None


_BESIDE = _Beside()
_executing: ContextVar[tuple[str, ...]] = ContextVar("executing", default=())


@cache
def execute(plugin: PluginFile) -> ModuleType:
    """Run a user's file, once, as a module. It can import the modules beside it."""
    if plugin.path in _executing.get():
        raise _Reentered
    _BESIDE.add(Path(plugin.path).parent)
    module = ModuleType(f"polybench_plugin_{plugin.sha256[:16]}")
    module.__file__ = plugin.path
    sys.modules[module.__name__] = module
    lines = plugin.source.decode(errors="replace").splitlines(keepends=True)
    linecache.cache[plugin.path] = (len(plugin.source), None, lines, plugin.path)
    outer = _executing.set((*_executing.get(), plugin.path))
    try:
        exec(compile(plugin.source, plugin.path, "exec"), vars(module))
    except _Reentered:
        pass  # its classes so far are what it meant
    except (Exception, SystemExit) as error:
        raise ConfigError(f"the plugin failed to load: {describe(error, plugin.path)}") from None
    finally:
        _executing.reset(outer)
    return module


def describe(error: BaseException, *files: str) -> str:
    """An unexpected error in one line, with the last place in `files` that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((f for f in reversed(frames) if f.filename in files), frames[-1])
    if isinstance(error, SyntaxError):
        return f"SyntaxError: {error}"
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
