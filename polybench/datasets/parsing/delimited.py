"""The rows of a CSV file, a few megabytes at a time, through pandas' parser.

pandas fills up a short row, and lets an open quote swallow other rows. So its result counts only
where each line was one whole row. Python's slower `csv` checks and tidies any other block first.
"""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from polybench.datasets.parsing.text import Block, blocks
from polybench.support import memory
from polybench.support.errors import DataError

_QUOTED = re.compile(rb'"[^"\n]*"')
# Each column of a DataFrame costs as much as hundreds of cells, so a wide table gets larger blocks.
_ROWS_WANTED = 5000
_MOST_CELLS = 5_000_000
_ROOM_PER_CELL = 256  # The bytes that must be free for each cell of such a block.
_EXACT_BY_DEFAULT = (3, 1)  # Before this version, pandas loses the last digit unless told not to.


class Record(NamedTuple):
    """A row that is not empty, and the line on which it starts."""

    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """Its cells, without the empty ones that spreadsheets leave at the end."""
        return next(j for j in range(len(self.cells), 0, -1) if self.cells[j - 1])


@dataclass(frozen=True)
class Body:
    """The rows of data in a file. `head` has the first few of them."""

    path: Path
    separator: str
    width: int
    head: list[Record]

    def frames(self, **options: Any) -> Iterator[tuple[Any, Block]]:
        """Each block as a DataFrame, with the text that gave it. `options` are pandas'."""
        cells = min(_MOST_CELLS, memory.available() // _ROOM_PER_CELL)
        source = _joined(self._blocks(), min(_ROWS_WANTED, cells // self.width))
        for block in source:
            if (frame := self._if_regular(block.text, options)) is None:
                text = io.StringIO()
                found = _block_records(self.path, block, source, self.separator)
                writer = csv.writer(text, delimiter=self.separator, quoting=csv.QUOTE_ALL)
                writer.writerows(map(self._cells, found))
                if not text.tell():
                    continue
                block = block._replace(text=text.getvalue().encode())
                frame = self.parse(block.text, **options)
            yield frame.dropna(how="all") if frame[0].hasnans else frame, block

    def parse(self, text: bytes, **options: Any) -> Any:
        """Whole rows as a DataFrame, in which only an empty cell is missing."""
        import pandas as pd

        if tuple(map(int, pd.__version__.split(".")[:2])) < _EXACT_BY_DEFAULT:
            options["float_precision"] = "round_trip"
        try:
            return pd.read_csv(
                io.BytesIO(text),
                sep=self.separator,
                header=None,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
                **options,
            )
        except pd.errors.ParserError as error:
            raise MemoryError if "out of memory" in str(error) else error from None

    def line_of(self, row: int) -> int:
        """The line of a row. This is slow, and for errors."""
        return next(islice(records(self.path, self.separator, self._blocks()), row, None)).line

    def _blocks(self) -> Iterator[Block]:
        first = self.head[0].line
        for block in utf8_blocks(self.path):
            if (above := first - block.first_line) <= 0:
                yield block
            elif text := block.text.split(b"\n", above)[-1]:
                yield Block(text, first, block.consumed)

    def _if_regular(self, text: bytes, options: dict[str, Any]) -> Any:
        """The DataFrame, if each line is blank or has as many cells as the first row."""
        separator, count = self.separator.encode(), len(self.head[0].cells)
        others = bytes(set(range(256)) - set(separator + b'"\n'))
        outline = _QUOTED.sub(b"", text.translate(None, others).replace(b'""', b""))
        rows = outline.count(separator * (count - 1) + b"\n")
        if b'"' in outline or outline.count(separator) != rows * (count - 1) or count < self.width:
            return None
        try:
            frame = self.parse(text, **options)
        except ValueError:
            return None
        if frame.shape != (rows, count):
            return None
        return frame if all(frame[j].isna().all() for j in range(self.width, count)) else None

    def _cells(self, record: Record) -> list[str]:
        if len(record.cells) < self.width or record.width > self.width:
            raise DataError(
                f"{self.path}, line {record.line}: this row has {len(record.cells):,} cells, "
                f"but the table has {self.width:,} columns."
            )
        return record.cells[: self.width]


def _joined(source: Iterator[Block], lines: int) -> Iterator[Block]:
    """Blocks of at least so many lines, but for the last."""
    group: list[Block] = []
    for block in chain(source, [None]):
        if group and (block is None or block.first_line - group[0].first_line >= lines):
            whole = Block(b"".join(b.text for b in group), group[0].first_line, group[-1].consumed)
            group.clear()  # The parts are freed before the whole is parsed.
            yield whole
        if block:
            group.append(block)


def utf8_blocks(path: Path) -> Iterator[Block]:
    """The text of `path`. What is not Unicode is taken to be Excel's Western code page."""
    for block in blocks(path):
        if (at := block.text.find(b"\0")) >= 0:
            line = block.first_line + block.text.count(b"\n", 0, at)
            raise DataError(
                f"{path}, line {line}: it has a zero byte, so the file is damaged or is no text. "
                "A table must be CSV, Parquet or .npz."
            )
        try:
            block.text.isascii() or block.text.decode()
        except UnicodeError:
            block = block._replace(text=block.text.decode("cp1252", "replace").encode())
        yield block


def records(path: Path, separator: str, source: Iterator[Block]) -> Iterator[Record]:
    """The rows of these blocks, with their cells stripped."""
    for block in source:
        yield from _block_records(path, block, source, separator)


def _block_records(
    path: Path, block: Block, source: Iterator[Block], separator: str
) -> Iterator[Record]:
    """The rows of `block`. A quoted cell that runs past its end brings in the next of `source`."""
    pending, taken = deque(block.text.splitlines(keepends=True)), []

    def lines() -> Iterator[str]:
        while pending or (more := next(source, None)):
            if not pending and more:
                pending.extend(more.text.splitlines(keepends=True))
            taken.append(pending.popleft().decode())
            yield taken[-1]

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    while pending:
        line = block.first_line + reader.line_num
        taken.clear()
        try:
            cells = next(reader)
            swallows = (len(taken) > 1 or "\n" in "".join(cells[-1:])) and _is_open(
                taken, len(cells), separator
            )
        except csv.Error:  # The cell has grown past the limit of `csv`.
            swallows = True
        if swallows:
            cause = "a quote opens in this row, and is not closed where its cell ends"
            long = f"a cell has more than {csv.field_size_limit():,} characters"
            raise DataError(f"{path}, line {line}: {cause if chr(34) in taken[0] else long}.")
        if any(cells := [cell.strip() for cell in cells]):
            yield Record(line, cells)


def _is_open(lines: list[str], width: int, separator: str) -> bool:
    """Whether a row of several lines comes of a stray quote, and not of a cell with line breaks.

    A later quote may close the stray one by chance. Each line then looks like a whole row.
    """
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return all(line.count(separator) >= width - 1 for line in lines if line.strip())
