"""Tables of numbers: CSV as people save it, Parquet, and NumPy's .npz. No pickle is ever loaded."""

import csv
import io
import re
import unicodedata
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polybench.datasets._parsing.text import wide_encoding
from polybench.datasets.arrays import Arrays
from polybench.support.errors import ConfigError, DataError, suggest

_INDEX_NAMES = re.compile(r"|unnamed: \d+|index|id|#|row|__index_level_\d+__", re.IGNORECASE)


class Table(NamedTuple):
    """Its features and labels. Labels that are words are numbered in alphabetical order."""

    arrays: Arrays
    words: list[str]
    warnings: list[str]


def read_table(path: Path, target: str | None) -> Table:
    """The table in `path`, whose kind is told by its content."""
    with path.open("rb") as stream:
        start = stream.read(4)
    try:
        if start == b"PK\x03\x04":
            return _from_npz(path)
        frame, lines, comma = (
            (_parquet(path), None, False) if start == b"PAR1" else _csv(path, target)
        )
        return _from_frame(path, frame, target, lines, comma)
    except ConfigError as error:
        raise DataError(f"{path}: {error}") from None


def _from_npz(path: Path) -> Table:
    try:
        with np.load(path, allow_pickle=False) as stored:
            if not {"X", "y"} <= set(stored):
                kind = (
                    "It seems to be a workbook: save it as CSV."
                    if "[Content_Types].xml" in stored
                    else ""
                )
                raise DataError(
                    f"{path} must hold the arrays `X` and `y`, but has "
                    f"{', '.join(stored):.100}. {kind}".strip()
                )
            X, y = stored["X"], stored["y"]
    except (ValueError, OSError, zipfile.BadZipFile) as error:
        cause = (
            "it holds Python objects, and pickles are never loaded"
            if "pickle" in str(error)
            else error
        )
        raise DataError(f"{path} cannot be read: {cause}.") from None
    words, y = _numbered(y)
    return Table(Arrays.of(X, y), words, [])


def _numbered(y: Any) -> tuple[list[str], Any]:
    if y.dtype.kind not in "US":
        return [], y
    words, numbers = np.unique(
        [unicodedata.normalize("NFKC", word) for word in y.astype(str)], return_inverse=True
    )
    first: dict[str, str] = {}
    for word in words.tolist():
        if (other := first.setdefault(_key(word), word)) != word and len(word) > 1:
            raise ConfigError(f"the labels {other!r} and {word!r} differ only in case or spaces.")
    return words.tolist(), numbers


def _parquet(path: Path) -> Any:
    import pandas as pd

    try:
        return pd.read_parquet(path)
    except ImportError:
        raise DataError(
            f"{path} is Parquet, which needs pyarrow: install polybench[parquet]."
        ) from None
    except (ValueError, OSError) as error:
        raise DataError(f"{path} cannot be read as Parquet: {error}") from None


def _csv(path: Path, target: str | None) -> tuple[Any, list[int], bool]:
    """The cells as text, the line of each row, and whether a comma may be a decimal sign."""
    import pandas as pd

    raw = path.read_bytes()
    try:
        text = raw.decode(wide_encoding(raw) or "utf-8-sig").lstrip("\ufeff")
    except UnicodeError:
        text = raw.decode("cp1252", "replace")  # as Excel saves it in Western languages
    tried = []
    for separator in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        try:
            rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
            rows = ((line, row) for line, row in rows if any(row))
            top = [row for _, row in zip(range(20), rows, strict=False)]
            tried += [row for _, row in top[: 3 if target else 1]]
            at = next((i for i, (_, row) in enumerate(top) if _is_header(row, target)), None)
            body = [] if at is None else [*top[at + 1 :], *rows]
        except csv.Error as error:
            raise DataError(f"{path} cannot be read as CSV: {error}.") from None
        if at is not None:
            break
    else:
        names = max(tried, key=len, default=[])
        raise _no_target(path, target, names)
    header = top[at][1]
    while not header[-1] and not any(any(row[len(header) - 1 :]) for _, row in body):
        header = header[:-1]  # Spreadsheets leave empty columns at the end.
    for line, row in body:
        if len(row) < len(header) or any(row[len(header) :]):
            raise DataError(
                f"{path}, line {line}: this row has {len(row)} cells, "
                f"but the header has {len(header)}."
            )
    frame = pd.DataFrame([row[: len(header)] for _, row in body], columns=header, dtype=object)
    return frame, [line for line, _ in body], separator != ","


