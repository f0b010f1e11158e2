"""Products with a CSR matrix to about 24 digits, for sums whose terms cancel.

A number is held as a head and a tail, whose sum it is. Each product also gives `size`, the sum of
its terms' magnitudes.
"""

import numpy as np
from numba import float64, int32, int64, types, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes

_IN, _OUT = reads(float64), writes(float64)
_SIGNATURES = [
    void(reads(int64), reads(index), _IN, reads(int64), _IN, _IN, _OUT, _OUT, _OUT)
    for index in (int32, int64)
]


@compiled(float64(float64), inline=True)
def _upper_half(a: float) -> float:
    """The leading 26 bits. A product of two such numbers is exact, whether fused or not."""
    return np.int64(np.float64(a).view(np.int64) & -(1 << 27)).view(np.float64)


@compiled(types.UniTuple(float64, 2)(*[float64] * 5), inline=True)
def _add_product(head: float, tail: float, a: float, v: float, rest: float) -> tuple[float, float]:
    """(head + tail) + a (v + rest)."""
    a_half, v_half = _upper_half(a), _upper_half(v)
    term = a_half * v_half
    total = head + term
    taken = total - head
    lost = (head - (total - taken)) + (term - taken)
    return total, tail + (lost + (a_half * (v - v_half) + (a - a_half) * v + a * rest))


@compiled(*_SIGNATURES)
def times(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    v: Array,
    rest: Array,
    head: Array,
    tail: Array,
    size: Array,
) -> None:
    """Add X[rows] (v + rest) to head + tail."""
    for i in range(rows.size):
        for k in range(indptr[rows[i]], indptr[rows[i] + 1]):
            j = indices[k]
            head[i], tail[i] = _add_product(head[i], tail[i], data[k], v[j], rest[j])
            size[i] += abs(data[k] * v[j])


@compiled(*_SIGNATURES)
def transposed_times(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    v: Array,
    rest: Array,
    head: Array,
    tail: Array,
    size: Array,
) -> None:
    """Add X[rows]ᵀ (v + rest) to head + tail."""
    for i in range(rows.size):
        for k in range(indptr[rows[i]], indptr[rows[i] + 1]):
            j = indices[k]
            head[j], tail[j] = _add_product(head[j], tail[j], data[k], v[i], rest[i])
            size[j] += abs(data[k] * v[i])
