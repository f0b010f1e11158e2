"""The lazy steps of SGD, SVRG and SAGA."""

from numba import float64, int64, types

from polybench._released.sweeps import bare_rows
from polybench.linalg.arrays import Array, Indices
from polybench.methods.stochastic.lazy_steps import Terms, lazy_steps

LOSS, TERMS = types.Tuple((int64, float64, float64)), types.UniTuple(float64, 4)
Loss = tuple[int, float, float]


def sweep(
    indptr: Indices,
    indices: Indices,
    data: Array,
    y: Array,
    loss: Loss,
    terms: Terms,
    rows: Indices,
    batch: int,
    steps: Array,
    x: Array,
    table: Array,
    mean: Array,
    learn: bool,
) -> None:
    """The steps of `Sweep`, for a diagonal P."""
    own = bare_rows((indptr, indices, data), x.size, y, loss)
    lazy_steps(own, rows, batch, steps, tuple(map(float, terms)), x.size, x, table, mean, learn)
