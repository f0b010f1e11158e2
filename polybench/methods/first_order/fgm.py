"""The preconditioned fast gradient method."""

from __future__ import annotations

from math import inf, sqrt
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from polybench.methods.first_order.gm import ProximalMethod
from polybench.methods.shared.guarantee import Guarantee, convexity, safe_rho
from polybench.methods.shared.restarts import Restart, overshot
from polybench.methods.shared.search import Trial
from polybench.methods.shared.steps import gradient_step
from polybench.support.errors import Refused

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class FGM(ProximalMethod):
    """Algorithm 2 of Doikov and Rodomanov (2023), with M = βL or with their adaptive search.

    With ρ > 0 the paper's A grows geometrically, so the state here is 1/A. Dividing the equation
    for a by A₊ turns it into M θ² = (1 - θ)/A + ρ, and gives H = M θ. It needs M > ρ.
    """

    name = "fgm"
    title = "FGM"
    needs = ("smooth", "convex")

    rho: Annotated[float, Field(ge=0)] | Literal["auto"] = Field(
        0.0, description="Strong convexity in the norm of P⁻¹. `auto` derives a safe value."
    )
    restart: Restart = "none"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        rho = self._rho(f, P)
        step = gradient_step(f, P, self.inner_tolerance)
        x = v = f.start()
        inverse_A = inf

        def attempt(M: float) -> Trial:
            if inverse_A == inf:
                theta, inverse_A_next = 1.0, M - rho
            else:
                total = inverse_A + rho
                theta = 2 * total / (inverse_A + sqrt(inverse_A**2 + 4 * M * total))
                inverse_A_next = (1 - theta) * inverse_A
            H = M * theta
            omega = rho / H
            gamma = omega * (1 - theta) / (1 - omega * theta)
            v_hat = v.towards(gamma, x)
            y = x.towards(theta, v_hat)
            _, v_next, linear, quadratic, mapping = step(H, v_hat, f.kept_gradient(y))
            x_next = x.towards(theta, v_next)
            # x₊ - y = θ (v₊ - v̂), so both terms of the model are θ times those of the step.
            state = v_next, inverse_A_next, mapping
            return Trial(y, x_next, theta * linear, theta * quadratic, state)

        def curvature() -> float:
            return step.curvature(f.kept_gradient(x))

        if (fixed := self.fixed_M(lambda: P.beta * f.L)) and fixed < rho * (1 - 1e-9):
            raise Refused(f"FGM needs a step of at most 1/rho = {1 / rho:.6g}.")
        search = self.search_for_M(f, attempt, lambda: P.beta * f.L, curvature, rho * (1 + 1e-9))
        while True:
            trial, M = search(attempt)
            v, inverse_A, mapping = trial.state
            if overshot(self.restart, f, x, trial.y, mapping):
                v, inverse_A = trial.y, inf
            x = trial.y
            yield x, M

    def _rho(self, f: Objective, P: LinearMap) -> float:
        if self.rho == "auto":
            return safe_rho(f, P)
        if self.rho and self.rho > P.beta * f.L * (1 + 1e-9):
            raise Refused(
                f"rho = {self.rho:g} is above βL = {P.beta * f.L:.6g}, so f cannot be that "
                "strongly convex. `rho: auto` derives a safe value."
            )
        return self.rho

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        condition, rho = self.condition(f, P), self._rho(f, P)
        if self.restart != "none":
            return None
        if condition is None or (rho and rho > safe_rho(f, P) * (1 + 1e-9)):
            return None
        mu = min(convexity(f), rho / P.alpha)
        scale = condition * f.L * R2
        return Guarantee(2 * scale, 2, scale / 2, max(0.0, 1 - sqrt(mu / (condition * f.L))))
