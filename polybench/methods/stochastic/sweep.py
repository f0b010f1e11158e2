"""The step that SGD, SVRG and SAGA have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.methods.shared.compiled import loss_numbers, term_numbers
from polybench.methods.stochastic.smoothness import diagonal_of
from polybench.problems.loss import Targets
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.linalg.arrays import Indices
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class Sweep:
    """For each batch: x ← prox(x - step·Pg), g = avg (φ'ᵢ - tableᵢ) aᵢ + mean + l2·x.

    `table` has a slope for each row, and `mean` is Aᵀ table / m. Both begin at 0. If it is to
    `learn`, each step puts its slopes into them.
    """

    def __init__(self, f: Objective, P: LinearMap, batch: int, learn: bool = False) -> None:
        self.f, self.P, self.batch, self.learn = f, P, min(batch, f.m), learn
        self.x, self.table, self.mean = f.origin(), np.zeros(f.m), np.zeros(f.n)
        self._diagonal, self._loss = diagonal_of(P), loss_numbers(f.loss)
        if f.composite and self._diagonal is None:
            raise Unsupported(
                "With `l1` or `box`, a stochastic step needs a diagonal P: `identity` or `jacobi`."
            )

    def __call__(self, rows: Indices, step: float) -> None:
        """Step on each batch of `rows` in turn. A last, shorter one takes that much of a step."""
        whole = rows.size - rows.size % self.batch
        self._steps(rows[:whole], step)
        if whole < rows.size:
            self._steps(rows[whole:], step * (rows.size - whole) / self.batch)

    def _steps(self, rows: Indices, step: float) -> None:
        from polybench.linalg.kernels._sweeps import full_sweeps, lazy_sweep

        f, batch, state = self.f, self.batch, (self.x, self.table, self.mean, self.learn)
        if self._loss is None or (self._diagonal is None and self.P.dense is None):
            for first in range(0, rows.size, batch):
                self._step(rows[first : first + batch], step)
            return
        data = (*f.A._entries().arrays, np.ascontiguousarray(f.design.y, np.float64), self._loss)
        if self._diagonal is not None:
            lazy_sweep.sweep(*data, term_numbers(f), rows, batch, step * self._diagonal, *state)
        else:
            P = np.ascontiguousarray(self.P.dense, np.float64)
            full_sweeps.preconditioned(*data, f.l2, rows, batch, step, *state, P)
            f.meter.P += -(-rows.size // batch)
        f.meter.add_parts(rows.size * f.n, rows.size * f.n)

    def _step(self, rows: Indices, step: float) -> None:
        """One step for any loss and any P."""
        from polybench.linalg.parts import Rows

        f, A = self.f, Rows(self.f.A, rows)
        targets = Targets(A.labels, np.full(rows.size, 1 / rows.size), rows.size)
        slopes = rows.size * f.loss.slopes(A.times(self.x), targets)
        change = A.transposed_times(slopes - self.table[rows])
        self.x = self.x - step * self.P(change / rows.size + self.mean + f.l2 * self.x)
        if self._diagonal is not None:
            self.x = f.psi.prox(self.x, step * self._diagonal)
        if self.learn:
            self.table[rows] = slopes
            self.mean += change / f.m
