"""Cyclic proximal coordinate descent, over the data by columns."""

import numpy as np
from numba import float64, int64, types

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, dot
from polybench.linalg.kernels.sweeps.scalars import CLIPPED, prox, slope
from polybench.linalg.kernels.vectors import prefetch

_IN, _OUT, _u = reads(float64), writes(float64), np.uint64
_SHORT = 16  # most columns of text data are shorter, and a vector loop costs more than it saves
_AHEAD = 12  # entries: a tall column's rows lie far apart in memory
_LOSS, _TERMS = types.Tuple((int64, float64, float64)), types.UniTuple(float64, 4)


@compiled(int64(*CSR, _IN, _IN, _LOSS, _TERMS, _IN, _OUT, _OUT, _OUT))
def sweep(
    indptr: Indices,
    indices: Indices,
    data: Array,
    y: Array,
    w: Array,
    loss: tuple[int, float, float],
    terms: tuple[float, float, float, float],
    steps: Array,
    x: Array,
    z: Array,
    slopes: Array,
) -> int:
    """Update x and its weighted `slopes`, and return how many coordinates moved.

    z = Ax is kept up too, except for least squares, whose slopes do without it.
    """
    (kind, scale, delta), (l2, l1, lower, upper), moved = loss, terms, 0
    quadratic = kind == CLIPPED and delta == np.inf
    for j in range(x.size):
        start, stop, g = indptr[j], indptr[j + 1], l2 * x[j]
        if stop - start < _SHORT:
            for p in range(start, stop):
                g += data[_u(p)] * slopes[_u(indices[_u(p)])]
        else:
            g += dot(indptr, indices, data, j, slopes)
        new = prox(x[j] - steps[j] * g, steps[j] * l1, lower, upper)
        change, x[j] = new - x[j], new
        if change == 0:
            continue
        moved += 1
        if not quadratic:
            for p in range(start, stop):
                ahead = indices[_u(min(p + _AHEAD, stop - 1))]
                prefetch(z, ahead)
                prefetch(y, ahead)
                prefetch(w, ahead)
                prefetch(slopes, ahead)
                i = _u(indices[_u(p)])
                z[i] += change * data[_u(p)]
                slopes[i] = w[i] * slope(kind, scale, delta, z[i], y[i])
        elif stop - start == slopes.size:
            for k in range(slopes.size):
                slopes[k] += scale * change * w[k] * data[_u(start + k)]
        else:
            for p in range(start, stop):
                i = _u(indices[_u(p)])
                slopes[i] += scale * change * w[i] * data[_u(p)]
    return moved
