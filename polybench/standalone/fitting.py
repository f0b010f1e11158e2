"""One solve for an estimator: no F*, no log and no file. It stops on its own duality gap."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numba import float64, int32, int64, void
from scipy import sparse

from polybench.linalg.arrays import EPS, Array, Indices
from polybench.linalg.curvature import LARGEST_STORED, stores_by_default
from polybench.linalg.design import Design
from polybench.linalg.kernels.jit import compiled, writes
from polybench.linalg.kernels.products.by_rows import CSR
from polybench.linalg.point import Point
from polybench.methods.base import Method
from polybench.preconditioners.base import Preconditioner, build_for
from polybench.problems.context import Context
from polybench.problems.objective import Objective
from polybench.problems.posed import pose
from polybench.problems.problem import Problem
from polybench.problems.tally import Tally
from polybench.standalone.gap import duality_gap, has_gap
from polybench.support.errors import Stalled
from polybench.support.options import declared


class Solver(NamedTuple):
    """How to solve, and when to stop."""

    method: Method
    preconditioner: Preconditioner
    tol: float
    max_iter: int
    seed: int


class Fitted(NamedTuple):
    """The coefficients have a row for each column of unknowns."""

    coef: Array
    intercept: Array
    iterations: int
    gap: float  # NaN where the problem has none
    shortfall: str  # why it has not converged, or nothing
    notes: str


def fit(
    X: Any, y: Array, weights: Array | None, free: bool, problem: Problem, solver: Solver
) -> Fitted:
    """X is a contiguous array of doubles, or canonical CSR. It is not changed."""
    X, centre, unit = _with_intercept(X, weights) if free else (X, np.zeros(X.shape[1]), 0.0)
    posed = pose(Design(X, y, weights, free, packed=False), problem, stores_by_default(*X.shape))
    method = solver.method
    tally = Tally(method.name, declared(method, "counts"), declared(method, "logs"))
    f = Objective.of(posed, Context(posed.meter(), solver.seed, None, None, solver.max_iter, tally))
    with np.errstate(all="ignore"):
        judge = _Judge(f, solver)
        with suppress(_Ended):
            try:
                method.prepare()
                method.solve(f, build_for(solver.preconditioner, f.B, solver.seed), judge.report)
            except Stalled as stalled:
                judge.cause = str(stalled)
        shortfall = judge.finish()
        x = judge.point.x.reshape(-1, f.classes)
        x = (x if f.l2 or f.psi else _shortest(f, x)).T
    coef = np.array(x[:, : centre.size])
    intercept = unit * x[:, -1] - coef @ centre if free else np.zeros(f.classes)
    return Fitted(coef, intercept, judge.k, judge.gap, shortfall, " ".join(f.context.notes))


def _shortest(f: Objective, x: Array) -> Array:
    """Without l2 and l1 many coefficients may fit equally well. This gives the shortest of them."""
    x = x - x.mean(axis=1, keepdims=True) if f.classes > 1 else x
    if len(x) > LARGEST_STORED:
        return x
    gram, held = f.distinct.gram(f.distinct.shares), len(x) - bool(f.free)
    lengths = np.sqrt(gram.diagonal()) + (gram.diagonal() == 0)
    values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
    null = vectors[:, values <= 16 * EPS * values[-1]] / lengths[:, None]
    shorter = x - null @ np.linalg.lstsq(null[:held], x[:held])[0]
    # Columns that are only nearly dependent must keep their coefficients.
    rise = f.value(shorter.ravel()) - f.value(x.ravel())
    return shorter if rise <= 1e-12 * f.value(f.start()) else x


class _Ended(BaseException):
    """Ends the method's loop from within."""


