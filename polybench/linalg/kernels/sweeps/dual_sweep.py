"""A sweep of dual coordinate ascent over the rows.

Each row a has a dual variable s, which is a guess at the slope φ' of its loss, and
x = -Σ share·s·a. A step finds the s that is the true slope once x has moved with it. With
z = ⟨a, x⟩ and the stiffness q = share·‖a‖², that is s₊ = φ'(z - q (s₊ - s)).
"""

import math

import numpy as np
from numba import boolean, float64, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, add_row, dot, look_ahead
from polybench.linalg.kernels.products.many_columns import add_outer, row_times
from polybench.linalg.kernels.sweeps.scalars import clip
from polybench.linalg.kernels.vectors import prefetch

_MOST_STEPS = 200


@compiled(inline=True)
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


@compiled(
    void(
        *CSR,
        *[reads(int64)] * 2,
        reads(float64, 2),
        boolean,
        float64,
        writes(float64, 2),
        writes(float64),
        writes(boolean),
    )
)
def sweep(
    indptr: Indices,
    indices: Indices,
    data: Array,
    order: Indices,
    rows: Indices,
    facts: Array,
    logistic: bool,
    softness: float,
    duals: Array,
    x: Array,
    moved: Indices,
) -> None:
    """Step on the merged rows in `order`, which are `rows` of the data, and mark those that moved.

    Each has five `facts`: its label, its share, its stiffness, and the two ends of its slope. A
    loss that is not `logistic` or softmax has the slope (z - y) / `softness` between those ends.
    With several classes, the rows of x are padded to a multiple of eight.
    """
    k = duals.shape[1]
    width = k + -k % 8
    z, change, room = np.zeros(width), np.zeros(width), np.empty((3, k))
    for place in range(order.size):
        look_ahead(indptr, indices, data, rows, place)
        later = order[min(place + 4, order.size - 1)]
        prefetch(facts, 5 * later)
        prefetch(duals, k * later)
        i, j = rows[place], order[place]
        y, share, q, s = facts[j, 0], facts[j, 1], facts[j, 2], duals[j]
        if q == 0:
            continue
        if k == 1:
            z[0] = dot(indptr, indices, data, i, x)
        else:
            row_times(indptr, indices, data, i, x, width, z, 0)
        for c in range(k):
            change[c] = s[c]
        if logistic and k == 1:  # With a constant, the compiler removes the loops over classes.
            _softmax_step(1, z, q, int(y < 0), s, room)
        elif logistic:
            _softmax_step(k, z, q, int(y), s, room)
        else:
            s[0] = clip((z[0] - y + q * s[0]) / (softness + q), facts[j, 3], facts[j, 4])
        for c in range(k):
            change[c] = share * (change[c] - s[c])
            moved[j] |= change[c] != 0
        if moved[j] and k == 1:
            add_row(indptr, indices, data, i, change[0], x)
        elif moved[j]:
            add_outer(indptr, indices, data, i, change, 0, width, x)
