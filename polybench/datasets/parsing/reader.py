"""Reading a LIBSVM file, block by block, through scikit-learn's `load_svmlight_file`."""

import io
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from polybench.datasets.parsing.lines import LOOSE_COLON, Example, LineReader, located
from polybench.datasets.parsing.text import Block, blocks
from polybench.datasets.spec import MOST_FEATURES
from polybench.linalg.arrays import Array, Indices
from polybench.support import memory
from polybench.support.errors import DataError, TooLargeError

# On these characters the parser accepts nothing that it should refuse, but for overflow.
_PLAIN = b"0123456789 .:+-eE\t\n"
_COMMENT = re.compile(rb"#[^\n]*")
_LOOSE_COLON = re.compile(LOOSE_COLON.encode())
_QUERY = re.compile(rb"^([ \t]*[^\s:]+)[ \t]+qid:\d+(?=[ \t]+\d|[ \t]*$)", re.MULTILINE)
_ENTRY_BYTES, _ROW_BYTES = 14, 18  # These include the room that a growing array keeps free.
_TIGHTLY_PACKED = 20  # The size of a file that unpacks by a larger factor says little.


@dataclass(frozen=True)
class Parsed:
    """A file's contents as CSR arrays, before any option is applied."""

    data: Array
    indices: Indices  # with `base` taken off
    indptr: Indices
    labels: Array
    base: int  # 0 if the file has an index 0, and otherwise 1
    width: int  # the largest index, counted from `base`, plus one
    titles: list[tuple[int, str]]  # the lines that were skipped

    @property
    def may_open_with_count(self) -> bool:
        """Whether the first row is only a label, and that is the number of the other rows."""
        return bool(self.indptr[1] == 0 and self.labels[0] == self.labels.size - 1 > 2)


def parse(path: Path) -> Parsed:
    """Read `path`, or raise an error that points to the line at fault."""
    from sklearn.datasets import load_svmlight_file

    lines, guard = LineReader(path), _MemoryGuard(path)
    data, indices, lengths, labels = bytearray(), bytearray(), bytearray(), bytearray()
    least, largest = MOST_FEATURES, -1

    def load(text: bytes) -> tuple[Any, Array]:
        return load_svmlight_file(io.BytesIO(text), zero_based=True)

    for block in blocks(path):
        guard.check(block, len(data) + len(indices) + len(lengths) + len(labels))
        X, y = _load_if_clean(block.text, load) or load(
            "\n".join(example.clean() for example in lines.examples(block)).encode()
        )
        lines.in_data |= y.size > 0
        if X.nnz:
            least, largest = min(least, X.indices.min()), max(largest, X.shape[1] - 1)
            X.eliminate_zeros()
        data += memoryview(X.data)
        indices += memoryview(X.indices.astype(np.int32))
        lengths += memoryview(np.diff(X.indptr).astype(np.int32))
        labels += y.data

    if not labels:
        if lines.titles:
            raise located(path, *lines.titles[0], "this is not LIBSVM text, and no data follows")
        raise DataError(f"{path} is empty: it has no examples.")
    if not data:
        raise DataError(f"{path} has labels, but no feature that is not zero.")
    base = int(least > 0)
    if largest - base >= MOST_FEATURES:
        raise index_error(path, MOST_FEATURES, f"past the limit of {MOST_FEATURES:,} features")
    columns = np.frombuffer(indices, np.int32)
    columns -= base
    indptr, width = row_starts(lengths, columns.size), int(largest) + 1 - base
    parsed = Parsed(
        np.frombuffer(data), columns, indptr, np.frombuffer(labels), base, width, lines.titles
    )
    if counts := lines.counts():
        _require_borne_out(path, *counts, parsed)
    elif parsed.may_open_with_count:
        first = find_example(path, lambda *_: True)
        if first.label.isdigit() and not first.pairs:
            titles = [*parsed.titles, (first.line, first.label)]
            return replace(parsed, indptr=indptr[1:], labels=parsed.labels[1:], titles=titles)
    return parsed


