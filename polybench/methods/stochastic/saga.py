"""SAGA."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polybench.methods.stochastic.base import Stochastic, independent_batches
from polybench.methods.stochastic.smoothness import batch_smoothness
from polybench.methods.stochastic.sweep import Sweep

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class SAGA(Stochastic):
    """Defazio, Bach and Lacoste-Julien (2014), with a table of slopes that begins at 0.

    The default is the longer of their two steps, 1/(3L) and 1/(2(μm + L)). With batches, m is
    the number of steps in a sweep.
    """

    name = "saga"
    title = "SAGA"
    composite = True

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        sweep, step = Sweep(f, P, self.batch, learn=True), self.step
        if step == "auto":
            L, mu = batch_smoothness(f, P, sweep.batch), f.mu and f.mu * P.extremes[0]
            step = 1 / (min(3 * L, 2 * (mu * f.m / sweep.batch + L)) if mu else 3 * L)
        while True:
            sweep(independent_batches(f, sweep.batch), step)
            yield sweep.x.copy(), 1 / step
