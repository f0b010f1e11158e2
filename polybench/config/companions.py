"""What a plugin file needs beside it. This is read from its text, and nothing is run."""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

_INSTALLED = {"site-packages", "dist-packages"}


@dataclass
class Companions:
    """The user's own files, by their places relative to the plugin, and its other imports."""

    files: dict[PurePosixPath, Path] = field(default_factory=dict)
    libraries: set[str] = field(default_factory=set)


def companions_of(plugin: Path, source: bytes) -> Companions:
    """The modules that it imports, directly or not, and the files beside them that they name."""
    found = Companions()
    roots = [plugin.parent, *(path for path in map(Path, sys.path) if not _has_libraries(path))]
    waiting = [(plugin.parent, PurePosixPath(plugin.name), source)]
    while waiting:
        home, place, code = waiting.pop()
        nodes = _nodes(code)
        for named in _named_files(nodes, home, place.parent):
            if named.suffix != ".py":
                found.files.setdefault(named, home / named)
        for parts in _imports(nodes, place.parent.parts):
            if parts[0] == "polybench" or parts[0] in sys.stdlib_module_names:
                continue
            root = next((root for root in roots if any(_modules(root, parts))), None)
            if root is None:
                found.libraries.add(parts[0])
                continue
            for module in _modules(root, parts):
                if module not in found.files and root / module != plugin:
                    found.files[module] = (root / module).absolute()
                    with suppress(OSError):
                        waiting.append((root.absolute(), module, (root / module).read_bytes()))
    found.libraries -= {place.parts[0].removesuffix(".py") for place in found.files}
    return found


def _has_libraries(folder: Path) -> bool:
    installed = _INSTALLED.intersection(folder.parts)
    return bool(installed) or folder.is_relative_to(sysconfig.get_path("stdlib"))


def _nodes(code: bytes) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):  # Such a module may never be imported.
        return []


def _imports(nodes: list[ast.AST], package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Each imported name in full. Its last part need not be a module."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ((*above, *module, alias.name) for alias in node.names)


def _modules(root: Path, parts: tuple[str, ...]) -> Iterator[PurePosixPath]:
    """The files under `root` that the import of this name runs."""
    for size in range(1, len(parts) + 1):
        stem = "/".join(parts[:size])
        for place in map(PurePosixPath, (f"{stem}/__init__.py", f"{stem}.py")):
            if is_file(root / place):
                yield place


def _named_files(
    nodes: list[ast.AST], home: Path, folder: PurePosixPath
) -> Iterator[PurePosixPath]:
    """Each file in or under `folder` whose relative path is a string in the code."""
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            place = folder / node.value
            inside = not (place.is_absolute() or ".." in place.parts)
            if inside and place.suffix and is_file(home / place):
                yield place


def is_file(path: Path) -> bool:
    """Whether there is such a file. Any text may be asked about, however long."""
    try:
        return path.is_file()
    except OSError:
        return False
