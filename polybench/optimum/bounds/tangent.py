"""Bounds on how far a point's value is above F*."""

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.problems.objective import Objective


def duality_gap(f: Objective, point: Point) -> float:
    """F(x) minus the dual value at the loss's slopes, or infinity where that is no bound.

    The loss lies above its tangent at x, and the tangent plus the penalties can be minimised
    coordinate by coordinate. With l2 alone the gap is ‖∇F‖² / (2 l2). With l1 alone, every
    minimiser lies in the ball l1 ‖y‖₁ ≤ F(x) - inf(loss), which keeps the dual value finite.
    """
    return penalty_gap(f, point.x, f.gradient(point) - f.posed.l2_each * point.x, f.posed.F(point))


def penalty_gap(f: Objective, x: Array, g: Array, value: float) -> float:
    """How far ⟨g, ·⟩ plus the penalties can fall from x, where F is `value`."""
    l2, (l1, lower, upper) = f.posed.l2_each, f.posed.sides
    y = np.where(g > l1, lower, np.where(g < -l1, upper, f.origin()))
    if f.l2:
        y = np.where(l2 > 0, f.psi.prox(-g / f.l2, 1 / f.l2), y)
    unbounded, beyond = np.isinf(y), 0.0
    if unbounded.any():
        if not l1[unbounded].all():
            return np.inf
        radius = (value - _floor(f)) / f.problem.terms.l1
        beyond = radius * (np.abs(g[unbounded]).max() - f.problem.terms.l1)
        y = np.where(unbounded, f.origin(), y)
    terms = (g + 0.5 * l2 * (x + y)) * (x - y) + l1 * (np.abs(x) - np.abs(y))
    gap = float(terms.sum())
    return max(0.0, gap) + beyond if np.isfinite(gap) else np.inf


def _floor(f: Objective) -> float:
    """A lower bound on f. Nothing is known of a regulariser's least value."""
    return -np.inf if f.problem.regulariser else f.loss.floor


def _tangent_slope(f: Objective, point: Point) -> tuple[Array, float]:
    """∇f without l2 and without a free intercept's part, and what that part can add to a gap.

    It vanishes up to rounding at a minimiser, where the intercept is taken to be within reach.
    """
    g, free = f.gradient(point) - f.posed.l2_each * point.x, slice(f.n - f.posed.free, None)
    remainder = float(np.abs(g[free]).dot(10 * (1 + np.abs(point.x[free]))))
    g[free] = 0.0
    return g, remainder


def rounding_error(f: Objective, point: Point) -> float:
    """How much two evaluations of F near `point` can differ by rounding alone."""
    if not f.problem.offers("loss"):
        sizes = abs(f.posed.F(point)) + np.abs(f.kept_gradient(point)).dot(np.abs(point.x))
        return float(256 * EPS * sizes)
    counts, slopes = f.B.counts, f.loss.slopes(point.z, f.targets)
    dz = 16 * EPS * np.abs(point.z)
    # Where the terms of Ax cancel, its error goes by their size and not by that of their sum.
    cancelled = EPS * np.linalg.norm(np.sqrt(f.B.diagonal()) * point.x)
    first_order = np.abs(slopes).dot(dz) + np.linalg.norm(slopes / np.sqrt(counts)) * cancelled
    second_order = f.posed.scale * (counts.dot(dz**2) + cancelled**2)
    return float(16 * EPS * abs(f.posed.F(point)) + first_order + second_order)
