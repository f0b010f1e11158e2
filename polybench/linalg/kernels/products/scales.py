"""Whole numbers under a scaling: X = diag(r) W diag(c), with W of small positive integers.

Counts, pixels and 0/1 data multiply far faster than reals, and scaling would hide them. They are
found again from X alone, so data that was scaled elsewhere gains too. Each entry is matched to
within 4 units in its last place, which is the rounding that scaling leaves.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import boolean, float64, int32, int64, uint16
from scipy import sparse

from polybench.linalg.arrays import EPS, Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes

_FINEST = 255  # a line's least entry may be this many of its units
_u = np.uint64


@dataclass(frozen=True)
class Scales:
    """r and c, or None for ones. With `intercept`, a last column of ones stands outside W."""

    rows: Array | None = None
    columns: Array | None = None
    intercept: bool = False


def whole_numbers(X: Any) -> tuple[Any, Scales] | None:
    """W in 16 bits and its scales, if X has that form."""
    indptr, indices = X.indptr.astype(np.int64), np.asarray(X.indices, np.int32)
    data, whole = np.ascontiguousarray(X.data, np.float64), np.empty(X.nnz, np.uint16)
    m, n = X.shape
    if not data.size:
        return None

    def found(scales: Scales) -> tuple[Any, Scales]:
        W = sparse.csr_array((whole, X.indices, X.indptr), shape=X.shape)
        return W[:, :-1] if scales.intercept else W, scales

    if _as_multiples(data, 1.0, whole):
        return found(Scales())
    if data[0] and _as_multiples(data, data[0], whole):
        return found(Scales(columns=np.full(n, data[0])))
    if _by_rows(indptr, data, 0, units := np.ones(m), whole):
        return found(Scales(rows=units))
    if _by_columns(indices, data, units := np.zeros(n), whole):
        return found(Scales(columns=units))
    last = indptr[1:] - 1
    ones = np.diff(indptr).all() and (indices[last] == n - 1).all() and (data[last] == 1).all()
    if ones and n > 1 and _by_rows(indptr, data, 1, units := np.ones(m), whole):
        return found(Scales(rows=units, intercept=True))
    return None


@compiled(inline=True)
def _is_whole(q: float) -> bool:
    return (q >= 0.5) & (q <= 65535.25) & (abs(q - np.rint(q)) <= 4 * EPS * q)


@compiled(inline=True)
def _refined(ratio: float, parts: int) -> int:
    """The least multiple of `parts` whose product with `ratio` is whole, or 0."""
    for more in range(parts, _FINEST + 1, parts):
        if _is_whole(ratio * more):
            return more
    return 0


@compiled(boolean(reads(float64), float64, writes(uint16)))
def _as_multiples(data: Array, unit: float, whole: Indices) -> bool:
    for start in range(0, data.size, 512):
        part, out, fits = data[start : start + 512], whole[start : start + 512], True
        for p in range(part.size):
            q = part[p] / unit
            fits &= _is_whole(q)
            out[p] = np.int32(min(max(q, 0.0), 65535.0) + 0.5)
        if not fits:
            return False
    return True


@compiled()
def _unit_of(row: Array, whole: Indices) -> float:
    """The number of which the entries are whole multiples, or 0."""
    least = most = row[0]
    for p in range(row.size):
        least, most = min(least, row[p]), max(most, row[p])
    if least == most:
        whole[:] = 1
        return least
    if least < 0:
        least, most = most, least
    for parts in range(1, _FINEST + 1):
        if _is_whole(most / least * parts) and _as_multiples(row, least / parts, whole):
            return least / parts
    return 0.0


@compiled(boolean(reads(int64), reads(float64), int64, writes(float64), writes(uint16)))
def _by_rows(indptr: Indices, data: Array, spare: int, units: Array, whole: Indices) -> bool:
    """Leaves out the `spare` last entries of each row."""
    for i in range(units.size):
        start, stop = indptr[i], indptr[i + 1] - spare
        if start < stop:
            units[i] = _unit_of(data[start:stop], whole[start:stop])
            if units[i] == 0:
                return False
    return True


@compiled(boolean(reads(int32), reads(float64), writes(float64), writes(uint16)))
def _by_columns(indices: Indices, data: Array, units: Array, whole: Indices) -> bool:
    """A column's first entry is taken as a whole number of its units, and the rest refine them."""
    parts = np.ones(units.size, np.int64)
    for p in range(data.size):
        j = _u(indices[p])
        if units[j] == 0:
            units[j] = data[p]
        if not _is_whole(data[p] / units[j] * parts[j]):
            parts[j] = _refined(data[p] / units[j], parts[j])
            if not parts[j]:
                return False
    units /= parts
    for p in range(data.size):
        q = data[p] / units[_u(indices[p])]
        if not _is_whole(q):
            return False
        whole[p] = np.int32(q + 0.5)
    return True
