"""A sweep of cyclic coordinate descent."""

import numpy as np

from polybench._released.sweeps import bare_rows
from polybench._released.sweeps.lazy_sweep import Loss
from polybench.linalg.arrays import Array, Indices
from polybench.methods.coordinate import cd
from polybench.methods.stochastic.lazy_steps import Terms


def sweep(
    indptr: Indices,
    indices: Indices,
    data: Array,
    y: Array,
    w: Array,
    loss: Loss,
    terms: Terms,
    steps: Array,
    x: Array,
    z: Array,
    slopes: Array,
) -> int:
    """Update x, z = Ax and the weighted `slopes`, and return how many coordinates moved."""
    columns, before = bare_rows((indptr, indices, data), y.size, y, loss), x.copy()
    empty = bare_rows((np.zeros(y.size + 1, np.int64), indices, data), x.size, y, loss, w)
    cd.sweep(columns, empty, np.zeros(0), tuple(map(float, terms)), x.size, steps, x, z, slopes)
    return int(np.count_nonzero(x != before))
