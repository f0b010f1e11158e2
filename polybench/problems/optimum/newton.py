"""A damped, projected Newton method. It finds F*, and shares no step with the methods measured."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.sparse.linalg import LinearOperator, cg

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.problems.objective import Objective

_LARGEST_DENSE = 2500
_LEAST_DAMPING = 1e-30


class _Hessian:
    """∇²f at a point plus a damping diagonal: dense for few features, and by products otherwise."""

    def __init__(self, f: Objective, point: Point) -> None:
        self.f, layout = f, f.design._layout
        self.d, r = f.loss.hessian(point.z, f.targets)
        self.r = np.zeros(f.n) if r is None else layout.transposed_times(r)
        self.dense: Array | None = None
        if f.n <= min(_LARGEST_DENSE, 20 * f.design.m):
            self.dense = layout.gram(self.d) - np.outer(self.r, self.r)
            self.diagonal = np.maximum(np.diag(self.dense), 0.0)
        else:
            self.diagonal = f.design._gram_diagonal(self.d)

    def times(self, v: Array, damping: Array) -> Array:
        if self.dense is not None:
            return self.dense @ v + (self.f.l2 + damping) * v
        data = self.f.A.transposed_times(self.d * self.f.design._times(v))
        return data - self.r * self.r.dot(v) + (self.f.l2 + damping) * v

    def solve(self, b: Array, free: NDArray[np.bool], damping: Array) -> Array:
        """The solution in the `free` coordinates, with zeros in the others."""
        solution = np.zeros(b.size)
        # The relative part keeps the matrix definite where the data is singular.
        extra = damping + 1e-14 * self.diagonal
        if self.dense is not None:
            H = self.dense[np.ix_(free, free)] + np.diag((self.f.l2 + extra)[free])
            solution[free] = cho_solve(cho_factor(H, check_finite=False), b[free])
            return solution

        def product(v: Array) -> Array:
            solution[free] = v
            return self.times(solution, extra)[free]

        # A full Jacobi scaling would scatter the many eigenvalues that sit near l2.
        scale = (0.01 * self.diagonal + self.f.l2 + extra)[free]
        H, M = (
            LinearOperator((scale.size,) * 2, matvec, dtype=np.float64)
            for matvec in (product, lambda v: v / scale)
        )
        solution[free] = cg(H, b[free], rtol=0.1, maxiter=500, M=M)[0]
        return solution


def newton(f: Objective) -> Iterator[tuple[Point, float]]:
    """Yield ever better points, each with the decrease that its step's model promised.

    The damping is a multiple of the diagonal of L B. Much of it gives a safe proximal gradient
    step, and it falls away as steps succeed.
    """
    scale = f.L * f.B.diagonal()
    scale[scale == 0] = 1.0
    point, damping = f.start(), 1e-3
    value = f._observed(point)
    while True:
        g, H = f.gradient(point), _Hessian(f, point)
        while True:
            try:
                step, slope = _step(f, H, point.x, g, damping * scale)
            except LinAlgError:
                damping = max(10 * damping, 1e-16)
                continue
            if found := _backtrack(f, point.x, step, value, slope):
                break
            damping = max(100 * damping, 1e-12)
            if damping > 1e12:
                return
        point, value, t = found
        damping = max(damping / 10, _LEAST_DAMPING) if t == 1 else damping / t
        yield point, -slope


def _step(f: Objective, H: _Hessian, x: Array, g: Array, damping: Array) -> tuple[Array, float]:
    """A Newton step within a face on which ψ is linear, and the slope of F along it."""
    psi = f.psi
    lower, upper = np.full(f.n, psi.lower), np.full(f.n, psi.upper)
    if psi.l1:
        sign = np.where(x != 0, np.sign(x), -np.sign(g) * (np.abs(g) > psi.l1))
        g = np.where(sign != 0, g + psi.l1 * sign, 0.0)
        lower = np.where(sign >= 0, max(psi.lower, 0.0), lower)
        upper = np.where(sign <= 0, min(psi.upper, 0.0), upper)
    free = ~(((x <= lower) & (g >= 0)) | ((x >= upper) & (g <= 0)))
    step = np.zeros(f.n)
    for _ in range(30):  # pin whatever leaves the face to its edge, and solve for the rest again
        if not free.any():
            break
        step[free] = 0.0
        step += H.solve(-g - H.times(step, damping), free, damping)
        outside = free & ((x + step < lower) | (x + step > upper))
        if not outside.any():
            break
        step[outside] = (np.clip(x + step, lower, upper) - x)[outside]
        free &= ~outside
    return step, float(g.dot(step))


def _backtrack(
    f: Objective, x: Array, step: Array, value: float, slope: float
) -> tuple[Point, float, float] | None:
    """The first of t = 1, 1/4, … that lowers F enough, or at least does not visibly raise it."""
    noise = 4 * EPS * abs(value)
    if not slope <= noise:
        return None
    for t in 0.25 ** np.arange(6):
        point = f.lift(_onto_edges(f, x + t * step, x))
        new = f._observed(point)
        if new <= value + 1e-4 * t * slope + noise:
            return point, new, t
    return None


def _onto_edges(f: Objective, y: Array, x: Array) -> Array:
    """Undo the rounding that leaves x + (edge - x) just short of the box's edge."""
    for edge in (f.psi.lower, f.psi.upper):
        if np.isfinite(edge):
            y[np.abs(y - edge) <= 2 * EPS * (np.abs(x) + abs(edge))] = edge
    return y
