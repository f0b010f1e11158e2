"""The top of a CSV file: its separator, any titles, its header, and where its data starts."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

from polybench.datasets.parsing.cells import is_number, is_word, key
from polybench.datasets.parsing.delimited import Body, Record, records, utf8_blocks
from polybench.support.errors import ConfigError, DataError, suggest

_SEPARATORS = ",;\t|"
_HEAD_ROWS = 20  # The header is sought among so many rows.
_CELLS_JUDGED = 200  # So many cells of a row tell one separator from another.
_WHOLE_NUMBER = re.compile(r"[-+−]?[0-9]{1,9}")
NO_HEADER = (
    "If the table has no row of names, give the dataset `header: false`, and as `target` the "
    "number of a column, counted from 0."
)


class Layout(NamedTuple):
    """The rows of a file, the names above them if it has any, and what was skipped."""

    body: Body
    names: list[str] | None
    warnings: list[str]


def layout_of(path: Path, target: str | None, header: bool | None) -> Layout:
    """The header is the first row that has the name `target`, unless `header` is false."""
    heads = {separator: _head(path, separator) for separator in _SEPARATORS + " "}
    likeliest = _likeliest(heads)
    if all(row.width == 1 for row in heads[likeliest]):
        for separator in heads:  # A fault in the first row hides the separator, so it is raised.
            list(_first_rows(path, separator))
        raise ConfigError(
            "it has one column only. Commas, semicolons, tabs, | or spaces must part its cells."
            if heads[likeliest]
            else "it is empty."
        )
    if header is False:
        rows = heads[likeliest]
        at = next((i for i, row in enumerate(rows) if not _is_title(row)), 0)
        body = Body(path, likeliest, _width(rows[at:]), rows[at:])
        return Layout(body, None, _skipped(rows[:at]))
    for separator, rows in heads.items():
        found = [i for i, row in enumerate(rows) if _has_name(row, target)]
        if found and (separator != " " or likeliest == " "):
            return _below_header(path, separator, rows, found[0], str(target), bool(header))
    list(_first_rows(path, likeliest))  # This raises any fault that has hidden the header.
    first = max(heads[likeliest][:3], key=lambda row: row.width)
    raise no_column("target", target, first.cells[: first.width])


def no_column(option: str, name: str | None, names: list[str]) -> ConfigError:
    """The error for a name that is not given, or that is not among the `names` of the columns."""
    if name is None:
        cause = (
            "it is a table, so `target` must name the column of its labels. "
            f"Its first row is: {', '.join(names):.200}."
        )
    else:
        cause = f"it has no column {name!r}, which `{option}` names. {suggest(name, names)}".strip()
    numbered = _WHOLE_NUMBER.fullmatch(name or "") or any(map(is_number, names[:_CELLS_JUDGED]))
    return ConfigError(f"{cause} {NO_HEADER}" if numbered else cause)


def column_of(option: str, name: str | None, names: list[str] | None, width: int) -> list[int]:
    """The columns that have this name or, in a table without names, this number."""
    if names is not None:
        found = [j for j, other in enumerate(names) if other == name]
        found = found or [j for j, other in enumerate(names) if name and key(other) == key(name)]
        if not found:
            raise no_column(option, name, names)
        return found
    if not _WHOLE_NUMBER.fullmatch(name or "") or not (
        -width <= (number := int(str(name).replace("−", "-"))) < width
    ):
        raise ConfigError(
            f"its columns have no names, so `{option}` must be the number of one: from 0 to "
            f"{width - 1}, or -1 for the last." + f" It is {name!r}." * (name is not None)
        )
    return [number % width]


def _head(path: Path, separator: str) -> list[Record]:
    """The first rows. A fault ends them early, because it may come of a wrong separator."""
    rows: list[Record] = []
    with suppress(DataError):
        for row in _first_rows(path, separator):
            rows.append(row)
    return rows


def _first_rows(path: Path, separator: str, count: int = _HEAD_ROWS + 1) -> Iterator[Record]:
    return islice(records(path, separator, utf8_blocks(path)), count)


def _likeliest(heads: dict[str, list[Record]]) -> str:
    """Of the separators that part most rows, the one that leaves the greatest share of numbers.

    Commas and spaces stand inside numbers too, so they count only where no other separator works.
    """

    def merit(separator: str) -> tuple[int, float]:
        rows = heads[separator]
        cells = [cell for row in rows for cell in row.cells[: min(row.width, _CELLS_JUDGED)]]
        if not rows or median_high(row.width for row in rows) < 2:
            return -1, sum(row.width > 1 for row in rows) if rows else -1
        share = sum(map(is_number, cells)) / len(cells)
        return {" ": 1, ",": 2}.get(separator, 3) if share else 0, share

    return max(heads, key=merit)


def _width(rows: list[Record]) -> int:
    """The cells of the first row, without those at its end that are empty in every row."""
    return min(len(rows[0].cells), max(row.width for row in rows))


def _has_name(row: Record, name: str | None) -> bool:
    return name is not None and sum(map(bool, row.cells)) > 1 and key(name) in map(key, row.cells)


def _is_title(row: Record) -> bool:
    """A line of words, or a comment such as the one that `numpy.savetxt` writes."""
    comment = row.cells[0].startswith("#") and not any(map(is_number, row.cells))
    return comment or (is_word(row.cells[0]) and row.width == 1)


def _skipped(rows: list[Record]) -> list[str]:
    texts = ((row.line, ", ".join(filter(None, row.cells))) for row in rows)
    return [
        f"line {line} is skipped as a title above the data: {text!r:.100}"
        for line, text in texts
        if not text.startswith("sep=")  # This is a note to Excel.
    ]


def _below_header(
    path: Path, separator: str, rows: list[Record], at: int, target: str, certain: bool
) -> Layout:
    titles, header = rows[:at], rows[at]
    head = rows[at + 1 :] or list(_first_rows(path, separator, at + 2))[at + 1 :]
    if not head:
        raise ConfigError("it has no rows.")
    width = _width([header, *head])
    names, warnings = header.cells[:width], _skipped(titles)
    doubt = None if certain else _data_row(titles, header, head, target)
    numbered = [name for name in names if name]
    from_pandas = not at and len(numbered) > 2 and numbered == list(map(str, range(len(numbered))))
    if doubt and not from_pandas:
        raise ConfigError(
            f"line {header.line} is the first with a cell {target!r}, but line {doubt.line} looks "
            f"like data. {NO_HEADER} If line {header.line} has the names, give `header: true`."
        )
    if not certain and is_number(target) and 2 * sum(map(is_number, names)) > width:
        warnings.append(
            f"line {header.line} is taken for the header, although it is mostly numbers. Give the "
            "dataset `header: true` if it is, or `header: false` if it is data"
        )
    return Layout(Body(path, separator, width, head), names, warnings)


def _data_row(
    titles: list[Record], header: Record, head: list[Record], target: str
) -> Record | None:
    """A row that looks like data, but would be lost as a title or as the header."""

    def like_data(row: Record) -> bool:
        pairs = zip(row.cells, head[0].cells, strict=False)
        named = any(is_word(cell) and is_number(below) for cell, below in pairs)
        return row.width > 1 and any(map(is_number, row.cells)) and not named

    j = list(map(key, header.cells)).index(key(target))
    labels = {key(cell) for row in head for cell in row.cells[j : j + 1]}
    suspects = [*titles, header] if is_number(target) or key(target) in labels else titles
    return next(filter(like_data, suspects), None)
