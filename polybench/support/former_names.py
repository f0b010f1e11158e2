"""Names that a release offered in one module, and that now live in another."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any


def offer_former_names(module: dict[str, Any], *homes: str) -> None:
    """Let the module whose globals these are give the names of `homes` too, on first use."""
    path = module["__name__"]

    def find(name: str) -> Any:
        if "__path__" in module and name[0] != "_" and find_spec(f"{path}.{name}"):
            return import_module(f"{path}.{name}")  # A package's own submodules come first.
        if name == "__all__" or not name.startswith("__"):
            found = [vars(import_module(f"polybench.{home}")) for home in homes]
            if name == "__all__":
                return [own for names in (module, *found) for own in names if own[0] != "_"]
            for names in found:
                if name in names:
                    return names[name]
        raise AttributeError(f"module {path!r} has no attribute {name!r}")

    module["__getattr__"] = find
