"""A line search for the strong Wolfe conditions that needs no product with the data."""

from __future__ import annotations

from math import inf, isfinite
from typing import TYPE_CHECKING

from polybench.linalg.arrays import EPS
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective

_DECREASE = 1e-4
_MOST_TRIALS = 100


def wolfe(
    f: Objective, x: Point, d: Point, t: float | None, flatness: float
) -> tuple[Point, float]:
    """The point x - t d with enough decrease and a slope at most `flatness` times the first.

    Without a first `t`, the search starts from the step that the bound L B makes safe. It is a
    guarded secant method on the slope along the line, within an interval that holds such a point.
    """
    value, slope = f.value(x), -f.slope(x, d)
    if not slope < 0:
        raise Stalled("The direction no longer descends, to working precision.")
    if t is None:
        t = -slope / (f.rough_L * f.B.energy(d))
    noise = 4 * EPS * abs(value)
    low, low_slope, high, high_slope = 0.0, slope, inf, inf
    for _ in range(_MOST_TRIALS):
        y = x.plus(-t, d)
        decreases = f.value(y) <= value + _DECREASE * t * slope + noise
        new = -f.slope(y, d)
        if decreases and abs(new) <= -flatness * slope:
            return y, t
        if decreases and new < 0:
            low, low_slope = t, new
        else:
            high, high_slope = t, new
        if high == inf:
            t *= min(max(slope / (slope - new), 1.5), 20.0) if new > slope else 20.0
        else:
            usable = isfinite(high_slope) and high_slope > 0
            share = low_slope / (low_slope - high_slope) if usable else 0.5
            t = low + min(max(share, 0.1), 0.9) * (high - low)
    raise Stalled("No step meets the Wolfe conditions, to working precision.")
