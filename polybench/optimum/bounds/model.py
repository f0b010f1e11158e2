"""F* with a penalty of which only the value and the prox are known."""

from collections.abc import Callable
from math import inf

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.point import Point
from polybench.linalg.spectra import lanczos
from polybench.optimum.bounds.tangent import _floor, _tangent_slope, rounding_error
from polybench.optimum.reference import Optimum
from polybench.problems.checks.penalty import check_penalty
from polybench.problems.objective import Objective
from polybench.support.errors import Refused

_WIDEST = 1000  # for a dense Hessian
_MOST_STEPS, _MOST_INNER, _PATIENCE = 300, 400_000, 8


def proximal_optimum(
    f: Objective, name: str, polish: bool = False, near: Array | None = None
) -> tuple[Optimum, Array]:
    """F* and the best point, by damped proximal Newton steps. `name` is the penalty's.

    With `polish` the steps go on after F has settled, for the sake of the point. They begin at
    `near`, if that is given.
    """
    x = f.start() if near is None else f.lift(near)
    first, steep = f.posed.F(f.start()), _steepness(f, x)
    best, least, idle = x, _gap(f, x, steep), 0
    damping, left = 1e-3, _MOST_INNER if f.n <= _WIDEST else _MOST_INNER // 10
    for _ in range(_MOST_STEPS):
        value, g, noise = f.posed.F(x), f.gradient(x), rounding_error(f, x)
        tight = least <= 1e-13 * abs(value) + 1e-28 * abs(first)
        if (tight and not polish) or idle >= _PATIENCE or left <= 0:
            break
        H = f.hessian(x).shifted(damping * steep)
        v, used = _newton_point(f, x.x, g, H.dense().dot if f.n <= _WIDEST else H, left)
        y, left = f.lift(v), left - used
        if not f.posed.F(y) <= value + 0.1 * (g.dot(v - x.x) + f.psi(v) - f.psi(x.x)) + noise:
            damping = min(1.0, 30 * damping)
            continue
        x, damping, gap = y, max(damping / 10, 1e-18), _gap(f, y, steep)
        idle = 0 if gap < 0.5 * least or f.posed.F(x) < value - noise else idle + 1
        if gap <= max(least, noise) or f.posed.F(x) < f.posed.F(best) - noise:
            best, least = x, gap
    check_penalty(f, float(np.abs(best.x).max()) or 1.0)
    if not f.l2:  # So far, the gap has only been a guess.
        least = min(_tangent_gap(f, best, steep), _newton_gap(f, best, steep, first))
    return _judged(f, best, least, bool(f.l2)), best.x


def _judged(f: Objective, best: Point, least: float, proved: bool) -> Optimum:
    """The result of a search that has ended at `best`, with the gap `least`."""
    first, value, noise, note = (
        f.posed.F(f.start()),
        f.posed.F(best),
        rounding_error(f, best),
        "",
    )
    if not np.isfinite(value) or value < -1e12 * (1 + abs(first)):
        raise Refused("The search for F* found no bound on it. Add `l2`, or give `f_star`.")
    if not least < inf:
        note = (
            "The error of F* is unknown: it is only the least value found, so no target for the "
            "residual can be met. Add `l2`, give `f_star`, or stop on `gradient_norm`."
        )
    elif least > 1e-9 * abs(value) + 1e-14 * abs(first):
        note = (
            f"The search for F* did not converge, so it may be {least:.2g} lower. "
            "Scale the data (`scale: standard`), add or raise `l2`, or give `f_star`."
        )
    distance, proved = f.B.energy(best - f.start()), proved and not note
    return Optimum(
        value, least + noise, "certified" if proved else "estimated", distance, note, noise
    )


def _steepness(f: Objective, x: Point) -> float:
    """The size of the Hessian, roughly."""
    if f.problem.offers("loss"):
        return f.posed.scale * float(f.B.leading(1).values[0])
    return float(lanczos(f.hessian(x), f.n, 1, 1e-3).values[0]) or 1.0


def _newton_point(
    f: Objective, x: Array, g: Array, H: Callable[[Array], Array], most: int
) -> tuple[Array, int]:
    """Near the minimiser of the quadratic model plus ψ, by FISTA with restarts. And its steps."""
    v = np.random.default_rng(0).standard_normal(f.n)
    for _ in range(30):
        v = H(v / np.linalg.norm(v))
    step, y, ahead, age, first = 0.8 / float(np.linalg.norm(v)), x, x, 0, 0.0
    for used in range(1, min(most, 30_000) + 1):  # noqa: B007
        new = f.psi.prox(ahead - step * (g + H(ahead - x)), step)
        mapping = ahead - new
        size = float(np.linalg.norm(mapping))
        first = first or size
        age = 0 if mapping.dot(new - y) > 0 else age + 1
        ahead, y = new + age / (age + 3) * (new - y), new
        if not size > max(1e-3 * first, EPS * float(np.linalg.norm(y)) / 4):
            break
    return y, used + 30