def row_starts(lengths: bytearray, entries: int) -> Indices:
    """The `indptr` of a CSR matrix, from the lengths of its rows as 32-bit integers."""
    indptr: Indices = np.zeros(len(lengths) // 4 + 1, np.int32 if entries < 2**31 else np.int64)
    np.cumsum(np.frombuffer(lengths, np.int32), out=indptr[1:])
    return indptr


def _require_borne_out(path: Path, line: int, text: str, parsed: Parsed) -> None:
    """The last features, or some labels, may be unused."""
    found = (parsed.labels.size, parsed.width, np.unique(parsed.labels).size)
    rows, features, *labels = map(int, text.split())
    classes = labels[0] if labels else 0  # a regression file states 0 or 1
    if rows != found[0] or features < found[1] or 1 < classes < found[2]:
        raise located(
            path,
            line,
            text,
            "this looks like the counts of rows, features and labels, but the data has "
            f"{found[0]:,}, {found[1]:,} and {found[2]:,}. If the file is whole, delete this line",
        )


def _load_if_clean(
    text: bytes, load: Callable[[bytes], tuple[Any, Array]]
) -> tuple[Any, Array] | None:
    if text.translate(None, _PLAIN):
        text = _QUERY.sub(rb"\1", _COMMENT.sub(b"", text))
        if text.translate(None, _PLAIN):
            return None
    try:
        X, y = load(_LOOSE_COLON.sub(b":", text) if b": " in text else text)
    except (ValueError, OverflowError):
        return None
    sound = X.shape[1] <= MOST_FEATURES + 1 and np.isfinite(X.data).all() and np.isfinite(y).all()
    return (X, y) if sound else None


class _MemoryGuard:
    """Refuses a file whose arrays cannot fit, long before parsing would find out.

    When the part read so far gives reason to doubt, the whole file is counted once, which is
    far quicker than parsing it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unpacked, self.counted = 0, False

    def check(self, block: Block, held: int) -> None:
        self.unpacked += len(block.text)
        if self.counted or not held:
            return
        projected = 2 * held * self.path.stat().st_size / block.consumed
        if self.unpacked > _TIGHTLY_PACKED * block.consumed or projected > memory.available() / 2:
            self.counted = True
            self._count(held)

    def _count(self, held: int) -> None:
        needed, free, file_size = 0, memory.available() + held, self.path.stat().st_size
        for block in blocks(self.path):
            text = _COMMENT.sub(b"", block.text) if b"#" in block.text else block.text
            needed += _ENTRY_BYTES * text.count(b":") + _ROW_BYTES * text.count(b"\n")
            if needed > free:
                raise TooLargeError(
                    f"{self.path} needs at least {memory.size(needed)} of memory once unpacked, "
                    f"and about {memory.size(needed * file_size / block.consumed)} if the rest "
                    f"is alike, but {memory.size(free)} is available. Use a machine with more "
                    "memory, or a file with only some of the rows."
                )


def find_example(
    path: Path, wanted: Callable[[int, Example], bool], skipped: Collection[int] = ()
) -> Example:
    """The first example for which `wanted(row, example)` holds. This is slow, and for errors."""
    lines = LineReader(path)
    examples = (example for block in blocks(path) for example in lines.examples(block))
    for row, example in enumerate(e for e in examples if e.line not in skipped):
        if wanted(row, example):
            return example
    raise DataError(f"{path} changed while it was being read.")


def index_error(path: Path, bound: int, cause: str) -> DataError:
    """An error at the first index that is at least `bound`, or that is 0 if `bound` is 0."""

    def offenders(example: Example) -> list[tuple[int, str]]:
        return [pair for pair in example.pairs if (pair[0] >= bound if bound else pair[0] == 0)]

    example = find_example(path, lambda _, example: bool(offenders(example)))
    index, value = offenders(example)[0]
    return located(path, example.line, f"{index}:{value}", f"the index is {cause}")
