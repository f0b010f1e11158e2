"""A sweep of dual coordinate ascent over the rows.

Each row a has a dual variable s, which is a guess at the slope φ' of its loss, and
x = -Σ share·s·a. A step finds the s that is the true slope once x has moved with it. With
z = ⟨a, x⟩ and the stiffness q = share·‖a‖², that is s₊ = φ'(z - q (s₊ - s)).
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.kernels.scalars import clip
from polybench.linalg.loops.function import compiled

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.loops.rows import Rows

_MOST_STEPS = 200


@compiled(checked=False, inline=True)
def _softmax_step(k: int, z: Array, q: float, label: int, s: Array, room: Array) -> None:
    """Overwrite s with s₊, by Newton's method on the scores u = z - q (s₊ - s).

    A single score is that of the logistic loss, and stands beside another that is always 0. Then
    `label` is 0 for the class +1. Long steps are shortened to the logarithm of their length, which
    always makes progress on such a loss (Sun and Tran-Dinh, 2019).
    """
    u, p, move = room[0], room[1], room[2]
    for c in range(k):
        u[c] = z[c]
    for _ in range(_MOST_STEPS):
        top = 0.0 if k == 1 else u[0]
        for c in range(k):
            top = max(top, u[c])
        total = math.exp(-top) if k == 1 else 0.0
        for c in range(k):
            p[c] = math.exp(u[c] - top)
            total += p[c]
        # The matrix I + q (diag(p) - p pᵀ) is inverted by the formula of Sherman and Morrison.
        above, below = 0.0, 1 - p[0] / total if k == 1 else 0.0
        for c in range(k):
            p[c] /= total
            move[c] = z[c] - u[c] - q * (p[c] - (c == label) - s[c])
            above += p[c] * move[c] / (1 + q * p[c])
            below += p[c] / (1 + q * p[c])
        mean, least, most = above / below, 0.0, 0.0
        for c in range(k):
            move[c] = (move[c] + q * p[c] * mean) / (1 + q * p[c])
            least, most = min(least, move[c]), max(most, move[c])
        if not most - least > 0.1:  # The slopes are now all but linear in the last step.
            for c in range(k):
                s[c] = p[c] * (1 + move[c] - mean) - (c == label)
            return
        for c in range(k):
            u[c] += move[c] * math.log1p(most - least) / (most - least)


@compiled(checked=False)
def dual_steps(
    rows: Rows,
    order: Indices,
    facts: Array,
    logistic: bool,
    softness: float,
    duals: Array,
    x: Array,
) -> None:
    """Step on the rows in `order`. A row is read once more if its variable moves.

    Each has five `facts`: its label, its share, its stiffness, and the two ends of its slope. A
    loss that is not `logistic` has the slope (z - y) / `softness` between those ends.
    """
    z, room = np.zeros(1), np.empty((3, 1))
    for place in range(order.size):
        rows.look_ahead(order, place, (facts, duals))
        i = order[place]
        y, share, q, before = facts[i, 0], facts[i, 1], facts[i, 2], duals[i, 0]
        z[0] = rows.dot(i, x)
        if q == 0:
            continue
        if logistic:  # With a constant, the compiler removes the loops over classes.
            _softmax_step(1, z, q, int(y < 0), duals[i], room)
        else:
            duals[i, 0] = clip((z[0] - y + q * before) / (softness + q), facts[i, 3], facts[i, 4])
        if duals[i, 0] != before:
            rows.add(i, share * (before - duals[i, 0]), x)


@compiled(checked=False)
def softmax_dual_steps(rows: Rows, order: Indices, facts: Array, duals: Array, x: Array) -> None:
    """The same with several classes. The rows of x are padded to a multiple of eight."""
    k = duals.shape[1]
    change, room = np.zeros(k + -k % 8), np.empty((3, k))
    for place in range(order.size):
        rows.look_ahead(order, place, (facts, duals))
        i, moved = order[place], False
        z, s = rows.dot(i, x), duals[i]
        if facts[i, 2] == 0:
            continue
        for c in range(k):
            change[c] = s[c]
        _softmax_step(k, z, facts[i, 2], int(facts[i, 0]), s, room)
        for c in range(k):
            change[c] = facts[i, 1] * (change[c] - s[c])
            moved |= change[c] != 0
        if moved:
            rows.add(i, change, x)
