"""The data matrix as the methods see it: every product is counted."""

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.design import Design
from polybench.linalg.meter import Meter
from polybench.linalg.point import Point

if TYPE_CHECKING:
    from polybench.linalg.kernels._products.by_rows import ByRows


class CountingOperator:
    """Products with A and Aᵀ."""

    def __init__(self, design: Design) -> None:
        self.design, self._layout = design, design._layout
        self.meter = Meter(design.m * design.n, max(int(design._X.nnz), 1))
        self._n, self._size = design.n, design.n + design.rows.size
        self._by_rows: ByRows | None = None
        self._scratch = np.empty(design.rows.size)  # for a product that is passed on at once

    def zero(self) -> Point:
        """The origin, whose product is known without a pass."""
        return Point(np.zeros(self._size), self._n)

    def lift(self, x: Array) -> Point:
        """`x` with its product Ax: one pass."""
        self.meter.A += 1
        n, both = self._n, np.empty(self._size)
        both[:n] = x
        self._layout.times(both[:n], both[n:])
        return Point(both, n)

    def transposed_times(self, r: Array) -> Array:
        """Aᵀ r: one pass."""
        self.meter.At += 1
        return self._layout.transposed_times(r)

    def times(self, x: Array | Point) -> Array:
        """A x on the merged rows: one pass, or none for a point."""
        return (x if isinstance(x, Point) else self.lift(x)).z

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A: one pass."""
        self.meter.At += 1
        return self._entries().gram_diagonal(self.design.rows, d)

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A for d ≥ 0: n passes, as Aᵀ meets each column of A."""
        self.meter.At += self._n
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
    from polybench.linalg.kernels._products.by_rows import (
        ByRows,
    )  # most runs need none of its kernels

    return ByRows(design._X, dense=design.dense)
