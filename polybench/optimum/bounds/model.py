"""Bounds for the problems on which the careful solver cannot work, where they have no l2."""

from math import inf

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.optimum.bounds.tangent import without_intercept
from polybench.optimum.near_singular import faint_directions
from polybench.problems.objective import Objective

_WIDEST = 1000  # for the eigenvalues of a dense Hessian
_TINY = 1e-11  # The quadratic model is trusted only for a relative gap below this.
# Of a Hessian with ones on its diagonal, smaller eigenvalues than these may be noise.
_NOISE, _NOISE_OF_DIFFERENCES = 1e-13, 1e-8
_FLAT = 1e-13  # Rounding alone can leave this much slope along their eigenvectors.
_OUTLIER = 1e7  # times the typical entry of its column


def growth_gap(f: Objective, point: Point) -> float:
    """A bound on F(x) - F* for a ψ that grows in every direction, or has a bounded domain.

    The data term lies above any mixture of its tangent and its floor. If that mixture plus ψ has a
    minimiser, ever longer prox steps come to rest there, and its value is at most F*.
    """
    x, (g, remainder) = point.x, without_intercept(f, point)
    above = inf if f.problem.regulariser else f.value(point) - f.loss.floor
    least = above + f.psi(x) - _least(f, x, 0 * g)
    for share in (0.0, *10.0 ** np.arange(-14, 0)) if above < inf else (0.0,):
        slope = (1 - share) * g
        at_x = float(slope.dot(x)) + f.psi(x) + (share and share * above)
        rounding = 4 * EPS * (np.abs(g).dot(np.abs(x)) + abs(f.psi(x)))
        least = min(least, max(at_x - _least(f, x, slope), 0.0) + rounding + remainder)
    return float(least)


def _steps(f: Objective, most: int, stride: int) -> Array:
    """Prox steps from a safe one up to 10 to the power `most` times that."""
    return 10.0 ** np.arange(0, most + 1, stride) / (f.posed.scale * f.B.diagonal().sum() or 1.0)


def _least(f: Objective, x: Array, slope: Array) -> float:
    """The least value of ⟨slope, ·⟩ + ψ, or -inf if it is still falling at the longest steps."""
    values = []
    for step in _steps(f, 100, 5):
        try:
            y = f.psi.prox(x - step * slope, step)
            values.append(float(slope.dot(y)) + f.psi(y))
        except Exception:  # A plugin's prox need not cope with such sizes.
            return -inf
    lowest = min(values)
    at_rest = all(abs(value - lowest) <= 1e-13 * abs(lowest) for value in values[-2:])
    return lowest if at_rest else -inf


def model_gap(f: Objective, point: Point, first: float) -> float:
    """F(x) - F* where it is tiny, from a tangent of ψ and the quadratic model of f.

    The model says nothing along a direction whose curvature is lost in noise. There is a bound
    only if f is flat there to rounding, and if the data has no nearly dependent columns, along
    which f could fall unseen.
    """
    if f.n > _WIDEST or _has_outliers(f):
        return inf
    x, g, H = point.x, f.kept_gradient(point), f.hessian(point).dense()
    # With these sizes the bound does not depend on the features' units. A loss whose curvature has
    # vanished still has rounding errors of the size that it could have.
    most = f.posed.scale * f.B.diagonal() if f.problem.offers("loss") else 0.0
    sizes = np.sqrt(np.maximum(H.diagonal(), most))
    sizes[sizes == 0] = 1.0
    values, vectors = np.linalg.eigh(H / np.outer(sizes, sizes))
    exact = f.problem.offers("loss", "no-regulariser")
    clear = values > (_NOISE if exact else _NOISE_OF_DIFFERENCES) * max(values[-1], 1.0)
    if not clear.all() and faint_directions(f.design).size:
        return inf
    size, least = max(abs(f.posed.F(point)), abs(first)), inf
    for step in _steps(f, 32, 1):
        y = f.psi.prox(x - step * g, step)
        slope = (x - y) / step  # of the tangent plus ψ, at y
        lost = EPS * (np.abs(x) + np.abs(y)) / step  # what rounding can hide of it
        along = np.abs(vectors.T @ (slope / sizes)) + np.linalg.norm(lost / sizes)
        if (along[~clear] <= _FLAT * np.sqrt(size)).all():
            fall = (g - slope).dot(x - y) + f.psi(x) - f.psi(y)
            drift = along[~clear].dot(np.abs(vectors.T @ (x * sizes))[~clear])
            least = min(least, abs(fall) + 2 * (along[clear] ** 2 / values[clear]).sum() + drift)
    return float(least) if least <= _TINY * (abs(f.posed.F(point)) + 1e-9 * size) else inf


def _has_outliers(f: Objective) -> bool:
    """Whether an entry is so large that the curvature of its row, which may end, hides the rest."""
    X = abs(f.design.raw.X).tocsc()
    X.eliminate_zeros()
    columns = (column for column in np.split(X.data, X.indptr[1:-1]) if column.size)
    return any(column.max() > _OUTLIER * np.median(column) for column in columns)
