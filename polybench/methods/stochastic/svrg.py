"""The stochastic variance-reduced gradient method."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polybench.methods.stochastic.base import Stochastic, independent_batches
from polybench.methods.stochastic.smoothness import batch_smoothness
from polybench.methods.stochastic.sweep import Sweep

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class SVRG(Stochastic):
    """Johnson and Zhang (2013), in the proximal form of Xiao and Zhang (2014).

    Each sweep begins with a snapshot at the last iterate. Its slopes are kept, so the two take
    an epoch each. The default 1/(4L) is where the steps of Xiao and Zhang's theorem end.
    """

    name = "svrg"
    title = "SVRG"
    composite = True

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        sweep, snapshot = Sweep(f, P, self.batch), f.start()
        step = 1 / (4 * batch_smoothness(f, P, sweep.batch)) if self.step == "auto" else self.step
        while True:
            sweep.take_snapshot(snapshot)
            sweep(independent_batches(f, sweep.batch), step)
            yield sweep.x.copy(), 1 / step
            snapshot = f.lift(sweep.x)
