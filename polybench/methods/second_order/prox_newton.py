"""The proximal Newton method."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polybench.methods.base import Method
from polybench.methods.second_order.working_set import proximal_newton

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class ProxNewton(Method):
    """Newton's model plus ψ, minimised by coordinate descent on a working set.

    Where the Hessian would take most of a step, it comes from a sample of the rows at first, and is
    kept and corrected later. M logs 1 / step.
    """

    name = "prox-newton"
    title = "Proximal Newton"
    composite = True
    preconditioned = False
    needs = ("smooth", "convex", "loss", "no-regulariser", "plain-penalty")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        return ((x, 1 / t) for x, t in proximal_newton(f))
