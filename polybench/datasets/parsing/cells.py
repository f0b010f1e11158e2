"""Cells of text as numbers or as classes, by the same rules for every format and for arrays."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from math import isfinite, nan
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.support.errors import ConfigError

_OTHER_MARK = {".": ",", ",": "."}
_TRUTHS = {"true": 1.0, "false": 0.0}
_SPELLINGS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
# What programs write for a value that is absent or could not be computed, such as Excel's #DIV/0!.
_MISSING = re.compile(
    r"|[?.]|\\n|n/?a|<na>|null|nat|[-+]?nan|#n/a( n/a)?|#na|#[a-z/0]+[!?]|-?1\.#(ind|qnan)\d*"
)
_INFINITE = re.compile(r"[-+]?inf(inity)?")
_DASHES = re.compile(r"[-–—]+")


class CellError(ConfigError):
    """A cell cannot be used. Whoever knows its place says where it is."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row, self.cause = row, cause


def key(name: Any) -> str:
    """What two spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()


def _plain(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_SPELLINGS)).strip().lower()


@cache
def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    point, grouped = re.escape(decimal), rf"[1-9]\d{{0,2}}({re.escape(thousands)}\d{{3}})+"
    unsigned = rf"(\d+({point}\d*)?|{point}\d+)(e[-+]?\d+)?|{grouped}({point}\d*)?"
    return re.compile(rf"[-+]?({unsigned})", re.ASCII)


def number(cell: str, decimal: str = ".", thousands: str | None = None) -> float:
    """The value of `cell`, or NaN. By default the thousands have the other of the two marks."""
    text, thousands = _plain(cell), thousands or _OTHER_MARK[decimal]
    if _pattern(decimal, thousands).fullmatch(text):
        return float(text.replace(thousands, "").replace(decimal, "."))
    return _TRUTHS.get(text, nan)


def is_number(cell: str) -> bool:
    """Whether it is a finite number under some choice of the marks."""
    return any(isfinite(number(cell, d, t)) for t in (None, " ", "'") for d in ".,")


def is_word(cell: str) -> bool:
    """Whether it stands neither for a number nor for the lack of one."""
    text = _plain(cell)
    return not (is_number(text) or _MISSING.fullmatch(text) or _INFINITE.fullmatch(text))


@dataclass
class Marks:
    """The decimal mark of a file: the one that is given, or the first that a cell proves.

    Until it is known, cells are read with a point. If `point_is_usual`, as it is where commas
    separate the cells, a cell such as 1.200 raises no doubt.
    """

    decimal: str | None = None
    thousands: str | None = None
    point_is_usual: bool = True
    proof: str | None = None  # the cell that settled the decimal mark
    doubt: str | None = None  # the first cell that reads both ways
    grouped: bool = False  # whether a cell has had a mark between its thousands

    def __post_init__(self) -> None:
        self.decimal = self.decimal or _OTHER_MARK.get(self.thousands or "")

    def weigh(self, cells: Iterable[str]) -> None:
        """Look for a cell that is a number with only one of the two decimal marks."""
        for cell in () if self.decimal else cells:
            if "." in cell or "," in cell:
                marks = [mark for mark in ".," if isfinite(number(cell, mark, self.thousands))]
                if len(marks) == 1:
                    self.decimal, self.proof = marks[0], cell.strip()
                    return
                if marks and not (self.doubt or (self.point_is_usual and "." in cell)):
                    self.doubt = cell.strip()

    def require_clear(self) -> None:
        """Refuse cells that read both ways, once it is certain that no other cell settles it."""
        if self.doubt and not self.decimal:
            mark = "," if "," in self.doubt else "."
            raise ConfigError(
                f"{self.doubt} could be {number(self.doubt, mark):g} or "
                f"{number(self.doubt, _OTHER_MARK[mark]):g}, and no other cell settles it. Give "
                f'the dataset `decimal: "{mark}"` for the first, or `thousands: "{mark}"` for '
                "the second."
            )

    def numbers(self, cells: Sequence[str], places: Any) -> Array:
        """The column `cells[places]` as finite numbers."""
        decimal = self.decimal or "."
        values = np.array([number(cell, decimal, self.thousands) for cell in cells])[places]
        if (faulty := np.flatnonzero(~np.isfinite(values))).size:
            raise CellError(int(faulty[0]), self._fault(cells[places[faulty[0]]]))
        self.grouped = self.grouped or any(_OTHER_MARK[decimal] in cell for cell in cells)
        return values

    def _fault(self, cell: str) -> str:
        shown = f"the cell is {cell!r:.40}"
        if _MISSING.fullmatch(_plain(cell)):
            return "the cell is empty or missing" + f" ({cell!r})" * bool(_plain(cell))
        if not is_number(cell):
            return f"{shown}, which is not a finite number"
        if space := next((mark for mark in " '" if mark in _plain(cell)), None):
            return f'{shown}. If that is one number, give the dataset `thousands: "{space}"`'
        if self.proof:
            return (
                f"{shown}, but another is {self.proof!r}, so the decimal sign is not clear. "
                "`decimal` and `thousands` hold for the whole file"
            )
        return f"{shown}, which does not suit the dataset's `decimal` and `thousands`"


def distinct_texts(column: Any) -> tuple[list[str], Any]:
    """The distinct cells of an array or a Series as text, and the place of each cell among them."""
    import pandas as pd

    try:
        places, cells = pd.factorize(column)
        texts = [_text(cell) for cell in cells.tolist()]
    except (TypeError, NotImplementedError):  # A list has no hash.
        texts = [_text(cell) for cell in column]
        places = np.arange(len(texts))
    if (places < 0).any():  # pandas gives a missing cell the place −1, which is the last.
        texts.append("")
    if None in texts:
        row = int(np.argmax(places == texts.index(None)))
        cell = np.asarray(column, object)[row]
        kind = "not UTF-8" if isinstance(cell, bytes) else "neither one number nor a word"
        raise CellError(row, f"the cell is {cell!r:.40}, which is {kind}")
    return [text or "" for text in texts], places


def _text(cell: Any) -> str | None:
    if isinstance(cell, bytes):
        try:
            return cell.decode()
        except UnicodeError:
            return None
    return str(cell) if isinstance(cell, str | Real | Decimal | np.bool_) else None


class Labels(NamedTuple):
    """Numbers, or the place of each label among `words`, which are in alphabetical order."""

    y: Array
    words: list[str]
    by_code_point: bool = False  # whether a plain sort of the cells gives the same order


def labels_of(column: Any, marks: Marks) -> Labels:
    """A column of text is numbers if all of it is, and otherwise each text is a class."""
    cells, places = distinct_texts(column)
    if not any(map(is_word, cells)):
        marks.weigh(cells)
        return Labels(marks.numbers(cells, places) + 0.0, [])
    spelled = [unicodedata.normalize("NFKC", cell).strip() for cell in cells]
    signs = "+" in spelled  # Beside a plus, a dash is a class.
    absent = [
        not (is_word(word) or is_number(word)) or bool(_DASHES.fullmatch(word) and not signs)
        for word in spelled
    ]
    if any(absent):
        row = int(np.argmax(np.array(absent)[places]))
        shown = f" ({cells[places[row]]!r})" * bool(spelled[places[row]])
        raise CellError(row, f"the cell is empty or missing{shown}, and every row needs a label")
    words = sorted(set(spelled), key=_alphabetical)
    _require_distinct(words)
    ranks = {word: rank for rank, word in enumerate(words)}
    y = np.array([ranks[word] for word in spelled], np.float64)[places]
    return Labels(y, words, words == sorted(cells))


def place_of(label: str | float, words: list[str]) -> int | None:
    """Where a label is among `words`. A number stands for the word that spells it."""
    spelled: list[Any] = words if isinstance(label, str) else list(map(number, words))
    return spelled.index(label) if label in spelled else None


def _alphabetical(word: str) -> tuple[str, str]:
    """Case and accents count only between words that are otherwise the same."""
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)), word


def _require_distinct(words: list[str]) -> None:
    """Single letters may differ by their case alone, as they do in handwriting."""
    first: dict[str | float, str] = {}
    for word in words:
        value = nan if word.isalpha() else number(word)
        same = value if isfinite(value) else key(word) if len(word) > 1 else word
        if (other := first.setdefault(same, word)) != word:
            how = "spelling" if isfinite(value) else "case or spaces"
            raise ConfigError(f"the labels {other!r} and {word!r} differ only in {how}.")
