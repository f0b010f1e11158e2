"""The step that SGD, SVRG and SAGA have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.loops.function import compiled
from polybench.methods.shared.compiled import term_numbers
from polybench.methods.stochastic.base import snapshot_at
from polybench.methods.stochastic.lazy_steps import lazy_steps

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.loops.rows import Rows
    from polybench.linalg.loops.space import Space
    from polybench.linalg.point import Point
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class Sweep:
    """For each batch: x ← prox(x - step·Pg), g = avg (φ'ᵢ - tableᵢ) aᵢ + mean + l2·x.

    `table` has a slope for each row, and `mean` is Aᵀ table / m. Both begin at 0. If it is to
    `learn`, each step puts its slopes into them.
    """

    def __init__(self, f: Objective, P: LinearMap, batch: int, learn: bool = False) -> None:
        self.f, self.P, self.batch, self.learn = f, P, min(batch, f.m), learn
        self.x, self.mean = f.origin(), np.zeros(f.n)
        self.table = np.zeros(f.m if f.classes == 1 else (f.m, f.classes))
        self._space, self._diagonal = f.space(P), P.as_diagonal()
        self._compiles = f.rows.compiles and self._space.compiles

    def __call__(self, rows: Indices, step: float) -> None:
        """Step on each batch of `rows` in turn. A last, shorter one takes that much of a step."""
        whole = rows.size - rows.size % self.batch
        self._steps(rows[:whole], step)
        if whole < rows.size:
            self._steps(rows[whole:], step * (rows.size - whole) / self.batch)

    def _steps(self, order: Indices, step: float) -> None:
        f, batch, state = self.f, self.batch, (self.x, self.table, self.mean, self.learn)
        if not self._compiles:
            for first in range(0, order.size, batch):
                self._step(order[first : first + batch], step)
        elif self._diagonal is not None and f.classes == 1:
            steps = step * self._diagonal
            lazy_steps(f.rows, order, batch, steps, term_numbers(f), f.n - f.free, *state)
        else:
            full_steps(f.rows, self._space, order, batch, float(step), *state)

    def _step(self, rows: Indices, step: float) -> None:
        """One step in NumPy, for what cannot be compiled."""
        f, A, g = self.f, self.f.data[rows], np.empty(self.f.n)
        slopes = f.rows.slope(
            rows, A @ (self.x.reshape(-1, f.classes) if f.classes > 1 else self.x)
        )
        change = (A.T @ (slopes - self.table[rows])).ravel()
        self._space.precondition(
            f.regulariser.add_gradient(change / rows.size + self.mean, self.x), g
        )
        self.x -= step * g
        self._space.prox(self.x, step)
        if self.learn:
            self.table[rows] = slopes
            self.mean += change / f.m

    def take_snapshot(self, x: Point) -> None:
        """Fill the table with the slopes at x, which takes one pass."""
        self.table, self.mean = snapshot_at(self.f, x)


@compiled(checked=False)
def full_steps(
    rows: Rows,
    space: Space,
    order: Indices,
    batch: int,
    step: float,
    x: Array,
    table: Array,
    mean: Array,
    learn: bool,
) -> None:
    """The steps of `Sweep` where each moves every coordinate in its own way."""
    g, d = np.zeros(x.size), np.empty(x.size)
    for first in range(0, order.size, batch):
        size = min(batch, order.size - first)
        for k in range(first, first + size):
            rows.look_ahead(order, k, (table,))
            i = order[k]
            slope = rows.slope(i, rows.dot(i, x))
            rows.add(i, slope - table[i], g)
            if learn:
                table[i] = slope
        share, kept = 1 / size, 1 / len(table) if learn else 0.0
        for j in range(x.size):
            g[j], mean[j] = share * g[j] + mean[j], mean[j] + kept * g[j]
        space.add_gradient(x, 1.0, g)
        space.precondition(g, d)
        for j in range(x.size):
            x[j], g[j] = x[j] - step * d[j], 0.0
        space.prox(x, step)
