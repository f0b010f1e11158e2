"""The softmax loss and its slopes in one sweep."""

import math

import numpy as np
from numba import float64, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.losses import decay

_ROWS = 32  # Their exponentials are taken together, so that those loops are long.
_u = np.uint64


@compiled(void(reads(float64), reads(int64), reads(float64), writes(float64), writes(float64)))
def softmax(z: Array, labels: Indices, w: Array, losses: Array, slopes: Array) -> None:
    """Each row's loss and slopes, times its weight. Both keep their digits if the loss is tiny.

    `z` and `slopes` hold the classes of one row after those of another.
    """
    k = z.size // labels.size
    below, e = np.empty(_ROWS * k), np.empty(_ROWS * k)
    for first in range(0, labels.size, _ROWS):
        rows = min(_ROWS, labels.size - first)
        scores, out = z[first * k : (first + rows) * k], slopes[first * k : (first + rows) * k]
        for i in range(rows):
            top = scores[i * k]
            for c in range(i * k, (i + 1) * k):
                top = max(top, scores[_u(c)])
            for c in range(i * k, (i + 1) * k):
                below[_u(c)] = top - scores[_u(c)]
        decay(below[: rows * k], e, out)
        for i in range(rows):
            own, wrong = i * k + labels[first + i], 0.0
            right, e[own] = e[own], 0.0
            for c in range(i * k, (i + 1) * k):
                wrong += e[_u(c)]
            e[own], share = -wrong, w[first + i] / (right + wrong)
            for c in range(i * k, (i + 1) * k):
                out[_u(c)] = share * e[_u(c)]
            losses[first + i] = w[first + i] * (below[own] + math.log1p(wrong + (right - 1)))
