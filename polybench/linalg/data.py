"""The data as a SciPy operator, with every product counted."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels import indexing
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import column_major, numbers_of
from polybench.linalg.point import Point


class Data(LinearOperator):
    """A, or chosen rows and columns of it, in the dataset's own numbering. None stands for all.

    A product costs the rows' share of all rows, times the columns' share of the nonzero entries.
    One product serves a matrix with a column for each of the `classes`.
    """

    dtype, ndim = np.dtype(np.float64), 2
    # Later versions of SciPy set the array library in their constructor.
    _xp = getattr(aslinearoperator(np.zeros((1, 1))), "_xp", np)

    def __init__(
        self,
        A: CountingOperator,
        rows: Indices | None = None,
        columns: Indices | None = None,
        transposed: bool = False,
        classes: CountingOperator | None = None,
    ) -> None:
        # SciPy's constructor is skipped, because it takes longer than a product with one row.
        self._A, self._rows, self._columns, self._transposed = A, rows, columns, transposed
        self._classes = classes
        m = A.design.m if rows is None else rows.size
        n = A.design.n if columns is None else columns.size
        self.shape = (n, m) if transposed else (m, n)

    def __getitem__(self, key: Any) -> Data:
        rows, columns = key if type(key) is tuple and len(key) == 2 else (key, None)
        m, n = self.shape
        if self._transposed:
            rows, columns, m, n = columns, rows, n, m
        rows, columns = (
            _chosen(self._rows, rows, m, "rows"),
            _chosen(self._columns, columns, n, "columns"),
        )
        return Data(self._A, rows, columns, self._transposed, self._classes)

    def _transpose(self) -> Data:
        return Data(self._A, self._rows, self._columns, not self._transposed, self._classes)

    _adjoint = _transpose
    T = property(_transpose)

    def __matmul__(self, v: Any) -> Any:
        if type(v) is np.ndarray and v.shape == self.shape[1:]:
            return self._matvec(v)
        if isinstance(v, Point):
            if self._columns is not None or self._transposed or v.z.size != self._A.scratch.size:
                return self @ v.x
            places = self._A.design.places  # A point has its product already.
            return v.z[places if self._rows is None else places[self._rows]]
        return super().__matmul__(v.toarray() if sparse.issparse(v) else v)

    def _matvec(self, v: Array) -> Array:
        if v.dtype.kind == "c":
            raise TypeError("the data multiplies only real vectors")
        v = np.ascontiguousarray(v, np.float64)
        v = v if v.ndim == 1 else v.ravel()
        product = self._transposed_times(v) if self._transposed else self._times(v)
        self._charge()
        return product

    def _matmat(self, V: Array) -> Array:
        if self._classes and V.shape[1] == self._classes.k > 1 and V.dtype.kind != "c":
            self._charge()
            return self._for_classes(self._classes, np.ascontiguousarray(V, np.float64))
        V, product = np.asarray(V), np.empty((self.shape[0], V.shape[1]))
        for j in range(V.shape[1]):
            product[:, j] = self._matvec(V[:, j])
        return product

    def _for_classes(self, A: CountingOperator, V: Array) -> Array:
        if self._columns is not None:
            product = self._transposed_times if self._transposed else self._times
            return np.column_stack([product(v) for v in V.T.copy()])
        if self._rows is not None:
            return A.for_classes(self._rows, V, self._transposed)
        if not self._transposed:
            return A.for_classes(None, V, False)[A.design.places]
        merged = np.zeros((A.k, A.design.rows.size))
        for column, sums in zip(V.T.copy(), merged, strict=True):
            indexing.add_at(column, A.design.places, sums)
        return A.for_classes(None, merged.T.copy(), True)

    def _rmatvec(self, u: Array) -> Array:
        return self.T @ np.ravel(u)

    def _times(self, v: Array) -> Array:
        A, design, columns = self._A, self._A.design, self._columns
        if self._rows is not None:
            x = v if columns is None else np.bincount(columns, v, design.n).astype(np.float64)
            return A.by_rows.times(self._rows, x)
        if columns is None:
            A.layout.times(v, z := A.scratch)
        else:
            column_major(A).add_transposed(columns, v, z := np.zeros(design.rows.size))
        indexing.take(z, design.places, product := np.empty(design.m))
        return product

    def _transposed_times(self, u: Array) -> Array:
        A, design, columns = self._A, self._A.design, self._columns
        if self._rows is not None:
            A.by_rows.add_transposed(self._rows, u, product := np.zeros(design.n))
            return product if columns is None else product[columns]
        indexing.add_at(u, design.places, merged := np.zeros(design.rows.size))
        if columns is None:
            return A.layout.transposed_times(merged)
        return column_major(A).times(columns, merged)

    def _charge(self) -> None:
        design, meter = self._A.design, self._A.meter
        if self._rows is None and self._columns is None:
            meter.A, meter.At = meter.A + (not self._transposed), meter.At + self._transposed
            return
        rows = design.m if self._rows is None else self._rows.size
        entries = (
            meter.entries
            if self._columns is None
            else int(design.raw.column_sizes[self._columns].sum())
        )
        share = rows * (meter.parts // design.m) * entries
        meter.add_units(0, share) if self._transposed else meter.add_units(share, 0)

    @property
    def is_dense(self) -> bool:
        """Whether BLAS would multiply the whole dataset faster than sparse code would."""
        return self._A.design.raw.dense

    def tocsr(self) -> Any:
        """The entries, which costs one product. A copy of all of A empties the run's counts."""
        design, X = self._A.design, self._A.design.raw.X
        self._charge()
        if _covers(self._rows, design.m) and _covers(self._columns, design.n):
            design.expose()
        X = X.copy() if self._rows is None else X[self._rows]
        X = X if self._columns is None else X[:, self._columns]
        return X.T.tocsr() if self._transposed else X

    def toarray(self) -> Array:
        """The same as a dense array."""
        return self.tocsr().toarray()


def _chosen(earlier: Indices | None, choice: Any, count: int, what: str) -> Indices | None:
    """The dataset's numbers for a choice among the `earlier` ones."""
    if choice is None or choice is Ellipsis or (type(choice) is slice and choice == slice(None)):
        return earlier
    if (type(choice) is int or isinstance(choice, np.integer)) and 0 <= choice < count:
        numbers: Indices = np.array((choice,), np.int64)
    else:
        numbers = numbers_of(choice, count, what)
    return numbers if earlier is None else earlier[numbers]


def _covers(numbers: Indices | None, count: int) -> bool:
    return numbers is None or (numbers.size >= count and np.unique(numbers).size == count)
