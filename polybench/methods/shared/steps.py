"""The gradient step: the minimiser of ⟨g, y⟩ + ψ(y) + (M/2) ‖y - x‖² in the norm of P⁻¹.

The `state` of its trial is the gradient mapping M P⁻¹(x - y), which is g where ψ = 0.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.methods.shared.search import Trial
from polybench.support.errors import Refused, Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_MOST_INNER_STEPS = 50_000


class SmoothStep:
    """y = x - Pg / M. The direction and its product with A are kept for the next M tried."""

    def __init__(self, f: Objective, P: Callable[[Array], Array | Point]) -> None:
        self.f, self.P = f, P
        self._g: Array | None = None

    def _aim(self, g: Array) -> None:
        if g is not self._g:
            self._g, self._d = g, self.f.lift(self.P(g))
            self._gd = descent(g, self._d.x)

    def __call__(self, M: float, x: Point, g: Array) -> Trial:
        self._aim(g)
        return Trial(x, x.plus(-1 / M, self._d), -self._gd / M, self._gd / (2 * M), g)

    def curvature(self, g: Array) -> float:
        """The M that L B asks for along Pg, which is at most βL."""
        self._aim(g)
        return self.f.rough_L * self.f.B.energy(self._d) / self._gd


class CompositeStep:
    """y = x - P(g + u) / M with u ∈ ∂ψ(y), which needs no inverse of P.

    u comes from an accelerated proximal gradient method on the dual, started at the last step's u.
    It stops once y is within `tolerance` of the true step, relative to the step's length. y is the
    output of the prox, so it is feasible and its zeros are exact.
    """

    def __init__(self, f: Objective, P: LinearMap, tolerance: float) -> None:
        self.f, self.P, self.tolerance = f, P, tolerance
        self.below, self.above = P.enclosure
        if not f.psi.separable:  # its prox takes one step for all coordinates
            self.below, self.above = float(np.min(self.below)), float(np.max(self.above))
        self.diagonal = bool(np.all(self.below == self.above))
        self.u = np.zeros(f.n)

    def __call__(self, M: float, x: Point, g: Array) -> Trial:
        if self.diagonal:
            y = self.f.psi.prox(x.x - self.above * g / M, self.above / M)
            scaled = (x.x - y) / self.above
            length, mapping = M * float(scaled.dot(x.x - y)), M * scaled
        else:
            y, length = self._by_the_dual(M, x.x, g)
            mapping = g + self.u
        return Trial(x, self.f.lift(y), float(g.dot(y - x.x)), length / 2, mapping)

    def _by_the_dual(self, M: float, x: Array, g: Array) -> tuple[Array, float]:
        """y, and M ‖y - x‖² in the norm of P⁻¹."""
        P, prox, t = self.P, self.f.psi.prox, self.above / M
        noise = 8 * EPS * (np.abs(x) + t * (np.abs(g) + np.abs(self.u)))
        floor = M * (noise / self.below).dot(noise)
        u = u_ahead = self.u
        primal = primal_ahead = x - P(g + u) / M
        momentum = 0
        for _ in range(_MOST_INNER_STEPS):
            shifted = primal_ahead + t * u_ahead
            y = prox(shifted, t)
            u_new = (shifted - y) / t
            w = g + u_new
            primal_new = x - P(w) / M
            error = y - primal_new
            length = max(0.0, float(w.dot(x - y - error)))
            if M * (error / self.below).dot(error) <= self.tolerance**2 * length + floor:
                self.u = u_new
                return y, length
            restart = (t * (u_ahead - u_new)).dot(u_new - u) > 0
            momentum = 0 if restart else momentum + 1
            weight = momentum / (momentum + 3)
            u_ahead, u = u_new + weight * (u_new - u), u_new
            primal_ahead, primal = primal_new + weight * (primal_new - primal), primal_new
        raise Stalled("The composite step did not converge, because P is too ill-conditioned.")

    def curvature(self, g: Array) -> float:
        """The M that L B asks for along Pg, which is at most βL."""
        return SmoothStep(self.f, self.P).curvature(g)


def gradient_step(f: Objective, P: LinearMap, tolerance: float) -> SmoothStep | CompositeStep:
    """The step that suits the problem."""
    return CompositeStep(f, P, tolerance) if f.composite else SmoothStep(f, P)


def descent(g: Array, d: Array) -> float:
    """⟨g, d⟩ for d = Pg, which must be positive for the method to go on."""
    gd = float(g.dot(d))
    if gd > 0:
        return gd
    if np.abs(g).max() < 1e-140:
        raise Stalled("The gradient is zero to working precision.")
    raise Refused(f"P is not positive definite: ⟨g, Pg⟩ is {gd:.3g}.")
