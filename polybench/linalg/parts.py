"""Chosen rows or columns of the data, whose products count as that share of a pass."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.operator import CountingOperator
from polybench.linalg.point import Point
from polybench.support import memory

if TYPE_CHECKING:
    from polybench.linalg.kernels._products.by_rows import ByRows

Choice = Indices | Sequence[int] | slice | int


class Rows:
    """A[rows], by the dataset's own row numbers, with the products of `CountingOperator`."""

    def __init__(self, A: CountingOperator, rows: Choice) -> None:
        self._rows = _numbers(rows, A.design.m, "rows")
        if not self._rows.size:
            raise ValueError("rows is empty, and there is no mean over no rows")
        self._design, self._meter, self._entries = A.design, A.meter, A._entries()
        self._n, self._share = A.design.n, A.design.n * self._rows.size
        self.labels: Array = A.design.y[self._rows]

    def times(self, x: Array | Point) -> Array:
        """A[rows] x, which a point has already."""
        if isinstance(x, Point):
            return x.z[self._design.places[self._rows]]
        x = vector(x, self._n)
        self._meter.add_parts(self._share, 0)
        return self._entries.times(self._rows, x)

    def transposed_times(self, r: Array) -> Array:
        """A[rows]ᵀ r."""
        r, out = vector(r, self._rows.size), np.zeros(self._n)
        self._meter.add_parts(0, self._share)
        self._entries.add_transposed(self._rows, r, out)
        return out

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of A[rows]ᵀ diag(d) A[rows]."""
        self._meter.add_parts(0, self._share)
        return self._entries.gram_diagonal(self._rows, vector(d, self._rows.size))

    def gram(self, d: Array) -> Array:
        """A[rows]ᵀ diag(d) A[rows], for d ≥ 0."""
        self._meter.add_parts(0, self._n * self._share)
        return self._entries.gram(self._rows, vector(d, self._rows.size))


class Columns:
    """A[:, columns], on the merged rows. A product costs their share of the nonzero entries."""

    def __init__(self, A: CountingOperator, columns: Choice) -> None:
        self.numbers = read_only(_numbers(columns, A.design.n, "columns"))
        self._design, self._meter, self._entries = A.design, A.meter, _by_columns(A)
        self._share = A.design._column_sizes[self.numbers].sum()

    def lift(self, values: Array) -> Point:
        """The point with `values` in these columns and zeros elsewhere. Repeats add up."""
        values, n = vector(np.atleast_1d(values), self.numbers.size), self._design.n
        both = np.zeros(n + self._design.rows.size)
        np.add.at(both, self.numbers, values)
        self._meter._add_entries(self._share, 0)
        self._entries.add_transposed(self.numbers, values, both[n:])
        return Point(both, n)

    def transposed_times(self, r: Array) -> Array:
        """A[:, columns]ᵀ r."""
        self._meter._add_entries(0, self._share)
        return self._entries.times(self.numbers, vector(r, self._design.rows.size))


def by_columns(A: CountingOperator) -> "ByRows":
    """The transpose of the merged rows. Packing it is set-up, and work on it is not counted."""
    A.design.expose()
    return _by_columns(A)


def _by_columns(A: CountingOperator) -> "ByRows":
    design = A.design

    def build() -> "ByRows":
        memory.require(
            12 * design._X.nnz + 24 * design.n,
            "A copy of the data by columns",
            "Use a method that needs no columns, or `subsample` the dataset.",
        )
        return A._entries().transposed(design.rows)

    return A.meter.setup(build, "columns")


def vector(x: Array, size: int) -> Array:
    """`x` as a kernel may read it."""
    x = np.ascontiguousarray(x, dtype=np.float64)
    if x.shape != (size,):
        raise ValueError(f"the vector must have shape ({size},), not {x.shape}")
    return x


def _numbers(choice: Choice, count: int, what: str) -> Indices:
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
