"""The minimiser of f over a few directions, by Newton's method on their kept products."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.loops.function import compiled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.linalg.span import Span
    from polybench.problems.objective import Objective

_MOST_TRIALS = 300
_DEPENDENT = 1e-13  # the least curvature that is trusted, between directions of curvature 1


def search(f: Objective, x: Point, span: Span, tolerance: float) -> tuple[Point, Point]:
    """The best point of x + span, and the way there. It takes no pass.

    The search ends once the gain that is left, by the last quadratic model, is `tolerance` of the
    gain so far. Where that model misleads, a multiple of L B is added, which at 1 is always safe.
    """
    way, first = None, f.value(x)
    g, H, root = f.slopes_along(x, span), None, np.empty((len(span.rows),) * 2)
    damping, bound, lengths = 0.0, None, np.vecdot(span.x, span.x)
    for _ in range(_MOST_TRIALS):
        H = f.hessian(x).within(span) if H is None else H
        if damping and bound is None:
            bound = f.L * f.B.within(span)
        model = H if bound is None else H + damping * bound
        value, y = f.value(x), None
        if not inverse_root(model, g, lengths, root) or damping:
            scaled = root @ g
            expected, step = scaled.dot(scaled) / 2, span.point(-scaled @ root)
            y, noise = x + step, 4 * EPS * abs(value)
        if y is None or not f.value(y) <= value - 0.2 * expected + noise:
            if damping >= 1:
                break
            damping = min(1.0, 10 * damping if damping else 1e-6)
            continue
        x, way, g = y, step if way is None else way + step, f.slopes_along(y, span)
        scaled = root @ g
        left = scaled.dot(scaled) / 2
        if expected <= noise or (not damping and left <= tolerance * (first - f.value(x))):
            break
        damping = damping / 10 if damping and model.trace() > 1.01 * H.trace() else 0.0
        H = None
    return x, 0 * x if way is None else way


@compiled(checked=False)
def inverse_root(H: Array, g: Array, lengths: Array, R: Array) -> bool:
    """Make RᵀR an inverse of H on independent directions, by Gram-Schmidt with pivoting.

    Return whether g has a part along the others, in which H sees no curvature. `lengths` are
    the directions' squared norms: one that A all but annihilates has a product of mere rounding.
    """
    size = g.size
    S, rest, waiting, largest = H.copy(), g.copy(), np.ones(size, np.bool_), 0.0
    R[:], steepest = np.eye(size), 0.0
    for i in range(size):
        steepest = max(steepest, H[i, i] / lengths[i] if lengths[i] > 0 else 0.0)
    scale = np.diag(H) + 1e-5 * steepest * lengths
    for _ in range(size):
        pivot, best = -1, _DEPENDENT
        for i in range(size):
            if waiting[i] and H[i, i] > 1e-290 and S[i, i] > best * scale[i]:
                pivot, best = i, S[i, i] / scale[i]
        if pivot < 0:
            break
        waiting[pivot] = False
        largest = max(largest, g[pivot] ** 2 / H[pivot, pivot], rest[pivot] ** 2 / S[pivot, pivot])
        for i in range(size):
            if waiting[i]:
                factor = S[i, pivot] / S[pivot, pivot]
                rest[i] -= factor * rest[pivot]
                for j in range(size):
                    S[i, j] -= factor * S[pivot, j]
                    R[i, j] -= factor * R[pivot, j]
        R[pivot] /= np.sqrt(S[pivot, pivot])
    blind = False
    for i in range(size):
        if waiting[i]:
            R[i] = 0.0
            blind |= rest[i] ** 2 > 1e-8 * largest * scale[i]
    return blind
