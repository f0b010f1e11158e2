"""Proximal Newton steps on a working set, for l1 and a box. A method and the search for F* use it.

The model and its coordinate descent are newGLMNET's (Yuan, Ho and Lin, 2012). The working sets
follow Blitz (Johnson and Guestrin, 2015), and the extrapolation follows celer (Massias, Gramfort
and Salmon, 2018) and skglm (Bertrand et al., 2022).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import EPS, Array, Indices
from polybench.support.errors import Stalled

# Reading a config imports this file, so SciPy and the kernels are imported where they are used.
if TYPE_CHECKING:
    from polybench.linalg.kernels.products.by_rows import ByRows
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective

_FIRST_SIZE = 128
_SWEEPS = 30  # what a model takes, roughly; the Gram matrix must cost less than these
_NONE = np.zeros(0)


class _Part:
    """The data in some columns, on the merged rows. Its products cost the columns' share."""

    def __init__(self, f: Objective, columns: Indices) -> None:
        from scipy import sparse

        from polybench.linalg.kernels.products.by_rows import ByRows
        from polybench.linalg.kernels.sweeps.model_descent import extract

        self.f, self.columns, design = f, columns, f.design
        self._sizes, self._m = design.raw.column_sizes[columns], design.rows.size
        self._entries = int(self._sizes.sum())
        numbers = np.full(design.n, -1, np.int32)
        numbers[columns] = np.arange(columns.size)
        indices, data = np.empty(self._entries + 1, np.int32), np.empty(self._entries + 1)
        starts = np.zeros(self._m + 1, np.int64)
        size = extract(*f.A.by_rows.arrays, design.rows, columns, numbers, starts, indices, data)
        f.meter.add_entries(self._entries, 0)
        starts = starts.astype(np.int32) if size < 2**31 else starts
        self._X = sparse.csr_array((data[:size], indices[:size], starts), (self._m, columns.size))
        self._by_rows, self._all = ByRows(self._X), np.arange(self._m)
        # These are in multiplications. BLAS does some twelve in the time of a scattered one.
        scattered, dense = (
            np.square(np.diff(starts), dtype=float).sum() / 2,
            self._m * columns.size**2 / 12,
        )
        self._as_dense = dense < scattered and self._m * columns.size < 4 * size
        price = (dense if self._as_dense else scattered) + _SWEEPS * columns.size**2 / 8
        self._by_gram = price < max(2 * _SWEEPS * size, 1e6)
        self._gram: Array | None = None

    @cached_property
    def _dense(self) -> Array:
        return self._X.toarray()

    @cached_property
    def _by_columns(self) -> ByRows:
        return self._by_rows.transposed(self._all)

    def _with_row(self, u: Array, d: Array) -> tuple[ByRows, Array]:
        """The columns and weights of the data with a further row u, whose weight is -1."""
        from scipy import sparse

        X = sparse.vstack([self._X, sparse.csr_array(u[None])], format="csr")
        return type(self._by_rows)(X).transposed(np.arange(self._m + 1)), np.append(d, -1.0)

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
        from polybench.linalg.kernels.sweeps.model_descent import descend

        meter, w = self.f.meter, self.columns.size
        y, uses = x.copy(), np.zeros((2, w), np.int64)
        u = np.zeros(w)
        if r is not None:
            self._by_rows.add_transposed(self._all, r, u)
            meter.add_entries(0, self._entries)
        if not self._by_gram:
            diagonal = _less_squares(self._by_rows.gram_diagonal(self._all, d), u)
            columns, d = (self._by_columns, d) if r is None else self._with_row(u, d)
            moved = np.zeros(d.size)
            descend(*columns.arrays, d, diagonal, g, terms, x, tolerance, 100, y, moved, uses)
            meter.add_entries(uses[0] @ self._sizes, uses[1] @ self._sizes + self._entries)
            return y, moved[: self._m]
        if self._gram is None or not same:
            scaled = self._dense * np.sqrt(d)[:, None] if self._as_dense else None
            self._gram = self._by_rows.gram(self._all, d) if scaled is None else scaled.T @ scaled
            meter.add_entries(0, w * self._entries)
        gram = self._gram if r is None else self._gram - np.outer(u, u)
        as_rows = np.arange(0, w * w + 1, w), np.zeros(0, np.int32), gram.ravel()
        diagonal = _less_squares(self._gram.diagonal(), u)
        descend(*as_rows, _NONE, diagonal, g, terms, x, tolerance / 100, 200, y, np.zeros(w), uses)
        meter.B += -(-int(uses[0].sum()) // w)  # w columns of the stored matrix make one product.
        meter.add_entries(self._entries, 0)
        return y, self._by_rows.times(self._all, y - x)


def _less_squares(diagonal: Array, u: Array) -> Array:
    """diagonal - u², kept positive where that cancels or a column is empty."""
    return np.maximum(diagonal - u * u, EPS * diagonal) + 1e-290


def proximal_newton(f: Objective) -> Iterator[tuple[Point, float]]:
    """Yield each iterate with its step. It reads the data as it was given, and not packed."""
    from polybench.linalg.point import Point

    entries, rows, n = f.A.by_rows, f.design.rows, f.n
    terms = np.array([f.posed.l2_each, *f.posed.sides])
    l1, lower, upper = terms[1:]
    x, part, damping = f.origin(), None, 0.0
    f.meter.A += bool(x.any())
    point = Point(np.append(x, entries.times(rows, x) if x.any() else np.zeros(rows.size)), n)
    while True:
        x, value = point.x, f.value(point) + f.psi(point.x)
        assert point.slopes is not None  # The value has left them there.
        entries.add_transposed(rows, point.slopes, g := terms[0] * x)
        f.meter.At += 1
        wanted, complete = _working_set(x, g, l1, lower, upper)
        if not wanted.size:
            raise Stalled("No coordinate can lower the objective.")
        reusable = part is not None and (part.columns.size < 2 * wanted.size or f.quadratic)
        if not (part and reusable and np.isin(wanted, part.columns, kind="table").all()):
            part = _Part(f, wanted)
        W, (second, r) = part.columns, f.loss.hessian(point.z, f.targets)
        own, tolerance = np.ascontiguousarray(terms[:, W]), 1e-3 if complete else 3e-2
        while True:
            d = second + damping * f.posed.scale * f.design.counts if damping else second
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
        both = np.append(point.x, point.z + t * moved)
        both[W] = y if t == 1 else both[W] + t * (y - both[W])
        trial = type(point)(both, f.n)
        if f.value(trial) + f.psi(trial.x) <= value + 1e-2 * t * promised + 4 * EPS * abs(value):
            return trial, float(t)
    return None
