"""Tables of numbers: CSV as people save it, Parquet, and NumPy's .npz. No pickle is ever loaded."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polybench.datasets.arrays import Arrays
from polybench.datasets.parsing.cells import (
    CellError,
    Labels,
    Marks,
    distinct_texts,
    is_word,
    key,
    labels_of,
)
from polybench.datasets.parsing.headers import Layout, column_of, layout_of
from polybench.datasets.parsing.reader import row_starts
from polybench.datasets.parsing.text import blocks
from polybench.linalg.arrays import Array, Indices
from polybench.support import memory
from polybench.support.errors import ConfigError, DataError, TooLargeError

_INDEX_NAMES = re.compile(r"|unnamed: \d+|index|id|#|row|__index_level_\d+__", re.IGNORECASE)
_CSV_NAME = re.compile(r".*\.[ct]sv(\.(gz|bz2|xz|zip))*", re.IGNORECASE)
_LIBSVM_ROW = re.compile(rb"^[ \t]*[^\s,;]+([ \t]+\w+: ?[^\s,;:]+)+[ \t]*(#.*)?$", re.MULTILINE)
_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1"
_FEWEST_TO_COUNT = 5  # In fewer rows, a column may count up by chance.
_CELLS_AT_ONCE = 1 << 20  # of a Parquet table
_BYTES_PER_CELL = 32  # of a table that is held whole while its sparse form is made
_WORKING_BYTES = 32 << 20  # what one block needs beside the result
_LESS = "Use a machine with more memory, or a file with only some of the rows or columns."


class TableOptions(NamedTuple):
    """The options of a dataset that say how its table is read."""

    target: str | None = None
    header: bool | None = None
    decimal: str | None = None
    thousands: str | None = None
    drop: list[str] | None = None


@dataclass(frozen=True)
class Table:
    """Features as CSR arrays, and labels. Those that are `words` are numbered by their place."""

    data: Array
    indices: Indices
    indptr: Indices
    labels: Array
    width: int
    columns: list[str]  # the names of the features, if they have any
    words: list[str]
    warnings: list[str]
    plain: bool  # No label or number is of a kind that version 0.3.0 may have misread.


def is_table(path: Path) -> bool:
    """By its name or its start. A file that ends in .csv may still be in LIBSVM's format."""
    names = [path.name, *_members(path)]
    if _start(path) == _PARQUET or path.suffix.lower() == ".npz" or "X.npy" in names:
        return True
    if not any(map(_CSV_NAME.fullmatch, names)):
        return False
    return not any(_LIBSVM_ROW.search(block.text, 0, 1 << 16) for block in islice(blocks(path), 1))


def read_table(path: Path, options: TableOptions) -> Table:
    """The table in `path`, whose kind is told by its content."""
    members = _members(path)
    try:
        if "[Content_Types].xml" in members or "content.xml" in members:
            raise ConfigError("it seems to be a workbook: save it as CSV.")
        if any(name.endswith(".npy") for name in members):
            return _from_npz(path, options)
        if _start(path) == _PARQUET:
            return _from_parquet(path, options)
        if path.suffix.lower() == ".npz":
            raise ConfigError("it is damaged, cut short, or not from `numpy.savez`.")
        layout = layout_of(path, options.target, options.header)
        marks = Marks(options.decimal, options.thousands, layout.body.separator == ",")
        return _from_csv(layout, options, marks)
    except ConfigError as error:
        raise DataError(f"{path}: {error}") from None


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _members(path: Path) -> list[str]:
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        if _start(path) == _ZIP:
            with zipfile.ZipFile(path) as archive:
                return archive.namelist()
    return []


