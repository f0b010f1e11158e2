"""The files that a config names, as copies in the results folder, so that the folder can move.

All of this works on a config as plain data, so no plugin is run.
"""

import hashlib
import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from polybench.config.companions import companions_of, is_file
from polybench.config.plugins import CLASS
from polybench.datasets.downloading.checksums import checksum
from polybench.datasets.spec import LONGEST_NAME
from polybench.support.files import atomic, read_json, write_text

log = logging.getLogger("polybench")
INPUTS = PurePosixPath("inputs")
INDEX = INPUTS / ".index.json"
LARGEST = 10_000_000  # in bytes. A larger file stays where it is.
Slot = tuple[Any, Any]  # a mapping or a list of the config, and a key of it


@dataclass
class Input:
    """One file that the runs or the figures need."""

    source: Path
    kind: str  # plugin, companion, style, or the config's key above its `path`
    loaded: bytes | None = None  # what was run of a plugin, whose file may have changed since
    place: PurePosixPath = INPUTS  # where it belongs in the results folder
    slots: list[Slot] = field(default_factory=list)  # where the config names it
    libraries: set[str] = field(default_factory=set)  # what a plugin imports from elsewhere

    @cached_property
    def content(self) -> bytes | None:
        """Its bytes, unless it is gone or too large to be copied."""
        with suppress(OSError):
            if self.loaded is None and self.source.stat().st_size <= LARGEST:
                return self.source.read_bytes()
        return self.loaded

    @cached_property
    def sha256(self) -> str | None:
        """Its checksum, unless it is gone."""
        if self.content is not None:
            return hashlib.sha256(self.content).hexdigest()
        return checksum(self.source) if is_file(self.source) else None

    def repoint(self) -> None:
        """Make the config name its place in the results folder."""
        for holder, key in self.slots:
            holder[key] = str(self.place)


@dataclass
class Index:
    """What the last `run` recorded of its inputs."""

    files: dict[str, str] = field(default_factory=dict)  # the checksum for each place
    copies: dict[str, str] = field(default_factory=dict)  # the same of all that it ever wrote
    installed: list[str] = field(default_factory=list)  # the packages that gave it components
    stale: list[str] = field(default_factory=list)  # companions that are newer than some runs

    @classmethod
    def of(cls, folder: Path) -> "Index":
        """It is empty for a folder that has none."""
        stored = read_json(folder / INDEX) or {}
        return cls(**{key: stored[key] for key in vars(cls()) if key in stored})

    def save(self, folder: Path) -> None:
        """Bring the folder's index up to date."""
        if self != Index.of(folder):
            write_text(folder / INDEX, json.dumps(vars(self), indent=1) + "\n")


