"""The data matrix as the methods see it: every product is counted."""

from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Indices, Product
from polybench.linalg.design import Design
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.kernels.products.many_columns import ManyColumns
from polybench.linalg.meter import Meter
from polybench.linalg.point import Point
from polybench.support.clock import off_clock


class CountingOperator:
    """Products with A and Aᵀ.

    With k `columns`, a vector is an n × k matrix flattened row by row, and so is its product. One
    pass serves them all.
    """

    def __init__(self, design: Design, columns: int = 1, meter: Meter | None = None) -> None:
        self.design, self.k = design, columns
        self.meter = meter or Meter(design.m * design.n * columns, max(design.raw.entries, 1))
        self.n, self.size = design.n * columns, (design.n + design.rows.size) * columns
        self.scratch = np.empty(design.rows.size)  # for a product that is passed on at once

    @property
    def layout(self) -> Any:
        """The packed data. Whoever uses it is charged for the packing."""
        return self.meter.use(self.design.raw.packing)

    def one_column(self) -> "CountingOperator":
        """The operator for one column, on the same meter."""
        return CountingOperator(self.design, 1, self.meter)

    def zero(self) -> Point:
        """The origin, whose product is known without a pass."""
        return Point(np.zeros(self.size), self.n)

    def lift(self, x: Array) -> Point:
        """`x` with its product Ax: one pass."""
        self.meter.A += 1
        n, both = self.n, np.empty(self.size)
        both[:n] = x
        if self.k == 1:
            self.layout.times(both[:n], both[n:])
        else:
            both[n:].reshape(-1, self.k)[:] = self.for_classes(None, both[:n], False)
        return Point(both, n)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r: one pass."""
        self.meter.At += 1
        return (
            self.layout.transposed_times(r)
            if self.k == 1
            else self.for_classes(None, r, True).ravel()
        )

    def for_classes(self, rows: Indices | None, v: Array, transposed: bool) -> Array:
        """The product of these rows, or else of the merged ones, with all k columns."""
        V = v.reshape(-1, self.k)
        if rows is None and self.layout.kind == "dense":
            return self.layout.A.T @ V if transposed else self.layout.A @ V
        raw = self.design.raw
        X = raw.for_classes if rows is None else ManyColumns(self.by_rows, rows)
        return X.transposed_times(V) if transposed else X.times(V)

    def times(self, x: Array | Point) -> Array:
        """A x on the merged rows: one pass, or none for a point."""
        return (x if isinstance(x, Point) else self.lift(x)).z

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A: one pass."""
        self.meter.At += 1
        return for_each_column(self.k, self.design.raw.sheet.gram_diagonal, d)

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A for d ≥ 0 and one column: n passes, as Aᵀ meets each column of A."""
        return self.grams([d])[0]

    def grams(self, weightings: list[Array]) -> list[Array]:
        """The same for several d, which one reading of the data serves together."""
        self.meter.At += self.design.n
        if self.layout.kind in ("dense", "bytes", "as given"):
            return [self.layout.gram(d) for d in weightings]
        return [self.by_rows.gram(self.design.rows, d) for d in weightings]

    @property
    def entries(self) -> ByRows:
        """The data by rows. Work on it is not counted."""
        self.design.expose()
        return self.by_rows

    @cached_property
    def by_rows(self) -> ByRows:
        """The same for code that charges the meter itself."""
        with off_clock():  # It is the data as it was given.
            return self.design.raw.by_rows


def for_each_column(k: int, function: Product, v: Array) -> Array:
    """`function` of each of the k columns of a flattened matrix, flattened likewise."""
    if k == 1:
        return function(v)
    return np.column_stack([function(column) for column in v.reshape(-1, k).T.copy()]).ravel()


class NoProducts(CountingOperator):
    """For an objective that is no loss of Ax. Its points have `size` entries and no product."""

    def __init__(self, design: Design, size: int, meter: Meter) -> None:
        super().__init__(design, 1, meter)
        self.n = self.size = size

    def lift(self, x: Array) -> Point:
        return Point(np.zeros(self.n) + x, self.n)

    def transposed_times(self, r: Array) -> Array:
        return np.zeros(self.n)

    def gram_diagonal(self, d: Array) -> Array:
        return np.zeros(self.n)

    def grams(self, weightings: list[Array]) -> list[Array]:
        return [np.zeros((self.n, self.n)) for _ in weightings]