class _Builder:
    """Makes a `Table` of DataFrames that come one after another."""

    def __init__(
        self,
        path: Path,
        names: list[str] | None,
        width: int,
        options: TableOptions,
        marks: Marks,
        line_of: Callable[[int], int] | None = None,
    ) -> None:
        self.path, self.names, self.marks, self.line_of = path, names, marks, line_of
        self.target, *others = column_of("target", options.target, names, width)
        if others:
            raise ConfigError(f"it has {len(others) + 1} columns called {options.target!r}.")
        dropped = {j for name in options.drop or () for j in column_of("drop", name, names, width)}
        if self.target in dropped:
            raise ConfigError("`drop` lists the column of the labels, which is `target`.")
        self.features = [j for j in range(width) if j != self.target and j not in dropped]
        if not self.features:
            raise ConfigError("it has no column of features beside its labels.")
        self.data, self.indices, self.lengths = bytearray(), bytearray(), bytearray()
        self.labels: list[Any] = []
        self.rows = 0
        self.counters: dict[int, float] = {}  # each feature that counts the rows, and from where

    @property
    def held(self) -> int:
        """The bytes that the rows so far take."""
        return len(self.data) + len(self.indices) + 24 * self.rows

    def add(self, frame: Any) -> None:
        """Take further rows. `frame` has numbers for its columns' names, and may be changed."""
        kinds = [dtype.kind for dtype in frame.dtypes]
        labels, used = frame[self.target].copy(), set(self.features)
        for j in (j for j, kind in enumerate(kinds) if kind not in "biuf"):
            frame.isetitem(j, self._numbers(frame[j], j) if j in used else 0.0)
        A = frame.to_numpy(np.float64, na_value=np.nan).take(self.features, axis=1)
        self._require_finite(A, self.features, self.rows)
        self._follow_counters(A)
        filled = np.flatnonzero(A != 0)
        starts = np.arange(len(A) + 1) * A.shape[1]
        lengths = np.diff(np.searchsorted(filled, starts))
        self.data += A.take(filled).data
        filled -= starts[:-1].repeat(lengths)
        self.indices += filled.astype(np.int32).data
        self.lengths += lengths.astype(np.int32).data
        numeric = kinds[self.target] in "biuf"
        self.labels.append(
            labels.to_numpy(np.float64, na_value=np.nan) if numeric else labels.to_numpy(object)
        )
        self.rows += len(frame)

    def finished_labels(self) -> Labels:
        """The labels of all rows, whose kind is judged as a whole."""
        if not self.rows:
            raise ConfigError("it has no rows.")
        y = np.concatenate(self.labels)
        if y.dtype == object:
            with self._placed(self.target, 0):
                return labels_of(y, self.marks)
        self._require_finite(y[:, None], [self.target], 0)
        return Labels(y + 0.0, [], True)

    def table(self, labels: Labels, warnings: list[str]) -> Table:
        """The result, with a warning for each feature that may be none."""
        self.marks.require_clear()
        counting = self.counters if self.rows >= _FEWEST_TO_COUNT else ()
        warnings = warnings + [
            f"the column {self._name(j)} looks like a saved index, but is used as a feature. "
            "List it in the dataset's `drop` if it is none"
            for i, j in enumerate(self.features)
            if i in counting or (self.names and _INDEX_NAMES.fullmatch(self.names[j]))
        ]
        indices = np.frombuffer(self.indices, np.int32)
        columns = [key(self.names[j]) for j in self.features] if self.names else []
        rare_comma = self.marks.decimal == "," and self.marks.point_is_usual
        plain = labels.by_code_point and not (self.marks.grouped or rare_comma)
        arrays = np.frombuffer(self.data), indices, row_starts(self.lengths, indices.size), labels.y
        return Table(*arrays, len(self.features), columns, labels.words, warnings, plain)

    def _numbers(self, column: Any, j: int) -> Array:
        with self._placed(j, self.rows):
            cells, places = distinct_texts(column)
            self.marks.weigh(cells)
            return self.marks.numbers(cells, places)

    def _require_finite(self, A: Array, columns: list[int], offset: int) -> None:
        if not (finite := np.isfinite(A)).all():
            i, k = np.unravel_index(finite.argmin(), A.shape)
            cause = "empty or missing" if np.isnan(A[i, k]) else "not a finite number"
            with self._placed(columns[k], offset):
                raise CellError(int(i), f"the cell is {cause}")

    def _follow_counters(self, A: Array) -> None:
        if not self.rows and len(A):
            self.counters = {i: first for i, first in enumerate(A[0].tolist()) if first in (0, 1)}
        places, firsts = list(self.counters), list(self.counters.values())
        steps = np.arange(self.rows, self.rows + len(A))[:, None]
        ends = (A[-1:, places] - steps[-1:] == firsts).all(axis=0)  # This rules out most at once.
        self.counters = {
            i: first
            for i, first, possible in zip(places, firsts, ends, strict=True)
            if possible and (A[:, [i]] - steps == first).all()
        }

    def _name(self, j: int) -> str:
        return repr(self.names[j]) if self.names else str(j)

    @contextmanager
    def _placed(self, j: int, offset: int) -> Iterator[None]:
        """Give an error in a cell its row, line and column, and the option that may settle it."""
        try:
            yield
        except CellError as error:
            row = offset + error.row
            place = f"row {row + 1:,}" + (f" (line {self.line_of(row)})" if self.line_of else "")
            advice = " If the column is no feature, list it in `drop`." * (j != self.target)
            if not (row or self.names):
                advice += " If this row has the columns' names, remove `header: false`."
            raise DataError(
                f"{self.path}, {place}, column {self._name(j)}: {error.cause}.{advice}"
            ) from None


