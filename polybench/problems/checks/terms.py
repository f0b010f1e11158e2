"""Numerical checks of what a term declares. Certificates and step sizes rest on it.

The term is followed along lines. On each interval of a line, a convex function's secant lies
between the slopes at the two ends, and those differ by at most the curvature times the length.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.problems.differences import difference
from polybench.problems.function import Function
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.objective import Objective
from polybench.problems.smooth_terms import SmoothTerms
from polybench.support.errors import Refused

_REACH = 25.0  # times the labels' size. Beyond it, sound losses are often clipped against overflow.


class _Line(NamedTuple):
    trace: Callable[[Array], tuple[Array, Array]]  # values and slopes at these positions
    grid: Array
    curvature: float
    centre: float
    place: Callable[[float], str]
    convex: bool = True
    smooth: bool = True


class _Fault(Exception):
    """What is wrong, as the end of a sentence about the loss."""


def check_loss(loss: Loss, t: Targets, z: Array | None = None) -> None:
    """Raise `Refused`, with the cause, unless the loss is what it says it is.

    It is tried around zero and the labels. With `z`, it is tried out to there, if that is farther.
    """
    size = max(1.0, float(np.abs(t.y).max()))
    reach = _REACH * size if z is None else float(np.abs(z).max())
    if not _REACH * size <= reach < np.inf:
        return
    by_rows = type(loss).evaluate is Loss.evaluate or (loss.built_in() and loss.separable)
    slope, bound = ("`derivative`", "curvature") if by_rows else ("gradient", "smoothness")
    if loss.built_in() and t.y.size > 64:  # Its formula is the same for every number of rows.
        t = Targets(np.resize(_labels(t), 64), np.full(64, 1 / 64), 64)
    try:
        with np.errstate(all="ignore"):
            _check_form(loss, t, by_rows)
            for line in (_rows if by_rows else _whole)(loss, t, size, reach):
                line = line._replace(convex=loss._convex, smooth=loss._smooth)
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
    if loss._bounded and not 0 < loss.smoothness(t.m) < np.inf:
        raise _Fault("must have a positive, finite `curvature`")


def _bound(loss: Loss, m: float) -> float:
    """The declared bound on the second derivative along a line, or 0 if there is none."""
    return loss.smoothness(m) * m if loss._bounded else 0.0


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

        yield _Line(trace, _grid(y, size, reach, 200), _bound(loss, t.m), y, place)


def _whole(loss: Loss, t: Targets, size: float, reach: float) -> Iterator[_Line]:
    """The whole data term, on lines through zero and through the labels."""
    v = np.resize(np.array([1.0, -1.0]), t.y.size)
    for base, direction in ((0 * v, np.ones(v.size)), (0 * v, v), (t.y, v)):

        def trace(steps: Array, z: Array = base, v: Array = direction) -> tuple[Array, Array]:
            pairs = (loss.evaluate(z + step * v, t) for step in steps)
            values, slopes = np.array([(value, slopes.dot(v)) for value, slopes in pairs]).T
            return values, slopes

        bound = _bound(loss, t.m)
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
    if line.convex and (falls := highest - (secants + slack) > 0).any():
        _fail("is not convex: its slope falls", line, z, falls, ". Declare `convex = False`")
    if not line.convex:  # Near a turning point of the slope, a secant can pass both of its ends.
        change = np.pad(np.abs(np.diff(slopes)), 1, mode="edge")
        slack += (
            np.where(
                np.diff(z) > np.minimum(*_beside(np.diff(z))), np.inf, change[:-2] + change[2:]
            )
            / 4
        )
    low, high = np.minimum(slopes[:-1], slopes[1:]), np.maximum(slopes[:-1], slopes[1:])
    outside = np.maximum(low - secants, secants - high)
    if (wrong := (outside > slack) & np.isfinite(outside)).any():
        k = int(np.argmax(np.where(wrong, outside / slack, 0)))
        raise _Fault(
            f"has a wrong {name}: it is {slopes[k]:.6g} {line.place(z[k])}, "
            f"where the values have the slope {secants[k]:.6g}"
        )


def _beside(values: Array) -> tuple[Array, Array]:
    padded = np.pad(values, 1, mode="edge")
    return padded[:-2], padded[2:]


def _fail(text: str, line: _Line, z: Array, where: NDArray[np.bool], advice: str = "") -> NoReturn:
    places = z[:-1][where]
    raise _Fault(f"{text} {line.place(places[np.argmin(np.abs(places - line.centre))])}{advice}")


def _check_curvature(line: _Line, size: float, quadratic: bool, name: str) -> None:
    z, bound, most, at = line.grid, line.curvature, 0.0, 0.0
    jumps = []
    for _ in range(6 if bound else 9):  # Close in on the steepest interval.
        slopes = line.trace(z)[1]
        noise = 256 * EPS * (np.abs(slopes) + bound * (size + np.abs(z)))
        rates, slack = np.diff(slopes) / np.diff(z), noise[1:] / np.diff(z) + 1e-6 * bound
        if quadratic and (flatter := rates + slack < bound).any():
            _fail("is marked `quadratic`, but φ'' is below `curvature`", line, z, flatter)
        sure = np.where(np.isfinite(rates - slack), np.abs(rates) - slack, 0.0)
        k = int(np.argmax(sure))
        if sure[k] > most:
            most, at = sure[k], z[k]
        jumps.append(max(sure[k], 0.0) * (z[k + 1] - z[k]))
        z = np.linspace(z[max(k - 1, 0)], z[min(k + 2, z.size - 1)], 24)
    if not bound:
        if line.smooth and jumps[-1] > 0.9 * jumps[-4] > 0:
            raise _Fault(
                f"is not smooth: its slope jumps by {jumps[-1]:.3g} {line.place(at)}. "
                "Declare `smooth = False`"
            )
        return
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
        if abs(given[k] - found[k]) > 1e-5 * (_bound(loss, 1) or 1 + abs(found[k])):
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
        if -np.inf < value < loss.floor - 1e-12 * (abs(loss.floor) + _bound(loss, 1) * size**2):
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


def _check_terms(f: Objective) -> None:
    """Raise `Refused` unless the loss or function, and any regulariser, are what they declare."""
    loss, term, size = f.loss, f._problem.regulariser, f.n - f._free
    if function := f._function:
        A, y = f._uncounted, f.y
        alone = SmoothTerms(f.n, 0, 0.0, None, function, lambda: (A, y))
        claims = function._convex, function._smooth, function.smoothness(A, y)
        own = type(function).hessian_product is not Function.hessian_product
        _check_along_lines(f"The function {function.name!r}", alone, f, f.n, *claims, own)
    elif (k := f.A.k) > 1:
        for label in (0, k - 1):
            row = _OneRow(loss, Targets(np.array([float(label)]), np.ones(1), 1))
            _check_along_lines(
                f"The loss {loss.name!r}", row, None, k, loss._convex, loss._smooth, _bound(loss, 1)
            )
    else:
        check_loss(loss, f.targets)
    if term:
        claims = term._claims("convex", False), term._claims("smooth", True), term.curvature()
        _check_along_lines(
            f"The regulariser {term.name!r}", SmoothTerms(size, 0, 0.0, term), None, size, *claims
        )


class _OneRow(NamedTuple):
    """The loss of one row, as a function of its scores."""

    loss: Loss
    t: Targets

    def value(self, z: Array) -> float:
        return self.loss.evaluate(z, self.t)[0]

    def gradient(self, z: Array) -> Array:
        return self.loss.evaluate(z, self.t)[1]


def _check_along_lines(
    who: str,
    term: Any,
    f: Objective | None,
    n: int,
    convex: bool,
    smooth: bool,
    bound: float | None,
    has_hessian: bool = False,
) -> None:
    """Try a term of x along an axis, a diagonal, a random line and its most curved line."""
    rng, bound = np.random.default_rng(0), 0.0 if bound in (None, np.inf) else float(bound or 0)
    base = np.zeros(n) if f is None else f.psi.prox(0.1 * rng.standard_normal(n), 0.0)
    steepest = rng.standard_normal(n)
    with np.errstate(all="ignore"):
        if not (np.isfinite(term.value(base)) and np.isfinite(term.gradient(base)).all()):
            base = np.zeros(n) if f is None else f.origin()
        for _ in range(20 if bound else 0):
            found = difference(term.gradient, base, steepest)
            steepest = found / np.abs(found).max() if np.abs(found).max() > 0 else steepest
        if has_hessian:
            given, found = (
                term.hessian(base)[1](steepest),
                difference(term.gradient, base, steepest),
            )
            if (
                np.abs(given - found).max()
                > 1e-3 * np.abs(found).max() + 1e-7 * np.abs(term.gradient(base)).max()
            ):
                raise Refused(
                    f"{who} has a `hessian_product` that is not the derivative of its `gradient`."
                )
        for v in (np.eye(1, n, n - 1)[0], np.ones(n), rng.standard_normal(n), steepest):
            v = v / np.abs(v).max()

            def trace(steps: Array, v: Array = v) -> tuple[Array, Array]:
                points = [base + step * v for step in steps]
                slopes = [term.gradient(x).dot(v) for x in points]
                return np.array([term.value(x) for x in points]) / v.dot(v), np.array(
                    slopes
                ) / v.dot(v)

            def place(step: float, v: Array = v) -> str:
                return f"along a line through x = {_shown(base + step * v)}"

            line = _Line(trace, _grid(0, 1.0, _REACH, 12), bound, 0.0, place, convex, smooth)
            try:
                _check_slopes(line, 1.0, "`gradient`")
                _check_curvature(line, 1.0, False, "smoothness" if f else "curvature")
            except _Fault as fault:
                raise Refused(f"{who} {fault}.") from None


def _shown(x: Array) -> str:
    return np.array2string(
        x, threshold=6, max_line_width=200, separator=", ", formatter={"all": "{:.4g}".format}
    )
