"""A table of plain text, and how it is folded and split to fit a paper's page.

Widths are in ems of Computer Modern, which is wider than Times. They are estimates, and LaTeX has
the last word: it makes the type smaller until the table fits its line.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from polybench.reporting.text import one_line

# What the smallest type, \scriptsize, gets into a column of 3 inches, and into the text of a
# one-column article. Both hold for a body from 10 to 12 points.
COLUMN, PAGE = 25.0, 42.0
_GAP = 0.6  # between two columns in that type
_NAME, _HEADING = 10.0, 6.0  # what a first column and a heading keep before a table is split
_LINES = 32  # that fit on a page with a caption and notes
_BOLD = 1.15
_WIDTHS = {
    **dict.fromkeys(".,:;il[]'!|", 0.28),
    **dict.fromkeys(" -()fjrst", 0.37),
    **dict.fromkeys("+=<>±≤≥≈×−%&mw", 0.83),
    **dict.fromkeys("∞—MW…", 1.05),
}

Line = Sequence[str]


class Bold(str):
    """The text of a cell that stands out."""


@dataclass(frozen=True)
class Sheet:
    """A row of one cell is a heading. In a cell, a line break is one of the layout's own."""

    head: Sequence[Line]
    rows: Sequence[Line]
    align: str  # for each column "l" for text, "r" for numbers, or "n" for numbers at its left

    def column(self, place: int, head: bool = True) -> list[str]:
        """Its cells, without the headings that span all columns."""
        lines = [*self.head, *self.rows] if head else self.rows
        return [line[place] for line in lines if len(line) > 1]

    def having(self, places: Sequence[int]) -> Sheet:
        """Only these columns."""

        def cut(lines: Sequence[Line]) -> list[Line]:
            return [[line[i] for i in places] if len(line) > 1 else line for line in lines]

        return Sheet(cut(self.head), cut(self.rows), "".join(self.align[i] for i in places))

    def changed(self, change: Callable[[str, int | None], str]) -> Sheet:
        """`change` gets each cell with its column, which is None for a spanning heading."""

        def line(cells: Line) -> Line:
            places = range(len(cells)) if len(cells) > 1 else [None]
            return [type(c)(change(c, i)) for c, i in zip(cells, places, strict=True)]

        return Sheet(list(map(line, self.head)), list(map(line, self.rows)), self.align)

    @property
    def widths(self) -> list[float]:
        """Of each column."""
        return [max(map(width, self.column(i))) for i in range(len(self.align))]

    @property
    def width(self) -> float:
        """Of the whole."""
        return _total(self.widths)


def sheet_of(head: Sequence[Line], rows: Sequence[Line], align: str) -> Sheet:
    """A sheet of users' text, in which no line break or control character is left."""
    return Sheet(head, rows, align).changed(lambda text, _: one_line(text))


def width(text: str) -> float:
    """Of its longest line."""
    longest = max(sum(map(_width_of, line)) for line in text.split("\n"))
    return longest * (_BOLD if isinstance(text, Bold) else 1)


def _width_of(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.77 if character.isupper() else 0.5 if character.isdigit() else 0.53


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + _GAP * (len(widths) - 1)


def _least_widths(sheet: Sheet) -> list[float]:
    """Text and headings can be folded, and numbers cannot."""
    return [
        min(whole, _HEADING if place else _NAME)
        if side == "l"
        else max([min(whole, _HEADING), *map(width, sheet.column(place, head=False))])
        for place, (side, whole) in enumerate(zip(sheet.align, sheet.widths, strict=True))
    ]


def side_by_side(sheet: Sheet) -> list[range]:
    """The columns of the fewest parts that fit, evenly. Each repeats the first column."""
    widths = _least_widths(sheet)
    others = len(widths) - 1
    for number in count(1):
        ends = [1 - (-others * part // number) for part in range(number + 1)]
        parts = [range(*pair) for pair in pairwise(ends)]
        totals = (_total([widths[0], *widths[part.start : part.stop]]) for part in parts)
        if number >= others or max(totals) <= PAGE:
            break
    return parts


def folded(sheet: Sheet) -> Sheet:
    """With its widest texts on several lines, as far as the page needs that."""
    widths, least = sheet.widths, _least_widths(sheet)
    while _total(widths) > PAGE and widths != least:
        place = max(range(len(widths)), key=lambda i: widths[i] - least[i])
        widths[place] = max(least[place], widths[place] - 0.25)
    span = max(_total(widths), COLUMN - 1)
    return sheet.changed(lambda text, i: _folded(text, span if i is None else widths[i]))


def _folded(text: str, room: float) -> str:
    """Lines break at a space, then after a sign within a word, and at last anywhere."""
    if width(text) <= room:
        return text
    lines = [""]
    for word in re.findall(r"\S+\s*", text):
        pieces = [word] if width(word.strip()) <= room else re.findall(r"[^\W_]+[\W_]?|.", word)
        for piece in (c for one in pieces for c in ([one] if width(one.strip()) <= room else one)):
            if lines[-1] and width((lines[-1] + piece).strip()) > room:
                lines.append("")
            lines[-1] += piece
    return "\n".join(filter(None, map(str.strip, lines)))


def pages(sheet: Sheet) -> list[Sheet]:
    """Parts of about one height, each with the head and with the heading that it stands under."""
    total = sum(map(_height, sheet.rows))
    room = -(-total // -(-total // _LINES)) if total else 0
    parts: list[list[Line]] = [[]]
    heading: list[Line] = []
    used = 0
    for row in sheet.rows:
        if used >= room - (len(row) == 1):
            parts.append(heading * (len(row) > 1))
            used = 0
        heading = [row] if len(row) == 1 else heading
        parts[-1].append(row)
        used += _height(row)
    return [replace(sheet, rows=rows) for rows in parts]


def _height(row: Line) -> int:
    return 1 + max(cell.count("\n") for cell in row)
