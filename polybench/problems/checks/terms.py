"""Every term of a problem is what it declares."""

from typing import Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.point import Point
from polybench.problems.checks.lines import (
    REACH,
    Fault,
    Line,
    check_curvature,
    check_slopes,
    grid_around,
    shown,
)
from polybench.problems.checks.loss import check_loss, declared_bound
from polybench.problems.checks.penalty import check_penalty
from polybench.problems.differences import difference
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.needs import is_convex, is_smooth
from polybench.problems.objective import Objective
from polybench.problems.terms.base import At, OnArrays, finite_bound
from polybench.problems.terms.of_x import RegulariserTerm
from polybench.support.errors import Refused
from polybench.support.options import Component

_POWER_STEPS = 20  # They find the most curved line.


def check_terms(f: Objective) -> None:
    """Raise `Refused`, with the cause, unless all the terms of f and ψ are what they declare."""
    loss, regulariser = f.loss, f.problem.regulariser
    if not f.problem.offers("loss"):
        _check_function(f)
    elif (k := f.posed.k) > 1:
        for label in (0, k - 1):
            row = _OneRow(loss, Targets(np.array([float(label)]), np.ones(1), 1))
            _check_along_lines("loss", loss, row, np.zeros(k), declared_bound(loss, 1))
    else:
        check_loss(loss, f.targets)
    if regulariser:
        term, origin = RegulariserTerm(regulariser), np.zeros(f.n - f.posed.free)
        _check_along_lines("regulariser", regulariser, OnArrays([term]), origin, term.bound())
    for size in (1e-2, 1.0, 1e2) if f.problem.psi else ():
        check_penalty(f, size)


def check_matrix(f: Objective, x: Point) -> None:
    """Raise `Refused` unless ∇²f(x) ⪯ L B."""
    bound = f.L * f.B.matrix()
    if (excess := -np.linalg.eigvalsh(bound - f.hessian(x).dense())[0]) > 1e-7 * bound.trace():
        raise Refused(
            f"The `curvature_matrix` of the loss {f.loss.name!r} does not bound the Hessian of "
            f"the data term, which exceeds it by {excess:.3g} in some direction."
        )


class _OneRow(NamedTuple):
    """The loss of one row, as a function of its scores."""

    loss: Loss
    t: Targets

    def value(self, z: Array) -> float:
        return self.loss.evaluate(z, self.t)[0]

    def gradient(self, z: Array) -> Array:
        return self.loss.evaluate(z, self.t)[1]


def _check_function(f: Objective) -> None:
    function, term, rng = f.loss, f.terms[0], np.random.default_rng(0)
    plain, base = OnArrays([term]), f.psi.prox(0.1 * rng.standard_normal(f.n), 0.0)
    with np.errstate(all="ignore"):
        if not (np.isfinite(plain.value(base)) and np.isfinite(plain.gradient(base)).all()):
            base = f.origin()
        [product], v = term.hessian(At(base)).products, rng.standard_normal(f.n)
        given, found = product(v), difference(plain.gradient, base, v)
        allowed = 1e-3 * np.abs(found).max() + 1e-7 * np.abs(plain.gradient(base)).max()
    if np.abs(given - found).max() > allowed:
        raise Refused(
            f"The function {function.name!r} has a `hessian_product` that is not the derivative "
            "of its `gradient`."
        )
    bound = finite_bound(function.smoothness(f.data, f.y))
    _check_along_lines("function", function, plain, base, bound)


def _check_along_lines(
    kind: str, part: Component, term: Any, base: Array, bound: float | None
) -> None:
    """Try the `term` of `part` along an axis, a diagonal, a random line and its most curved one."""
    n, rng = base.size, np.random.default_rng(1)
    steepest = rng.standard_normal(n)
    with np.errstate(all="ignore"):
        for _ in range(_POWER_STEPS if bound else 0):
            found = difference(term.gradient, base, steepest)
            steepest = found / np.abs(found).max() if np.abs(found).max() > 0 else steepest
        for v in (np.eye(1, n, n - 1)[0], np.ones(n), rng.standard_normal(n), steepest):
            v = v / np.abs(v).max()

            def trace(steps: Array, v: Array = v) -> tuple[Array, Array]:
                points = [base + step * v for step in steps]
                values, slopes = np.array([(term.value(x), term.gradient(x) @ v) for x in points]).T
                return values / v.dot(v), slopes / v.dot(v)

            def place(step: float, v: Array = v) -> str:
                return f"along a line through x = {shown(base + step * v)}"

            claims = is_convex(part), is_smooth(part)
            line = Line(trace, grid_around(0, 1.0, REACH, 12), bound or 0.0, 0.0, place, *claims)
            try:
                check_slopes(line, 1.0, "`gradient`")
                check_curvature(
                    line, 1.0, False, "smoothness" if kind == "function" else "curvature"
                )
            except Fault as fault:
                raise Refused(f"The {kind} {part.name!r} {fault}.") from None
