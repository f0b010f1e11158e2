"""The rows or the columns of the data, one at a time. Each call counts itself."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
from numba import int32, int64, types

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.counters import Counters
from polybench.linalg.kernels.products.by_rows import SHORT, ByRows, dot_in_order
from polybench.linalg.kernels.products.many_columns import add_outer, row_times
from polybench.linalg.kernels.vectors import LANES, prefetch, prefetch_each
from polybench.linalg.loops.native import (
    FLOATS,
    INTEGERS,
    Native,
    Numbers,
    Read,
    Written,
    native,
    view,
)

_u = np.uint64  # Unsigned subscripts spare numba its test for negative ones.
_NEAR, _FAR = 4, 8  # So many steps ahead, a line's entries and then its bounds are fetched.
_FETCHED = 64  # entries. The processor fetches the rest of a longer line by itself.


class Stored(NamedTuple):
    """Line i has the entries from `starts[i]` to `stops[i]`, in vectors of this `length`."""

    starts: Indices
    stops: Indices
    indices: Indices
    values: Array
    length: int

    @classmethod
    def of(cls, X: ByRows, rows: Indices | None = None) -> "Stored":
        """These rows of X, or all of them."""
        starts, indices, values = X.arrays
        bounds = (starts[:-1], starts[1:]) if rows is None else (starts[rows], starts[rows + 1])
        return cls(*bounds, indices, values, X.n)


class Bill(NamedTuple):
    """Reading a line adds its price to `dots[0]` or to `adds[0]`. One price may stand for all."""

    prices: Indices
    dots: Indices
    adds: Indices

    @classmethod
    def of_rows(cls, meter: Counters, parts: Indices) -> "Bill":
        """A row's `dot` is a part of a product with A, and its `add` of one with Aᵀ."""
        return cls(np.ascontiguousarray(parts, np.int64), *meter.slots()[:2])

    @classmethod
    def of_columns(cls, meter: Counters, entries: Indices) -> "Bill":
        """For a column it is the other way round."""
        return cls(np.ascontiguousarray(entries, np.int64), *meter.slots()[3:1:-1])


