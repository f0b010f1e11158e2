"""Newton's model of F on a working set, and how much of its Hessian is worth computing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import EPS, Array, Indices
from polybench.methods.second_order.kept_gram import KeptGram
from polybench.methods.second_order.model_descent import descend
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective

LARGEST_HESSIAN = 4000
"""The most unknowns for which a dense Hessian is thought to pay."""

_SWEEPS = 30  # what a model takes, roughly; the Gram matrix must cost less than these
# Coordinate descent can crawl, so up to so many columns there is always a Gram matrix, with which
# the model is solved exactly. The first is for a smooth problem, and the second for any other.
_SMALL = LARGEST_HESSIAN, 256
_CALLS = 1e5  # An iteration's calls from Python take as long as a product with so many entries.
_VECTOR_SPEED = 8  # Compiled code does so many contiguous multiplications for a scattered one.


class LocalModel:
    """The model on the `columns` that are wanted, or on all if a copy of those would not pay.

    Work is measured in the time that a product takes for one entry.
    """

    def __init__(self, f: Objective, wanted: Indices, before: LocalModel | None) -> None:
        self._f, data = f, f.distinct
        self._rest = 2 * data.work + 10 * data.shape[0] + _CALLS  # of an iteration
        cheap = f.n < 200 and data.gram_work < (4 if f.quadratic else 1) * self._rest
        # One Gram matrix serves a quadratic to the end, and each new working set needs another.
        self._whole = cheap or wanted.size > (0.6 if f.quadratic else 0.8) * f.n
        self.columns = np.arange(f.n) if self._whole else wanted
        self._A = data if self._whole else data.only(wanted)
        self._terms = np.ascontiguousarray(f.per_coordinate[:, self.columns])
        self._has = np.zeros(f.n, bool)
        self._has[self.columns] = True
        w = self.columns.size
        work = self._A.gram_work + _SWEEPS * w**2 / _VECTOR_SPEED
        self._by_gram = work < max(2 * _SWEEPS * self._A.size, 1e6) or w <= _SMALL[f.composite]
        self.gram: KeptGram = KeptGram(
            self._A, self._rest, f.quadratic, before.gram.d if before else None
        )

    def serves(self, wanted: Indices) -> bool:
        """Whether it has these columns, and not too many others."""
        if self._whole and self._by_gram and self._A.gram_work < self._rest:
            return True
        lean = self.columns.size < 2 * wanted.size or self._f.quadratic
        return lean and bool(self._has[wanted].all())

    def minimise(
        self, point: Point, g: Array, damping: float, tolerance: float
    ) -> tuple[Array, Array, float]:
        """The model's minimiser y, A(y - x), and the change of F that its linear part promises."""
        f, A, terms, w = self._f, self._A, self._terms, self.columns.size
        x, g, (d, r) = point.x[self.columns], g[self.columns], f.distinct.curvatures(point)
        if damping:
            d = d + damping * f.rough_L * f.weights.sum() * f.distinct.shares
        y, u = x.copy(), np.zeros(w) if r is None else A.transposed_times(r)
        if self._by_gram:
            gram = A.gram(d) if damping or r is not None else self.gram(d, x, g - terms[0] * x)
            H = (gram if r is None else gram - np.outer(u, u)).ravel()
            diagonal = _less_squares(gram.diagonal(), u)
            spare = 2.0 * self._rest + (0 if f.composite else w**3 / 6)  # for one factorisation
            moves = descend(
                None, H, u, diagonal, g, terms, x, tolerance / 100, spare, y, np.zeros(w)
            )
            f.count("matvecs_B", -(-moves // w))  # w columns of the matrix make one product.
            moved = A.times(y - x)
        else:
            diagonal, state = _less_squares(A.gram_diagonal(d), u), np.zeros(d.size + 1)
            descend(A.columns, np.array(d), u, diagonal, g, terms, x, tolerance, 0.0, y, state)
            moved = state[:-1]
        return y, moved, g.dot(y - x) + terms[1].dot(np.abs(y) - np.abs(x))


class ModelOfClasses:
    """The same with several classes, from the whole dense Hessian."""

    def __init__(self, f: Objective, wanted: Indices, before: object) -> None:
        if f.n > LARGEST_HESSIAN:
            raise Unsupported(
                f"With several classes, prox-newton takes at most {LARGEST_HESSIAN:,} unknowns."
            )
        self._f, self.columns = f, wanted

    def serves(self, wanted: Indices) -> bool:
        """It keeps nothing."""
        return False

    def minimise(
        self, point: Point, g: Array, damping: float, tolerance: float
    ) -> tuple[Array, Array, float]:
        """As that of `LocalModel`."""
        f, W, w = self._f, self.columns, self.columns.size
        x, g, terms = point.x[W], g[W], np.ascontiguousarray(f.per_coordinate[:, W])
        shift = (damping and damping * f.rough_L * f.B.diagonal()) - f.per_coordinate[0]
        H, y, none = f.hessian(point).shifted(shift).dense()[np.ix_(W, W)], x.copy(), np.zeros(w)
        diagonal, spare = _less_squares(H.diagonal(), none), f.distinct.gram_work * f.classes**2
        moves = descend(
            None, H.ravel(), none, diagonal, g, terms, x, tolerance / 100, spare, y, np.zeros(w)
        )
        f.count("matvecs_B", -(-moves // w))
        moved = f.distinct.scores(f.lift(np.bincount(W, y - x, f.n).astype(np.float64)))
        return y, moved, g.dot(y - x) + terms[1].dot(np.abs(y) - np.abs(x))


def _less_squares(diagonal: Array, u: Array) -> Array:
    """diagonal - u², kept positive where that cancels or a column is empty."""
    return np.maximum(diagonal - u * u, EPS * diagonal) + 1e-290
