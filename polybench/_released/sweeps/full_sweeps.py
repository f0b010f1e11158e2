"""The steps that move every coordinate."""

import numpy as np

from polybench._released.sweeps import bare_rows, bare_space
from polybench._released.sweeps.lazy_sweep import Loss
from polybench.linalg.arrays import Array, Indices
from polybench.methods.stochastic.adaptive import adaptive_steps
from polybench.methods.stochastic.sweep import full_steps


def preconditioned(
    indptr: Indices,
    indices: Indices,
    data: Array,
    y: Array,
    loss: Loss,
    l2: float,
    rows: Indices,
    batch: int,
    step: float,
    x: Array,
    table: Array,
    mean: Array,
    learn: bool,
    P: Array,
) -> None:
    """The steps of `Sweep`, for a stored P and no penalty."""
    own = bare_rows((indptr, indices, data), x.size, y, loss)
    full_steps(own, bare_space(x.size, l2, P), rows, batch, step, x, table, mean, learn)


def adaptive(
    indptr: Indices,
    indices: Indices,
    data: Array,
    y: Array,
    loss: Loss,
    l2: float,
    rows: Indices,
    batch: int,
    step: float,
    x: Array,
    u: Array,
    v: Array,
    t: int,
    constants: tuple[float, float, float],
) -> None:
    """Adam's steps after the t-th, with its moments u and v."""
    own, space = (
        bare_rows((indptr, indices, data), x.size, y, loss),
        bare_space(x.size, l2, np.ones(1)),
    )
    adaptive_steps(own, space, rows, batch, step, x, u, v, t, constants)
