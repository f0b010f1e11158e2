"""CSV that reads back exactly, and in which a user's text cannot become a formula."""

import csv
import json
from collections.abc import Iterable, Sequence
from itertools import chain
from types import SimpleNamespace
from typing import Any

_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def to_csv(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> str:
    """The rows as CSV. Text that a spreadsheet would evaluate gains a leading apostrophe."""
    cells = ([_cell(row.get(column)) for column in columns] for row in rows)
    return csv_of(chain([columns], cells))


def csv_of(rows: Iterable[Iterable[Any]]) -> str:
    """These very cells as CSV."""
    # Before Python 3.13, a cell is quoted only for the line breaks that are in the terminator.
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if value.lstrip(" ").startswith(_GUARDED) else value
    return json.dumps(value) if isinstance(value, list | dict) else value


def from_cell(text: str, is_text: bool) -> Any:
    """The value that `to_csv` wrote as `text`."""
    if is_text:
        return text.removeprefix("'")
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"": None, "True": True, "False": False}.get(text, text.removeprefix("'"))
