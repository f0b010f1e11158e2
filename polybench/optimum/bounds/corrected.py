"""Lower bounds on F* from slopes that are corrected until they fit the dual's constraints.

Any slopes s that the loss can have give a plane below it. Without l2 that bounds F* only if Aᵀs
is within what ψ can balance, which the slopes at a point never quite are. Newton's equations say
how to correct them.
"""

from collections.abc import Iterator

import numpy as np

from polybench.linalg.arrays import Array
from polybench.optimum.bounds.tangent import penalty_gap
from polybench.optimum.precise import Iterate, Sum, product
from polybench.optimum.solvers.path import Model
from polybench.optimum.systems import bend

_ROUNDS = 12
_NEGLIGIBLE = 1e-14  # of the terms of Aᵀs: rounding in the data's entries could remove this much


def lower_bounds(model: Model) -> Iterator[tuple[float, float]]:
    """Ever better pairs: a proved bound, and one that neglects a remainder of rounding's size."""
    f, at, system = model.solver.f, model.at, model.system
    s, d, r, pull, step = model.slopes, model.d, model.r, model.pull, model.step
    largest, previous = np.abs(s.head), np.inf
    for _ in range(_ROUNDS):
        s, pull = s.plus(bend(d, r, product(f, Sum.of(step))[0].head)), pull + model.e * step
        if not np.isfinite(s.head).all():
            return
        largest = np.maximum(largest, np.abs(s.head))
        if not (f.l2 or f.problem.terms.l1):  # a row that alone holds a direction needs exactly 0
            s = s.set(np.abs(s.head) < 1e-3 * largest, 0.0)
        possible, below = f.loss.tangent(at.z.head, at.t, s.head)
        clipped = possible != s.head
        s = s.set(clipped, possible)
        g, size = product(f, s, transposed=True)
        yield _bounds(at, s.head, below, g.head, size)

        stuck = (d > 0) & (clipped if f.loss.separable else possible == 0)
        if stuck.any():  # these rows are at the end of their range, so others must give way
            if r is not None:
                shares = np.where(d > 0, r * r / d, 0.0)
                r = np.where(stuck, 0.0, r) * np.sqrt(shares.sum() / shares[~stuck].sum())
            d = np.where(stuck, 0.0, d)
            system = model.solver.system(d, r, model.e, model.free)
        residual = g.plus(pull).head
        step = -system.solve(residual)
        if (left := -residual.dot(step)) >= 0.5 * previous and not stuck.any():
            return
        previous = left


def _bounds(at: Iterate, s: Array, below: float, g: Array, size: Array) -> tuple[float, float]:
    f, x = at.f, at.x
    plane = at.loss - below + s.dot(at.z.tail) - g.dot(x.tail) + at.penalties
    proved = plane - penalty_gap(f, x.head, g, at.value)
    l1, lower, upper = f.posed.sides
    unheld = np.asarray(f.posed.l2_each) == 0  # Only ψ can balance these coordinates.
    least = np.where(unheld & (upper == np.inf), -l1, -np.inf)
    balanced = np.clip(g, least, np.where(unheld & (lower == -np.inf), l1, np.inf))
    if not (np.abs(g - balanced) <= _NEGLIGIBLE * size).all():
        return proved, proved
    neglected = 10 * np.abs(g - balanced).dot(np.abs(x.head))
    return proved, max(proved, plane - penalty_gap(f, x.head, balanced, at.value) - neglected)
