"""Cyclic coordinate descent."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.kernels.scalars import prox
from polybench.linalg.loops.function import compiled
from polybench.methods.base import Method
from polybench.methods.shared.compiled import term_numbers

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.linalg.loops.lines import Columns
    from polybench.linalg.loops.rows import Rows
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_AHEAD = 12  # entries: a tall column's rows lie far apart in memory
_CACHED = 200_000  # On fewer rows, fetching ahead costs more than it saves.
_u = np.uint64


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

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        # f is flat along an empty column, where the longest step goes to the minimiser of ψ.
        steps = 1 / np.maximum(f.L * f.B.diagonal(), 1e-290)
        if not f.offers("loss", "one-column", "plain-penalty", "no-regulariser"):
            return _by_calls(f, steps)
        compiles = f.offers("rows") and f.distinct.rows.compiles
        return _compiled(f, steps) if compiles else _plain(f, steps)


def _compiled(f: Objective, steps: Array) -> Iterates:
    start, data = f.start(), f.distinct
    x, z = start.x.copy(), data.scores(start).copy()
    slopes, terms = data.slopes(z), term_numbers(f)
    bends = f.loss.curvature() * data.shares if f.loss.quadratic else np.zeros(0)
    while True:
        sweep(data.columns, data.rows, bends, terms, f.n - f.free, steps, x, z, slopes)
        yield x.copy(), None


@compiled(checked=False)
def sweep(
    columns: Columns,
    rows: Rows,
    bends: Array,
    terms: tuple[float, float, float, float],
    held: int,
    steps: Array,
    x: Array,
    z: Array,
    slopes: Array,
) -> None:
    """Update x, z = Ax and the `slopes` there. The `terms` act on the first `held` coordinates.

    A quadratic loss gives the second derivative of each row in `bends`, and does without z.
    """
    for j in range(x.size):
        l2, l1, lower, upper = terms if j < held else (0.0, 0.0, -np.inf, np.inf)
        g = l2 * x[j] + columns.dot(j, slopes)
        new = prox(x[j] - steps[j] * g, steps[j] * l1, lower, upper)
        change, x[j] = new - x[j], new
        if change == 0:
            continue
        places, values = columns.entries(j, 0, 1)
        if not bends.size:
            for p in range(places.size):
                if z.size > _CACHED:
                    rows.expect(places[_u(min(p + _AHEAD, places.size - 1))], (z, slopes))
                i = _u(places[p])
                z[i] += change * values[p]
                slopes[i] = rows.slope(i, z[i])
        elif places.size == slopes.size:
            for p in range(slopes.size):
                slopes[p] += change * bends[p] * values[p]
        else:
            for p in range(places.size):
                slopes[_u(places[p])] += change * bends[_u(places[p])] * values[p]


def _plain(f: Objective, steps: Array) -> Iterates:
    """For any loss. One that is a sum over rows is asked only about those of the column."""
    start, data, (l2, l1, lower, upper) = f.start(), f.distinct, f.per_coordinate
    x, z, by_rows = start.x.copy(), data.scores(start).copy(), f.offers("rows")
    while True:
        for j, step in enumerate(steps):
            (rows, column), g = data.columns.entries(j, 1, 0), l2[j] * x[j]
            if rows.size:
                g += column.dot(data.rows.slope(rows, z[rows]) if by_rows else data.slopes(z)[rows])
            new = x[j] - step * g
            new = min(max(new - min(max(new, -step * l1[j]), step * l1[j]), lower[j]), upper[j])
            if new != x[j]:
                data.columns.add(j, new - x[j], z)
                x[j] = new
        yield x.copy(), None


def _by_calls(f: Objective, steps: Array) -> Iterates:
    """For any problem."""
    x = f.start()
    while True:
        for j in range(f.n):
            trial = x.x.copy()
            trial[j] -= steps[j] * f.partial(x, [j])[0]
            if (new := f.psi.prox(trial, steps)[j]) != x.x[j]:
                x = x + f.lift(np.array([new - x.x[j]]), columns=[j])
        yield x, None
