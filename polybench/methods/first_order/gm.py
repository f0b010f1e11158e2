"""The preconditioned gradient method."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from pydantic import Field

from polybench.methods.shared.guarantee import Guarantee, convexity, theory_applies
from polybench.methods.shared.search import SteppedMethod, Trial
from polybench.methods.shared.steps import CompositeStep, SmoothStep, gradient_step
from polybench.support.former_names import offer_former_names

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class ProximalMethod(SteppedMethod):
    """What GM and FGM share."""

    composite = True

    inner_tolerance: float = Field(
        1e-3, gt=0, le=0.1, description="The error allowed in a composite step, over its length."
    )

    def condition(self, f: Objective, P: LinearMap) -> float | None:
        """β/α as the theorems use it. It grows by the most that M can exceed βL."""
        if not (theory_applies(f) and P.alpha > 0 and (excess := self.excess(P.beta * f.L))):
            return None
        return excess * P.beta / P.alpha


class GM(ProximalMethod):
    """Algorithm 1 of Doikov and Rodomanov (2023), with M = βL or with their adaptive search."""

    name = "gm"
    title = "GM"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        step = gradient_step(f, P, self.inner_tolerance)
        return gradient_steps(f, self, step, lambda: P.beta * f.L)

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        if (condition := self.condition(f, P)) is None:
            return None
        rate = 1 - convexity(f) / (4 * condition * f.L)
        return Guarantee(condition * f.L * R2, 1, rate * gap, rate)


def gradient_steps(
    f: Objective, method: SteppedMethod, step: SmoothStep | CompositeStep, safe: Callable[[], float]
) -> Iterates:
    """x₊ = step(M, x, ∇f(x)), with M chosen by `method`. `safe` gives the fixed step's M."""
    x = f.start()

    def attempt(M: float) -> Trial:
        return step(M, x, f.kept_gradient(x))

    search = method.search_for_M(f, attempt, safe, lambda: step.curvature(f.kept_gradient(x)))
    while True:
        trial, M = search(attempt)
        x = trial.y
        yield x, M


offer_former_names(globals(), "_released.steps")
