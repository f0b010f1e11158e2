"""Adaptive gradient descent without descent."""

from __future__ import annotations

from math import inf, sqrt
from typing import TYPE_CHECKING

from polybench.methods.base import Method
from polybench.methods.shared.steps import descent

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class AdGD(Method):
    """Algorithm 1 of Malitsky and Mishchenko (2020), in the norm of P⁻¹. It asks for no value.

    The paper leaves the first step free. Here it is the one that L B makes safe. M logs 1 / step.
    """

    name = "adgd"
    title = "AdGD"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        x = f.start()
        g = f.kept_gradient(x)
        d = f.lift(P(g))
        step, theta = descent(g, d.x) / (f.rough_L * f.B.energy(d)), inf
        while True:
            moved = step * sqrt(descent(g, d.x))
            x = x.plus(-step, d)
            yield x, 1 / step

            g_next = f.kept_gradient(x)
            d_next = f.lift(P(g_next))
            change = float((g_next - g).dot(d_next.x - d.x))
            longest = min(sqrt(1 + theta) * step, moved / (2 * sqrt(change)) if change > 0 else inf)
            if longest == inf:  # f was linear along the first step
                longest = step
            step, theta = longest, longest / step
            g, d = g_next, d_next
