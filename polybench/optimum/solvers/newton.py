"""A damped, projected Newton method. It finds F*, and shares no step with the methods measured."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.sparse.linalg import LinearOperator, cg

from polybench.linalg.arrays import EPS, Array, Product
from polybench.linalg.point import Point
from polybench.problems.objective import Objective

_LARGEST_DENSE = 2500
_LEAST_DAMPING = 1e-30


class _Hessian:
    """∇²f at a point plus a damping diagonal: dense for few features, and by products otherwise."""

    def __init__(self, f: Objective, point: Point) -> None:
        self.f, self._l2, layout = f, f.posed.l2_each, f.design.raw.layout
        self.d, r = f.loss.hessian(point.z, f.targets)
        self.r = np.zeros(f.n) if r is None else layout.transposed_times(r)
        self.dense: Array | None = None
        if f.n <= min(_LARGEST_DENSE, 20 * f.design.m):
            self.dense = layout.gram(self.d) - np.outer(self.r, self.r)
            self.diagonal = np.maximum(np.diag(self.dense), 0.0)
        else:
            self.diagonal = f.design.raw.gram_diagonal(self.d)

    def times(self, v: Array, damping: Array) -> Array:
        if self.dense is not None:
            return self.dense @ v + (self._l2 + damping) * v
        data = self.f.A.transposed_times(self.d * self.f.design.raw.times(v))
        return data - self.r * self.r.dot(v) + (self._l2 + damping) * v

    def solve(self, b: Array, free: NDArray[np.bool], damping: Array) -> Array:
        """The solution in the `free` coordinates, with zeros in the others."""
        solution = np.zeros(b.size)
        # The relative part keeps the matrix definite where the data is singular.
        extra = damping + 1e-14 * self.diagonal
        if self.dense is not None:
            H = self.dense[np.ix_(free, free)] + np.diag((self._l2 + extra)[free])
            solution[free] = cho_solve(cho_factor(H, check_finite=False), b[free])
            return solution

        def product(v: Array) -> Array:
            solution[free] = v
            return self.times(solution, extra)[free]

        H, M = (
            LinearOperator((int(free.sum()),) * 2, matvec, dtype=np.float64)
            for matvec in (product, self._preconditioner(extra, free))
        )
        solution[free] = cg(H, b[free], rtol=0.1, maxiter=500, M=M)[0]
        return solution

    def _preconditioner(self, extra: Array, free: NDArray[np.bool]) -> Product:
        # A full Jacobi scaling would scatter the many eigenvalues that sit near l2.
        scale = (0.01 * self.diagonal + self._l2 + extra)[free]
        return lambda v: v / scale


class _AnyHessian(_Hessian):
    """The same for several classes or further terms, from the objective's own Hessian."""

    def __init__(self, f: Objective, point: Point) -> None:
        self.f, self._H, self.dense, self._l2 = f, f.hessian(point), None, np.zeros(1)
        if f.n <= (1000 if f.A.k > 1 else _LARGEST_DENSE):
            self.dense = self._H.dense()
            self.diagonal = np.maximum(np.diag(self.dense), 0.0)
        else:
            self.diagonal = f.posed.scale * f.B.diagonal() if self._H._rest else self._H.diagonal()

    def times(self, v: Array, damping: Array) -> Array:
        return (self._H(v) if self.dense is None else self.dense @ v) + damping * v

    def _preconditioner(self, extra: Array, free: NDArray[np.bool]) -> Product:
        """For several classes and few features: the inverse of the classes' mean block."""
        f, k, n, r = self.f, self.f.A.k, self.f.design.n, self._H._by_row
        added = np.broadcast_to(self._H._l2, f.n) + extra
        if r is None or n > _LARGEST_DENSE:
            scale = (0.01 * self.diagonal + added)[free]
            return lambda v: v / scale
        rows = self._H._d.reshape(r.shape).mean(axis=1) - (r**2).mean(axis=1)
        G = f.design.raw.layout.gram(np.maximum(rows, 0.0))
        G.flat[:: n + 1] += added.reshape(n, k).max(axis=1) + 1e-12 * G.diagonal()
        factor, whole = cho_factor(G, check_finite=False), np.zeros(f.n)

        def solve(v: Array) -> Array:
            whole[free] = v
            return cho_solve(factor, whole.reshape(n, k), check_finite=False).ravel()[free]

        return solve


def _is_plain(f: Objective) -> bool:
    """Whether f is a loss of one column plus l2, which the careful solver needs."""
    return f.problem.offers("loss", "one-column", "no-regulariser")


def newton(f: Objective) -> Iterator[tuple[Point, float]]:
    """Yield ever better points, each with the decrease that its step's model promised.

    The damping is a multiple of the diagonal of L B. Much of it gives a safe proximal gradient
    step, and it falls away as steps succeed.
    """
    scale = f.posed.scale * f.B.diagonal()
    scale[scale == 0] = 1.0
    point, damping = f.start(), 1e-3
    value = f.posed.F(point)
    while True:
        g, H = f.gradient(point), (_Hessian if _is_plain(f) else _AnyHessian)(f, point)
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
    l1, lower, upper = f.posed.sides
    if f.psi.l1:
        sign = np.where(x != 0, np.sign(x), -np.sign(g) * (np.abs(g) > l1))
        g = np.where((sign != 0) | (l1 == 0), g + l1 * sign, 0.0)
        lower = np.where((sign >= 0) & (l1 > 0), np.maximum(lower, 0.0), lower)
        upper = np.where((sign <= 0) & (l1 > 0), np.minimum(upper, 0.0), upper)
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
        new = f.posed.F(point)
        if new <= value + 1e-4 * t * slope + noise:
            return point, new, t
    return None


def _onto_edges(f: Objective, y: Array, x: Array) -> Array:
    """Undo the rounding that leaves x + (edge - x) just short of the box's edge."""
    for edge in (f.psi.lower, f.psi.upper):
        if np.isfinite(edge):
            y[np.abs(y - edge) <= 2 * EPS * (np.abs(x) + abs(edge))] = edge
    return y
