"""The preconditioned gradient method."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import Field

from polybench.methods.shared.guarantee import Guarantee, convexity, theory_applies
from polybench.methods.shared.search import AdaptiveSearch, FixedStep, SteppedMethod, Trial
from polybench.methods.shared.steps import CompositeStep, SmoothStep, gradient_step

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
        """β/α as the theorems use it. The adaptive search keeps M ≤ 2βL, which doubles it."""
        if not (theory_applies(f) and P.alpha > 0 and (excess := self.excess(P.beta * f.L))):
            return None
        return excess * P.beta / P.alpha


class GM(ProximalMethod):
    """Algorithm 1 of Doikov and Rodomanov (2023), with M = βL or with their adaptive search."""

    name = "gm"
    title = "GM"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        step = gradient_step(f, P, self.inner_tolerance)
        M = self.fixed_M(lambda: P.beta * f.L)
        return descend(f, step, M, self.trial_step, self.first_guess == "halving")

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        if (condition := self.condition(f, P)) is None:
            return None
        rate = 1 - convexity(f) / (4 * condition * f.L)
        return Guarantee(condition * f.L * R2, 1, rate * gap, rate)


def descend(
    f: Objective,
    step: SmoothStep | CompositeStep,
    fixed: float | None,
    trial_step: float,
    halving: bool = False,
) -> Iterates:
    """x₊ = step(M, x, ∇f(x)), with M `fixed` or else searched for."""
    x = f.start()

    def attempt(M: float) -> Trial:
        return step(M, x, f.kept_gradient(x))

    search: FixedStep | AdaptiveSearch
    if fixed:
        search = FixedStep(fixed)
    else:
        first = step.curvature(f.kept_gradient(x)) / trial_step
        search = AdaptiveSearch(f, attempt, first, halving=halving)
    while True:
        trial, M = search(attempt)
        x = trial.y
        yield x, M