class _Judge:
    """Is told each iterate.

    The gap at a point costs only the gradient that the method needs next. At a plain array it costs
    two passes, so it is taken only when the length of the steps suggests that it may be enough.
    """

    def __init__(self, f: Objective, solver: Solver) -> None:
        self.f, self.solver, self.k, self.gap = f, solver, 0, np.nan
        self.point, self.cause = f.start(), "The method stopped by itself."
        self._by_gap, self._x, self._judged = has_gap(f), self.point.x, 0
        first = f.value(self.point) if self._by_gap else self._steepness(self.point)
        self._enough, self._left, self._gap_per_step = solver.tol * first, np.inf, f.l2 / 2

    def _steepness(self, point: Point) -> float:
        least = self.f.psi.least_subgradient(point.x, self.f.kept_gradient(point))
        return float(np.abs(least).max())

    def is_done(self, point: Point, enough: float | None = None) -> bool:
        """Take the gap or the gradient at this iterate."""
        self.point, self._judged = point, self.k
        if self._by_gap:
            self._left = self.gap = duality_gap(self.f, point, enough or self._enough)
        else:
            self._left = self._steepness(point)
        return self._left <= self._enough

    def report(self, x: Point | Array, M: Any = None, restart: Any = None) -> None:
        """As `Report`."""
        self.k = restart[0] if restart else self.k + 1
        if isinstance(x, Point):
            done = self.is_done(x)
        else:
            x, before = np.array(x, np.float64), self._x
            self._x, step, done = x, float((x - before).dot(x - before)), False
            if not self._gap_per_step * step > self._enough or self.k >= max(2 * self._judged, 32):
                done = self.is_done(self.f.lift(x))
                self._gap_per_step = self._left / step if step else 0.0
        if np.isnan(self._left):
            self.cause = f"It diverged at iteration {self.k}."
        elif self.k >= self.solver.max_iter:
            self.cause = f"It reached max_iter={self.solver.max_iter}."
        elif not done:
            return
        raise _Ended

    def finish(self) -> str:
        """Settle the last iterate and its gap, and say how that falls short."""
        if self._judged < self.k:
            self.is_done(self.f.lift(self._x))
        if self._left <= self._enough or self.is_done(self.point, np.inf):
            return ""
        if _Judge(self.f, self.solver).is_done(start := self.f.start()):  # There was nothing to do.
            self.k = 0
            self.is_done(start)
            return ""
        what = "duality gap" if self._by_gap else "gradient"
        return f"{self.cause} Its {what} is {self._left:.3g}, and tol asks for {self._enough:.3g}."


def _with_intercept(X: Any, weights: Array | None) -> tuple[Any, Array, float]:
    """X with a constant last column, what was taken off its other columns, and that constant.

    An array is copied anyway, so it is centred too, and gets a constant of the data's own size.
    That changes only the units of the intercept, and keeps the problem well conditioned.
    """
    m, n = X.shape
    if isinstance(X, np.ndarray):
        shares = np.full(m, 1 / m) if weights is None else weights / weights.sum()
        wider, centre = np.empty_like(X, shape=(m, n + 1)), shares.dot(X)
        one = X[shares.argmax()]  # A constant column must become 0, and not rounding errors.
        centre = np.where(np.abs(centre - one) <= 1e-11 * np.abs(one), one, centre)
        np.subtract(X, centre, wider[:, :n])
        wider[:, n], entries = 0.0, wider.ravel("K")
        wider[:, n] = unit = float(entries.dot(entries) / m / min(m, n)) ** 0.5 or 1.0
        return wider, centre, unit
    starts = X.indptr.astype(np.int64)
    indices, data = np.empty(X.nnz + m, np.int32), np.empty(X.nnz + m)
    given = np.ascontiguousarray(X.indices, np.int32), np.ascontiguousarray(X.data)
    _append_ones(starts, *given, n, indices, data)
    starts = (starts + np.arange(m + 1)).astype(np.int32 if data.size < 2**31 else np.int64)
    return sparse.csr_array((data, indices, starts), (m, n + 1)), np.zeros(n), 1.0


@compiled(void(*CSR, int64, writes(int32), writes(float64)))
def _append_ones(
    indptr: Indices, indices: Indices, data: Array, n: int, columns: Indices, values: Array
) -> None:
    for i in range(indptr.size - 1):
        for p in range(indptr[i], indptr[i + 1]):
            columns[p + i], values[p + i] = indices[p], data[p]
        columns[indptr[i + 1] + i], values[indptr[i + 1] + i] = n, 1.0