def _from_csv(
    layout: Layout, options: TableOptions, marks: Marks, text_labels: bool = False
) -> Table:
    """The reading starts again if a later cell shows a decimal comma, or a label that is text."""
    body, size = layout.body, layout.body.path.stat().st_size
    built = _Builder(body.path, layout.names, body.width, options, marks, body.line_of)
    head = [row.cells for row in body.head if len(row.cells) >= body.width]
    text_labels |= any(is_word(cells[built.target]) for cells in head)
    numeric = built.features if text_labels else [*built.features, built.target]
    marks.weigh(cells[j] for j in numeric for cells in head)
    point, kinds = marks.decimal or ".", {built.target: object} if text_labels else None
    projected = 0.0
    try:
        for frame, block in body.frames(decimal=point, dtype=kinds):
            found = [dtype.kind for dtype in frame.dtypes]
            if not text_labels and found[built.target] not in "biuf":
                text_labels = True
                break
            if not marks.decimal and (unsure := [j for j in numeric if found[j] not in "biu"]):
                cells = body.parse(block.text, dtype=object, usecols=unsure).to_numpy().ravel()
                marks.weigh(cell for cell in cells if isinstance(cell, str))
            if (marks.decimal or ".") != point:
                break
            built.add(frame)
            projected = built.held * size / block.consumed
            _require_room(body.path, built.held, projected)
        else:
            labels = built.finished_labels()
            if (marks.decimal or ".") == point:
                return built.table(labels, layout.warnings)
    except MemoryError:
        raise _too_large(body.path, built.held, max(projected, size)) from None
    del built
    return _from_csv(layout, options, marks, text_labels)


def _require_room(path: Path, held: int, projected: float) -> None:
    """The rest of a file may be sparser than its start, so a near miss does not end the reading."""
    free, rest = memory.available(), projected - held
    if rest > 2 * free or (rest > 0 and free < _WORKING_BYTES + held / 8):
        raise _too_large(path, held, projected)


def _too_large(path: Path, held: int, projected: float) -> TooLargeError:
    return TooLargeError(
        f"{path} needs about {memory.size(projected * 9 / 8 + _WORKING_BYTES)} of memory, to "
        f"judge by the rows so far, and {memory.size(memory.available() + held)} is available. "
        + _LESS
    )


def _from_parquet(path: Path, options: TableOptions) -> Table:
    import pandas as pd

    try:
        import pyarrow
        from pyarrow.parquet import read_metadata
    except ImportError:
        raise ConfigError(
            "it is Parquet, which needs pyarrow: install polybench[parquet]."
        ) from None
    try:
        facts = read_metadata(path)
        work = f"{path} has {facts.num_rows:,} × {facts.num_columns:,} cells, so it"
        memory.require(
            _BYTES_PER_CELL * facts.num_rows * facts.num_columns, work, _LESS, TooLargeError
        )
        frame = pd.read_parquet(path)
    except (ValueError, OSError, TypeError, KeyError, pyarrow.ArrowException) as error:
        raise ConfigError(f"it cannot be read as Parquet: {error}") from None
    asked, warnings = {key(name) for name in (options.target, *(options.drop or ()))}, []
    for level in frame.index.names:
        if level is None or level in frame.columns:
            continue
        if key(level) in asked:
            frame = frame.reset_index(level)
        else:
            warnings.append(
                f"the column {level!r} was saved as the index, so it is no feature. Save the table "
                "after `reset_index()` if it is one, or list it in the dataset's `drop`"
            )
    names = None if options.header is False else list(map(str, frame.columns))
    frame.columns = range(frame.shape[1])
    built = _Builder(
        path, names, frame.shape[1], options, Marks(options.decimal, options.thousands)
    )
    texts = [j for j in built.features if frame.dtypes[j].kind == "O"]
    for j in (*texts, built.target) if texts else ():  # Any text may settle the decimal mark.
        with suppress(CellError):  # It is raised again below, with its place.
            built.marks.weigh(distinct_texts(frame[j])[0] if frame.dtypes[j].kind == "O" else ())
    step = max(1, _CELLS_AT_ONCE // frame.shape[1])
    for first in range(0, len(frame), step):
        built.add(frame.iloc[first : first + step])
    return built.table(built.finished_labels(), warnings)


def _from_npz(path: Path, options: TableOptions) -> Table:
    try:
        with np.load(path, allow_pickle=False) as stored:
            if not {"X", "y"} <= set(stored):
                raise ConfigError(
                    f"it must hold the arrays `X` and `y`, but has {', '.join(stored):.100}."
                )
            members = stored.zip.infolist()
            size = sum(one.file_size for one in members if one.filename in ("X.npy", "y.npy"))
            memory.require(2 * size, f"Unpacking {path}", _LESS, TooLargeError)
            X, y = stored["X"], stored["y"]
    except (ConfigError, TooLargeError):
        raise
    except Exception as error:  # Damage shows as an error of zipfile, zlib, tokenize or NumPy.
        pickled = "it holds Python objects, and pickles are never loaded"
        cause = pickled if "pickle" in str(error) else f"it is damaged ({error!s:.100})"
        raise ConfigError(f"{cause}.") from None
    if options.drop and getattr(X, "ndim", 0) == 2:
        X = np.delete(X, [column_of("drop", j, None, X.shape[1])[0] for j in options.drop], axis=1)
    arrays, labels = Arrays.with_labels(X, y, Marks(options.decimal, options.thousands))
    parts = arrays.X.data, arrays.X.indices, arrays.X.indptr, arrays.y
    unused = f"`target` is {options.target!r}, but the labels of an .npz are always its array `y`"
    warnings = [] if options.target in (None, "y") else [unused]
    return Table(*parts, arrays.X.shape[1], [], labels.words, warnings, labels.by_code_point)
