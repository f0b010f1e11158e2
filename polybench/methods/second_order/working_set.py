"""Proximal Newton steps on a working set, for l1 and a box. A method and the search for F* use it.

The model and its coordinate descent are newGLMNET's (Yuan, Ho and Lin, 2012). The working sets
follow Blitz (Johnson and Guestrin, 2015), and the extrapolation follows celer (Massias, Gramfort
and Salmon, 2018) and skglm (Bertrand et al., 2022).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import EPS, Array, Indices
from polybench.methods.second_order.model_descent import descend
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective

_FIRST_SIZE = 128
_SWEEPS = 30  # what a model takes, roughly; the Gram matrix must cost less than these


class _Part:
    """The model on some columns."""

    def __init__(self, f: Objective, columns: Indices) -> None:
        self.f, self.columns, self._A = f, columns, f.distinct.only(columns)
        work = self._A.gram_work + _SWEEPS * columns.size**2 / 8
        self._by_gram = work < max(2 * _SWEEPS * self._A.size, 1e6)
        self._gram: Array | None = None

    def minimise(
        self,
        d: Array,
        r: Array | None,
        same: bool,
        g: Array,
        terms: Array,
        x: Array,
        tolerance: float,
    ) -> tuple[Array, Array]:
        """The model's minimiser y, and A(y - x).

        The loss's Hessian is diag(d) - r rᵀ, and `same` says that it is as it was the last time.
        """
        A, y, w = self._A, x.copy(), self.columns.size
        u = np.zeros(w) if r is None else A.transposed_times(r)
        if not self._by_gram:
            diagonal, moved = _less_squares(A.gram_diagonal(d), u), np.zeros(d.size + 1)
            descend(A.columns, np.array(d), u, diagonal, g, terms, x, tolerance, 100, y, moved)
            return y, moved[:-1]
        if self._gram is None or not same:
            self._gram = A.gram(d)
        gram = (self._gram if r is None else self._gram - np.outer(u, u)).ravel()
        diagonal = _less_squares(self._gram.diagonal(), u)
        moves = descend(None, gram, u, diagonal, g, terms, x, tolerance / 100, 200, y, np.zeros(w))
        self.f.count("matvecs_B", -(-moves // w))  # w columns of the matrix make one product.
        return y, A.times(y - x)


def _less_squares(diagonal: Array, u: Array) -> Array:
    """diagonal - u², kept positive where that cancels or a column is empty."""
    return np.maximum(diagonal - u * u, EPS * diagonal) + 1e-290


def proximal_newton(f: Objective) -> Iterator[tuple[Point, float]]:
    """Yield each iterate with its step. It reads the data as it was given, and not packed."""
    data, terms = f.distinct, f.per_coordinate
    l2, l1, lower, upper = terms
    x, part, damping = f.origin(), None, 0.0
    point = data.point(x, data.times(x) if x.any() else np.zeros(data.shape[0]))
    while True:
        x, value = point.x, f.value(point) + f.psi(point.x)
        g = data.transposed_times(data.slopes(point)) + l2 * x
        wanted, complete = _working_set(x, g, l1, lower, upper)
        if not wanted.size:
            raise Stalled("No coordinate can lower the objective.")
        reusable = part is not None and (part.columns.size < 2 * wanted.size or f.quadratic)
        if not (part and reusable and np.isin(wanted, part.columns, kind="table").all()):
            part = _Part(f, wanted)
        W, (second, r) = part.columns, data.curvatures(point)
        own, tolerance = np.ascontiguousarray(terms[:, W]), 1e-3 if complete else 3e-2
        while True:
            d = second + damping * f.rough_L * f.weights.sum() * data.shares if damping else second
            y, moved = part.minimise(d, r, f.quadratic and not damping, g[W], own, x[W], tolerance)
            promised = g[W].dot(y - x[W]) + l1[W].dot(np.abs(y) - np.abs(x[W]))
            if found := _backtrack(f, point, W, y, moved, value, promised):
                break
            if (damping := max(100 * damping, 1e-8)) > 1e8:
                raise Stalled("No step lowers the objective, to working precision.")
        point, t = found
        damping = damping / 10 * (damping > 1e-12) if t == 1 else max(damping / t, 1e-8)
        yield point, t


def _working_set(x: Array, g: Array, l1: Array, lower: Array, upper: Array) -> tuple[Indices, bool]:
    """The coordinates that are off the corners of ψ, and as many of those that most want to move.

    The second value says whether that is all of those that want to.
    """
    free = np.flatnonzero((x != 0) | (np.abs(g) >= l1))  # l1 holds all the others at 0.
    x, g, l1, lower, upper = (v[free] for v in (x, g, l1, lower, upper))
    held = ((x == 0) & (l1 > 0)) | (x <= lower) | (x >= upper)
    rises = np.where(x < 0, l1, -l1) - g
    falls = np.where(x > 0, l1, -l1) + g
    urge = np.maximum(rises * (x < upper), falls * (x > lower))
    inside, waiting = np.flatnonzero(~held), np.flatnonzero(held & (urge > 0))
    room = max(2 * inside.size, _FIRST_SIZE) - inside.size
    complete = waiting.size <= room
    if not complete:
        waiting = waiting[np.argpartition(urge[waiting], -room)[-room:]]
    return free[np.sort(np.append(inside, waiting))], complete


def _backtrack(
    f: Objective, point: Point, W: Indices, y: Array, moved: Array, value: float, promised: float
) -> tuple[Point, float] | None:
    """The first of the steps 1, 1/2, … towards y that passes Armijo's rule."""
    for t in 0.5 ** np.arange(10 * bool(promised <= 4 * EPS * abs(value))):
        x = point.x.copy()
        x[W] = y if t == 1 else x[W] + t * (y - x[W])
        trial = f.distinct.point(x, f.distinct.scores(point) + t * moved)
        if f.value(trial) + f.psi(trial.x) <= value + 1e-2 * t * promised + 4 * EPS * abs(value):
            return trial, float(t)
    return None
