"""Bounds from a tangent plane, and the rounding that blurs every bound.

A convex f lies above its tangent at x. Where that plane plus l2 and ψ has a least value, this is at
most F*. The distance from F(x) down to it is the duality gap.
"""

from math import inf

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.problems.objective import Objective

_NEAR = 1e-6  # a relative gap from which on the quadratic model in the intercept holds
_REACH = 10  # A minimiser is taken to be within so many times the size of x.


def floor_of(f: Objective) -> float:
    """A lower bound on F. Nothing is known of the least value of a plugin's other terms."""
    problem = f.problem
    known = not problem.regulariser and (problem.psi is None or problem.psi.built_in())
    return f.loss.floor if known else -inf


def duality_gap(f: Objective, point: Point) -> float:
    """F(x) minus the dual value at the loss's slopes, or infinity where that is no bound.

    With l2 alone it is ‖∇F‖² / (2 l2).
    """
    return penalty_gap(f, point.x, tangent_slope(f, point), f.posed.F(point))


def tangent_slope(f: Objective, point: Point) -> Array:
    """The gradient of all of f but l2."""
    return f.kept_gradient(point) - f.posed.l2_each * point.x


def penalty_gap(f: Objective, x: Array, g: Array, value: float) -> float:
    """How far ⟨g, ·⟩ plus l2 and ψ can fall from x, where F is `value`."""
    if f.problem.psi is not None:
        if not f.l2 or g[f.n - f.posed.free :].any():
            return inf
        y = np.where(f.posed.l2_each > 0, f.psi.prox(-g / f.l2, 1 / f.l2), x)
        return max(0.0, float((g + 0.5 * f.l2 * (x + y)).dot(x - y)) + f.psi(x) - f.psi(y))
    # l1 and a box let each coordinate be minimised by itself.
    l2, (l1, lower, upper), origin = f.posed.l2_each, f.posed.sides, f.origin()
    y = np.where(g > l1, lower, np.where(g < -l1, upper, origin))
    if f.l2:
        y = np.where(l2 > 0, f.psi.prox(-g / f.l2, 1 / f.l2), y)
    unbounded, beyond = np.isinf(y), 0.0
    if unbounded.any():
        if not l1[unbounded].all():
            return inf
        # Every minimiser lies in the ball l1 ‖y‖₁ ≤ F(x) - floor, which keeps the fall finite.
        weight = f.problem.terms.l1
        beyond = (value - floor_of(f)) / weight * (np.abs(g[unbounded]).max() - weight)
        y = np.where(unbounded, origin, y)
    gap = float(((g + 0.5 * l2 * (x + y)) * (x - y) + l1 * (np.abs(x) - np.abs(y))).sum())
    return max(0.0, gap) + beyond if np.isfinite(gap) else inf


def tangent_bounds(f: Objective, point: Point) -> tuple[float, float]:
    """A proved lower bound on F*, and one that allows for a free intercept."""
    value, g = f.posed.F(point), tangent_slope(f, point)
    proved = value - penalty_gap(f, point.x, g, value)
    if not (free := f.posed.free):
        return proved, proved
    if not penalty_gap(f, point.x, np.append(g[:-free], [0.0] * free), value) <= _NEAR * abs(value):
        return proved, proved
    g, remainder = without_intercept(f, point)
    return proved, value - penalty_gap(f, point.x, g, value) - remainder


def without_intercept(f: Objective, point: Point) -> tuple[Array, float]:
    """The slope of a tangent that is flat along a free intercept, and what that adds to a gap.

    Nothing holds the intercept, so only such a tangent gives a bound. It is the one at the end of
    a Newton step in the intercept alone, which changes the other slopes too.
    """
    g, free = tangent_slope(f, point), f.posed.free
    if not free:
        return g, 0.0
    H = f.hessian(point)
    columns = np.array([H(axis) for axis in np.eye(free, f.n, f.n - free)]).T
    step = -np.linalg.lstsq(columns[-free:], g[-free:], rcond=1e-10)[0]
    fall, g = abs(g[-free:].dot(step)), g + columns @ step
    remainder = fall + _REACH * np.abs(g[-free:]).dot(1 + np.abs(point.x[-free:]))
    return np.append(g[:-free], [0.0] * free), float(remainder)


def rounding_error(f: Objective, point: Point) -> float:
    """How much two evaluations of F near `point` can differ by rounding alone."""
    size = abs(f.posed.F(point))
    if not f.problem.offers("loss"):  # How a function is computed is not known, so allow for more.
        return float(256 * EPS * (size + np.abs(f.kept_gradient(point)).dot(np.abs(point.x))))
    counts, slopes = f.B.counts, f.loss.slopes(point.z, f.targets)
    dz = 16 * EPS * np.abs(point.z)
    # Where the terms of Ax cancel, its error goes by their size and not by that of their sum.
    cancelled = EPS * np.linalg.norm(np.sqrt(f.B.diagonal()) * point.x)
    first_order = np.abs(slopes).dot(dz) + np.linalg.norm(slopes / np.sqrt(counts)) * cancelled
    second_order = f.posed.scale * (counts.dot(dz**2) + cancelled**2)
    return float(16 * EPS * size + first_order + second_order)
