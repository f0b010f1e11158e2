"""Stochastic steps that cannot be lazy, as each moves every coordinate in its own way."""

import math

import numpy as np
from numba import boolean, float64, int64, types, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, add_row, dot, look_ahead
from polybench.linalg.kernels.sweeps.lazy_sweep import LOSS, Loss
from polybench.linalg.kernels.sweeps.scalars import slope
from polybench.linalg.kernels.vectors import prefetch

_COMMON = (*CSR, reads(float64), LOSS, float64, reads(int64), int64, float64, writes(float64))


@compiled(
    void(*_COMMON, writes(float64), writes(float64), boolean, reads(float64, 2)), reorder=True
)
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
    g = np.zeros(x.size)
    for first in range(0, rows.size, batch):
        chosen = rows[first : first + batch]
        g[:] = 0.0
        for k, i in enumerate(chosen):
            soon = look_ahead(indptr, indices, data, rows, first + k)
            prefetch(y, soon)
            prefetch(table, soon)
            new = slope(loss[0], loss[1], loss[2], dot(indptr, indices, data, i, x), y[i])
            add_row(indptr, indices, data, i, new - table[i], g)
            if learn:
                table[i] = new
        share, kept = 1 / chosen.size, 1 / y.size if learn else 0.0
        for j in range(x.size):
            g[j], mean[j] = share * g[j] + mean[j] + l2 * x[j], mean[j] + kept * g[j]
        for j in range(x.size):
            total = 0.0
            for k in range(x.size):
                total += P[j, k] * g[k]
            x[j] -= step * total


@compiled(void(*_COMMON, writes(float64), writes(float64), int64, types.UniTuple(float64, 3)))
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
    """Adam's steps after the t-th, with its moments u and v. β₂ = 1 sums, as AdaGrad does."""
    (beta1, beta2, epsilon), g = constants, np.zeros(x.size)
    gain = 1 - beta2 if beta2 < 1 else 1.0
    for first in range(0, rows.size, batch):
        chosen, t = rows[first : first + batch], t + 1
        for k, i in enumerate(chosen):
            prefetch(y, look_ahead(indptr, indices, data, rows, first + k))
            new = slope(loss[0], loss[1], loss[2], dot(indptr, indices, data, i, x), y[i])
            add_row(indptr, indices, data, i, new / chosen.size, g)
        length, unbiased = step / (1 - beta1**t), 1 / (1 - beta2**t) if beta2 < 1 else 1.0
        for j in range(x.size):
            entry, g[j] = g[j] + l2 * x[j], 0.0
            moment = beta1 * u[j] + (1 - beta1) * entry
            u[j] = 0.0 if abs(moment) < 1e-290 else moment  # subnormal numbers are slow
            v[j] = beta2 * v[j] + gain * entry * entry
            x[j] -= length * u[j] / (math.sqrt(unbiased * v[j]) + epsilon)
