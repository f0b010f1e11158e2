"""A loss is what it declares."""

from collections.abc import Iterator

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.checks.lines import (
    REACH,
    Fault,
    Line,
    check_curvature,
    check_slopes,
    grid_around,
)
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.needs import is_convex, is_smooth
from polybench.support.errors import Refused

_SAMPLE = 64  # A built-in formula is the same for every number of rows, so this many will do.


def check_loss(loss: Loss, t: Targets, z: Array | None = None) -> None:
    """Raise `Refused`, with the cause, unless the loss is what it says it is.

    It is tried around zero and the labels. With `z`, it is tried out to there, if that is farther.
    """
    size = max(1.0, float(np.abs(t.y).max()))
    reach = REACH * size if z is None else float(np.abs(z).max())
    if not REACH * size <= reach < np.inf:
        return
    by_rows = type(loss).evaluate is Loss.evaluate or (loss.built_in() and loss.separable)
    slope, bound = ("`derivative`", "curvature") if by_rows else ("gradient", "smoothness")
    if loss.built_in() and t.y.size > _SAMPLE:
        t = Targets(np.resize(_labels(t), _SAMPLE), np.full(_SAMPLE, 1 / _SAMPLE), _SAMPLE)
    try:
        with np.errstate(all="ignore"):
            _check_form(loss, t, by_rows)
            for line in (_rows if by_rows else _whole)(loss, t, size, reach):
                line = line._replace(convex=is_convex(loss), smooth=is_smooth(loss))
                check_slopes(line, size, slope)
                check_curvature(line, size, loss.quadratic, bound)
            if type(loss).second_derivative is not Loss.second_derivative:
                _check_second_derivative(loss, t, size, reach)
            _check_floor(loss, t, size)
    except Fault as fault:
        raise Refused(f"The loss {loss.name!r} {fault}.") from None


def _check_form(loss: Loss, t: Targets, by_rows: bool) -> None:
    zero = np.zeros(t.y.size)
    own = type(loss).second_derivative is not Loss.second_derivative
    for name in ("phi", "derivative") * by_rows + ("second_derivative",) * own:
        result = np.asarray(getattr(loss, name)(zero.copy(), t.y))
        if result.shape != zero.shape and (result.ndim or name != "second_derivative"):
            raise Fault(f"must give one number for each example from `{name}`")
        if result.dtype in (np.float16, np.float32):
            raise Fault(f"must compute `{name}` in double precision")
    value, slopes = loss.evaluate(zero, t)
    if not (np.isfinite(value) and np.isfinite(slopes).all()):
        raise Fault("has a value or a derivative that is not finite at z = 0")
    if loss.has_bound() and not 0 < loss.smoothness(t.m) < np.inf:
        raise Fault("must have a positive, finite `curvature`")


def declared_bound(loss: Loss, m: float) -> float:
    """The declared bound on the second derivative along a line, or 0 if there is none."""
    return loss.smoothness(m) * m if loss.has_bound() else 0.0


def _labels(t: Targets) -> Array:
    labels = np.unique(t.y)
    return labels[np.unique(np.linspace(0, labels.size - 1, 7).astype(int))]


def _rows(loss: Loss, t: Targets, size: float, reach: float) -> Iterator[Line]:
    """φ itself, for a few of the labels."""
    for y in map(float, _labels(t)):

        def trace(z: Array, y: float = y) -> tuple[Array, Array]:
            labels = np.full(z.size, y)
            return loss.phi(z.copy(), labels), loss.derivative(z.copy(), labels)

        def place(z: float, y: float = y) -> str:
            return f"at z = {z:.4g}, y = {y:.4g}"

        yield Line(trace, grid_around(y, size, reach, 200), declared_bound(loss, t.m), y, place)


def _whole(loss: Loss, t: Targets, size: float, reach: float) -> Iterator[Line]:
    """The whole data term, on lines through zero and through the labels."""
    v = np.resize(np.array([1.0, -1.0]), t.y.size)
    for base, direction in ((0 * v, np.ones(v.size)), (0 * v, v), (t.y, v)):

        def trace(steps: Array, z: Array = base, v: Array = direction) -> tuple[Array, Array]:
            pairs = (loss.evaluate(z + step * v, t) for step in steps)
            values, slopes = np.array([(value, slopes.dot(v)) for value, slopes in pairs]).T
            return values, slopes

        bound = declared_bound(loss, t.m)
        yield Line(trace, grid_around(0, size, reach, 12), bound, 0, lambda _: "along a line in z")


def _check_second_derivative(loss: Loss, t: Targets, size: float, reach: float) -> None:
    for label in _labels(t):
        z = grid_around(label, size, reach, 200)
        z = z[np.abs(z - label) > 1e-9 * abs(label)]
        y = np.full(z.size, label)
        given = np.broadcast_to(loss.second_derivative(z.copy(), y), z.shape)
        found = Loss.second_derivative(loss, z, y)
        k = int(np.argmax(np.nan_to_num(np.abs(given - found), posinf=0.0)))
        if abs(given[k] - found[k]) > 1e-5 * (declared_bound(loss, 1) or 1 + abs(found[k])):
            raise Fault(
                f"has a wrong `second_derivative`: it is {given[k]:.6g} at z = {z[k]:.4g}, "
                f"y = {label:.4g}, where `derivative` has the slope {found[k]:.6g}"
            )


def _check_floor(loss: Loss, t: Targets, size: float) -> None:
    if loss.floor == -np.inf:
        return
    lower, upper = np.full(t.y.size, -REACH * size), np.full(t.y.size, REACH * size)
    for _ in range(30):  # towards the least loss of each row
        z = (lower + upper) / 2
        value, slopes = loss.evaluate(z, t)
        if (
            -np.inf
            < value
            < loss.floor - 1e-12 * (abs(loss.floor) + declared_bound(loss, 1) * size**2)
        ):
            raise Fault(f"falls to {value:.6g}, below its `floor` of {loss.floor:g}")
        rising = np.where(np.isfinite(slopes), slopes > 0, z > t.y)
        lower, upper = np.where(rising, lower, z), np.where(rising, z, upper)
