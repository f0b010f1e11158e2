"""The heavy ball."""

from __future__ import annotations

from math import sqrt
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from polybench.methods.base import Method
from polybench.methods.shared.guarantee import safe_rho
from polybench.methods.shared.search import Length
from polybench.methods.shared.steps import SmoothStep

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class HeavyBall(Method):
    """Polyak (1964): x₊ = x - P∇f(x) / M + momentum · (x - x₋).

    `auto` is (1 - √(ρ/M))², the best momentum for this step on a quadratic. Elsewhere so much can
    cycle. So it is left out of any step that would gain less than a gradient step is sure to,
    which keeps GM's rate.
    """

    name = "heavy-ball"
    title = "Heavy ball"

    step: Literal["fixed"] | Length = Field("fixed", description="1/M: 1/(βL), or a number.")
    momentum: Annotated[float, Field(ge=0, lt=1)] | Literal["auto"] = Field(
        "auto", description="A number is used as it is. `auto` is the theory's, with a safeguard."
    )

    def all_needs(self) -> tuple[str, ...]:
        return (*super().all_needs(), *["curvature"] * (self.step == "fixed"))

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        M = P.beta * f.L if self.step == "fixed" else 1 / self.step
        if self.momentum == "auto":
            momentum = (1 - sqrt(min(1.0, safe_rho(f, P) / M))) ** 2
        else:
            momentum = self.momentum
        step = SmoothStep(f, P)
        x = previous = f.start()
        while True:
            _, y, linear, quadratic, _ = step(M, x, f.kept_gradient(x))
            ahead = y.plus(momentum, x - previous)
            unsafe = self.momentum == "auto" and f.value(ahead) > f.value(x) + linear + quadratic
            x, previous = y if unsafe else ahead, x
            yield x, M
