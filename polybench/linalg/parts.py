"""Chosen rows or columns of the data, whose products count as that share of a pass."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.operator import CountingOperator, for_each_column
from polybench.linalg.point import Point
from polybench.support import memory

Choice = Indices | Sequence[int] | slice | int


class Rows:
    """A[rows], by the dataset's own row numbers, with the products of `CountingOperator`."""

    def __init__(self, A: CountingOperator, rows: Choice) -> None:
        self.numbers = numbers_of(rows, A.design.m, "rows")
        if not self.numbers.size:
            raise ValueError("rows is empty, and there is no mean over no rows")
        self._A, self._k, self.meter, self._entries = A, A.k, A.meter, A.by_rows
        self._n, self._share = A.n, A.n * self.numbers.size
        self.labels: Array = A.design.y[self.numbers]

    def times(self, x: Array | Point) -> Array:
        """A[rows] x, which a point has already."""
        if isinstance(x, Point):
            places = self._A.design.places[self.numbers]
            return x.z[places] if self._k == 1 else x.z.reshape(-1, self._k)[places].ravel()
        x = vector(x, self._n)
        self.meter.add_parts(self._share, 0)
        if self._k > 1:
            return self._A.for_classes(self.numbers, x, False).ravel()
        return self._entries.times(self.numbers, x)

    def transposed_times(self, r: Array) -> Array:
        """A[rows]ᵀ r."""
        r = vector(r, self.numbers.size * self._k)
        self.meter.add_parts(0, self._share)
        if self._k > 1:
            return self._A.for_classes(self.numbers, r, True).ravel()
        self._entries.add_transposed(self.numbers, r, out := np.zeros(self._n))
        return out

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of A[rows]ᵀ diag(d) A[rows]."""
        self.meter.add_parts(0, self._share)
        d = vector(d, self.numbers.size * self._k)
        return for_each_column(self._k, partial(self._entries.gram_diagonal, self.numbers), d)

    def gram(self, d: Array) -> Array:
        """A[rows]ᵀ diag(d) A[rows], for d ≥ 0 and one column."""
        return self.grams([d])[0]

    def grams(self, weightings: list[Array]) -> list[Array]:
        """The same for several d, which one reading of the rows serves together."""
        self.meter.add_parts(0, self._A.design.n * self._share)
        return [self._entries.gram(self.numbers, vector(d, self.numbers.size)) for d in weightings]


class Columns:
    """The columns of A that meet these entries of x, on the merged rows.

    A product costs their share of the nonzero entries, in which each of k classes has a k-th part.
    """

    def __init__(self, A: CountingOperator, columns: Choice) -> None:
        self.numbers = read_only(numbers_of(columns, A.n, "columns"))
        self._A, self._entries = A, column_major(A)
        self._features, self._classes = np.divmod(self.numbers, A.k)
        entries = int(A.design.raw.column_sizes[self._features].sum())
        self._share = entries * (A.meter.parts // A.k)

    def lift(self, values: Array) -> Point:
        """The point with `values` in these entries and zeros elsewhere. Repeats add up."""
        values, A = vector(np.atleast_1d(values), self.numbers.size), self._A
        both = np.zeros(A.size)
        np.add.at(both, self.numbers, values)
        A.meter.add_units(self._share, 0)
        for label, own in self._by_class():
            product = np.zeros(A.design.rows.size)
            self._entries.add_transposed(self._features[own], values[own], product)
            both[A.n + label :: A.k] = product
        return Point(both, A.n)

    def transposed_times(self, r: Array) -> Array:
        """These entries of Aᵀ r."""
        A, out = self._A, np.empty(self.numbers.size)
        r = vector(r, A.size - A.n)
        A.meter.add_units(0, self._share)
        for label, own in self._by_class():
            out[own] = self._entries.times(
                self._features[own], np.ascontiguousarray(r[label :: A.k])
            )
        return out

    def _by_class(self) -> list[tuple[int, Any]]:
        if self._A.k == 1:
            return [(0, slice(None))]
        return [(label, self._classes == label) for label in np.unique(self._classes)]


def lift_columns(A: CountingOperator, columns: Choice, values: Array) -> Point:
    """The point with `values` in these entries and zeros elsewhere."""
    if A.size > A.n:
        return Columns(A, columns).lift(values)
    np.add.at(whole := np.zeros(A.n), numbers_of(columns, A.n, "columns"), values)
    return A.lift(whole)  # It has no product to keep.


def by_columns(A: CountingOperator) -> ByRows:
    """The transpose of the merged rows. Packing it is set-up, and work on it is not counted."""
    A.design.expose()
    return column_major(A)


def column_major(A: CountingOperator) -> ByRows:
    """The same for code that charges the meter itself."""
    return A.meter.setup(lambda: transposed(A, A.meter.use(A.design.raw.merging)[0]), "columns")


def transposed(A: CountingOperator, rows: Indices) -> ByRows:
    """A copy of these rows by columns, if there is room for it."""
    memory.require(
        12 * A.design.raw.entries + 24 * A.design.n,
        "A copy of the data by columns",
        "Use a method that needs no columns, or `subsample` the dataset.",
    )
    return A.by_rows.transposed(rows)


def vector(x: Array, size: int) -> Array:
    """`x` as a kernel may read it."""
    x = np.ascontiguousarray(x, dtype=np.float64)
    if x.shape != (size,):
        raise ValueError(f"the vector must have shape ({size},), not {x.shape}")
    return x


def numbers_of(choice: Choice, count: int, what: str) -> Indices:
    """The choice, checked, as an array of its own."""
    if isinstance(choice, slice):
        return np.arange(*choice.indices(count), dtype=np.int64)
    given = np.array(choice, ndmin=1)
    if given.dtype.kind == "b":
        raise TypeError(f"{what} must be numbers, not a mask: use np.flatnonzero(mask)")
    if given.size and given.dtype.kind not in "iu":
        kind = type(choice).__name__ if given.dtype.kind == "O" else given.dtype
        raise TypeError(f"{what} must be a list or array of integers, not {kind}")
    if given.ndim != 1:
        raise ValueError(f"{what} must be a flat list, not of shape {given.shape}")
    numbers = given.astype(np.int64, copy=False)
    unsigned = numbers.view(np.uint64)  # here the negative ones are the largest
    if numbers.size and unsigned[worst := unsigned.argmax()] >= count:
        raise IndexError(f"the {what} are numbered 0 to {count - 1}, so there is no {given[worst]}")
    return numbers
