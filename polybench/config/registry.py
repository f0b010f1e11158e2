"""The components that a config can name: built in, or from plugins."""

import hashlib
import importlib
from collections import defaultdict
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from polybench.config.hints import advise
from polybench.config.plugins import Plugin, PluginClass, execute
from polybench.methods.base import Method
from polybench.preconditioners.base import Preconditioner
from polybench.problems.function import Function
from polybench.problems.losses.base import Loss
from polybench.problems.penalties.base import Penalty
from polybench.problems.quantities import Measure
from polybench.problems.regularisers.base import Regulariser
from polybench.support.errors import ConfigError
from polybench.support.options import Component

ENTRY_POINTS = "polybench.plugins"
_KINDS: dict[str, type[Component]] = {
    "method": Method,
    "preconditioner": Preconditioner,
    "loss": Loss,
    "penalty": Penalty,
    "regulariser": Regulariser,
    "function": Function,
    "measure": Measure,
}
_BASES = "Method, Preconditioner, Loss, Penalty, Regulariser, Function or Measure"
_PACKAGES = (
    "methods",
    "preconditioners",
    "problems/losses",
    "problems/penalties",
    "problems/regularisers",
)
_OWN, _INSTALLED, _BUILT_IN = range(3)


class _Claim(NamedTuple):
    """A class that wants a name. The lowest rank gets it."""

    rank: int
    model: type[Component]
    origin: str


class Registry:
    """Names to classes.

    A config's own plugins come first, then those of installed packages, then the built-in ones.
    So a release can add a name without taking it from a user. `warnings` says where one was used.
    """

    def __init__(self) -> None:
        self.classes: dict[str, dict[str, type[Component]]] = {kind: {} for kind in _KINDS}
        self.files: list[Plugin] = []
        self.warnings: dict[str, None] = {}
        self.packages: set[str] = set()  # the installed ones whose components were asked for
        self._sources: dict[type[Component], str] = {}
        self._claims: dict[tuple[str, str], list[_Claim]] = defaultdict(list)
        self._broken: list[str] | None = None
        root = Path(__file__).parents[1]
        for package in _PACKAGES:
            for file in sorted((root / package).rglob("*.py")):
                path = file.relative_to(root).with_suffix("").parts
                if not any("." in part or "__" in part for part in path):  # as in backups
                    self._add(importlib.import_module(".".join(("polybench", *path))), _BUILT_IN)

    def add_class(self, model: Any) -> str:
        """Take up a class that a program gave, and return its name."""
        if not set(_KINDS.values()).intersection(getattr(model, "__mro__", ())):
            if isinstance(model, Component):
                raise ConfigError(f"give the class {type(model).__name__}, not an instance of it")
            raise ConfigError(
                f"a plugin is a file, or a subclass of {_BASES}, "
                f"and not {getattr(model, '__name__', type(model).__name__)}"
            )
        if not vars(model).get("name"):
            raise ConfigError(f"the class {model.__name__} needs a `name` of its own")
        if model not in self._sources:
            self.add_file(PluginClass.of(model))
        return str(model.name)

    def add_file(self, plugin: Plugin) -> None:
        """Take up a plugin's classes. A file is run for that."""
        if plugin in self.files:
            return
        if isinstance(plugin, PluginClass):
            self._claim(_Claim(_OWN, plugin.model(), f"the {plugin.path}"), plugin.sha256)
        elif not self._add(execute(plugin), _OWN, plugin.code_sha256):
            raise ConfigError(f"{plugin.path} defines no subclass of {_BASES} with a `name`.")
        self.files.append(plugin)

    def find(self, kind: str, name: str) -> type[Component]:
        """The class called `name`, or an error with the nearest spelling."""
        if self._broken is None:
            self._add_installed()
        if not (claims := self._claims.get((kind, _key(name)))):
            advice = " ".join([advise(name, self.classes[kind]), *(self._broken or [])])
            raise ConfigError(f"unknown {kind} {name!r}. {advice}".strip())
        first, *others = claims
        if others and others[0].rank == first.rank:
            raise _twice(kind, first, others[0])
        if others and others[-1].rank == _BUILT_IN:
            text = f"The {kind} {first.model.name!r} of {first.origin} replaces the built-in one."
            self.warnings[text] = None
        if first.rank == _INSTALLED:
            self.packages.add(first.model.__module__.partition(".")[0])
        return first.model

    def names(self, kind: str) -> list[str]:
        """The names of that kind, those of installed packages included."""
        if self._broken is None:
            self._add_installed()
        return [model.name for model in self.classes[kind].values()]

    def version(self, component: Component) -> list[int | str]:
        """What changes when the code of `component` does."""
        return [component.version, self._sources[type(component)]]

    def _add(self, module: ModuleType, rank: int, source_hash: str = "") -> int:
        found: list[Any] = [
            value
            for value in vars(module).values()
            if isinstance(value, type)
            and issubclass(value, tuple(_KINDS.values()))
            and (value.__module__ + ".").startswith(module.__name__ + ".")
            and vars(value).get("name")
        ]
        for model in found:
            self._claim(_Claim(rank, model, str(module.__file__)), source_hash)
        return len(found)

    def _claim(self, new: _Claim, source_hash: str) -> None:
        kind = next(kind for kind, base in _KINDS.items() if issubclass(new.model, base))
        claims = self._claims[kind, _key(new.model.name)]
        for claim in claims:
            if claim.model is new.model:
                return
            # A clash between installed packages only matters to a config that uses the name.
            if claim.rank == new.rank != _INSTALLED:
                raise _twice(kind, claim, new)
        claims[:] = sorted([*claims, new], key=lambda claim: claim.rank)
        self.classes[kind][_key(new.model.name)] = claims[0].model
        self._sources[new.model] = source_hash

    def _add_installed(self) -> None:
        from importlib.metadata import entry_points

        self._broken = []
        for entry in entry_points(group=ENTRY_POINTS):
            try:
                module = importlib.import_module(entry.module)
                file = Path(str(module.__file__))
                files = sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file]
                code = b"".join(file.read_bytes() for file in files)
                self._add(module, _INSTALLED, hashlib.sha256(code).hexdigest())
            except Exception as error:
                self._broken.append(f"The installed plugin {entry.name} failed to load: {error}")
        self.warnings |= dict.fromkeys(self._broken)


def _twice(kind: str, first: _Claim, second: _Claim) -> ConfigError:
    return ConfigError(
        f"{second.origin} defines the {kind} {second.model.name!r} again, after {first.origin}."
    )


def _key(name: str) -> str:
    return name.lower().replace("_", "-")
