"""Products with chosen rows of a CSR matrix, in the time of their entries."""

from typing import Any

import numpy as np
from numba import boolean, float64, int32, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.layouts import DenseLayout
from polybench.linalg.kernels.vectors import prefetch

CSR = (reads(int64), reads(int32), reads(float64))
"""The types of `ByRows.arrays`."""

SHORT = 32
"""On fewer entries than this, a vector loop costs more than it saves."""

_CHOSEN = (*CSR, reads(int64), reads(float64))
_u = np.uint64  # unsigned subscripts spare numba its test for negative ones


class ByRows:
    """A CSR matrix with sorted indices. Nothing here checks a row number or a length."""

    def __init__(self, X: Any, dense: bool = False) -> None:
        self._X, self._dense, self.n = X, dense, int(X.shape[1])
        self.arrays: tuple[Indices, Indices, Array] = (
            np.ascontiguousarray(X.indptr, np.int64),
            np.ascontiguousarray(X.indices, np.int32),
            np.ascontiguousarray(X.data, np.float64),
        )

    @classmethod
    def of(cls, arrays: tuple[Indices, Indices, Array], n: int) -> "ByRows":
        """From `arrays` alone, which spares SciPy's checks."""
        made = cls.__new__(cls)
        made._X, made._dense, made.n, made.arrays = None, False, n, arrays  # noqa: SLF001
        return made

    def times(self, rows: Indices, x: Array, out: Array | None = None) -> Array:
        """X[rows] x."""
        out = np.empty(rows.size) if out is None else out
        _times(*self.arrays, rows, x, out)
        return out

    def add_transposed(self, rows: Indices, r: Array, out: Array) -> None:
        """out += X[rows]ᵀ r."""
        _add_transposed(*self.arrays, rows, r, out)

    def squared_norms(self) -> Array:
        """That of each row."""
        out = np.empty(self.arrays[0].size - 1)
        _squared_norms(*self.arrays, out)
        return out

    def transposed(self, rows: Indices) -> "ByRows":
        """X[rows]ᵀ, without a copy of X[rows] on the way."""
        size = int(np.diff(self.arrays[0])[rows].sum())
        indptr, indices, data = (
            np.zeros(self.n + 2, np.int64),
            np.empty(size, np.int32),
            np.empty(size),
        )
        _transpose(*self.arrays, rows, indptr, indices, data)
        return ByRows.of((indptr[:-1], indices, data), rows.size)

    def only(self, rows: Indices, columns: Indices, most: int, full: bool) -> "ByRows":
        """X[rows][:, columns], which has at `most` so many entries. `full` rows have no zero."""
        numbers = np.full(self.n, -1, np.int32)
        numbers[columns] = np.arange(columns.size)
        starts = np.zeros(rows.size + 1, np.int64)
        indices, data = np.empty(most + 1, np.int32), np.empty(most + 1)
        size = _extract(*self.arrays, rows, columns, numbers, full, starts, indices, data)
        return ByRows.of((starts, indices[:size], data[:size]), columns.size)

    def gram_diagonal(self, rows: Indices, d: Array) -> Array:
        """The diagonal of X[rows]ᵀ diag(d) X[rows]."""
        out = np.zeros(self.n)
        _add_squares(*self.arrays, rows, d, out)
        return out

    def gram(self, rows: Indices, d: Array) -> Array:
        """X[rows]ᵀ diag(d) X[rows], for d ≥ 0."""
        if self._dense:
            return DenseLayout(self._X, rows).gram(d)
        out = np.zeros((self.n, self.n))
        _gram(*self.arrays, rows, d, out)
        return out


@compiled(inline=True)
def dot_in_order(data: Array, indices: Indices, start: int, stop: int, x: Array) -> float:
    """A sum that may not be regrouped, and so is not vectorised."""
    total = 0.0
    for p in range(start, stop):
        total += data[_u(p)] * x[_u(indices[_u(p)])]
    return total


@compiled(float64(*CSR, int64, reads(float64)), reorder=True, inline=True)
def dot(indptr: Indices, indices: Indices, data: Array, i: int, x: Array) -> float:
    """⟨row i, x⟩. A full row needs no indices, and is vectorised."""
    start, stop, total = indptr[_u(i)], indptr[_u(i + 1)], 0.0
    if stop - start == x.size:
        for j in range(x.size):
            total += data[_u(start + j)] * x[j]
    elif stop - start < SHORT:
        return dot_in_order(data, indices, start, stop, x)
    else:
        for p in range(start, stop):
            total += data[_u(p)] * x[_u(indices[_u(p)])]
    return total


@compiled(void(*CSR, int64, float64, writes(float64)), inline=True)
def add_row(indptr: Indices, indices: Indices, data: Array, i: int, t: float, out: Array) -> None:
    """out += t · row i."""
    start, stop = indptr[_u(i)], indptr[_u(i + 1)]
    if stop - start == out.size:
        for j in range(out.size):
            out[j] += t * data[_u(start + j)]
    else:
        for p in range(start, stop):
            out[_u(indices[_u(p)])] += t * data[_u(p)]


