"""Coordinate ascent on the dual, which has unknowns for each row and none for each feature."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import aligned_zeros
from polybench.methods.base import Method
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.softmax import Softmax
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem


class DualCD(Method):
    """Dual coordinate ascent, as in LIBLINEAR and in SDCA (Shalev-Shwartz and Zhang, 2013).

    A step maximises the dual over one row's variables, and an iteration is one shuffled sweep. It
    needs l2 and starts at 0. It is fast where l2·m is not far below the rows' squared norms.
    """

    name = "dual-cd"
    title = "Dual CD"
    needs = ("rows",)
    preconditioned = False
    reads_packed_data = False

    def unsupported(self, problem: Problem) -> str | None:
        if not problem.loss.built_in() or problem.regulariser or not problem.terms.l2:
            return f"{self.name} needs a built-in loss with `l2`, and no `regulariser`."
        return super().unsupported(problem)

    def prepare(self) -> None:
        import_module("polybench.linalg.kernels.sweeps.dual_sweep")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        from polybench.linalg.kernels.sweeps.dual_sweep import sweep

        if f._free or f.origin().any():
            raise Unsupported(f"{self.name} takes neither `start` nor `intercept: free`.")
        data, rows, (y, w, _), k = f.A.by_rows, f.design.rows, f.targets, f.A.k
        norms = f.meter.setup(data.squared_norms, "squared norms")[rows]
        logistic = isinstance(f.loss, Logistic | Softmax)
        ends = [y if logistic else f.loss.derivative(y + far, y) for far in (-1e150, 1e150)]
        facts = np.column_stack([y, w / f.l2, w / f.l2 * norms, *ends])
        loss, duals = (logistic, 1 / f.loss.curvature()), np.zeros((rows.size, k))
        x = aligned_zeros(f.design.n * (k if k == 1 else k + -k % 8))
        while True:
            order, moved = f.rng.permutation(rows.size), np.zeros(rows.size, bool)
            sweep(*data.arrays, order, rows[order], facts, *loss, duals, x, moved)
            # Each row is read once for its score, and once more if its variables move.
            f.meter.add_parts(f.m * f.n, int(np.count_nonzero(moved[f.design.places])) * f.n)
            yield x.reshape(f.design.n, -1)[:, :k].ravel(), None
