"""Cyclic coordinate descent."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from polybench.methods.base import Method
from polybench.methods.shared.compiled import compiles, term_numbers
from polybench.problems.losses.base import Targets

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class CD(Method):
    """xⱼ ← prox(xⱼ - ∇ⱼf(x) / Lⱼ) for j = 1, …, n, with Lⱼ = L Bⱼⱼ: Tseng and Yun (2009).

    An iteration is one sweep. A column is read once for its entry of the gradient, and once
    more if its coordinate moves.
    """

    name = "cd"
    title = "CD"
    needs = ("smooth", "curvature", "separable-penalty")
    composite = True
    preconditioned = False

    def prepare(self) -> None:
        import_module("polybench.linalg.kernels.sweeps.coordinate_sweep")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        # f is flat along an empty column, where the longest step goes to the minimiser of ψ.
        steps = 1 / np.maximum(f.L * f.B.diagonal(), 1e-290)
        if not f.problem.offers("loss", "one-column", "plain-penalty", "no-regulariser"):
            return _by_calls(f, steps)
        loss = compiles(f, weights=True)
        return _compiled(f, steps, loss) if loss else _plain(f, steps)


def _count(f: Objective, moved: np.ndarray) -> None:
    """A sweep has read every column, and those that moved once more."""
    f.meter.add_entries(f.design.raw.column_sizes[moved].sum(), 0)
    f.meter.At += 1


def _plain(f: Objective, steps: Array) -> Iterates:
    """For any loss. One that is a sum over rows is asked only about those of the column."""
    from polybench.linalg.parts import column_major

    start, (y, w, m), (indptr, indices, data) = f.start(), f.targets, column_major(f.A).arrays
    x, z = start.x.copy(), start.z.copy()
    l2, (l1, lower, upper) = f.posed.l2_each, f.posed.sides

    def slopes(rows: Indices) -> Array:
        if f.loss.separable:
            return f.loss.slopes(z[rows], Targets(y[rows], w[rows], m))
        return f.loss.slopes(z, f.targets)[rows]

    while True:
        before = x.copy()
        for j, step in enumerate(steps):
            rows, column = indices[indptr[j] : indptr[j + 1]], data[indptr[j] : indptr[j + 1]]
            new = x[j] - step * (l2[j] * x[j] + (column.dot(slopes(rows)) if rows.size else 0.0))
            new = min(max(new - min(max(new, -step * l1[j]), step * l1[j]), lower[j]), upper[j])
            if new != x[j]:
                z[rows] += (new - x[j]) * column
                x[j] = new
        _count(f, before != x)
        yield x.copy(), None


def _by_calls(f: Objective, steps: Array) -> Iterates:
    """For any problem, through the calls that a plugin has."""
    x = f.start()
    while True:
        for j in range(f.n):
            trial = x.x.copy()
            trial[j] -= steps[j] * f.partial(x, [j])[0]
            if (new := f.psi.prox(trial, steps)[j]) != x.x[j]:
                x = x + f.lift(np.array([new - x.x[j]]), columns=[j])
        yield x, None


def _compiled(f: Objective, steps: Array, loss: tuple[int, float, float]) -> Iterates:
    from polybench.linalg.kernels.sweeps.coordinate_sweep import sweep
    from polybench.linalg.parts import column_major

    start, targets = f.start(), f.targets
    x, z, slopes = start.x.copy(), start.z.copy(), f.loss.slopes(start.z, targets)
    problem = (*column_major(f.A).arrays, targets.y, targets.w, loss, term_numbers(f))
    while True:
        before = x.copy()
        sweep(*problem, steps, x, z, slopes)
        _count(f, before != x)
        yield x.copy(), None