@compiled(inline=True)
def look_ahead(indptr: Indices, indices: Indices, data: Array, rows: Indices, k: int) -> int:
    """Start to fetch the rows that follow the k-th, as a shuffled sweep mostly waits for memory.

    Gives the furthest of them, for the caller to fetch what else it keeps of that row.
    """
    near, far = rows[_u(min(k + 4, rows.size - 1))], rows[_u(min(k + 8, rows.size - 1))]
    prefetch(indptr, far)
    start = indptr[_u(near)]
    for p in range(start, min(indptr[_u(near + 1)], start + 64) + 7, 8):
        prefetch(indices, p)
        prefetch(data, p)
    return far


@compiled(inline=True)
def _is_shuffled(rows: Indices) -> bool:
    """A guess from a few of them. The processor fetches rows in their own order by itself."""
    last = rows.size - 1
    return last > 0 and not (
        rows[last] - rows[0] == last and rows[last // 2] - rows[0] == last // 2
    )


@compiled(void(*_CHOSEN, writes(float64)))
def _times(
    indptr: Indices, indices: Indices, data: Array, rows: Indices, x: Array, out: Array
) -> None:
    shuffled = _is_shuffled(rows)
    for k in range(rows.size):
        if shuffled:
            look_ahead(indptr, indices, data, rows, k)
        out[k] = dot(indptr, indices, data, rows[k], x)


@compiled(void(*_CHOSEN, writes(float64)))
def _add_transposed(
    indptr: Indices, indices: Indices, data: Array, rows: Indices, r: Array, out: Array
) -> None:
    shuffled = _is_shuffled(rows)
    for k in range(rows.size):
        if shuffled:
            look_ahead(indptr, indices, data, rows, k)
        add_row(indptr, indices, data, rows[k], r[k], out)


@compiled(void(*CSR, reads(int64), writes(int64), writes(int32), writes(float64)))
def _transpose(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    starts: Indices,
    places: Indices,
    values: Array,
) -> None:
    """A counting sort. `starts` has one spare place at its end."""
    for i in rows:
        for p in range(indptr[i], indptr[i + 1]):
            starts[_u(indices[_u(p)] + 2)] += 1
    for end in range(2, starts.size):
        starts[end] += starts[end - 1]
    for k, i in enumerate(rows):
        for p in range(indptr[i], indptr[i + 1]):
            j = _u(indices[_u(p)] + 1)
            places[_u(starts[j])], values[_u(starts[j])] = k, data[_u(p)]
            starts[j] += 1


@compiled(
    int64(
        *(*CSR, reads(int64), reads(int64), reads(int32), boolean),
        *(writes(int64), writes(int32), writes(float64)),
    )
)
def _extract(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    chosen: Indices,
    numbers: Indices,
    full: bool,
    starts: Indices,
    columns: Indices,
    values: Array,
) -> int:
    """Copy the entries of `rows` in the `chosen` columns, and count them.

    `numbers` has the place of each column among the chosen ones, or else -1. Each entry is written
    and then kept or not, which is faster than a branch. So the outputs need one spare place.
    """
    size, shuffled = 0, _is_shuffled(rows)
    for k in range(rows.size):
        if shuffled:
            look_ahead(indptr, indices, data, rows, k)
        start, stop = indptr[rows[k]], indptr[rows[k] + 1]
        if full:
            for number in range(chosen.size):
                columns[size], values[size] = number, data[start + chosen[number]]
                size += 1
        else:
            for p in range(start, stop):
                number = numbers[_u(indices[_u(p)])]
                columns[_u(size)], values[_u(size)] = number, data[_u(p)]
                size += number >= 0
        starts[k + 1] = size
    return size


@compiled(void(*CSR, writes(float64)), reorder=True)
def _squared_norms(indptr: Indices, indices: Indices, data: Array, out: Array) -> None:
    for i in range(out.size):
        total = 0.0
        for p in range(indptr[i], indptr[i + 1]):
            total += data[_u(p)] ** 2
        out[i] = total


@compiled(void(*_CHOSEN, writes(float64)))
def _add_squares(
    indptr: Indices, indices: Indices, data: Array, rows: Indices, d: Array, out: Array
) -> None:
    for k in range(rows.size):
        weight = d[k]
        for p in range(indptr[rows[k]], indptr[rows[k] + 1]):
            out[_u(indices[_u(p)])] += weight * data[_u(p)] ** 2


@compiled(void(*_CHOSEN, writes(float64, 2)))
def _gram(
    indptr: Indices, indices: Indices, data: Array, rows: Indices, d: Array, out: Array
) -> None:
    for k in range(rows.size):
        if d[k] == 0:
            continue
        start = indptr[rows[k]]
        for p in range(start, indptr[rows[k] + 1]):
            i, factor = _u(indices[_u(p)]), d[k] * data[_u(p)]
            for q in range(start, p + 1):
                out[i, _u(indices[_u(q)])] += factor * data[_u(q)]
    n = out.shape[0]
    for first in range(0, n, 32):  # mirror the lower triangle, in strips that stay in cache
        for column in range(first + 1, n):
            for row in range(first, min(first + 32, column)):
                out[row, column] = out[column, row]
