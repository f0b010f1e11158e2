"""Katyusha, which is SVRG with acceleration."""

from __future__ import annotations

from itertools import count
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.loops.function import compiled
from polybench.methods.stochastic.base import Stochastic, independent_batches, snapshot_at
from polybench.methods.stochastic.smoothness import batch_smoothness

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.loops.rows import Rows
    from polybench.linalg.loops.space import Space
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class Katyusha(Stochastic):
    """Allen-Zhu (2017), with Option I, τ₂ = 1/2 and the step 1/(3L). Its iterate is the snapshot.

    As there, the strong convexity σ belongs to the prox. It is l2 times the least eigenvalue of P.
    Where it is 0, this is his method for problems that are not strongly convex. A sweep and its
    snapshot take an epoch each.
    """

    name = "katyusha"
    title = "Katyusha"
    composite = True
    needs = ("smooth", "convex")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        batch, space, sigma = min(self.batch, f.m), f.space(P), f.mu and f.mu * P.extremes[0]
        L = batch_smoothness(f, P, batch) if self.step == "auto" else 1 / (3 * self.step)
        snapshot, y, z = f.start(), f.origin(), f.origin()
        for s in count():
            tau = min(sqrt(f.m // batch * sigma / (3 * L)), 0.5) if sigma else 2 / (s + 4)
            table, mean = snapshot_at(f, snapshot)
            order, state = independent_batches(f, batch), (snapshot.x, table, mean, y, z)
            average = _steps(f.rows, space, order, batch, L, float(sigma), tau, *state)
            yield average, 3 * L
            snapshot = f.lift(average)


@compiled(checked=False)
def _steps(
    rows: Rows,
    space: Space,
    order: Indices,
    batch: int,
    L: float,
    sigma: float,
    tau: float,
    snapshot: Array,
    table: Array,
    mean: Array,
    y: Array,
    z: Array,
) -> Array:
    """A step for each whole batch of `order`. It gives the mean of y with weights (1 + ασ)ʲ."""
    alpha, n = 1 / (3 * tau * L), y.size
    long, short, kept = alpha / (1 + alpha * sigma), 1 / (3 * L + sigma), 1 / (1 + alpha * sigma)
    x, g, d, average, weight = np.empty(n), np.empty(n), np.empty(n), np.zeros(n), 0.0
    for first in range(0, order.size - batch + 1, batch):
        for j in range(n):
            x[j], g[j] = tau * z[j] + 0.5 * snapshot[j] + (0.5 - tau) * y[j], mean[j]
        for k in range(first, first + batch):
            rows.look_ahead(order, k, (table,))
            i = order[k]
            rows.add(i, (rows.slope(i, rows.dot(i, x)) - table[i]) / batch, g)
        space.add_gradient(x, 1.0, g)
        space.precondition(g, d)
        for j in range(n):
            z[j], y[j] = kept * z[j] - long * (d[j] - sigma * x[j]), x[j] - short * d[j]
        space.prox(z, long)
        space.prox(y, short)
        weight = kept * weight + 1  # that of all the steps so far, where the last has 1
        share = 1 / weight
        for j in range(n):
            average[j] += share * (y[j] - average[j])
    return average
