"""F* with several classes, a regulariser or a function, by damped Newton steps."""

from math import inf

from polybench.linalg.arrays import Array
from polybench.optimum.bounds.model import _judged, _newton_gap, _steepness
from polybench.optimum.bounds.tangent import (
    _floor,
    _tangent_slope,
    penalty_gap,
    rounding_error,
)
from polybench.optimum.reference import Optimum
from polybench.optimum.solvers.newton import newton
from polybench.problems.objective import Objective

_MOST_STEPS, _PATIENCE = 300, 6


def general_optimum(f: Objective, polish: bool = False) -> tuple[Optimum, Array]:
    """F* and the best point. With `polish`, the steps go on after F has settled."""
    point = f.start()
    first = value = f.posed.F(point)
    lower, idle = _floor(f), 0
    for steps, (point, _) in enumerate(newton(f)):
        before, value, noise = (value, value - lower), f.posed.F(point), rounding_error(f, point)
        if (
            not (f.l2 or f.composite)
            and f.problem.offers("loss", "no-regulariser")
            and f.loss.vanishes_along(point.z, f.targets)
        ):
            return Optimum(0.0, 0.0, "certified"), point.x
        g, remainder = _tangent_slope(f, point)
        lower = max(lower, value - penalty_gap(f, point.x, g, value) - remainder)
        idle = 0 if value < before[0] - noise / 16 or value - lower < 0.5 * before[1] else idle + 1
        tight = value - lower <= 1e-13 * abs(value) + 1e-28 * abs(first)
        if (
            (tight and not polish)
            or idle >= _PATIENCE
            or steps >= _MOST_STEPS
            or value < -1e12 * (1 + abs(first))
        ):
            break
    gap, proved = max(value - lower, 0.0), True
    if gap > 1e-11 * abs(value) + 1e-14 * abs(first):
        gap, proved = (
            min(
                gap if f.l2 or f.composite else inf,
                _newton_gap(f, point, _steepness(f, point), first),
            ),
            False,
        )
    return _judged(f, point, gap, proved), point.x
