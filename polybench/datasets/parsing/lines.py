"""The slow path for a block that is not plainly clean: mend each line, or say what is wrong."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from polybench.datasets.parsing.text import Block
from polybench.datasets.spec import MOST_FEATURES
from polybench.support.errors import DataError

_MOST_TITLES = 5
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_INDEX = re.compile(r"[+-]?\d+", re.ASCII)
_PAIR = re.compile(r"\d:[-+.\d]", re.ASCII)
COUNTS = re.compile(r"\d{1,15}(?:\s+\d{1,15}){0,2}", re.ASCII)  # rows, features and labels
LOOSE_COLON = r"(?<=\d):[^\S\n]+(?=[-+]?\.?\d[^\s:]*(?!\S))"
_QUERY = re.compile(r"qid:[+-]?\d+", re.ASCII | re.IGNORECASE)
_COMMA = re.compile(r"[+-]?[\d.]+,\d+(?:[eE][+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
# Typographic minus signs, then marks that are invisible or only end a file.
_SPELLING = str.maketrans(
    dict.fromkeys("−–‐‑－", "-") | dict.fromkeys("\ufeff\u200b\u2060\x1a", " ")
)


class Example(NamedTuple):
    """One mended line."""

    line: int
    label: str
    pairs: list[tuple[int, str]]  # sorted by index

    def clean(self) -> str:
        """The line as a clean file would have it."""
        return " ".join([self.label, *(f"{index}:{value}" for index, value in self.pairs)])


class _Fault(Exception):
    """A token, and what is wrong with it."""


def located(path: Path, line: int, token: str, cause: str) -> DataError:
    """An error with the file, the line, the token and the cause."""
    return DataError(f"{path}, line {line}: {_shown(token)}: {cause}.")


def _shown(text: str) -> str:
    return repr(text if len(text) <= 80 else text[:77] + "...")


class LineReader:
    """Reads the blocks of one file in order, and keeps the titles that it skips."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.titles: list[tuple[int, str]] = []
        self.in_data = False

    def examples(self, block: Block) -> Iterator[Example]:
        """Each line of `block` that holds data."""
        for number, raw in enumerate(block.text.split(b"\n"), block.first_line):
            text = _decode(raw.partition(b"#")[0]).translate(_SPELLING).strip()
            if not text:
                continue
            joined = re.sub(LOOSE_COLON, ":", text)
            try:
                if not self.in_data:
                    _refuse_other_formats(text)
                    if self._is_heading(joined):
                        self.titles.append((number, text[:200]))
                        continue
                self.in_data = True
                yield _example(number, joined)
            except _Fault as fault:
                token, cause = (text, _TABLE) if _is_table_row(text) else fault.args
                raise self._error(number, token, cause) from None

    def counts(self) -> tuple[int, str] | None:
        """The skipped line that has only counts, if there is one."""
        return next((title for title in self.titles if COUNTS.fullmatch(title[1])), None)

    def _is_heading(self, text: str) -> bool:
        if COUNTS.fullmatch(text):  # one number is a row until the rest shows otherwise
            return not text.isdigit() and not self.counts()
        return len(self.titles) < _MOST_TITLES and _is_title(text)

    def _error(self, number: int, token: str, cause: str) -> DataError:
        if cause == _TABLE and (counts := self.counts()) and counts[0] == number - 1:
            number, token = counts  # that was the table's first row
        return located(self.path, number, token, cause)


_TABLE = (
    "this looks like CSV or another table, not LIBSVM text, in which a line is a label and then "
    "index:value pairs. To read a table, give the dataset its `path`, its column of labels as "
    "`target`, and `header: false` if it has no row of names"
)


def _decode(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _refuse_other_formats(text: str) -> None:
    if re.match(r"<(!doctype|html|head|body|\?xml|!--|meta|title|h1)", text, re.IGNORECASE):
        raise _Fault(text, "this is an HTML or XML page, not LIBSVM text")
    if text.startswith("version https://git-lfs"):
        raise _Fault(text, "this is a Git LFS pointer, not the data. `git lfs pull` fetches it")
    if re.search(r"[\x00-\x08]", text):
        raise _Fault(text, "this is binary data, not LIBSVM text")


def _is_title(text: str) -> bool:
    """Words, as opposed to an example with a damaged label, which must never be dropped."""
    first, *rest = text.split(maxsplit=50)
    if _PAIR.search(first) or _NOT_FINITE.fullmatch(first):
        return False
    pairs = sum(bool(_PAIR.search(token)) for token in rest)
    words = sum(bool(re.search(r"[^\W\d_]{2}", t)) and ":" not in t[:-1] for t in (first, *rest))
    if re.match(r"[+-]?\.?\d", first):
        return words >= 2 and not pairs
    return words > pairs or not (pairs or any(c.isdigit() for c in text))


def _is_table_row(text: str) -> bool:
    cells = re.split(r"[,;\s|]+", text.strip('"'), maxsplit=50)
    numbers = sum(bool(_NUMBER.fullmatch(cell.strip('"'))) for cell in cells)
    return ":" not in text and (numbers >= 2 or (numbers == 1 and bool(re.search("[,;]", text))))


def _example(number: int, text: str) -> Example:
    label, *tokens = text.split()
    if ":" in label:
        raise _Fault(label, "the label is missing, or the space after it is")
    if re.fullmatch(r"[+-]?[\d.]+(,[+-]?[\d.]*)+", label):
        raise _Fault(label, "several labels on a row, or a decimal comma; one label is needed")
    label = _number(label, label, "label")
    if tokens and _QUERY.fullmatch(tokens[0]):
        del tokens[0]
    pairs = sorted(map(_pair, tokens), key=lambda pair: pair[0])
    for (index, _), (following, value) in pairwise(pairs):
        if index == following:
            raise _Fault(f"{index}:{value}", f"the index {index} is repeated")
    return Example(number, label, pairs)


def _pair(token: str) -> tuple[int, str]:
    index, colon, value = token.partition(":")
    if not colon:
        raise _Fault(token, "expected index:value")
    if ":" in value:
        raise _Fault(token, "two colons; a space between two pairs seems to be lost")
    if not index or not value:
        raise _Fault(token, f"the {'value' if index else 'index'} is empty")
    if not _INDEX.fullmatch(index):
        raise _Fault(token, "the index is not a whole number")
    if index[0] == "-" and index.strip("-0"):
        raise _Fault(token, "the index is negative")
    digits = index.lstrip("+-0") or "0"
    if len(digits) > 10 or int(digits) > MOST_FEATURES:
        raise _Fault(token, f"the index is past the limit of {MOST_FEATURES:,} features")
    return int(digits), _number(value, token, "value")


def _number(text: str, token: str, role: str) -> str:
    if _NUMBER.fullmatch(text):
        text = text.lower().replace("d", "e")
        if math.isfinite(float(text)):
            return text
    elif _COMMA.fullmatch(text):
        raise _Fault(token, f"the {role} has a decimal comma; write a point instead")
    elif not _NOT_FINITE.fullmatch(text):
        raise _Fault(token, f"the {role} is not a number")
    raise _Fault(token, f"the {role} is not finite")
