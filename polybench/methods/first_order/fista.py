"""FISTA."""

from __future__ import annotations

from math import sqrt
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from polybench.methods.first_order.gm import ProximalMethod
from polybench.methods.shared.guarantee import Guarantee
from polybench.methods.shared.restarts import Restart, overshot
from polybench.methods.shared.search import Length, Trial
from polybench.methods.shared.steps import gradient_step

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class FISTA(ProximalMethod):
    """Beck and Teboulle (2009), in the norm of P⁻¹.

    Unlike FGM's, its iterate is the output of the prox, so its zeros are exact.
    """

    name = "fista"
    title = "FISTA"
    needs = ("smooth", "convex")

    step: Literal["adaptive", "fixed"] | Length = Field(
        "fixed", description="1/(βL), a number, or a search in which M = 1/step only grows."
    )
    restart: Restart = "none"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        step = gradient_step(f, P, self.inner_tolerance)
        x = y = f.start()

        def attempt(M: float) -> Trial:
            return step(M, y, f.kept_gradient(y))

        def curvature() -> float:
            return step.curvature(f.kept_gradient(y))

        search, t = self.search_for_M(f, attempt, lambda: P.beta * f.L, curvature), 1.0
        while True:
            trial, M = search(attempt)
            search.M = M
            if overshot(self.restart, f, x, trial.y, trial.state):
                y, t = trial.y, 1.0
            else:
                t, previous = (1 + sqrt(1 + 4 * t * t)) / 2, t
                y = trial.y.towards((1 - previous) / t, x)
            x = trial.y
            yield x, M

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        if self.restart != "none" or (condition := self.condition(f, P)) is None:
            return None
        scale = condition * f.L * R2
        return Guarantee(2 * scale, 2, scale / 2, 1.0)
