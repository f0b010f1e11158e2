"""Stochastic steps that cost the entries of their rows.

A step moves every coordinate, but one that its rows lack only follows x ← prox(x - γ(l2·x + g))
with a g that stays the same. Those moves are put off until a row needs the coordinate, and are
then made all at once in closed form.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.kernels.scalars import clip, prox
from polybench.linalg.loops.function import compiled

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.loops.rows import Rows

Terms = tuple[float, float, float, float]  # l2, l1, lower, upper

_X, _MEAN, _DONE, _NEW = range(4)  # what is kept of a coordinate, side by side for the cache
_IN_BATCH = 0.5  # is added to the steps that a coordinate has done, while a batch needs it
_u = np.uint64


@compiled(checked=False)
def _series(rate: float, k: int) -> float:
    """1 + a + … + aᵏ⁻¹ for a = 1 - rate."""
    if rate == 0 or k <= 1:
        return float(k)
    return (-math.expm1(k * math.log1p(-rate)) if rate < 1 else 1 - (1 - rate) ** k) / rate


@compiled(checked=False)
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


@compiled(checked=False, inline=True)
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


@compiled(checked=False)
def lazy_steps(
    rows: Rows,
    order: Indices,
    batch: int,
    steps: Array,
    terms: Terms,
    held: int,
    x: Array,
    table: Array,
    mean: Array,
    learn: bool,
) -> None:
    """The steps of `Sweep`, for a diagonal P. `steps` has one length, or one for each column.

    The `terms` act on the first `held` coordinates, and so spare a free intercept.
    """
    l2, l1, lower, upper = terms
    smooth = l1 == 0 and lower == -np.inf and upper == np.inf
    count, same, step = -(-order.size // batch), steps.size == 1, steps[0]
    sums = np.zeros(count + 1)
    for k in range(count if same else 0):
        sums[k + 1] = 1 + (sums[k] - step * l2 * sums[k])
    state, needed = np.zeros((x.size, 4)), np.empty(x.size + 1 if batch > 1 else 0, np.uint32)
    for column in range(x.size):
        state[column, _X], state[column, _MEAN] = x[column], mean[column]

    def current(j: np.uint64, t: int) -> float:
        value, g, k = state[j, _X], state[j, _MEAN], t - int(state[j, _DONE])
        length = step if same else steps[j]
        if j >= _u(held):
            return value - length * k * g
        series = sums[_u(k)] if same else _series(length * l2, k)
        if smooth:
            return value - length * series * (l2 * value + g)
        return _caught_up(value, g, k, length, series, terms)

    def move(j: np.uint64, t: int, new: float, kept: float) -> None:
        value, g, length = state[j, _X], state[j, _MEAN], step if same else steps[j]
        if j >= _u(held):
            state[j, _X] = value - length * (g + new)
        else:
            value -= length * (l2 * value + g + new)
            state[j, _X] = value if smooth else prox(value, length * l1, lower, upper)
        state[j, _MEAN], state[j, _DONE] = g + kept * new, t + 1

    for t in range(count):
        size, waiting = min(batch, order.size - t * batch), 0
        kept = size / table.size if learn else 0.0
        for k in range(t * batch, t * batch + size):
            rows.look_ahead(order, k, (table,))
            i, z = order[_u(k)], 0.0
            columns, values = rows.entries(i)
            for p in range(columns.size):
                j = _u(columns[p])
                state[j, _X] = value = current(j, t)
                z += values[p] * value
                if size > 1:
                    needed[_u(waiting)] = j
                    waiting += state[j, _DONE] != t + _IN_BATCH
                state[j, _DONE] = t + _IN_BATCH
            slope = rows.slope(i, z)
            change = slope - table[_u(i)]
            if learn:
                table[_u(i)] = slope
            if size == 1:
                for p in range(columns.size):
                    move(_u(columns[p]), t, change * values[p], kept)
            else:
                for p in range(columns.size):
                    state[_u(columns[p]), _NEW] += change / size * values[p]
        for p in range(waiting):
            j = _u(needed[p])
            move(j, t, state[j, _NEW], kept)
            state[j, _NEW] = 0.0
    for column in range(x.size):
        x[column], mean[column] = current(_u(column), count), state[column, _MEAN]
