"""The data matrix as the methods see it: every product is counted."""

from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import Array, Indices, Product
from polybench.linalg.design import Design
from polybench.linalg.kernels.products.layouts import DenseLayout
from polybench.linalg.meter import Meter
from polybench.linalg.point import Point

if TYPE_CHECKING:
    from polybench.linalg.kernels.products.by_rows import ByRows


class CountingOperator:
    """Products with A and Aᵀ.

    With k `columns`, a vector is an n × k matrix flattened row by row, and so is its product. One
    pass serves them all.
    """

    def __init__(self, design: Design, columns: int = 1) -> None:
        self.design, self._layout, self._k = design, design._layout, columns
        self.meter = Meter(design.m * design.n * columns, max(int(design._X.nnz), 1))
        self._n, self._size = design.n * columns, (design.n + design.rows.size) * columns
        self._by_rows: ByRows | None = None
        self._scratch = np.empty(design.rows.size)  # for a product that is passed on at once
        if columns > 1:
            self._kernels = import_module("polybench.linalg.kernels.products.many_columns")

    def _one_column(self) -> "CountingOperator":
        """The operator for one column, on the same meter."""
        single = CountingOperator(self.design)
        single.meter = self.meter
        return single

    def zero(self) -> Point:
        """The origin, whose product is known without a pass."""
        return Point(np.zeros(self._size), self._n)

    def lift(self, x: Array) -> Point:
        """`x` with its product Ax: one pass."""
        self.meter.A += 1
        return self._lifted(x)

    def _lifted(self, x: Array) -> Point:
        n, both = self._n, np.empty(self._size)
        both[:n] = x
        if self._k == 1:
            self._layout.times(both[:n], both[n:])
        else:
            both[n:].reshape(-1, self._k)[:] = self._many(None, both[:n], False)
        return Point(both, n)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r: one pass."""
        self.meter.At += 1
        return (
            self._layout.transposed_times(r) if self._k == 1 else self._many(None, r, True).ravel()
        )

    def _many(self, rows: Indices | None, v: Array, transposed: bool) -> Array:
        """The product of these rows, or else of the merged ones, with all k columns."""
        V = v.reshape(-1, self._k)
        if rows is None and isinstance(self._layout, DenseLayout):
            return self._layout.A.T @ V if transposed else self._layout.A @ V
        X = self._whole if rows is None else self._kernels.ManyColumns(self._entries(), rows)
        return X.transposed_times(V) if transposed else X.times(V)

    @cached_property
    def _whole(self) -> Any:
        return self._kernels.ManyColumns(self._entries(), self.design.rows)

    def times(self, x: Array | Point) -> Array:
        """A x on the merged rows: one pass, or none for a point."""
        return (x if isinstance(x, Point) else self.lift(x)).z

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A: one pass."""
        self.meter.At += 1
        return _for_each_column(
            self._k, partial(self._entries().gram_diagonal, self.design.rows), d
        )

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A for d ≥ 0 and one column: n passes, as Aᵀ meets each column of A."""
        self.meter.At += self.design.n
        if self._layout.kind in ("dense", "bytes"):
            return self._layout.gram(d)
        return self._entries().gram(self.design.rows, d)

    @property
    def entries(self) -> "ByRows":
        """The data by rows. Work on it is not counted."""
        self.design.expose()
        return self._entries()

    def _entries(self) -> "ByRows":
        if self._by_rows is None:
            self._by_rows = self.meter.unclocked(lambda: _by_rows(self.design))
        return self._by_rows


def _by_rows(design: Design) -> "ByRows":
    from polybench.linalg.kernels.products.by_rows import (
        ByRows,
    )  # most runs need none of its kernels

    return ByRows(design._X, dense=design.dense)


def _for_each_column(k: int, function: Product, v: Array) -> Array:
    """`function` of each of the k columns of a flattened matrix, flattened likewise."""
    if k == 1:
        return function(v)
    return np.column_stack([function(column) for column in v.reshape(-1, k).T.copy()]).ravel()


class _NoProducts(CountingOperator):
    """For an objective that is no loss of Ax. Its points have `size` entries and no product."""

    def __init__(self, design: Design, size: int, meter: Meter) -> None:
        super().__init__(design)
        self.meter, self._n, self._size = meter, size, size

    def lift(self, x: Array) -> Point:
        return self._lifted(x)

    def _lifted(self, x: Array) -> Point:
        return Point(np.zeros(self._n) + x, self._n)

    def transposed_times(self, r: Array) -> Array:
        return np.zeros(self._n)

    def gram_diagonal(self, d: Array) -> Array:
        return np.zeros(self._n)

    def gram(self, d: Array) -> Array:
        return np.zeros((self._n, self._n))
