"""Two of the benchmarked methods, which are far quicker than Newton steps on many features.

Only their points are used. Each bound is worked out apart from them, so a fault in a method could
slow the search, but could not make F* wrong.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.point import Point
from polybench.methods.coordinate.dual_cd import DualCD, dual_sweeps
from polybench.methods.second_order.prox_newton import ProxNewton
from polybench.methods.second_order.working_set import proximal_newton
from polybench.optimum.bounds.tangent import penalty_gap, tangent_bounds
from polybench.optimum.bracket import Finding
from polybench.optimum.systems import factorable
from polybench.problems.objective import Objective
from polybench.support.errors import Stalled

_MANY = 500  # features. With fewer, dense Newton steps take less than compiling another solver.
_STIFFEST = 1e3  # On tall data the dual needs about ‖aᵢ‖² / (l2 m) sweeps, and this is too many.
_SWEEPS = 8  # of the dual for each finding, whose bound costs about two of them


def suits_working_sets(f: Objective) -> bool:
    """Whether `prox-newton` would gain by leaving out the features that l1 holds at 0."""
    suits = f.problem.offers(*ProxNewton.needs, "one-column")
    return bool(f.design.n > _MANY and f.problem.terms.l1 and suits)


def on_working_sets(f: Objective) -> Iterator[Finding]:
    """The iterates of `prox-newton`."""
    with suppress(Stalled):
        for kept, _ in proximal_newton(f):
            point = f.lift(kept.x)  # The method's own product has drifted.
            yield Finding(point, *tangent_bounds(f, point))


def suits_the_dual(f: Objective) -> bool:
    """Whether `dual-cd` can work on this problem, and might be quicker."""
    design = f.design
    if not (design.n > _MANY and f.problem.offers(*DualCD.needs, "no-penalty")):
        return False
    entries = design.raw.X.data
    stiffness = entries.dot(entries) / design.m / (f.l2 * design.m)
    return design.n > design.m or not factorable(f) or stiffness < _STIFFEST


def on_the_dual(f: Objective) -> Iterator[Finding]:
    """The iterates of `dual-cd`."""
    w = f.targets.w
    for sweep, (x, duals) in zip(count(), dual_sweeps(f)):
        if sweep % _SWEEPS == 0:
            point = f.lift(x.ravel())
            if f.problem.offers("smooth"):
                yield Finding(point, *tangent_bounds(f, point))
            else:
                yield Finding(point, *_bounds_at_kinks(f, point, w * duals[:, 0]))


def _bounds_at_kinks(f: Objective, point: Point, slopes: Array) -> tuple[float, float]:
    """The bounds of the plane with these slopes. At a kink, those at the point would give none."""
    empty = np.diff(f.design.raw.X.indptr)[f.design.rows] == 0  # The method leaves these rows out.
    slopes = np.where(empty, f.loss.slopes(point.z, f.targets), slopes)
    if f.design.free and (total := slopes.sum()):  # The plane must be flat along the intercept.
        heavier = slopes * total > 0
        slopes[heavier] *= 1 - total / slopes[heavier].sum()
    slopes, below = f.loss.tangent(point.z, f.targets, slopes)
    g, value = f.A.transposed_times(slopes), f.posed.F(point)
    g[f.n - f.posed.free :] = 0.0
    lower = value - below - penalty_gap(f, point.x, g, value)
    return -np.inf if f.design.free else lower, lower
