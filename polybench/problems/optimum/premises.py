"""Numerical checks of what a plugin's loss declares. Certificates and step sizes rest on it.

The loss is followed along lines. On each interval of a line, a convex function's secant lies
between the slopes at the two ends, and those differ by at most the curvature times the length.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.problems.loss import Loss, Targets
from polybench.problems.objective import Objective
from polybench.support.errors import Refused

_REACH = 25.0  # times the labels' size. Beyond it, sound losses are often clipped against overflow.


class _Line(NamedTuple):
    trace: Callable[[Array], tuple[Array, Array]]  # values and slopes at these positions
    grid: Array
    curvature: float
    centre: float
    place: Callable[[float], str]


class _Fault(Exception):
    """What is wrong, as the end of a sentence about the loss."""


def check_loss(loss: Loss, t: Targets, z: Array | None = None) -> None:
    """Raise `Refused`, with the cause, unless the loss is what it says it is.

    It is tried around zero and the labels. With `z`, it is tried out to there, if that is farther.
    """
    size = max(1.0, float(np.abs(t.y).max()))
    reach = _REACH * size if z is None else float(np.abs(z).max())
    if type(loss).__module__.startswith("polybench.") or not _REACH * size <= reach < np.inf:
        return
    by_rows = type(loss).evaluate is Loss.evaluate
    slope, bound = ("`derivative`", "curvature") if by_rows else ("gradient", "smoothness")
    try:
        with np.errstate(all="ignore"):
            _check_form(loss, t, by_rows)
            for line in (_rows if by_rows else _whole)(loss, t, size, reach):
                _check_slopes(line, size, slope)
                _check_curvature(line, size, loss.quadratic, bound)
            if type(loss).second_derivative is not Loss.second_derivative:
                _check_second_derivative(loss, t, size, reach)
            _check_floor(loss, t, size)
    except _Fault as fault:
        raise Refused(f"The loss {loss.name!r} {fault}.") from None


def _check_form(loss: Loss, t: Targets, by_rows: bool) -> None:
    zero = np.zeros(t.y.size)
    own = type(loss).second_derivative is not Loss.second_derivative
    for name in ("phi", "derivative") * by_rows + ("second_derivative",) * own:
        result = np.asarray(getattr(loss, name)(zero.copy(), t.y))
        if result.shape != zero.shape and (result.ndim or name != "second_derivative"):
            raise _Fault(f"must give one number for each example from `{name}`")
        if result.dtype in (np.float16, np.float32):
            raise _Fault(f"must compute `{name}` in double precision")
    value, slopes = loss.evaluate(zero, t)
    if not (np.isfinite(value) and np.isfinite(slopes).all()):
        raise _Fault("has a value or a derivative that is not finite at z = 0")
    if not 0 < loss.smoothness(t.m) < np.inf:
        raise _Fault("must have a positive, finite `curvature`")


def _labels(t: Targets) -> Array:
    labels = np.unique(t.y)
    return labels[np.unique(np.linspace(0, labels.size - 1, 7).astype(int))]


def _grid(centre: float, size: float, reach: float, count: int) -> Array:
    """Even steps, and ever finer ones towards 0 and `centre`. None falls on a round number."""
    near = np.geomspace(1e-7, reach, count)
    even = np.linspace(0, 1, count)[1:]
    steps = 0.987654321 * np.concatenate([near, 4 * even, 4 * size * even, reach * even])
    grid = np.concatenate([steps, -steps, centre + steps, centre - steps])
    return np.unique(grid[np.abs(grid) <= reach])


def _rows(loss: Loss, t: Targets, size: float, reach: float) -> Iterator[_Line]:
    """φ itself, for a few of the labels."""
    for y in map(float, _labels(t)):

        def trace(z: Array, y: float = y) -> tuple[Array, Array]:
            labels = np.full(z.size, y)
            return loss.phi(z.copy(), labels), loss.derivative(z.copy(), labels)

        def place(z: float, y: float = y) -> str:
            return f"at z = {z:.4g}, y = {y:.4g}"

        yield _Line(trace, _grid(y, size, reach, 200), loss.smoothness(t.m) * t.m, y, place)


def _whole(loss: Loss, t: Targets, size: float, reach: float) -> Iterator[_Line]:
    """The whole data term, on lines through zero and through the labels."""
    v = np.resize(np.array([1.0, -1.0]), t.y.size)
    for base, direction in ((0 * v, np.ones(v.size)), (0 * v, v), (t.y, v)):

        def trace(steps: Array, z: Array = base, v: Array = direction) -> tuple[Array, Array]:
            pairs = (loss.evaluate(z + step * v, t) for step in steps)
            values, slopes = np.array([(value, slopes.dot(v)) for value, slopes in pairs]).T
            return values, slopes

        bound = loss.smoothness(t.m) * t.m
        yield _Line(trace, _grid(0, size, reach, 12), bound, 0, lambda _: "along a line in z")


def _check_slopes(line: _Line, size: float, name: str) -> None:
    z = line.grid
    z = np.unique(np.concatenate([z, z + np.gradient(z) / 64]))  # short intervals are more telling
    values, slopes = line.trace(z)
    # Plain formulas cancel, and more so far out, as log(1 - sigmoid(z)) does.
    unit = np.abs(line.trace(line.centre + np.array([-1.0, 1.0]))[0])
    noise = np.where(np.abs(z) < 8 * size, 1e-9, 1e-4) * np.abs(values)
    noise += 1e-9 * unit[np.isfinite(unit)].sum() + 64 * EPS * line.curvature * (z**2 + size**2)
    secants = np.diff(values) / np.diff(z)
    slack = (noise[:-1] + noise[1:]) / np.diff(z) + 1e-6 * np.abs(secants)
    slack[~np.isfinite(secants)] = np.nan  # an overflow shows nothing

    highest = np.fmax.accumulate(secants - slack)
    if (falls := highest - (secants + slack) > 0).any():
        _fail("is not convex: its slope falls", line, z, falls)
    low, high = np.minimum(slopes[:-1], slopes[1:]), np.maximum(slopes[:-1], slopes[1:])
    outside = np.maximum(low - secants, secants - high)
    if (wrong := (outside > slack) & np.isfinite(outside)).any():
        k = int(np.argmax(np.where(wrong, outside / slack, 0)))
        raise _Fault(
            f"has a wrong {name}: it is {slopes[k]:.6g} {line.place(z[k])}, "
            f"where the values have the slope {secants[k]:.6g}"
        )


def _fail(text: str, line: _Line, z: Array, where: NDArray[np.bool]) -> NoReturn:
    places = z[:-1][where]
    raise _Fault(f"{text} {line.place(places[np.argmin(np.abs(places - line.centre))])}")


def _check_curvature(line: _Line, size: float, quadratic: bool, name: str) -> None:
    z, bound, most, at = line.grid, line.curvature, 0.0, 0.0
    for _ in range(6):  # close in on the steepest interval
        slopes = line.trace(z)[1]
        noise = 256 * EPS * (np.abs(slopes) + bound * (size + np.abs(z)))
        rates, slack = np.diff(slopes) / np.diff(z), noise[1:] / np.diff(z) + 1e-6 * bound
        if quadratic and (flatter := rates + slack < bound).any():
            _fail("is marked `quadratic`, but φ'' is below `curvature`", line, z, flatter)
        sure = np.where(np.isfinite(rates - slack), rates - slack, 0.0)
        k = int(np.argmax(sure))
        if sure[k] > most:
            most, at = sure[k], z[k]
        z = np.linspace(z[max(k - 1, 0)], z[min(k + 2, z.size - 1)], 24)
    if most > bound:
        raise _Fault(
            f"has too small a `{name}`: its second derivative reaches {most + 1e-6 * bound:.6g} "
            f"{line.place(at)}, above the bound of {bound:.6g}"
        )


def _check_second_derivative(loss: Loss, t: Targets, size: float, reach: float) -> None:
    for label in _labels(t):
        z = _grid(label, size, reach, 200)
        z = z[np.abs(z - label) > 1e-9 * abs(label)]
        y = np.full(z.size, label)
        given = np.broadcast_to(loss.second_derivative(z.copy(), y), z.shape)
        found = Loss.second_derivative(loss, z, y)
        k = int(np.argmax(np.nan_to_num(np.abs(given - found), posinf=0.0)))
        if abs(given[k] - found[k]) > 1e-5 * loss.smoothness(1):
            raise _Fault(
                f"has a wrong `second_derivative`: it is {given[k]:.6g} at z = {z[k]:.4g}, "
                f"y = {label:.4g}, where `derivative` has the slope {found[k]:.6g}"
            )


def _check_floor(loss: Loss, t: Targets, size: float) -> None:
    if loss.floor == -np.inf:
        return
    lower, upper = np.full(t.y.size, -_REACH * size), np.full(t.y.size, _REACH * size)
    for _ in range(30):  # towards the least loss of each row
        z = (lower + upper) / 2
        value, slopes = loss.evaluate(z, t)
        if -np.inf < value < loss.floor - 1e-12 * (abs(loss.floor) + loss.smoothness(1) * size**2):
            raise _Fault(f"falls to {value:.6g}, below its `floor` of {loss.floor:g}")
        rising = np.where(np.isfinite(slopes), slopes > 0, z > t.y)
        lower, upper = np.where(rising, lower, z), np.where(rising, z, upper)


def check_matrix(f: Objective, x: Point) -> None:
    """Raise `Refused` unless ∇²f(x) ⪯ L B."""
    bound = f.L * f.B.matrix()
    if (excess := -np.linalg.eigvalsh(bound - f.hessian(x).dense())[0]) > 1e-7 * bound.trace():
        raise Refused(
            f"The `curvature_matrix` of the loss {f.loss.name!r} does not bound the Hessian of "
            f"the data term, which exceeds it by {excess:.3g} in some direction."
        )
