"""Newton's method by products with the Hessian."""

from __future__ import annotations

from functools import partial
from itertools import islice
from math import sqrt
from typing import TYPE_CHECKING

from polybench.linalg.arrays import Array
from polybench.linalg.krylov import conjugate_gradients
from polybench.methods.base import Method
from polybench.methods.shared.damping import damped_newton
from polybench.methods.shared.steps import descent

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.methods.base import Iterates
    from polybench.methods.shared.damping import Solver
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.hessian import Hessian
    from polybench.problems.objective import Objective

_MOST_PRODUCTS = 500


class NewtonCG(Method):
    """Algorithm 7.1 of Nocedal and Wright (2006), with P as the preconditioner of CG.

    CG stops at a residual of min(1/2, √(‖g‖/‖g₀‖)) ‖g‖, in the norm of P. The division by ‖g₀‖
    frees the book's rule from the units of f.
    """

    name = "newton-cg"
    title = "Newton-CG"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        first = 0.0

        def solver_at(x: Point, g: Array) -> Solver:
            nonlocal first
            Pg = P(g)
            norm = sqrt(descent(g, Pg))
            first = first or norm
            target = min(0.5, sqrt(norm / first)) * norm
            return partial(_solve, f, f.hessian(x), P, g, Pg, target)

        return damped_newton(f, solver_at)


def _solve(
    f: Objective, H: Hessian, P: LinearMap, r: Array, p: Array, target: float, shift: Array | float
) -> Point | None:
    """d with (H + diag(shift)) d ≈ r, from p = Pr. Ad comes with the products that CG makes."""
    H, d = H.shifted(shift), None
    steps = conjugate_gradients(lambda v: H.probe(f.lift(v)), r, target**2, P, p)
    for _, point, size, energy in islice(steps, _MOST_PRODUCTS):
        if not energy > 0:
            break
        d = (size / energy) * point if d is None else d.plus(size / energy, point)
    return d
