"""Stochastic steps that cost the entries of their rows.

A step moves every coordinate, but one that its rows lack only follows x ← prox(x - γ(l2·x + g))
with a g that stays the same. Those moves are put off until a row needs the coordinate, and are
then made all at once in closed form.
"""

import math

import numpy as np
from numba import boolean, float64, int64, types, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, look_ahead
from polybench.linalg.kernels.sweeps.scalars import clip, prox, slope
from polybench.linalg.kernels.vectors import prefetch

LOSS = types.Tuple((int64, float64, float64))  # the first arguments of `slope`
TERMS = types.UniTuple(float64, 4)  # l2, l1, lower, upper
Loss = tuple[int, float, float]
Terms = tuple[float, float, float, float]

_X, _MEAN, _DONE, _NEW = range(4)  # what is kept of a coordinate, side by side for the cache
_u = np.uint64


@compiled(float64(float64, int64))
def _series(rate: float, k: int) -> float:
    """1 + a + … + aᵏ⁻¹ for a = 1 - rate."""
    if rate == 0 or k <= 1:
        return float(k)
    return (-math.expm1(k * math.log1p(-rate)) if rate < 1 else 1 - (1 - rate) ** k) / rate


@compiled(float64(float64, float64, int64, float64, TERMS))
def _across(x: float, g: float, k: int, step: float, terms: Terms) -> float:
    """k moves that may pass through 0. They are monotone, so each side of 0 is one stretch."""
    l2, l1, lower, upper = terms
    rate = step * l2
    while k:
        x, before, k = prox(x - step * (l2 * x + g), step * l1, lower, upper), x, k - 1
        if x == before or not math.isfinite(x):
            break
        if x == 0 or rate >= 1:  # a step as long as that is not monotone
            continue
        move = step * (l2 * x + g + math.copysign(l1, x))
        stay = k
        if (x - move * _series(rate, k)) * x <= 0:
            ahead = min(rate * x / move, 1.0)
            zero = math.log1p(-ahead) / math.log1p(-rate) if rate else x / move
            stay = int(clip(zero - 1, 0.0, k - 1.0)) if zero > 0 else 0  # short of 0, for rounding
        x, k = clip(x - move * _series(rate, stay), lower, upper), k - stay
    return x


@compiled(float64(float64, float64, int64, float64, float64, TERMS), inline=True)
def _caught_up(x: float, g: float, k: int, step: float, series: float, terms: Terms) -> float:
    """x after k moves with l1 or a box."""
    l2, l1, lower, upper = terms
    if step * l2 < 1:
        moved = x - step * series * (l2 * x + g + math.copysign(l1, x))
        if moved * x > 0 or l1 == 0:
            return clip(moved, lower, upper)
        if abs(g) <= l1:  # 0 holds whatever reaches it
            return clip(0.0, lower, upper)
    return _across(x, g, k, step, terms)


@compiled(
    void(
        *(*CSR, reads(float64), LOSS, TERMS, reads(int64), int64, reads(float64)),
        *(writes(float64), writes(float64), writes(float64), boolean),
    )
)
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
    """The steps of `Sweep`, for a diagonal P. `steps` has one length, or one for each column."""
    l2, l1, lower, upper = terms
    smooth = l1 == 0 and lower == -np.inf and upper == np.inf
    count, same, step = -(-rows.size // batch), steps.size == 1, steps[0]
    sums = np.zeros(count + 1)
    for k in range(count if same else 0):
        sums[k + 1] = 1 + (sums[k] - step * l2 * sums[k])
    state, changes = np.zeros((x.size, 4)), np.empty(batch)
    state[:, _X], state[:, _MEAN] = x, mean

    def current(j: np.uint64, t: int) -> float:
        value, g, k = state[j, _X], state[j, _MEAN], t - int(state[j, _DONE])
        length = step if same else steps[j]
        series = sums[_u(k)] if same else _series(length * l2, k)
        if smooth:
            return value - length * series * (l2 * value + g)
        return _caught_up(value, g, k, length, series, terms)

    for t in range(count):
        first, size = t * batch, min(batch, rows.size - t * batch)
        for k in range(size):
            soon = look_ahead(indptr, indices, data, rows, first + k)
            prefetch(y, soon)
            prefetch(table, soon)
            i, z = _u(rows[_u(first + k)]), 0.0
            for p in range(indptr[i], indptr[i + _u(1)]):
                j = _u(indices[_u(p)])
                value = current(j, t)
                state[j, _X], state[j, _DONE] = value, t
                z += data[_u(p)] * value
            new = slope(loss[0], loss[1], loss[2], z, y[i])
            changes[k] = new - table[i]
            if learn:
                table[i] = new
            if size > 1:
                share = changes[k] / size
                for p in range(indptr[i], indptr[i + _u(1)]):
                    state[_u(indices[_u(p)]), _NEW] += share * data[_u(p)]
        kept = size / y.size if learn else 0.0
        for k in range(size):
            i, change = _u(rows[_u(first + k)]), changes[k]
            for p in range(indptr[i], indptr[i + _u(1)]):
                j = _u(indices[_u(p)])
                if size == 1:
                    new = change * data[_u(p)]
                elif state[j, _DONE] == t:
                    new, state[j, _NEW] = state[j, _NEW], 0.0
                else:
                    continue
                value, g, length = state[j, _X], state[j, _MEAN], step if same else steps[j]
                value -= length * (l2 * value + g + new)
                state[j, _X] = value if smooth else prox(value, length * l1, lower, upper)
                state[j, _MEAN], state[j, _DONE] = g + kept * new, t + 1
    for column in range(x.size):
        x[column], mean[column] = current(_u(column), count), state[column, _MEAN]
