"""The step that SGD, SVRG and SAGA have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.methods.shared.compiled import compiles, term_numbers
from polybench.methods.stochastic.smoothness import diagonal_of
from polybench.preconditioners.identity import IdentityMap
from polybench.problems.losses.base import Targets
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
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
        self.x, self.table, self.mean = f.origin(), np.zeros(f.m * f.A.k), np.zeros(f.n)
        self._diagonal, self._loss = diagonal_of(P), compiles(f)
        if not f.psi.separable and not isinstance(P, IdentityMap):
            raise Unsupported(
                "With a penalty that is not separable, a stochastic step needs P = I."
            )
        if f.composite and self._diagonal is None:
            raise Unsupported(
                "With a penalty, a stochastic step needs a diagonal P: `identity` or `jacobi`."
            )

    def __call__(self, rows: Indices, step: float) -> None:
        """Step on each batch of `rows` in turn. A last, shorter one takes that much of a step."""
        whole = rows.size - rows.size % self.batch
        self._steps(rows[:whole], step)
        if whole < rows.size:
            self._steps(rows[whole:], step * (rows.size - whole) / self.batch)

    def _steps(self, rows: Indices, step: float) -> None:
        from polybench.linalg.kernels.sweeps import full_sweeps, lazy_sweep

        f, batch, state = self.f, self.batch, (self.x, self.table, self.mean, self.learn)
        if self._loss is None or (self._diagonal is None and self.P.dense is None):
            for first in range(0, rows.size, batch):
                self._step(rows[first : first + batch], step)
            return
        data = (*f.A.by_rows.arrays, np.ascontiguousarray(f.design.y, np.float64), self._loss)
        if self._diagonal is not None:
            lazy_sweep.sweep(*data, term_numbers(f), rows, batch, step * self._diagonal, *state)
        else:
            P = np.ascontiguousarray(self.P.dense, np.float64)
            full_sweeps.preconditioned(*data, f.l2, rows, batch, step, *state, P)
            f.meter.P += -(-rows.size // batch)
        f.meter.add_parts(rows.size * f.n, rows.size * f.n)

    def _step(self, rows: Indices, step: float) -> None:
        """One step for any problem and any P."""
        from polybench.linalg.parts import Rows

        f, A, table = self.f, Rows(self.f.A, rows), self.table.reshape(self.f.m, -1)
        slopes = self._slopes(A.times(self.x), rows)
        change = A.transposed_times(slopes - table[rows].ravel())
        g = f.regulariser.add_gradient(change / rows.size + self.mean, self.x)
        self.x = self.x - step * self.P(g)
        if (diagonal := self._diagonal) is not None:
            self.x = f.psi.prox(
                self.x, step * (diagonal if diagonal.size > 1 else float(diagonal[0]))
            )
        if self.learn:
            table[rows] = slopes.reshape(rows.size, -1)
            self.mean += change / f.m

    def _slopes(self, z: Array, rows: Indices) -> Array:
        """φ' of these rows, times their weight over the mean weight."""
        f = self.f
        shares = f.weights[rows] * (f.m / f.design.total_weight / rows.size)
        return rows.size * f.loss.slopes(z, Targets(f.y[rows], shares, rows.size))

    def take_snapshot(self, x: Point) -> None:
        """Fill the table with the slopes at x, which takes one pass."""
        f, design = self.f, self.f.design
        slopes = f.loss.slopes(x.z, f.targets)
        shares = f.weights * (f.m / np.where(design.counts > 0, design.counts, 1.0))[design.places]
        self.table = (slopes.reshape(-1, f.A.k)[design.places] * shares[:, None]).ravel()
        self.mean = f.A.transposed_times(slopes)
