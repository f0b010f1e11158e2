"""Products of chosen rows of a CSR matrix with several columns, which read the data once.

Each entry of the data meets whole vectors of eight columns. Fewer than eight are padded with zeros.
"""

from functools import cached_property

import numpy as np
from numba import float64, int64, void

from polybench.linalg.arrays import Array, Indices, aligned_zeros
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, ByRows
from polybench.linalg.kernels.vectors import add_product, load, spread, store
from polybench.support.threads import blocks, each

_SIGNATURE = void(*CSR, reads(int64), reads(int64), int64, reads(float64), writes(float64))
_BLOCK = 1 << 18  # entries; a smaller block is not worth a thread
_u = np.uint64


class ManyColumns:
    """X[rows], for products with matrices.

    The rows are visited in the order in which they are stored, which is three times as fast.
    """

    def __init__(self, X: ByRows, rows: Indices) -> None:
        self._X, self._given, self._places = X, rows, np.argsort(rows, kind="stable")
        self._rows = rows = rows[self._places]
        indptr = X.arrays[0]
        self._blocks = blocks(np.cumsum(indptr[rows + 1] - indptr[rows]), _BLOCK)

    @cached_property
    def _transposed(self) -> "ManyColumns":
        return ManyColumns(self._X.transposed(self._given), np.arange(self._X.n))

    def times(self, V: Array) -> Array:
        """X[rows] V."""
        k, V = V.shape[1], _padded(V, max(V.shape[1], 8))
        out = np.empty((self._rows.size, V.shape[1]))

        def block(span: slice) -> None:
            _times(
                *self._X.arrays,
                self._rows[span],
                self._places[span],
                V.shape[1],
                V.ravel(),
                out.ravel(),
            )

        each(block, self._blocks)
        return out[:, :k]

    def transposed_times(self, U: Array) -> Array:
        """X[rows]ᵀ U. On large wide data, a copy by columns spares each block a sum of its own."""
        if len(self._blocks) > 1 and self._X.n > self._rows.size:
            return self._transposed.times(U)
        padded = _padded(U, width := U.shape[1] + -U.shape[1] % 8).ravel()

        def block(span: slice) -> Array:
            out = aligned_zeros(self._X.n * width)
            _add_transposed(
                *self._X.arrays, self._rows[span], self._places[span], width, padded, out
            )
            return out.reshape(-1, width)

        first, *others = each(block, self._blocks)
        return sum(others, first)[:, : U.shape[1]]


def _padded(V: Array, width: int) -> Array:
    if V.shape[1] == width:
        return np.ascontiguousarray(V)
    padded = np.zeros((len(V), width))
    padded[:, : V.shape[1]] = V
    return padded


@compiled(inline=True)
def row_times(
    indptr: Indices,
    indices: Indices,
    data: Array,
    i: int,
    V: Array,
    width: int,
    out: Array,
    to: int,
) -> None:
    """Write (row i) V into `out` from the place `to`. V is flat, and has `width` columns.

    The last vector ends at the last column, so it may repeat some columns of the one before.
    """
    for first in range(0, width, 24):
        a, b, c = min(first, width - 8), min(first + 8, width - 8), min(first + 16, width - 8)
        left = middle = right = spread(0.0)
        for p in range(indptr[i], indptr[i + 1]):
            entry, at = spread(data[_u(p)]), indices[_u(p)] * width
            left = add_product(left, entry, load(V, at + a))
            middle = add_product(middle, entry, load(V, at + b))
            if c > b:
                right = add_product(right, entry, load(V, at + c))
        store(out, to + c, right)
        store(out, to + b, middle)
        store(out, to + a, left)


@compiled(inline=True)
def add_outer(
    indptr: Indices,
    indices: Indices,
    data: Array,
    i: int,
    U: Array,
    start: int,
    width: int,
    out: Array,
) -> None:
    """out += (row i)ᵀ u, where u is the `width` entries of U from `start`: a multiple of eight."""
    for first in range(0, width - 8, 16):
        left, right = load(U, start + first), load(U, start + first + 8)
        for p in range(indptr[i], indptr[i + 1]):
            entry, at = spread(data[_u(p)]), indices[_u(p)] * width + first
            store(out, at, add_product(load(out, at), entry, left))
            store(out, at + 8, add_product(load(out, at + 8), entry, right))
    if width % 16:
        last = load(U, start + width - 8)
        for p in range(indptr[i], indptr[i + 1]):
            at = indices[_u(p)] * width + width - 8
            store(out, at, add_product(load(out, at), spread(data[_u(p)]), last))


@compiled(_SIGNATURE)
def _times(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    places: Indices,
    width: int,
    V: Array,
    out: Array,
) -> None:
    for k in range(rows.size):
        row_times(indptr, indices, data, rows[k], V, width, out, places[k] * width)


@compiled(_SIGNATURE)
def _add_transposed(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    places: Indices,
    width: int,
    U: Array,
    out: Array,
) -> None:
    for k in range(rows.size):
        add_outer(indptr, indices, data, rows[k], U, places[k] * width, width, out)
