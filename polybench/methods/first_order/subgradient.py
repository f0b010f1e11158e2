"""The subgradient method."""

from __future__ import annotations

from itertools import count
from math import sqrt
from typing import TYPE_CHECKING

from pydantic import Field

from polybench.methods.base import Method

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class Subgradient(Method):
    """x₊ = prox(x - step·g/√(k + 1)), from k = 0: Shor (1985). M logs the inverse of that step."""

    name = "subgradient"
    title = "Subgradient"
    composite = True
    preconditioned = False
    needs = ()

    step: float = Field(1.0, gt=0, description="The first step. Tune it with `best_of`.")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        x = f.start()
        for k in count():
            step = self.step / sqrt(k + 1)
            x = f.lift(f.psi.prox(x.x - step * f.kept_gradient(x), step))
            yield x, 1 / step
