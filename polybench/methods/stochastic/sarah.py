"""The stochastic recursive gradient method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.loops.function import compiled
from polybench.methods.stochastic.base import Stochastic, independent_batches
from polybench.methods.stochastic.smoothness import batch_smoothness

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.loops.rows import Rows
    from polybench.linalg.loops.space import Space
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class SARAH(Stochastic):
    """Nguyen, Liu, Scheinberg and Takáč (2017): v ← v + ∇fᵢ(x) - ∇fᵢ(x₋), and x₊ = x - step·Pv.

    Each sweep begins with a step along the full gradient at the last iterate, and takes two and a
    half epochs. The default 1/(2L) is the step of their corollary for strongly convex problems.
    """

    name = "sarah"
    title = "SARAH"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        x, batch, space = f.origin(), min(self.batch, f.m), f.space(P)
        step = 1 / (2 * batch_smoothness(f, P, batch)) if self.step == "auto" else self.step
        while True:
            v, before = f.gradient(x), x.copy()
            x -= step * P(v)
            _steps(f.rows, space, independent_batches(f, batch), batch, step, x, before, v)
            yield x.copy(), 1 / step


@compiled(checked=False)
def _steps(
    rows: Rows,
    space: Space,
    order: Indices,
    batch: int,
    step: float,
    x: Array,
    before: Array,
    v: Array,
) -> None:
    """A step for each whole batch of `order`."""
    d = np.empty(x.size)
    for first in range(0, order.size - batch + 1, batch):
        for k in range(first, first + batch):
            rows.look_ahead(order, k)
            i = order[k]
            change = rows.slope(i, rows.dot(i, x)) - rows.slope(i, rows.dot(i, before))
            rows.add(i, change / batch, v)
        space.add_gradient(x, 1.0, v)
        space.add_gradient(before, -1.0, v)
        space.precondition(v, d)
        for j in range(x.size):
            before[j] = x[j]
            x[j] -= step * d[j]
