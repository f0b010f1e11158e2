"""Products of chosen rows of a CSR matrix with several columns, which read the data once.

The columns are padded to a multiple of eight, so that each entry of the data meets whole vectors.
"""

import numpy as np
from numba import float64, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels._products.by_rows import CSR
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.vectors import add_product, load, spread, store

_SIGNATURE = void(*CSR, reads(int64), int64, reads(float64), writes(float64))
_u = np.uint64


def times(arrays: tuple[Indices, Indices, Array], rows: Indices, V: Array) -> Array:
    """X[rows] V."""
    padded = _padded(V)
    out = np.empty((rows.size, padded.shape[1]))
    _times(*arrays, rows, padded.shape[1], padded.ravel(), out.ravel())
    return out[:, : V.shape[1]]


def transposed_times(
    arrays: tuple[Indices, Indices, Array], rows: Indices, U: Array, n: int
) -> Array:
    """X[rows]ᵀ U."""
    padded = _padded(U)
    out = np.zeros((n, padded.shape[1]))
    _add_transposed(*arrays, rows, padded.shape[1], padded.ravel(), out.ravel())
    return out[:, : U.shape[1]]


def _padded(V: Array) -> Array:
    padded = np.zeros((len(V), V.shape[1] + -V.shape[1] % 8))
    padded[:, : V.shape[1]] = V
    return padded


@compiled(_SIGNATURE)
def _times(
    indptr: Indices, indices: Indices, data: Array, rows: Indices, width: int, V: Array, out: Array
) -> None:
    for k in range(rows.size):
        start, stop = indptr[rows[k]], indptr[rows[k] + 1]
        for first in range(0, width - 8, 16):
            left = right = spread(0.0)
            for p in range(start, stop):
                entry, at = spread(data[_u(p)]), indices[_u(p)] * width + first
                left = add_product(left, entry, load(V, at))
                right = add_product(right, entry, load(V, at + 8))
            store(out, k * width + first, left)
            store(out, k * width + first + 8, right)
        if width % 16:
            last = spread(0.0)
            for p in range(start, stop):
                at = indices[_u(p)] * width + width - 8
                last = add_product(last, spread(data[_u(p)]), load(V, at))
            store(out, k * width + width - 8, last)


@compiled(_SIGNATURE)
def _add_transposed(
    indptr: Indices, indices: Indices, data: Array, rows: Indices, width: int, U: Array, out: Array
) -> None:
    for k in range(rows.size):
        start, stop = indptr[rows[k]], indptr[rows[k] + 1]
        for first in range(0, width - 8, 16):
            left, right = load(U, k * width + first), load(U, k * width + first + 8)
            for p in range(start, stop):
                entry, at = spread(data[_u(p)]), indices[_u(p)] * width + first
                store(out, at, add_product(load(out, at), entry, left))
                store(out, at + 8, add_product(load(out, at + 8), entry, right))
        if width % 16:
            last = load(U, k * width + width - 8)
            for p in range(start, stop):
                at = indices[_u(p)] * width + width - 8
                store(out, at, add_product(load(out, at), spread(data[_u(p)]), last))
