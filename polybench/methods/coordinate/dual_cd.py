"""Coordinate ascent on the dual, which has unknowns for each row and none for each feature."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array, aligned_zeros
from polybench.methods.base import Method
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_FAR = 1e150  # The slope at this distance from the label stands for its limit.


class DualCD(Method):
    """Dual coordinate ascent, as in LIBLINEAR and in SDCA (Shalev-Shwartz and Zhang, 2013).

    A step maximises the dual over one row's variables, and an iteration is one shuffled sweep. It
    needs l2 and starts at 0. It is fast where l2·m is not far below the rows' squared norms.
    """

    name = "dual-cd"
    title = "Dual CD"
    needs = ("rows", "dual-step", "l2", "no-regulariser")
    preconditioned = False
    reads_packed_data = False

    def prepare(self) -> None:
        import_module("polybench.linalg.kernels.sweeps.dual_sweep")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        if f.design.free or f.origin().any():
            raise Unsupported(f"{self.name} takes neither `start` nor `intercept: free`.")
        for x, _ in dual_sweeps(f):
            yield x.ravel(), None


def dual_sweeps(f: Objective) -> Iterator[tuple[Array, Array]]:
    """After each sweep, x and the dual variables, with a column for each class.

    Both are changed in place. Each dual variable is a guess at the slope φ' of its row at x*.
    """
    from polybench.linalg.kernels.sweeps.dual_sweep import sweep

    data, rows, (y, w, _), k = f.A.by_rows, f.design.rows, f.targets, f.A.k
    norms = f.meter.setup(data.squared_norms, "squared norms")[rows]
    step = f.loss.dual_step()
    limits = [y if step.entropic else f.loss.derivative(y + far, y) for far in (-_FAR, _FAR)]
    facts = np.column_stack([y, w / f.l2, w / f.l2 * norms, *limits])
    x, duals = aligned_zeros(f.design.n * (k if k == 1 else k + -k % 8)), np.zeros((rows.size, k))
    while True:
        order, moved = f.rng.permutation(rows.size), np.zeros(rows.size, bool)
        sweep(*data.arrays, order, rows[order], facts, *step, duals, x, moved)
        # Each row is read once for its score, and once more if its variables move.
        f.meter.add_parts(f.m * f.n, int(np.count_nonzero(moved[f.design.places])) * f.n)
        yield x.reshape(f.design.n, -1)[:, :k], duals
