"""The `datasets` of a config: how they are read, named and recorded."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from polybench.config.document import Document, Place, parse_document
from polybench.config.grids import grid
from polybench.config.start import numbers_in
from polybench.datasets.arrays import Arrays, require_same_order
from polybench.datasets.preparing.weights import Weights
from polybench.datasets.spec import HELD_OUT, DatasetSpec, Source, spell_out
from polybench.support.errors import ConfigError

T = TypeVar("T", bound=DatasetSpec)
_COLUMNS = {
    *("scale", "positive", "subsample", "intercept", "features", "zero_based", "seed", "synthetic"),
    *("first", "row_factors", "weights"),
}


class DatasetEntry(DatasetSpec):
    """An item of `datasets`."""

    iterations: int | None = Field(None, ge=0, description="Replaces `stop.iterations` for it.")


def read_datasets(entry: Any, place: Place, document: Document, folder: Path) -> list[DatasetEntry]:
    """The datasets that one item expands to."""
    return _read(DatasetEntry, entry, place, document, folder)


def dataset_spec(dataset: str | Path | Mapping[str, Any]) -> DatasetSpec:
    """One dataset, written as in a config: a name, a path, or a mapping, also as YAML text."""
    entry: Any = dict(dataset) if isinstance(dataset, Mapping) else dataset
    if isinstance(entry, str) and entry.startswith("{"):
        entry = parse_document(entry, "The dataset").data
    document = Document("The dataset")
    specs = _read(DatasetSpec, entry, (), document, Path.cwd())
    if len(specs) > 1:
        document.error((), "one dataset is needed here, not a grid")
    document.raise_errors()
    return specs[0]


def _read(model: type[T], entry: Any, place: Place, document: Document, folder: Path) -> list[T]:
    def located(source: Any, at: Place) -> Any:
        try:
            return spell_out(source, folder)
        except ConfigError as error:
            document.error(at, str(error))
            options = source if isinstance(source, dict) else {}  # they are checked too
            return options | {"catalog": "", "path": None}

    def prepare(point: dict[str, Any]) -> Any:
        held = {role: located(point[role], (*place, role)) for role in HELD_OUT if role in point}
        return located(point | held, place)

    entry = spell_out(entry, folder) if isinstance(entry, str | Path) else _with_arrays(entry)
    if isinstance(entry, dict) and "weights" in entry:
        entry = entry | {"weights": _read_weights(entry["weights"], folder)}
    return grid(model, entry, place, document, prepare)


def _read_weights(value: Any, folder: Path) -> Any:
    """A list of numbers is one set of weights, and any other list is a grid."""
    match value:
        case {"path": str() | Path() as name} if len(value) == 1:
            path = (folder / Path(name).expanduser()).resolve()
            return Weights.of(numbers_in(path), str(path))
        case {"values": values} if len(value) == 1:
            return Weights.of(values)
        case [*items] if any(item is None or isinstance(item, str | dict) for item in items[:1]):
            return [_read_weights(item, folder) for item in items]
    return Weights.of(value) if isinstance(value, list | tuple) or hasattr(value, "ndim") else value


def _with_arrays(entry: Any) -> Any:
    """`entry` with its `X` and `y` as one value, and likewise its held-out rows'."""
    if isinstance(entry, list | tuple):
        if len(entry) == 2 and (isinstance(entry[0], list) or getattr(entry[0], "ndim", 0) > 0):
            return _with_arrays({"X": entry[0], "y": entry[1]})
        return [_with_arrays(item) for item in entry]
    if not isinstance(entry, Mapping):
        return entry
    entry = dict(entry)
    if given := [key for key in ("X", "y", "x", "Y") if key in entry]:
        if given != ["X", "y"]:
            raise ConfigError(f"Arrays need the keys `X` and `y`, not {' and '.join(given)}.")
        require_same_order(
            getattr(entry["X"], "index", None),
            getattr(entry.get("weights"), "index", None),
            "weights",
        )
        entry["arrays"] = Arrays.of(entry.pop("X"), entry.pop("y"))
    for role in filter(entry.__contains__, HELD_OUT):
        try:
            entry[role] = _with_arrays(entry[role])
        except ConfigError as error:
            raise ConfigError(f"In `{role}`: {error}") from None
    return entry


def dataset_entry(spec: DatasetSpec) -> dict[str, Any]:
    """A dataset as a config would state it."""
    entry = spec.model_dump(mode="json", exclude_none=True)
    return entry | {"weights": spec.weights.entry()} if isinstance(spec.weights, Weights) else entry


def dataset_columns(spec: DatasetSpec) -> dict[str, Any]:
    """What the summary says of a dataset's options."""
    options = spec.model_dump(mode="json", include=_COLUMNS)
    synthetic = options.pop("synthetic") or {}
    for role, rows in spec.held_out.items():
        options[role] = rows.title if isinstance(rows, Source) else rows
    return options | synthetic | (spec.expand.model_dump(exclude_none=True) if spec.expand else {})
