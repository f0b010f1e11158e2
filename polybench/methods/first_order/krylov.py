"""The gradient method with the best polynomial preconditioner."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.krylov import conjugate_gradients
from polybench.methods.first_order.gm import gradient_steps
from polybench.methods.shared.damping import damped_newton
from polybench.methods.shared.guarantee import Guarantee, best_condition, convexity
from polybench.methods.shared.search import SteppedMethod
from polybench.methods.shared.steps import SmoothStep, descent

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature
    from polybench.linalg.point import Point
    from polybench.methods.base import Iterates
    from polybench.methods.shared.damping import Solver
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.hessian import Hessian
    from polybench.problems.objective import Objective

Matrix = Annotated[
    Literal["curvature", "hessian"],
    Field(description="Whose polynomials are taken: B's, or the Hessian's at each iterate."),
]


def matrix_at(matrix: Matrix, f: Objective, x: Point) -> Curvature | Hessian:
    """B, or ∇²f(x)."""
    return f.hessian(x) if matrix == "hessian" else f.B


class Krylov(SteppedMethod):
    """Algorithm 3 of Doikov and Rodomanov (2023). The adaptive step searches on L, logged as M.

    The paper solves a Hankel system of moments, which is singular once the subspace stops
    growing. Conjugate gradients give the same projection and stop cleanly there.
    """

    name = "krylov"
    needs = ("smooth", "loss")
    preconditioned = False
    plain = "gm"
    labelled = ("degree",)

    degree: int = Field(ge=0, le=10_000, description="The degree τ of the polynomial.")
    matrix: Matrix = "curvature"

    def label(self) -> str:
        return f"Krylov τ={self.degree}"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        if self.matrix == "hessian":
            return self._by_the_hessian(f)
        step = SmoothStep(f, lambda g: project(f.B, g, self.degree))
        return gradient_steps(f, self, step, lambda: f.L)

    def _by_the_hessian(self, f: Objective) -> Iterates:
        """The adaptive step is Newton's, damped as Newton's is, and M logs its reciprocal.

        The fixed step is the one along the projection that L B makes safe.
        """

        def solver_at(x: Point, g: Array) -> Solver:
            H = f.hessian(x)
            return lambda shift: project(H.shifted(shift), g, self.degree)

        if self.step == "adaptive":
            yield from damped_newton(f, solver_at)
        x = f.start()
        while True:
            g = f.kept_gradient(x)
            d = f.lift(project(f.hessian(x), g, self.degree))
            gd = descent(g, d.x)
            M = f.L * f.B.energy(d) / gd if self.step == "fixed" else 1 / float(self.step)
            x = x.plus(-1 / M, d)
            yield x, M

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        """The paper proves its 1/k rate with the radius of the level set, not with ‖x₀ - x*‖.

        Only strong convexity bounds that radius, so without it there is no number to give.
        """
        if self.matrix == "hessian":
            return None
        excess, mu = self.excess(f.L), convexity(f)
        if not (excess and mu and (condition := best_condition(f, self.degree))):
            return None
        q = mu / (4 * excess * condition * f.L)
        return Guarantee(gap / q, 1, (1 - q) * gap, 1 - q)


def project(B: Curvature | Hessian, g: Array, degree: int) -> Array | Point:
    """The point of span{g, Bg, …, B^τ g} that is nearest to B⁻¹g in the norm of B."""
    h: Any = None
    steepest = 0.0
    steps = conjugate_gradients(B.probe, g, (16 * EPS) ** 2 * float(g.dot(g)), reorthogonalise=True)
    for p, vector, size, energy in islice(steps, degree + 1):
        quotient = energy / float(p.dot(p))
        steepest = max(steepest, quotient)
        if quotient <= 4 * EPS * steepest:  # Only rounding, in the null space of B, is left.
            break
        h = (size / energy) * vector if h is None else h + (size / energy) * vector
    return g if h is None else h
