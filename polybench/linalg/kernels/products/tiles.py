"""A sparse layout whose products are bound by loads and not by latency or branches.

Columns are cut into blocks, so that an index takes 16 bits and the block of the input stays in
cache. Each row's entries in a block are cut into segments of at most 32. Segments of equal length
are interleaved eight to a slice, which gives the kernel eight independent sums and loops of a
predictable length.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import float32, float64, int32, int64, uint16, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels import loops
from polybench.linalg.kernels.jit import compiled, reads, writes

_LONGEST = 32
_MISSES = {12: 0.0, 13: 0.07, 14: 0.14, 16: 0.3}  # by bits: an entry's cache misses, in segments
_u = np.uint64


@dataclass(frozen=True)
class Tiles:
    """A sparse matrix in slices. `values` is None where only the pattern is kept."""

    starts: Indices  # where each slice begins in `columns`
    bases: Indices  # the first column of each slice's block
    rows: Indices  # the row of each lane, or -1 for an unused lane
    columns: Indices
    values: Array | None

    @classmethod
    def of(cls, matrix: Any, dtype: type | None) -> "Tiles":
        """Pack a CSR matrix with sorted indices, keeping its values as `dtype` or not at all."""
        indptr, indices = matrix.indptr.astype(np.int64), np.asarray(matrix.indices, np.int32)
        bits = _block_bits(indptr, indices, matrix.shape[1])
        segments = _segments(indptr, indices, matrix.shape[1], bits)
        groups = np.arange(segments.size)

        slices = (segments + 7) // 8
        starts = np.append(0, np.cumsum(np.repeat(8 * (groups % (_LONGEST + 1)), slices)))
        bases = np.repeat((groups // (_LONGEST + 1)) << bits, slices)
        rows = np.full(8 * bases.size, -1, np.int32)
        columns = np.zeros(starts[-1], np.uint16)
        data = np.empty(0, np.uint16) if dtype is None else np.asarray(matrix.data, dtype)
        values = np.zeros(0 if dtype is None else starts[-1], data.dtype)
        lanes = 8 * (np.cumsum(slices) - slices)
        _fill(indptr, indices, data, bits, starts, lanes, rows, columns, values)
        return cls(starts, bases, rows, columns, None if dtype is None else values)

    def add_product(self, x: Array, out: Array) -> None:
        """out += S x."""
        if self.values is None:
            loops.add_pattern_product(self.starts, self.bases, self.rows, self.columns, x, out)
        else:
            loops.add_valued_product(
                self.starts, self.bases, self.rows, self.columns, self.values, x, out
            )


def _block_bits(indptr: Indices, indices: Indices, n: int) -> int:
    """The width of block that costs least on a sample of the rows."""
    if n <= 1 << min(_MISSES):
        return min(_MISSES)
    step = 1 + min(indptr.size // 200, indices.size // 10_000)
    entries = int((indptr[1::step] - indptr[:-1:step]).sum())

    def cost(bits: int) -> float:
        return _segments(indptr, indices, n, bits, step).sum() + entries * _MISSES[bits]

    return min(_MISSES, key=cost)


def _segments(indptr: Indices, indices: Indices, n: int, bits: int, step: int = 1) -> Indices:
    """How many there are of each length in each block, in every `step`-th row."""
    counts = np.zeros(((n >> bits) + 1) * (_LONGEST + 1), np.int64)
    _count_segments(indptr, indices, bits, step, counts)
    return counts


@compiled(inline=True)
def _segment_length(indices: Indices, start: int, end: int, bits: int) -> int:
    stop, block = min(end, start + _LONGEST), indices[_u(start)] >> bits
    if indices[_u(stop - 1)] >> bits != block:
        stop = start + 1
        while indices[_u(stop)] >> bits == block:
            stop += 1
    return stop - start


@compiled(void(reads(int64), reads(int32), int64, int64, writes(int64)))
def _count_segments(
    indptr: Indices, indices: Indices, bits: int, step: int, counts: Indices
) -> None:
    for row in range(0, indptr.size - 1, step):
        start = indptr[row]
        while start < indptr[row + 1]:
            length = _segment_length(indices, start, indptr[row + 1], bits)
            counts[(indices[start] >> bits) * (_LONGEST + 1) + length] += 1
            start += length


@compiled(
    *(
        void(
            *(reads(int64), reads(int32), reads(kind), int64, reads(int64)),
            *(writes(int64), writes(int32), writes(uint16), writes(kind)),
        )
        for kind in (float64, float32, uint16)
    )
)
def _fill(
    indptr: Indices,
    indices: Indices,
    data: Array,
    bits: int,
    starts: Indices,
    next_lane: Indices,
    rows: Indices,
    columns: Indices,
    values: Array,
) -> None:
    for row in range(indptr.size - 1):
        start = indptr[row]
        while start < indptr[row + 1]:
            length = _segment_length(indices, start, indptr[row + 1], bits)
            group = (indices[start] >> bits) * (_LONGEST + 1) + length
            lane = next_lane[group]
            next_lane[group] += 1
            rows[lane] = row
            first = starts[lane >> 3] + (lane & 7)
            for j in range(length):
                columns[_u(first + 8 * j)] = indices[_u(start + j)] & ((1 << bits) - 1)
            for j in range(length if values.size else 0):
                values[_u(first + 8 * j)] = data[_u(start + j)]
            start += length