def mappings_in(value: Any, key: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Every mapping at any depth of plain data, with the key that it stands under."""
    if isinstance(value, dict):
        yield key, value
        for inner, item in list(value.items()):
            yield from mappings_in(item, inner)
    elif isinstance(value, list):
        for item in value:
            yield from mappings_in(item, key)


def _mentions(settings: dict[str, Any], folder: Path) -> Iterator[tuple[str, Slot]]:
    plugins = settings.get("plugins") or []
    for number, name in enumerate(plugins):
        if not name.startswith(CLASS):
            yield "plugin", (plugins, number)
    for section in ("datasets", "start"):
        for kind, entry in mappings_in(settings.get(section), section):
            if isinstance(entry.get("path"), str):
                yield kind, (entry, "path")
    for entry in (settings.get("figures") or {}).values():
        if isinstance(style := (entry or {}).get("style"), str) and is_file(folder / style):
            yield "style", (entry, "style")


def gather(
    settings: dict[str, Any], folder: Path, loaded: Mapping[str, bytes] | None = None
) -> list[Input]:
    """The files that the config of the results in `folder` needs, each with a place of its own."""
    named: dict[Path, Input] = {}
    for kind, (holder, key) in _mentions(settings, folder):
        source = (folder / holder[key]).resolve()
        one = named.setdefault(source, Input(source, kind, (loaded or {}).get(str(source))))
        one.slots.append((holder, key))
    places = _Places(folder.resolve())
    # The files that are in the folder already go first, so that they keep their places.
    for one in sorted(named.values(), key=lambda one: not places.has(one.source)):
        group = {PurePosixPath(one.source.name): one}
        if one.kind == "plugin" and one.content is not None:
            found = companions_of(one.source, one.content)
            one.libraries = found.libraries
            group = {place: Input(file, "companion") for place, file in found.files.items()} | group
        places.give(group, one.source)
    return list(places.taken.values())


class _Places:
    """A file keeps its name, which results may show. Namesakes go into numbered folders."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.copies = folder, Index.of(folder).copies
        self.taken: dict[str, Input] = {}  # in lower case, as some file systems ignore case

    def has(self, file: Path) -> bool:
        return file.is_relative_to(self.folder / INPUTS)

    def give(self, group: dict[PurePosixPath, Input], leader: Path) -> None:
        """Put the files of `group` into the first folder that has room for them all."""
        homes: Iterable[PurePosixPath] = chain([INPUTS], (INPUTS / str(n) for n in count(2)))
        if self.has(leader):
            homes = chain([PurePosixPath(*leader.parent.relative_to(self.folder).parts)], homes)
        home = next(h for h in homes if all(self._free(h / at, one) for at, one in group.items()))
        for at, one in group.items():
            one.place = home / at
            if (known := self.taken.setdefault(str(one.place).lower(), one)) is not one:
                known.slots += one.slots
                known.libraries |= one.libraries

    def _free(self, place: PurePosixPath, one: Input) -> bool:
        """No file is replaced, but for a copy that polybench made and that nobody has edited."""
        if known := self.taken.get(str(place).lower()):
            return known.source == one.source
        target = self.folder / place
        for parent in place.parents[:-2]:
            if str(parent).lower() in self.taken or is_file(self.folder / parent):
                return False
        if target == one.source or not target.exists():
            return True
        return is_file(target) and checksum(target) in (one.sha256, self.copies.get(str(place)))


def keep(folder: Path, inputs: list[Input], installed: list[str], afresh: bool) -> None:
    """Copy the small `inputs` into `folder`, and make their config name the copies.

    `afresh` says that no finished run is kept, so that no run is older than a plugin's companions.
    """
    before = Index.of(folder)
    index = Index(copies=dict(before.copies), installed=installed)
    for one in inputs:
        place, target = str(one.place), folder.resolve() / one.place
        if one.sha256 is None:
            continue
        index.files[place] = one.sha256
        changed = before.files.get(place, one.sha256) != one.sha256
        if one.kind == "companion" and (changed or place in before.stale) and not afresh:
            index.stale.append(place)
            log.warning(
                "%s, which a plugin uses, has changed. Finished runs are not done again for "
                "that; --force does them.",
                one.source,
            )
        there = target == one.source or (is_file(target) and checksum(target) == one.sha256)
        if one.content is not None and not there:
            with atomic(target) as stream:
                stream.write(one.content)
            index.copies[place] = one.sha256
        if one.content is not None or there:
            one.repoint()
    index.save(folder)


def archive(folder: Path, destination: Path) -> None:
    """Give an earlier config its inputs. Data is linked where it can be, to save the space."""
    for place, sha256 in Index.of(folder).files.items():
        file, target = folder / place, destination / place
        if not (is_file(file) and checksum(file) == sha256):
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix != ".py":  # An editor may change code in place, and so its links too.
            with suppress(OSError):
                os.link(file, target)
        if not target.exists() and file.stat().st_size <= LARGEST:
            shutil.copyfile(file, target)


def pin_names(settings: dict[str, Any], names: Sequence[str]) -> None:
    """Write out the datasets' `names`, if they rest on the folders that their files were in."""
    datasets = settings.get("datasets") or []
    places = {
        entry.get("path") or entry.get("url") for _, entry in mappings_in(datasets)
    }.difference([None])
    files = [Path(urlsplit(p).path if "://" in p else p).name for p in map(str, places)]
    if len(set(files)) < len(files) and len(names) == len(datasets):
        for number, name in enumerate(names):
            if len(name) <= LONGEST_NAME:
                datasets[number] = {"name": name} | datasets[number] | {"name": name}


def with_places(facts: Any, places: Mapping[str, str]) -> Any:
    """`facts` with the path of each file replaced by its place, which is found by its checksum."""
    if isinstance(facts, list):
        return [with_places(item, places) for item in facts]
    if not isinstance(facts, dict):
        return facts
    facts = {key: with_places(value, places) for key, value in facts.items()}
    if facts.get("path") and facts.get("sha256") in places:
        facts["path"] = places[facts["sha256"]]
    return facts
