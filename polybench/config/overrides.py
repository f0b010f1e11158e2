"""Changing keys of a config from outside it, as `run --set` does."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from polybench.config.document import parse_document
from polybench.datasets.spec import HELD_OUT, spell_out
from polybench.support.errors import ConfigError


def overridden(data: Any, changes: Sequence[str] | Mapping[str, Any], folder: Path) -> Any:
    """A copy of `data` with each change made. A change is KEY=VALUE, with a value in YAML."""
    changes = [changes] if isinstance(changes, str) else changes
    for path, value in changes.items() if isinstance(changes, Mapping) else map(_parsed, changes):
        data = _changed(data, path.split("."), value, "", path, folder)
    return data


def _parsed(change: str) -> tuple[str, Any]:
    path, sign, text = change.partition("=")
    if not (sign and all(path.strip().split("."))):
        raise ConfigError(f"--set takes KEY=VALUE, such as problem.l2=1e-3, and not {change!r}.")
    # The value is read under its own key, as in a file, where a name such as 1.10 stays text.
    *above, key = [key for key in path.strip().split(".") if not key.isdecimal()] or [""]
    document = parse_document(
        f"{json.dumps(key, ensure_ascii=False)}: {text}", f"--set {change}", tuple(above)
    )
    document.raise_errors()
    if len(document.data) > 1:
        raise ConfigError(f"--set takes one key at a time, and {change!r} has several.")
    [value] = document.data.values()
    return path.strip(), value


def _changed(node: Any, keys: list[str], value: Any, parent: str, path: str, folder: Path) -> Any:
    """In a list, a number picks one item, and any other key applies to all of them."""
    if not keys:
        return value
    key, *rest = keys
    if key.isdecimal():
        items = list(node) if isinstance(node, list | tuple) else [node]
        if int(key) >= len(items):
            raise ConfigError(f"--set {path}: `{parent}` has the items 0 to {len(items) - 1} only.")
        items[int(key)] = _changed(items[int(key)], rest, value, parent, path, folder)
        return items
    if isinstance(node, list | tuple):
        return [_changed(item, keys, value, parent, path, folder) for item in node]
    if parent in ("datasets", *HELD_OUT) and isinstance(node, str):
        node = spell_out(node, folder)
    elif not isinstance(node, Mapping):
        node = {} if node is None else {"loss" if parent == "problem" else "name": node}
    return {**node, key: _changed(node.get(key), rest, value, key, path, folder)}
