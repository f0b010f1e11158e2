"""One zip with all that a referee needs. Nothing here runs a plugin."""

import csv
import hashlib
import json
import logging
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import yaml

import polybench
from polybench.config.companions import is_file
from polybench.config.model import as_yaml
from polybench.config.plugins import CLASS, PluginFile
from polybench.config.start import numbers_in, read_start
from polybench.datasets.preparing.weights import Weights
from polybench.results import inputs
from polybench.results.csv_text import csv_of
from polybench.results.inputs import Index, Input, mappings_in
from polybench.results.reading import Results, find_results
from polybench.results.store import VIEWS
from polybench.sharing.anonymous import Anonymiser
from polybench.sharing.readme import readme, requirements
from polybench.support.errors import ConfigError, PolybenchError, ResultsError
from polybench.support.files import atomic, read_json, write_text
from polybench.support.memory import size

log = logging.getLogger("polybench")
_RUN_FILES = ("runs/*.json", "traces/*.csv", "solutions/*.npz")
_OWN_PARTS = ("problem", "methods", "preconditioners", "log")  # where a plugin has its options
_READABLE_FILE = 0o100644 << 16  # the mode of a zip's entry


def bundle(folder: str | Path | Results, out: str | Path | None = None) -> Path:
    """Write the experiment in `folder` as one zip, and return that file.

    It has the config, the plugins and small inputs, the results, the named figures and tables,
    the page, pinned versions and a README, with no user name, host name or absolute path.
    What it cannot include is named in a warning and in the README. `out` defaults to the folder's
    name with `.zip`, beside the folder.
    """
    results, *others = find_results(folder.folder if isinstance(folder, Results) else folder)
    if others:
        places = ", ".join(str(one.folder) for one in (results, *others))
        raise ResultsError(f"A bundle holds one experiment. Choose one of these: {places}.")
    home = results.folder.resolve()
    file = Path(out).expanduser() if out else home.with_name(f"{home.name}.zip")
    if file.suffix.lower() != ".zip" or file.is_dir():
        raise ConfigError(f"A bundle is a file whose name ends in .zip, and {file} is not.")
    with TemporaryDirectory() as scratch:
        packer = _Packer(results, Path(scratch, "bundle"))
        packer.pack()
        _zip(packer.stage, file)
    for note in packer.notes:
        log.warning("%s", note)
    for place, names in packer.named.items():
        log.warning(
            "The bundle's %s still has %s, which is the name of a user or a host. It was kept, "
            "because the results may depend on it. Check it before a blind review.",
            place,
            " and ".join(map(repr, names)),
        )
    return file


