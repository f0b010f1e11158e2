"""The data as it was given, dense or in CSR. Nothing here is packed, checked or counted.

Both classes have the calls of a packed layout, and those that a working set needs.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numba import float64, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, ByRows, add_row

_BLAS_SPEED = 16  # BLAS does so many multiplications in the time of a scattered one.
_PANEL_ENTRIES, _PANEL_ROWS = 1 << 15, 256  # A panel stays in the cache, but keeps BLAS busy.


class SparseSheet:
    """The `rows` of X."""

    kind = "as given"

    def __init__(self, X: ByRows, rows: Indices) -> None:
        self._X, self._rows, self.shape = X, rows, (rows.size, X.n)

    @cached_property
    def lengths(self) -> Array:
        """How many entries each row holds."""
        starts = self._X.arrays[0]
        return (starts[1:] - starts[:-1]).take(self._rows).astype(np.float64)

    @cached_property
    def size(self) -> int:
        """Their sum."""
        return int(self.lengths.sum())

    @property
    def work(self) -> float:
        """Roughly the time of a product, where each scattered multiplication takes 1."""
        return self.size + 4 * self.shape[0]

    def times(self, x: Array, out: Array) -> None:
        """out = A x."""
        self._X.times(self._rows, x, out)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r."""
        self._X.add_transposed(self._rows, r, out := np.zeros(self.shape[1]))
        return out

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A."""
        return self._X.gram_diagonal(self._rows, d)

    def squared_norms(self) -> Array:
        """Those of the rows."""
        return self._X.squared_norms()[self._rows]

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A, for d ≥ 0."""
        if self.gram_work < _dense_work(*self.shape):
            return self._X.gram(self._rows, d)
        arrays, rows = self._X.arrays, self._rows
        return _by_panels(self.shape[1], d, lambda *panel: _scatter_rows(*arrays, rows, *panel))

    @cached_property
    def gram_work(self) -> float:
        """That of `gram`."""
        scattered = float(self.lengths.dot(self.lengths)) / 2 + self.work
        return min(scattered, _dense_work(*self.shape))

    def only(self, columns: Indices, most: int) -> "SparseSheet":
        """A copy with these columns, which have at `most` so many entries."""
        full = self.size == self.shape[0] * self.shape[1]
        return SparseSheet(self._X.only(self._rows, columns, most, full), np.arange(self.shape[0]))

    def transposed(self) -> ByRows:
        """A copy by columns."""
        return self._X.transposed(self._rows)


class DenseSheet:
    """An array in either order, for BLAS."""

    kind = "dense"

    def __init__(self, A: Array) -> None:
        self.A, self.shape, self.size = A, A.shape, A.size
        self.work, self.gram_work = A.size / 4, _dense_work(*A.shape)

    @cached_property
    def lengths(self) -> Array:
        """How many entries each row holds."""
        return np.full(self.shape[0], float(self.shape[1]))

    def times(self, x: Array, out: Array) -> None:
        """out = A x."""
        np.dot(self.A, x, out)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r."""
        return r.dot(self.A)

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A."""
        return np.einsum("i,ij,ij->j", d, self.A, self.A)

    def squared_norms(self) -> Array:
        """Those of the rows."""
        return np.einsum("ij,ij->i", self.A, self.A)

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A, for d ≥ 0."""
        A = self.A
        if d[0] == d[-1] and (d == d[0]).all():
            return d[0] * A.T.dot(A)
        if A.flags.c_contiguous:
            return _by_panels(A.shape[1], d, lambda *panel: _scale_rows(A, *panel))
        return _by_panels(A.shape[1], d, lambda *panel: _gather_rows(A.T, *panel))

    def only(self, columns: Indices, most: int) -> "DenseSheet":
        """A copy with these columns."""
        A = self.A
        return DenseSheet(A.take(columns, 1) if A.flags.c_contiguous else A.T.take(columns, 0).T)

    def transposed(self) -> ByRows:
        """A copy by columns."""
        return full_rows(self.A.T)


def full_rows(A: Array) -> ByRows:
    """An array in the form of CSR, zeros included."""
    m, n = A.shape
    return ByRows.of((np.arange(m + 1) * n, np.tile(np.arange(n, dtype=np.int32), m), A.ravel()), n)


def _dense_work(m: int, n: int) -> float:
    return m * n * (0.75 + n / 2 / _BLAS_SPEED)


def _by_panels(n: int, d: Array, fill: Callable[[Indices, Array, Array], None]) -> Array:
    """`fill` writes some rows into a panel, each times its factor. Rows with d = 0 are left out."""
    used, step, total = d.nonzero()[0], max(_PANEL_ROWS, _PANEL_ENTRIES // n), np.zeros((n, n))
    room = np.empty((min(step, used.size), n))
    for start in range(0, used.size, step):
        rows = used[start : start + step]
        fill(rows, d, panel := room[: rows.size])
        total += panel.T.dot(panel)
    return total


_PANEL = reads(int64), reads(float64), writes(float64, 2)


@compiled(void(*CSR, reads(int64), *_PANEL))
def _scatter_rows(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    some: Indices,
    d: Array,
    out: Array,
) -> None:
    for k in range(some.size):
        for j in range(out.shape[1]):
            out[k, j] = 0.0
        add_row(indptr, indices, data, rows[some[k]], np.sqrt(d[some[k]]), out[k])


@compiled(void(reads(float64, 2), *_PANEL))
def _scale_rows(A: Array, some: Indices, d: Array, out: Array) -> None:
    for k in range(some.size):
        row, factor = A[some[k]], np.sqrt(d[some[k]])
        for j in range(row.size):
            out[k, j] = factor * row[j]


@compiled(void(reads(float64, 2), *_PANEL))
def _gather_rows(At: Array, some: Indices, d: Array, out: Array) -> None:
    for k in range(some.size):
        i, factor = some[k], np.sqrt(d[some[k]])
        for j in range(len(At)):
            out[k, j] = factor * At[j, i]
