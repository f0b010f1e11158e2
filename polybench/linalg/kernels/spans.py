"""Work on a few long rows, and on the small matrix of their inner products."""

import numpy as np
from numba import float64, void

from polybench.linalg.arrays import Array
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.support.former_names import offer_former_names

_BLOCK = 256  # so that all the rows' blocks stay in the nearest cache


@compiled(void(reads(float64, 2), reads(float64), float64, writes(float64, 2)), reorder=True)
def small_gram(rows: Array, d: Array, shift: float, out: Array) -> None:
    """out += rows diag(w) rowsᵀ, where w ends with `d` and is `shift` before that."""
    count, size = rows.shape
    n, weighed = size - d.size, np.empty(_BLOCK)
    start = 0 if shift else n
    while start < size:
        end = min(start + _BLOCK, n if start < n else size)
        for i in range(count):
            row = rows[i, start:end]
            if start < n:
                for p in range(row.size):
                    weighed[p] = shift * row[p]
            else:
                weights = d[start - n : end - n]
                for p in range(row.size):
                    weighed[p] = weights[p] * row[p]
            for j in range(i + 1):
                other, total = rows[j, start:end], 0.0
                for p in range(other.size):
                    total += weighed[p] * other[p]
                out[i, j] += total
        start = end
    for i in range(count):
        for j in range(i):
            out[j, i] = out[i, j]


@compiled(void(reads(float64), reads(float64, 2), writes(float64)))
def combine(coefficients: Array, rows: Array, out: Array) -> None:
    """out = coefficients · rows."""
    for start in range(0, out.size, _BLOCK):
        part = out[start : start + _BLOCK]
        part[:] = 0.0
        for i in range(coefficients.size):
            row, c = rows[i, start : start + _BLOCK], coefficients[i]
            for p in range(part.size):
                part[p] += c * row[p]


offer_former_names(globals(), "methods.shared.subspace")
