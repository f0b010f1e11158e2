"""Finding the examples that are equal, so that each is multiplied once."""

from typing import Any

import numpy as np
from numba import float64, int32, int64, uint64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes

_u = np.uint64
_FEW_ROWS = 4000
_ODD = _u(0x9E3779B97F4A7C15)


def distinct_examples(X: Any, y: Array) -> tuple[Indices, Array, Indices]:
    """One row for each distinct example, by count and then by length; the counts; the places."""
    m, leader = X.shape[0], np.empty(X.shape[0], np.int32)
    bits = np.ascontiguousarray(X.data, np.float64).view(np.uint64)
    table = np.full(2 << m.bit_length(), -1, np.int32)
    _lead(X.indptr.astype(np.int64), np.asarray(X.indices, np.int32), bits, y + 0.0, table, leader)
    counts = np.bincount(leader, minlength=m)
    rows = np.flatnonzero(counts)
    keys = np.diff(X.indptr)[rows], counts[rows]
    rows = rows[np.lexsort([key.astype(np.min_scalar_type(key.max())) for key in keys])]
    places = np.empty(m, np.int32)
    places[rows] = np.arange(rows.size)
    return rows, counts[rows].astype(np.float64), places[leader]


def each_alone(X: Any) -> tuple[Indices, Array, Indices]:
    """The same without merging, for an array too.

    Short rows of uneven length are sorted by it, so that the processor foresees where each ends.
    """
    m = X.shape[0]
    rows, places = np.arange(m), np.arange(m, dtype=np.int32)
    if not isinstance(X, np.ndarray) and m > _FEW_ROWS and X.nnz < 32 * m:
        lengths = np.minimum(np.diff(X.indptr), 255).astype(np.uint8)
        if 2 * np.count_nonzero(lengths[1:] != lengths[:-1]) > m:
            rows = np.argsort(lengths, kind="stable")
            places[rows] = places.copy()
    return rows, np.ones(m), places


@compiled(void(reads(int64), reads(int32), reads(uint64), reads(float64), *[writes(int32)] * 2))
def _lead(
    indptr: Indices, indices: Indices, bits: Indices, y: Array, table: Indices, leader: Indices
) -> None:
    """The first example that equals each one, by a hash table with linear probing."""
    hashes, mask = np.empty(leader.size, np.uint64), _u(table.size - 1)
    for i in range(leader.size):
        start, size = indptr[i], indptr[i + 1] - indptr[i]
        total = np.float64(y[i]).view(np.uint64)
        total ^= total >> _u(32)
        for p in range(start, start + size):
            term = (bits[_u(p)] ^ (bits[_u(p)] >> _u(32)) ^ (_u(indices[_u(p)]) << _u(7))) * _ODD
            total += term ^ (term >> _u(29))
        hashes[i] = total
        slot = (total * _ODD >> _u(32)) & mask
        while table[slot] >= 0:
            j = table[slot]
            same = hashes[j] == total and y[j] == y[i] and indptr[j + 1] - indptr[j] == size
            for k in range(size if same else 0):
                a, b = _u(start + k), _u(indptr[j] + k)
                same &= (indices[a] == indices[b]) & (bits[a] == bits[b])
            if same:
                break
            slot = (slot + _u(1)) & mask
        if table[slot] < 0:
            table[slot] = i
        leader[i] = table[slot]
