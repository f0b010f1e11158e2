"""Bytes in dense strips of 16 rows, each without the columns that are empty in it.

That suits images: an entry takes one byte and no index, and the products are plain vector loops.
Rows that are alike share a strip, which leaves it fewer columns.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import float64, int32, int64, uint8, uint16, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products import row_order as likeness
from polybench.linalg.kernels.vectors import add_product, load, spread, store

_HEIGHT = 16
_GROUP = 16  # strips in one product of matrices
_MOST_PADDING = 3.5  # bytes for each entry, beyond which sparse tiles are faster
_NEAR = 1 << 16  # rows move only within so many, so that their part of a vector stays in cache
_CSR, _PACKED = (reads(int64), reads(int32)), (reads(int64), reads(uint16), reads(uint8))
_u = np.uint64


@dataclass(frozen=True)
class Strips:
    """A term of a layout."""

    order: Indices  # the row at each place
    starts: Indices  # where each strip begins in `columns`
    columns: Indices
    values: Indices  # 16 for each of `columns`

    @classmethod
    def of(cls, W: Any, rows: Indices) -> "Strips | None":
        """`W[rows]`, for a CSR matrix of bytes in 16 bits, unless the strips would be too empty."""
        csr = W.indptr.astype(np.int64), np.asarray(W.indices, np.int32)
        rows, entries = rows.astype(np.int64), np.diff(W.indptr)[rows].sum()
        bits = np.zeros((W.shape[0], -(-W.shape[1] // 64)), np.uint64)
        likeness.mark(*csr, bits)
        bits, order = bits[rows], np.arange(rows.size, dtype=np.int32)
        if _HEIGHT * (starts := _starts(bits))[-1] > 1.5 * entries:
            likeness.arrange(bits, _NEAR, _HEIGHT, order)
            starts = _starts(bits[order])
        if _HEIGHT * starts[-1] > _MOST_PADDING * entries:
            return None
        columns, values = np.empty(starts[-1], np.uint16), np.zeros(_HEIGHT * starts[-1], np.uint8)
        _fill(*csr, W.data, rows[order], W.shape[1], starts, columns, values)
        return cls(order, starts, columns, values)

    def add_product(self, x: Array, out: Array) -> None:
        """out += A x."""
        _add_product(self.order, self.starts, self.columns, self.values, x, out)

    def add_transposed(self, r: Array, out: Array) -> None:
        """out += Aᵀ r."""
        _add_transposed(self.order, self.starts, self.columns, self.values, r, out)

    def add_gram(self, roots: Array, out: Array) -> None:
        """out += Aᵀ diag(roots²) A, through BLAS on the columns that a group of strips uses."""
        roots = np.pad(roots[self.order], (0, -roots.size % _HEIGHT))
        for first in range(0, self.starts.size - 1, _GROUP):
            starts = self.starts[first : first + _GROUP + 1]
            used = np.bincount(self.columns[starts[0] : starts[-1]]) > 0
            columns = np.flatnonzero(used)
            dense = np.zeros((columns.size, _HEIGHT * (starts.size - 1)))
            places = np.cumsum(used) - 1
            _expand(starts, self.columns, self.values, places, roots[_HEIGHT * first :], dense)
            _add_within(dense @ dense.T, columns, out)


def _starts(bits: Indices) -> Indices:
    used = np.bitwise_or.reduceat(bits, np.arange(0, len(bits), _HEIGHT))
    return np.append(0, np.cumsum(np.bitwise_count(used).sum(axis=1, dtype=np.int64)))


@compiled(void(*_PACKED, reads(int64), reads(float64), writes(float64, 2)))
def _expand(
    starts: Indices, columns: Indices, values: Indices, places: Indices, roots: Array, out: Array
) -> None:
    for strip in range(starts.size - 1):
        for k in range(starts[strip], starts[strip + 1]):
            line = out[places[columns[k]]]
            for half in (0, 8):
                at = _HEIGHT * strip + half
                entries = load(values, _HEIGHT * k + half)
                store(line, at, add_product(spread(0.0), entries, load(roots, at)))


@compiled(void(reads(float64, 2), reads(int64), writes(float64, 2)))
def _add_within(part: Array, columns: Indices, out: Array) -> None:
    for i in range(columns.size):
        line = out[columns[i]]
        for j in range(columns.size):
            line[_u(columns[j])] += part[i, j]


@compiled(
    void(*_CSR, reads(uint16), reads(int64), int64, reads(int64), writes(uint16), writes(uint8))
)
def _fill(
    indptr: Indices,
    indices: Indices,
    data: Indices,
    rows: Indices,
    n: int,
    starts: Indices,
    columns: Indices,
    values: Indices,
) -> None:
    dense = np.zeros(_HEIGHT * n, np.uint8)
    words, packed = dense.view(np.uint64), values.view(np.uint64)
    for strip in range(starts.size - 1):
        for place, row in enumerate(rows[_HEIGHT * strip : _HEIGHT * (strip + 1)]):
            for p in range(indptr[row], indptr[row + 1]):
                dense[_u(_HEIGHT * indices[_u(p)] + place)] = data[_u(p)]
        k = starts[strip]
        for j in range(n):
            if words[2 * j] | words[2 * j + 1]:
                columns[k], packed[2 * k], packed[2 * k + 1] = j, words[2 * j], words[2 * j + 1]
                words[2 * j] = words[2 * j + 1] = 0
                k += 1


@compiled(void(reads(int32), *_PACKED, reads(float64), writes(float64)))
def _add_product(
    order: Indices, starts: Indices, columns: Indices, values: Indices, x: Array, out: Array
) -> None:
    sums = np.empty(_HEIGHT)
    for strip in range(starts.size - 1):
        upper = lower = spread(0.0)
        for k in range(starts[strip], starts[strip + 1]):
            entry = spread(x[columns[_u(k)]])
            upper = add_product(upper, entry, load(values, _HEIGHT * k))
            lower = add_product(lower, entry, load(values, _HEIGHT * k + 8))
        store(sums, 0, upper)
        store(sums, 8, lower)
        for i in range(min(_HEIGHT, out.size - _HEIGHT * strip)):
            out[_u(order[_u(_HEIGHT * strip + i)])] += sums[i]


@compiled(void(reads(int32), *_PACKED, reads(float64), writes(float64)))
def _add_transposed(
    order: Indices, starts: Indices, columns: Indices, values: Indices, r: Array, out: Array
) -> None:
    sums, part = np.zeros(8 * out.size), np.zeros(_HEIGHT)  # eight partial sums for each column
    for strip in range(starts.size - 1):
        for i in range(_HEIGHT):
            place = _HEIGHT * strip + i
            part[i] = r[_u(order[_u(place)])] if place < r.size else 0.0
        upper, lower = load(part, 0), load(part, 8)
        for k in range(starts[strip], starts[strip + 1]):
            at = 8 * np.int64(columns[_u(k)])
            total = add_product(load(sums, at), upper, load(values, _HEIGHT * k))
            store(sums, at, add_product(total, lower, load(values, _HEIGHT * k + 8)))
    for j in range(out.size):
        for i in range(8):
            out[j] += sums[_u(8 * j + i)]