def _is_header(row: list[str], target: str | None) -> bool:
    return sum(map(bool, row)) > 1 and _key(target or "\0") in map(_key, row)


def _key(name: Any) -> str:
    return " ".join(str(name).split()).casefold()


def _no_target(path: Path, target: str | None, names: list[str]) -> DataError:
    if target is None:
        return DataError(
            f"{path} is a table, so `target` must name the column of its labels, as in "
            f"{{path: {path.name}, target: …}}. Its first row is: {', '.join(names):.200}."
        )
    return DataError(
        f"{path} has no column {target!r} beside other columns. {suggest(target, names)}".strip()
    )


def _from_frame(
    path: Path, frame: Any, target: str | None, lines: list[int] | None, comma: bool
) -> Table:
    names = list(map(str, frame.columns))
    found = [j for j, name in enumerate(names) if name == target]
    found = found or [
        j for j, name in enumerate(names) if target is not None and _key(name) == _key(target)
    ]
    if not found:
        raise _no_target(path, target, names)
    if len(found) > 1 or not len(frame):
        raise DataError(
            f"{path} has {f'{len(found)} columns called {target!r}' if len(frame) else 'no rows'}."
        )
    if comma:
        frame = _with_decimal_points(path, frame)

    def column(j: int, words_too: bool = False) -> Any:
        import pandas as pd

        cells = frame.iloc[:, j]
        text = (
            cells.astype(str).str.replace("−", "-").str.lower().replace({"true": "1", "false": "0"})
        )
        plain = pd.api.types.is_numeric_dtype(cells)
        good = np.isfinite(
            (cells if plain else pd.to_numeric(text, errors="coerce")).to_numpy(
                float, na_value=np.nan
            )
        )
        if good.all():  # NumPy reads the last digit exactly.
            return cells.to_numpy(float) if plain else text.to_numpy(str).astype(float)
        empty = (cells.isna() | text.isin(["", "nan", "na", "n/a", "null"])).to_numpy()
        if words_too and not (good.any() or empty.any()):
            return cells.to_numpy(str)
        i = int(np.argmax(empty if words_too and not good.any() else ~good))
        place = f"row {i + 1}" + (f" (line {lines[i]})" if lines else "")
        fault = (
            "is empty or missing"
            if empty[i]
            else f"is {cells.iloc[i]!r:.40}, which is not a finite number"
        )
        raise DataError(f"{path}, {place}, column {names[j]!r}: the cell {fault}.")

    y, features = column(found[0], words_too=True), [j for j in range(len(names)) if j != found[0]]
    words, y = _numbered(y)
    X = np.array([column(j) for j in features]).T
    warnings = [
        f"{path}: the column {names[j]!r} looks like a saved index, but is used as a feature. "
        "Remove it if it is none."
        for j, values in zip(features, X.T, strict=True)
        if _INDEX_NAMES.fullmatch(names[j])
        or (len(y) > 4 and values[0] in (0, 1) and (np.diff(values) == 1).all())
    ]
    arrays = replace(Arrays.of(X, y), columns=tuple(_key(names[j]) for j in features))
    return Table(arrays, words, warnings)


def _with_decimal_points(path: Path, frame: Any) -> Any:
    """Numbers such as 1,5 as 1.5. Beside 1.5, a comma could also stand between thousands."""
    cells = frame.to_numpy().ravel()
    with_comma = re.compile(r"[-+−]?\d*,\d+([eE][-+]?\d+)?")
    if not (example := next(filter(with_comma.fullmatch, cells), None)):
        return frame
    if other := next(filter(re.compile(r"[-+−]?\d*\.\d.*").fullmatch, cells), None):
        raise DataError(f"{path} has both {example} and {other}, so its decimal sign is not clear.")
    return frame.map(lambda cell: cell.replace(",", ".") if with_comma.fullmatch(cell) else cell)
