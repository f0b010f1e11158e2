"""The distinct rows of the data, in all its columns or in some. Each product is counted."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.loops.lines import Bill, Columns, Stored
from polybench.linalg.meter import Meter
from polybench.linalg.parts import numbers_of, vector

_BLAS_SPEED = 12  # BLAS does so many multiplications in the time of a scattered one.


class Block:
    """The `rows` of X. Its columns have these `sizes` in the dataset, which are their prices.

    A product costs the share of the dataset's nonzero entries that the block stands for.
    """

    def __init__(self, meter: Meter, X: ByRows, rows: Indices, sizes: Indices) -> None:
        self._meter, self._X, self._rows, self._sizes = meter, X, rows, sizes
        self._price, self.shape = int(sizes.sum()), (rows.size, X.n)

    @cached_property
    def _lengths(self) -> Indices:
        starts = self._X.arrays[0]
        return starts[self._rows + 1] - starts[self._rows]

    @cached_property
    def size(self) -> int:
        """How many entries it holds."""
        return int(self._lengths.sum())

    def times(self, x: Array) -> Array:
        """Its product with x."""
        self._meter.add_entries(self._price, 0)
        return self._X.times(self._rows, vector(x, self.shape[1]))

    def transposed_times(self, r: Array) -> Array:
        """The product of its transpose with r."""
        self._meter.add_entries(0, self._price)
        self._X.add_transposed(self._rows, vector(r, self.shape[0]), out := np.zeros(self.shape[1]))
        return out

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A, which costs one product."""
        self._meter.add_entries(0, self._price)
        return self._X.gram_diagonal(self._rows, vector(d, self.shape[0]))

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A for d ≥ 0, which costs a product for each column."""
        self._meter.add_entries(0, self.shape[1] * self._price)
        d = vector(d, self.shape[0])
        if self._gram_works[0] < self._gram_works[1]:
            scaled = self._dense * np.sqrt(d)[:, None]
            return scaled.T @ scaled
        return self._X.gram(self._rows, d)

    @property
    def gram_work(self) -> float:
        """Roughly the time of `gram`, where that of a product is `size`."""
        return min(self._gram_works)

    @cached_property
    def _gram_works(self) -> tuple[float, float]:
        """That by BLAS on a dense copy, and that entry by entry."""
        m, n = self.shape
        dense = m * n**2 / _BLAS_SPEED if m * n < 4 * self.size else np.inf
        return dense, np.square(self._lengths, dtype=float).sum() / 2

    @cached_property
    def _dense(self) -> Array:
        return self._X.dense(self._rows)

    def only(self, columns: Indices) -> Block:
        """A copy with these different columns alone, which must be in rising order.

        Finding them costs a product with the whole block. If no row has a zero, it costs a
        product with the copy.
        """
        columns = numbers_of(columns, self.shape[1], "columns")
        if (np.diff(columns) <= 0).any():
            raise ValueError("the columns must be different, and in rising order")
        sizes, full = self._sizes[columns], self.size == self.shape[0] * self.shape[1]
        self._meter.add_entries(int(sizes.sum()) if full else self._price, 0)
        X = self._X.only(self._rows, columns, int(sizes.sum()), full)
        return Block(self._meter, X, np.arange(self.shape[0]), sizes)

    @cached_property
    def columns(self) -> Columns:
        """Its columns, one at a time. The copy that this needs costs a product."""
        self._meter.add_entries(self._price, 0)
        return self._as_columns(self._X.transposed(self._rows))

    def _as_columns(self, transposed: ByRows) -> Columns:
        return Columns(Stored.of(transposed), Bill.of_columns(self._meter, self._sizes))