def _gap(f: Objective, point: Point, steep: float) -> float:
    """F(x) - F* as the search judges it, from the tangent of the data term.

    With l2 it is the duality gap. Without, it assumes that a minimiser is within 10‖x‖ of x, so it
    can end the search but is no bound.
    """
    x = point.x
    g, remainder = _tangent_slope(f, point)

    def fall(y: Array) -> float:
        return float((g + 0.5 * f.l2 * (x + y)).dot(x - y)) + f.psi(x) - f.psi(y)

    if f.l2:
        y = f.psi.prox(-g / f.l2, 1 / f.l2)
        return max(0.0, fall(np.where(f.posed.l2_each > 0, y, x))) + remainder
    least, reach = inf, 10 * float(np.linalg.norm(x))
    for step in 10.0 ** np.arange(0, 17, 2) / steep:
        y = f.psi.prox(x - step * g, step)
        slope = (x - y) / step  # of the tangent plus ψ, at y
        rounding = 4 * EPS * float(np.abs(g).dot(np.abs(y)) + abs(f.psi(y)))
        beyond = reach * float(np.linalg.norm(slope)) - float(slope.dot(x - y))
        least = min(least, max(0.0, fall(y) + max(beyond, 0.0)) + rounding)
    return least + remainder


def _tangent_gap(f: Objective, point: Point, steep: float) -> float:
    """A bound on F(x) - F* for a ψ that grows in every direction, or has a bounded domain.

    The data term lies above any mixture of its tangent and its floor. If that mixture plus ψ has a
    minimiser, ever longer prox steps come to rest there, and its value is at most F*.
    """
    x, (g, remainder), above = point.x, _tangent_slope(f, point), f.value(point) - _floor(f)
    least = above + f.psi(x) - _least(f, x, 0 * g, steep)
    for share in (0.0, *10.0 ** np.arange(-14, 0)) if above < inf else (0.0,):
        slope = (1 - share) * g
        at_x = float(slope.dot(x)) + f.psi(x) + (share and share * above)
        rounding = 4 * EPS * (np.abs(g).dot(np.abs(x)) + abs(f.psi(x)))
        least = min(least, max(at_x - _least(f, x, slope, steep), 0.0) + rounding)
    return float(least) + remainder


def _least(f: Objective, x: Array, slope: Array, steep: float) -> float:
    """The least value of ⟨slope, ·⟩ + ψ, or -inf if it is still falling at the longest steps."""
    values = []
    for step in 10.0 ** np.arange(0, 101, 5) / steep:
        try:
            y = f.psi.prox(x - step * slope, step)
            values.append(float(slope.dot(y)) + f.psi(y))
        except Exception:  # A plugin's prox need not cope with such sizes.
            return -inf
    lowest = min(values)
    at_rest = all(abs(value - lowest) <= 1e-13 * abs(lowest) for value in values[-2:])
    return lowest if at_rest else -inf


def _newton_gap(f: Objective, point: Point, steep: float, first: float) -> float:
    """F(x) - F* where it is tiny, from a tangent of ψ and the quadratic model of the data term.

    The Hessian's metric makes this independent of the units of the features.
    """
    if f.n > _WIDEST:
        return inf
    x, g, H = point.x, f.gradient(point), f.hessian(point).dense()
    sizes = np.sqrt(np.maximum(H.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(H / np.outer(sizes, sizes))
    least = inf
    for step in 10.0 ** np.arange(0, 33, 2) / steep:
        y = f.psi.prox(x - step * g, step)
        slope = (x - y) / step  # of the tangent plus ψ, at y
        lost = EPS * (np.abs(x) + np.abs(y)) / step  # what rounding can hide of it
        model = ((vectors.T @ (slope / sizes)) ** 2 / np.maximum(values, 1e-14)).sum()
        fall = (g - slope).dot(x - y) + f.psi(x) - f.psi(y)
        least = min(least, abs(fall) + 2 * model + 2 * ((lost / sizes) ** 2).sum())
    return least if least <= 1e-11 * abs(f.posed.F(point)) + 1e-20 * abs(first) else inf