class _Packer:
    """Makes an anonymous copy of a results folder in `stage`."""

    def __init__(self, results: Results, stage: Path) -> None:
        self.results, self.stage = results, stage
        self.folder = results.folder.resolve()
        self.notes: list[str] = []  # what the bundle lacks or has changed, in sentences
        self.named: dict[str, list[str]] = {}  # the names that are left, for each file
        self.settings, self.index = self._settings(), Index.of(self.folder)
        inputs.pin_names(self.settings, results.manifest.get("order", []))
        self.inputs = inputs.gather(self.settings, self.folder)
        paths = [str(self.folder), *(str(one.source) for one in self.inputs)]
        paths += _values(results.manifest, "path")
        self.anonymiser = Anonymiser(paths, _values(results.manifest, "scheduler", "address"))
        self._places = {sha256: place for place, sha256 in self.index.files.items()}

    def _settings(self) -> dict[str, Any]:
        with suppress(OSError, yaml.YAMLError):
            settings = yaml.safe_load((self.folder / "config.yaml").read_bytes())
            if isinstance(settings, dict):
                if isinstance(settings.get("plugins"), str):
                    settings["plugins"] = [settings["plugins"]]
                return settings
        self.notes.append("config.yaml is not included: it is missing or damaged.")
        return {}

    def pack(self) -> None:
        """Fill the stage. The figures are drawn from it, so they show nothing that it lacks."""
        kept = self._add_inputs()
        self._add_config()
        self._add_results()
        for file in sorted(self.stage.rglob("*")):
            if file.is_file() and file.parent.name not in ("runs", "traces", "solutions"):
                text = file.read_bytes().decode(errors="replace")
                if names := self.anonymiser.names_in(text):
                    self.named[file.relative_to(self.stage).as_posix()] = names
        if self.settings.get("figures"):
            with self._or_noted("The figures"):
                polybench.plot(self.stage)
        with self._or_noted("The page and the tables"):
            polybench.report(self.stage)
        staged = polybench.load_results(self.stage)
        libraries = {name for one in self.inputs for name in one.libraries}
        pins, unknown = requirements(staged.manifest, libraries | set(self.index.installed))
        self.notes += [
            f"The Python package {name} is not included, and no index is known to have it."
            for name in unknown
        ]
        if staged.missing_runs:
            self.notes.append(f"{staged.missing_runs:,} of the planned runs had not been done.")
        self.notes = [self.anonymiser.prose(note) for note in dict.fromkeys(self.notes)]
        write_text(self.stage / "requirements.txt", pins, durable=False)
        text = readme(staged, kept, self.notes)
        write_text(self.stage / "README.md", text, durable=False)

    @contextmanager
    def _or_noted(self, what: str) -> Iterator[None]:
        try:
            yield
        except PolybenchError as error:
            self.notes.append(f"{what} could not all be made. {error}")

    def _write(self, place: str | PurePosixPath, content: bytes) -> None:
        (self.stage / place).parent.mkdir(parents=True, exist_ok=True)
        (self.stage / place).write_bytes(content)

    def _add_inputs(self) -> dict[str, str]:
        """Copy what can be copied, and give the checksum for each of those places."""
        kept = {}
        for one in self.inputs:
            if why := self._left_out(one):
                expected = self.index.files.get(str(one.place))
                checked = f" Its SHA-256 is {expected}." if expected else ""
                self.notes.append(f"{one.place} is not included: {why}.{checked}")
            else:
                self._write(one.place, content := self._anonymous(one))
                kept[str(one.place)] = hashlib.sha256(content).hexdigest()
            self._places |= dict.fromkeys(self._recorded(one), str(one.place))
            one.repoint()
        known = {str(one.place) for one in self.inputs}
        self.notes += [
            f"{place}, which a plugin uses, is not included: it is too large, or gone. "
            f"Its SHA-256 is {sha256}."
            for place, sha256 in self.index.files.items()
            if place not in known and sha256 not in map(self.index.files.get, known)
        ]
        self.notes += [
            f"{place} was changed after some runs that use it, so --force may give other numbers."
            for place in self.index.stale
        ]
        replace(self.index, files=self.index.files | kept, copies={}).save(self.stage)
        return kept

    def _left_out(self, one: Input) -> str | None:
        if one.sha256 is None:
            return "the file was not found"
        if one.content is None:
            limit = size(inputs.LARGEST)
            return f"it has {size(one.source.stat().st_size)}, and the limit is {limit}"
        return None if self._is_as_run(one) else "the file has changed since the runs were done"

    def _is_as_run(self, one: Input) -> bool:
        """A folder without an index has checksums of its data and plugins, and of its vectors."""
        if one.kind == "style":
            return True
        if expected := self.index.files.get(str(one.place)):
            return one.sha256 == expected
        try:
            if one.kind == "weights":
                found = Weights.of(numbers_in(one.source)).sha256[:16]
                return found in _values(self.results.manifest, "weights")
            if one.kind == "start":
                vector = read_start({"path": one.source}, self.folder).value
                return any(row.get("start_id", vector) == vector for row in self.results.rows)
        except ConfigError:
            return False
        recorded = _values(self.results.manifest, "sha256", "sha256_lf_crlf")
        return one.kind == "companion" or one.sha256 in recorded

    def _recorded(self, one: Input) -> list[str]:
        """The checksums that the manifest has for the path by which the config names this file."""
        written = {holder[key] for holder, key in one.slots}
        entries = (entry for _, entry in mappings_in(self.results.manifest))
        return [e["sha256"] for e in entries if e.get("path") in written and e.get("sha256")]

    def _anonymous(self, one: Input) -> bytes:
        content = one.content or b""
        if one.kind == "style":
            return self.anonymiser.prose(content.decode(errors="replace")).encode()
        if one.kind != "plugin" and one.place.suffix != ".py":
            return content
        changed = self.anonymiser.code(content)
        with suppress(SyntaxError, ValueError):
            if PluginFile("", changed).code_sha256 != PluginFile("", content).code_sha256:
                again = ", and `run` does its runs again" * (one.kind == "plugin")
                self.notes.append(
                    f"The code in {one.place} had an absolute path or a password. A path is cut "
                    f"to its last part, and no file that it named is included{again}."
                )
        return changed

    def _add_config(self) -> None:
        for name in self.settings.get("plugins") or []:
            if name.startswith(CLASS):
                self.notes.append(
                    f"The {name} is not included: a script or a notebook gave it. The config "
                    "runs once `plugins` names a file that has it."
                )
        for _, entry in mappings_in(self.settings.get("datasets")):
            if entry.get("arrays"):
                self.notes.append(
                    f"The dataset {entry.get('name') or 'arrays'} is not included: a program gave "
                    f"it as arrays. Their SHA-256 is {entry['arrays']}."
                )
            if (url := entry.get("url")) and self.anonymiser.without_paths(url) != url:
                self.notes.append("The user name and password of a dataset's URL are left out.")
        for _, entry in mappings_in([self.settings.get(key) for key in _OWN_PARTS]):
            for key, value in entry.items():
                for text in value if isinstance(value, list) else [value]:
                    self._note_option(key, text)
        if self.settings:
            self._write("config.yaml", as_yaml(self.anonymiser.data(self.settings)).encode())

    def _note_option(self, key: str, value: Any) -> None:
        if not isinstance(value, str):
            return
        short = self.anonymiser.without_paths(value)
        if short != value or (Path(value).suffix and is_file(Path(value))):
            cut = " Its path is cut to that name, so `run` does its runs again." * (short != value)
            self.notes.append(f"{short}, which the option `{key}` names, is not included.{cut}")

    def _add_results(self) -> None:
        """The runs of this config, without those that earlier configs left in the folder."""
        texts = {"manifest.json": self._json(self.results.manifest, indent=1) + "\n"}
        for name in (view for view in VIEWS if view.endswith(".csv")):
            if (self.folder / name).exists():
                texts[name] = self._table(self.folder / name)
        for name, text in texts.items():
            self._write(name, text.encode())
        words = set(re.findall(r"[\w-]+", " ".join(texts.values())))
        root = self.folder.parents[1] if self.folder.parent.name == "history" else self.folder
        for file in (file for pattern in _RUN_FILES for file in root.glob(pattern)):
            place = file.relative_to(root).as_posix()
            if file.stem.removeprefix("dataset-") not in words and file.stem not in words:
                continue
            if file.suffix != ".json":
                self._write(place, file.read_bytes())
            elif record := read_json(file):
                self._write(place, self._json(record).encode())
        ended = (row["run_id"] for row in self.results.rows if row["iterations"] is not None)
        if lost := sum(not (self.stage / "traces" / f"{run}.csv").exists() for run in ended):
            self.notes.append(
                f"The traces of {lost:,} of the runs are not included: they are gone."
            )

    def _json(self, facts: dict[str, Any], indent: int | None = None) -> str:
        facts = self.anonymiser.data(inputs.with_places(facts, self._places))
        return json.dumps(facts, indent=indent, ensure_ascii=False)

    def _table(self, file: Path) -> str:
        """Cells are changed as text, so that every number keeps its digits."""
        with file.open(encoding="utf-8-sig", newline="") as stream:
            header, *rows = (row for row in csv.reader(stream) if row)
        return csv_of([header, *(map(self.anonymiser.data, row, header) for row in rows)])


def _values(data: Any, *keys: str) -> list[str]:
    """The texts under these keys, at any depth."""
    found = (entry.get(key) for _, entry in mappings_in(data) for key in keys)
    items = (item for value in found for item in (value if isinstance(value, list) else [value]))
    return [item for item in items if isinstance(item, str)]


def _zip(stage: Path, file: Path) -> None:
    """An entry has no date and no owner, so equal results give equal bundles."""
    with atomic(file) as stream, zipfile.ZipFile(stream, "w") as archive:
        for path in sorted(path for path in stage.rglob("*") if path.is_file()):
            entry = zipfile.ZipInfo(path.relative_to(stage).as_posix())
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, _READABLE_FILE
            archive.writestr(entry, path.read_bytes())
