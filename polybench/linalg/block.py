"""The distinct rows of the data, in all its columns or in some. Each product is counted."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.loops.lines import Bill, Columns, Stored
from polybench.linalg.meter import Meter
from polybench.linalg.parts import numbers_of, vector
from polybench.linalg.sheets import DenseSheet, SparseSheet


class Block:
    """A product with `sheet` costs the `price` in entries of the dataset that it stands for.

    `sizes` gives each column's part of that.
    """

    def __init__(
        self,
        meter: Meter,
        sheet: SparseSheet | DenseSheet,
        price: int,
        sizes: Callable[[], Indices],
    ) -> None:
        self._meter, self._sheet, self._price, self._sizes = meter, sheet, price, sizes
        self.shape = sheet.shape

    @property
    def size(self) -> int:
        """How many entries it holds."""
        return self._sheet.size

    @property
    def work(self) -> float:
        """Roughly the time of a product, where each scattered multiplication takes 1."""
        return self._sheet.work

    @property
    def gram_work(self) -> float:
        """That of `gram`."""
        return self._sheet.gram_work

    def times(self, x: Array) -> Array:
        """Its product with x."""
        self._meter.add_entries(self._price, 0)
        self._sheet.times(vector(x, self.shape[1]), out := np.empty(self.shape[0]))
        return out

    def transposed_times(self, r: Array) -> Array:
        """The product of its transpose with r."""
        self._meter.add_entries(0, self._price)
        return self._sheet.transposed_times(vector(r, self.shape[0]))

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A, which costs one product."""
        self._meter.add_entries(0, self._price)
        return self._sheet.gram_diagonal(vector(d, self.shape[0]))

    def gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A for d ≥ 0. It costs a product for each column, on the rows where d > 0."""
        d, price = vector(d, self.shape[0]), self.shape[1] * self._price
        if not (used := d != 0).all():
            price = price * int(self._sheet.lengths.dot(used)) // max(self.size, 1)
        self._meter.add_entries(0, price)
        return self._sheet.gram(d)

    def only(self, columns: Indices) -> Block:
        """A copy with these different columns alone, which must be in rising order.

        Finding them costs a product with the whole block. If no row has a zero, it costs a
        product with the copy.
        """
        columns = numbers_of(columns, self.shape[1], "columns")
        if (columns[1:] <= columns[:-1]).any():
            raise ValueError("the columns must be different, and in rising order")
        sizes, full = self._sizes()[columns], self.size == self.shape[0] * self.shape[1]
        price = int(sizes.sum())
        self._meter.add_entries(price if full else self._price, 0)
        return Block(self._meter, self._sheet.only(columns, price), price, lambda: sizes)

    @cached_property
    def columns(self) -> Columns:
        """Its columns, one at a time. The copy that this needs costs a product."""
        self._meter.add_entries(self._price, 0)
        return self._as_columns(self._sheet.transposed())

    def _as_columns(self, transposed: ByRows) -> Columns:
        return Columns(Stored.of(transposed), Bill.of_columns(self._meter, self._sizes()))
