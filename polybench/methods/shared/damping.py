"""The loop of Newton's method, made safe from any start."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from polybench.linalg.arrays import EPS, Array
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.methods.base import Iterates
    from polybench.problems.objective import Objective

    Solver = Callable[[Array | float], Array | Point | None]

_DECREASE = 1e-4
_HALVINGS = 10
_LEAST, _MOST = 1e-30, 1e12


def damped_newton(f: Objective, solver_at: Callable[[Point, Array], Solver]) -> Iterates:
    """x₊ = x - t d, with t = 1, 1/2, … by Armijo's rule. M logs 1/t.

    `solver_at(x, g)(shift)` gives d ≈ (∇²f(x) + diag(shift))⁻¹ g, or None. Far from x* the Hessian
    can all but vanish, so that no t helps. Only then is there a shift, as in Marquardt (1963): a
    multiple of the diagonal of L B, which falls away as full steps succeed.
    """
    x, damping = f.start(), 0.0
    while True:
        g = f.kept_gradient(x)
        if not abs(g).max() > 1e-140:
            raise Stalled("The gradient is zero to working precision.")
        solve = solver_at(x, g)
        while not (found := _backtrack(f, x, solve(damping and damping * _scale(f)))):
            damping = 100 * damping if damping > 1e-12 else 1e-10
            if damping > _MOST:
                raise Stalled("No step lowers the objective, to working precision.")
        x, t = found
        damping = damping / 10 * (damping > _LEAST) if t == 1 else damping / t
        yield x, 1 / t


def _scale(f: Objective) -> Array:
    return f.rough_L * f.B.diagonal()


def _backtrack(f: Objective, x: Point, d: Array | Point | None) -> tuple[Point, float] | None:
    if d is None:
        return None
    d, value = f.lift(d), f.value(x)
    if (slope := f.slope(x, d)) > 0:
        for t in (0.5**i for i in range(_HALVINGS + 1)):
            y = x.plus(-t, d)
            if f.value(y) <= value - _DECREASE * t * slope + 4 * EPS * abs(value):
                return y, t
    return None
