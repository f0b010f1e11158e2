"""Telling which data a spec stands for, without loading it."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from polybench.datasets import catalog
from polybench.datasets.downloading.checksums import checksum, line_end_checksums
from polybench.datasets.downloading.fetching import OnDownload, Remote, fetch
from polybench.datasets.parsing import parsed_copy
from polybench.datasets.parsing.tables import Table, TableOptions, is_table
from polybench.datasets.preparing.weights import Weights
from polybench.datasets.spec import HELD_OUT, TABLE_KEYS, DatasetSpec, Source
from polybench.support.errors import DataError
from polybench.support.files import digest

_PREPARATION_VERSION = 3  # raise this when an option or the generator gives other data


def remote_of(spec: Source) -> Remote | None:
    """Where the file comes from, if it is not the user's own."""
    if spec.catalog is not None:
        return Remote.of_entry(catalog.lookup(spec.catalog))
    return None if spec.url is None else Remote.of_url(spec.url, spec.sha256)


def locate(spec: Source, on_download: OnDownload | None = None) -> tuple[Path, str]:
    """The file of `spec`, fetched if need be, and its SHA-256."""
    remote = remote_of(spec)
    path = fetch(remote, on_download) if remote else Path(str(spec.path))
    sha256 = checksum(path)
    expected = (spec.sha256 or sha256).lower()
    if expected != sha256 and (remote or expected not in line_end_checksums(path, sha256)):
        raise DataError(f"{path} has the sha256 {sha256}, but the config expects {spec.sha256}.")
    return path, sha256


def with_line_end_checksums(facts: dict[str, Any]) -> dict[str, Any]:
    """A dataset's facts, with what its own files' checksums become if Git converts them."""
    for role in HELD_OUT:
        if isinstance(facts.get(role), dict):
            facts = facts | {role: with_line_end_checksums(facts[role])}
    if not facts.get("path"):
        return facts
    return facts | {"sha256_lf_crlf": line_end_checksums(Path(facts["path"]), facts["sha256"])}


def width_of(spec: Source) -> int | None:
    """The number of features, where the config or the catalogue pins it."""
    return spec.features or (catalog.lookup(spec.catalog).features if spec.catalog else None)


def table_of(spec: Source, path: Path, sha256: str, training: Source | None = None) -> Table | None:
    """The table in the file of `spec`, if it is one. Held-out rows are read like `training`."""
    given = [key for key in TABLE_KEYS if getattr(spec, key) is not None]
    if not (given or is_table(path)):
        return None
    owners = {key: spec if key in given else training or spec for key in TABLE_KEYS}
    if {"decimal", "thousands"}.intersection(given):  # The two marks go together.
        owners |= {"decimal": spec, "thousands": spec}
    options = TableOptions(**{key: getattr(owner, key) for key, owner in owners.items()})
    return parsed_copy.table(path, sha256, options)


def identify(
    spec: DatasetSpec, on_download: OnDownload | None = None, classification: bool | str = False
) -> str:
    """A hash of the data's content and of what is done to it, but not of its name or place.

    It has a further key wherever version 0.3.0 may have made other data of the same spec, so that
    those stored runs and optima are not used, and all others are.
    """
    settings = _identity(spec, on_download) | {
        "positive": spec.positive
        and sorted(set(spec.positive), key=lambda label: (isinstance(label, str), label)),
        "seed": spec.seed if spec.random else None,
        "version": _PREPARATION_VERSION,
    }
    settings |= {role: _identity(rows, on_download) for role, rows in spec.other_sources.items()}
    multiclass = classification == "multiclass"
    if isinstance(spec.weights, Weights) and spec.weights.change_fit(spec.scale, multiclass):
        settings["weights as copies"] = True
    classes = bool(classification or spec.positive)
    if any(_read_anew(source, spec, classes) for source in _sources(spec)):
        settings["table reader"] = 2
    return digest(settings)


def _sources(spec: DatasetSpec) -> list[Source]:
    return [spec, *spec.other_sources.values()]


def _read_anew(source: Source, training: Source, classes: bool) -> bool:
    """Whether this is a table that version 0.3.0 may have misread. A faulty one is refused here."""
    if source.catalog:
        return False
    if source.url:  # It need not be at hand, and only one with a checksum can be a table.
        named = str(source.url).lower().endswith((".csv", ".tsv", ".npz", ".parquet"))
        return bool(source.sha256 and (source.target or named))
    table = table_of(source, *locate(source), training) if source.path else None
    return table is not None and (not table.plain or bool(table.words and not classes))


def at_hand(spec: DatasetSpec) -> bool:
    """Whether `identify` can do without a download."""
    remotes = map(remote_of, _sources(spec))
    return all(remote is None or remote.sha256 or remote.local() for remote in remotes)


def _identity(spec: Source, on_download: OnDownload | None) -> dict[str, Any]:
    keys = DatasetSpec.model_fields.keys() - {"name", "catalog", "path", "url", "sha256"}
    settings = spec.model_dump(mode="json", include=keys, exclude_defaults=True)
    if spec.sklearn:
        settings["content"] = [checksum(file) for file in _bundled_files(spec.sklearn)]
    elif not (spec.synthetic or spec.arrays):
        settings["content"] = _content(spec, on_download)
    return settings | {"features": width_of(spec)}


def _content(spec: Source, on_download: OnDownload | None) -> str:
    if remote := remote_of(spec):
        if remote.sha256:
            return remote.sha256
        if path := remote.local():  # it is checked when it is loaded
            return checksum(path)
    return locate(spec, on_download)[1]


def _bundled_files(name: str) -> list[Path]:
    """Found without importing scikit-learn, which takes a second."""
    package = find_spec("sklearn")
    folder = Path(str(package and package.origin)).parent / "datasets" / "data"
    return sorted(folder.glob(name + "*"))
