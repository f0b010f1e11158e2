"""The duality gap at which a fit stops. It is a proved bound on F(x) - F*, and needs no F*.

Any slopes θ that the loss can have give a plane below the data term, with the gradient Aᵀθ. The gap
is how far that plane lies below the data term at x, plus how far it can fall together with l2 and
l1. With l1 alone, θ is scaled down until that fall is finite. With a free intercept, θ is first
made to sum to 0.
"""

import numpy as np
from numba import float64, int64, types

from polybench.linalg.arrays import Array
from polybench.linalg.kernels.jit import compiled, reads
from polybench.linalg.point import Point
from polybench.problems.losses.logistic import Logistic
from polybench.problems.objective import Objective


def has_gap(f: Objective) -> bool:
    """Whether the problem has a gap that goes to 0."""
    return bool(f.l2 or f.psi) and f.loss.floor == 0 and f.offers("convex", "rows")


def duality_gap(f: Objective, point: Point, enough: float) -> float:
    """The gap at `point`. One that is clearly above `enough` may be only an estimate."""
    if not f.offers("smooth") and f.context.slopes is not None:
        return _at_kinks(f, point, f.targets.w * f.context.slopes[:, 0])
    g = f.kept_gradient(point)
    gap = _of_plane(f, point, g, f.l2, 0.0, enough)
    if not f.free or gap > enough:
        return gap
    slopes, lost = _balanced(f, f.distinct.slopes(point))
    return _of_plane(f, point, f.A.transposed_times(slopes), 0.0, lost, enough)


def _of_plane(f: Objective, point: Point, g: Array, l2: float, lost: float, enough: float) -> float:
    """g is Aᵀθ + l2·x, where θ is the slopes at x with at most the share `lost` taken off each."""
    fall, scale, scaled_fall = _falls(point.x, g, l2, f.l2, f.psi.l1, f.n - f.free)
    gap = fall + _below(f, point, lost, enough) if f.l2 else np.inf
    if f.psi.l1 and scaled_fall < gap:
        gap = min(gap, scaled_fall + _below(f, point, 1 - scale * (1 - lost), enough - scaled_fall))
    return gap


def _below(f: Objective, point: Point, lost: float, enough: float) -> float:
    """At most how far below the data term the plane lies, if the slopes lose that share.

    The conjugate of a loss is convex and at most 0 at 0, which gives the first bound. The squared
    and the logistic loss have bounds of second order.
    """
    if not lost:
        return 0.0
    if f.classes > 1:  # The new probabilities are a mix of the old ones with any others.
        z = point.z.reshape(-1, f.classes)
        return lost * float(f.targets.w.dot(np.ptp(z, axis=1)) + np.log(f.classes))
    first = lost * f.value(point)
    if f.loss.quadratic:
        return lost * first
    if type(f.loss) is Logistic and lost * first < enough < first:
        odds = np.exp(np.minimum(-f.targets.y * point.z, 700))
        return min(first, lost**2 * float(f.targets.w.dot(odds)))
    return first


def _balanced(f: Objective, slopes: Array) -> tuple[Array, float]:
    """Slopes near these that sum to 0, with the largest share that one of them has lost."""
    if f.classes == 1:
        total = slopes.sum()
        heavier = slopes * total > 0
        lost = min(float(total / slopes.dot(heavier)), 1.0) if total else 0.0
        return slopes - lost * heavier * slopes, lost
    S, (y, w, _) = slopes.reshape(-1, f.classes), f.targets
    wanted, excess = np.bincount(y.astype(np.intp), w, f.classes), S.sum(axis=0)
    lost = float(np.max(excess / np.maximum(wanted + excess, 1e-300), initial=0.0))
    S = (1 - lost) * S + np.outer(w, lost * wanted - (1 - lost) * excess)
    S[np.arange(y.size), y.astype(np.intp)] -= lost * w
    return S.ravel(), lost


def _at_kinks(f: Objective, point: Point, slopes: Array) -> float:
    """From a dual method's slopes. It leaves out empty rows, whose slopes are known."""
    slopes = np.where(f.distinct.squared_norms() > 0, slopes, f.distinct.slopes(point))
    slopes, below = f.loss.tangent(
        point.z, f.targets, _balanced(f, slopes)[0] if f.free else slopes
    )
    g = f.A.transposed_times(slopes)
    return below + _falls(point.x, g, 0.0, f.l2, f.psi.l1, f.n - f.free)[0]


@compiled(
    types.UniTuple(float64, 3)(reads(float64), reads(float64), *[float64] * 3, int64), reorder=True
)
def _falls(
    x: Array, g: Array, within: float, l2: float, l1: float, held: int
) -> tuple[float, float, float]:
    """For the gradient u = g - `within`·x on the `held` coordinates: the plane's fall where l2 > 0,
    the scale that keeps u within l1, and the fall after scaling."""
    fall = terms = inner = largest = 0.0
    for j in range(held):
        u = g[j] - within * x[j]
        kept = min(max(u, -l1), l1)
        fall += (u - kept + l2 * x[j]) ** 2
        terms += l1 * abs(x[j]) + kept * x[j]
        inner += u * x[j]
        largest = max(largest, abs(u))
    scale, plain = l1 / largest if largest > l1 else 1.0, 0.0
    for j in range(held):
        plain += l1 * abs(x[j]) + 0.5 * l2 * x[j] ** 2
    return fall / (2 * l2) + max(terms, 0.0), scale, max(plain + scale * inner, 0.0)
