"""A damped Newton method for every smooth convex problem. It is none of those benchmarked."""

from collections.abc import Iterator

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.optimum.systems import Matrix, System
from polybench.problems.objective import Objective
from polybench.problems.terms.base import Sum

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e-30, 1e12
_MOST_FACES = 30
_POWER_STEPS, _MOST_INNER_STEPS = 30, 30_000
_WIDEST = 1000  # The inner steps multiply by a dense Hessian up to so many unknowns.


def newton(f: Objective, start: Array | None = None) -> Iterator[tuple[Point, float]]:
    """Yield ever better points, each with the decrease that its step's model promised.

    The damping is a multiple of the diagonal of L B. Much of it gives a safe proximal gradient
    step, and it falls away as steps succeed.
    """
    scale = f.posed.scale * f.B.diagonal()
    scale[scale == 0] = 1.0
    point, damping = f.start() if start is None else f.lift(start), _FIRST_DAMPING
    value = f.posed.F(point)
    while True:
        x, g = point.x, f.kept_gradient(point)
        d, r, diagonal, products = Sum(f.terms).hessian(point)
        H = Matrix(f, d, r, products)
        while True:
            e = diagonal + damping * scale
            if f.problem.psi is None:
                step, slope = _on_a_face(f, H, e, x, g)
            else:
                step = _by_prox_steps(f, H, e, x, g) - x
                slope = float(g.dot(step)) + f.psi(x + step) - f.psi(x)
            if found := _backtrack(f, x, step, value, slope):
                break
            if (damping := max(100 * damping, 1 / _MOST_DAMPING)) > _MOST_DAMPING:
                return
        point, value, t = found
        damping = max(damping / 10, _LEAST_DAMPING) if t == 1 else damping / t
        yield point, -slope


def _on_a_face(f: Objective, H: Matrix, e: Array, x: Array, g: Array) -> tuple[Array, float]:
    """A Newton step within a face on which l1 and the box are linear, and F's slope along it."""
    l1, lower, upper = f.posed.sides
    if f.problem.terms.l1:
        sign = np.where(x != 0, np.sign(x), -np.sign(g) * (np.abs(g) > l1))
        g = np.where((sign != 0) | (l1 == 0), g + l1 * sign, 0.0)
        lower = np.where((sign >= 0) & (l1 > 0), np.maximum(lower, 0.0), lower)
        upper = np.where((sign <= 0) & (l1 > 0), np.minimum(upper, 0.0), upper)
    free = ~(((x <= lower) & (g >= 0)) | ((x >= upper) & (g <= 0)))
    step = np.zeros(f.n)
    for _ in range(_MOST_FACES):  # Pin whatever leaves the face to its edge, and solve again.
        step[free] = 0.0
        pull = g + H.times(step) if step.any() else g
        step -= System(f, H.d, H.r, e, free, None, H).solve(pull)
        outside = free & ((x + step < lower) | (x + step > upper))
        if not outside.any():
            break
        step[outside] = (np.clip(x + step, lower, upper) - x)[outside]
        free &= ~outside
    return step, float(g.dot(step))


def _by_prox_steps(f: Objective, H: Matrix, e: Array, x: Array, g: Array) -> Array:
    """Near the minimiser of the quadratic model plus any ψ, by FISTA with restarts.

    A separable ψ takes a step for each coordinate, which makes up for the units of the features.
    """
    dense = H.dense + np.diag(e) if f.n <= _WIDEST else None
    times = (lambda v: H.times(v) + e * v) if dense is None else dense.dot
    units = H.sizes + e if f.psi.separable else 1.0
    v = np.random.default_rng(0).standard_normal(f.n)
    for _ in range(_POWER_STEPS):
        v = times(v / np.linalg.norm(v) / np.sqrt(units)) / np.sqrt(units)
    step = 0.8 / float(np.linalg.norm(v)) / units  # The power method falls a little short.
    y, ahead, age, first = x, x, 0, 0.0
    for _ in range(_MOST_INNER_STEPS):
        f.context.checkpoint()
        new = f.psi.prox(ahead - step * (g + times(ahead - x)), step)
        mapping = (ahead - new) * units
        size = float(mapping.dot(ahead - new))
        first = first or size
        age = 0 if mapping.dot(new - y) > 0 else age + 1
        ahead, y = new + age / (age + 3) * (new - y), new
        if not size > max(1e-6 * first, (EPS / 4) ** 2 * float((units * y).dot(y))):
            break
    return y


def _backtrack(
    f: Objective, x: Array, step: Array, value: float, slope: float
) -> tuple[Point, float, float] | None:
    """The first of t = 1, 1/4, … that lowers F enough, or at least does not visibly raise it."""
    noise = 4 * EPS * abs(value)
    if not slope <= noise:
        return None
    for t in 0.25 ** np.arange(6):
        point = f.lift(_onto_edges(f, x + t * step, x))
        if (new := f.posed.F(point)) <= value + 1e-4 * t * slope + noise:
            return point, new, t
    return None


def _onto_edges(f: Objective, y: Array, x: Array) -> Array:
    """Undo the rounding that leaves x + (edge - x) just short of the box's edge."""
    for edge in f.problem.terms.box or ():
        if edge is not None:
            y[np.abs(y - edge) <= 2 * EPS * (np.abs(x) + abs(edge))] = edge
    return y