class Lines(Native):
    """What `f.rows` and `f.columns` have in common."""

    fields: ClassVar[dict[str, Any]] = {
        **dict.fromkeys(("_starts", "_stops", "_prices", "_dots", "_adds"), INTEGERS),
        "_indices": types.CPointer(int32),
        "_values": FLOATS,
        **dict.fromkeys(("_count", "_length", "_price_step", "_classes"), int64),
    }

    def __init__(self, stored: Stored, bill: Bill, classes: int = 1) -> None:
        self._starts, self._stops, self._indices, self._values, self._length = stored
        self._prices, self._dots, self._adds = bill
        self._count, self._classes = stored.starts.size, classes
        self._price_step = int(bill.prices.size > 1)

    def dot(self, i: int, x: Array) -> Any:
        """The product of line i with x."""
        return np.float64(self._dot(i, x))

    def add(self, i: int, c: Any, x: Array) -> None:
        """x += c times line i."""
        self._add(i, c, x)

    def entries(self, i: int, dots: int = 1, adds: int = 1) -> tuple[Indices, Array]:
        """The places and values of line i, paid for as so many calls of `dot` and of `add`."""
        span = slice(*self._paid(i, dots, adds))
        return read_only(self._indices[span]), read_only(self._values[span])

    def look_ahead(self, order: Indices, k: int, arrays: tuple[Array, ...] = ()) -> None:
        """Start to fetch the lines after `order[k]`, and their entries of `arrays`."""

    def expect(self, i: int, arrays: tuple[Array, ...] = ()) -> None:
        """Start to fetch what is kept of line i but its entries, and entry i of `arrays`."""

    @native
    def _require(self, i: int) -> Any:
        if _u(i) >= _u(self._count):
            raise IndexError("a row or a column was asked for by a number that the data lacks")
        return np.int64(i)

    @native
    def _paid(self, i: int, dots: int, adds: int) -> tuple[int, int]:
        i = self._require(i)
        if dots < 0 or adds < 0 or dots + adds == 0:
            raise ValueError("`entries` must be paid for by at least one of `dots` and `adds`")
        price = self._prices[i * self._price_step]
        self._dots[0] += dots * price
        self._adds[0] += adds * price
        return self._starts[i], self._stops[i]

    @native
    def _entries(self, i: int, dots: int = 1, adds: int = 1) -> tuple[Indices, Array]:
        start, stop = self._paid(i, dots, adds)
        return view(self._indices, start, stop - start), view(self._values, start, stop - start)

    @native
    def _dot(self, i: int, x: Read) -> float:
        if x.size != self._length:
            raise ValueError("`dot` needs an array that is as long as the row or the column")
        (start, stop), total = self._paid(i, 1, 0), 0.0
        if stop - start == x.size:  # A full line needs no indices, and is vectorised.
            for j in range(x.size):
                total += self._values[start + j] * x[j]
        elif stop - start < SHORT:
            return dot_in_order(self._values, self._indices, start, stop, x)
        else:
            for p in range(start, stop):
                total += self._values[p] * x[_u(self._indices[p])]
        return total

    @native
    def _add(self, i: int, c: float, x: Written) -> None:
        if x.size != self._length:
            raise ValueError("`add` needs an array that is as long as the row or the column")
        start, stop = self._paid(i, 0, 1)
        if stop - start == x.size:
            for j in range(x.size):
                x[j] += c * self._values[start + j]
        else:
            for p in range(start, stop):
                x[_u(self._indices[p])] += c * self._values[p]

    @native
    def _look_ahead(self, order: Numbers, k: int, arrays: tuple[Array, ...] = ()) -> None:
        if not 0 <= k < order.size:
            return
        near, far = (
            order[_u(min(k + _NEAR, order.size - 1))],
            order[_u(min(k + _FAR, order.size - 1))],
        )
        prefetch(self._starts, far)
        prefetch(self._stops, far)
        prefetch(self._prices, far * self._price_step)
        self._expect(far, arrays)
        if _u(near) < _u(self._count):
            start = self._starts[near]
            for p in range(start, min(self._stops[near], start + _FETCHED) + 7, 8):
                prefetch(self._indices, p)
                prefetch(self._values, p)

    @native
    def _expect(self, i: int, arrays: tuple[Array, ...] = ()) -> None:
        prefetch_each(arrays, i)


class ForClasses(Lines):
    """x is a matrix with a column for each class, flattened row by row. One reading serves all.

    So `dot` gives an array, and `add` takes one. It is fastest if zeros pad the columns of x to a
    multiple of eight.
    """

    def dot(self, i: int, x: Array) -> Any:
        return self._dot(i, x)

    @native
    def _width(self, x: Read) -> int:
        if x.size == self._length * self._classes:
            return self._classes
        width = self._classes + -self._classes % LANES
        if x.size != self._length * width:
            raise ValueError("the array must hold a value of each class for each entry")
        return width

    @native
    def _dot(self, i: int, x: Read) -> Array:
        width, span = self._width(x), self._paid(i, 1, 0)
        out = np.zeros(width)
        if width >= LANES and x.strides[0] == 8 and x.itemsize == 8:
            row_times(span, self._indices, self._values, 0, x, width, out, 0)
            return out
        for p in range(*span):
            for c in range(width):
                out[c] += self._values[p] * x[_u(self._indices[p] * width + c)]
        return out

    @native
    def _add(self, i: int, c: Read, x: Written) -> None:
        width = self._width(x)
        if c.size != width:
            raise ValueError("`add` needs a factor for each column of x")
        span = self._paid(i, 0, 1)
        if width % LANES == 0 and x.strides[0] == c.strides[0] == x.itemsize == c.itemsize == 8:
            add_outer(span, self._indices, self._values, 0, c, 0, width, x)
            return
        for p in range(*span):
            for k in range(width):
                x[_u(self._indices[p] * width + k)] += self._values[p] * c[k]


class Columns(Lines):
    """`f.columns`."""

    title = "columns"


class ColumnsForClasses(ForClasses, Columns):
    """The same with several classes."""
