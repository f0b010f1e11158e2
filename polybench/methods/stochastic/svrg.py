"""The stochastic variance-reduced gradient method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from polybench.methods.stochastic.base import Stochastic, independent_batches
from polybench.methods.stochastic.smoothness import batch_smoothness
from polybench.methods.stochastic.sweep import Sweep

if TYPE_CHECKING:
    from polybench.linalg.arrays import Indices
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class SVRG(Stochastic):
    """Johnson and Zhang (2013), in the proximal form of Xiao and Zhang (2014).

    Each sweep begins with a snapshot at the last iterate. Its slopes are kept, so the two take
    an epoch each. The default 1/(4L) is where the steps of Xiao and Zhang's theorem end.

    With `loopless` it is the method of Kovalev, Horváth and Richtárik (2020), and the default is
    their 1/(6L). After each step, with the probability batch/m, the snapshot moves to where that
    step began.
    """

    name = "svrg"
    title = "SVRG"
    composite = True
    labelled = ("loopless",)

    loopless: bool = Field(False, description="Take snapshots at random steps.")

    def label(self) -> str:
        return "L-SVRG" if self.loopless else super().label()

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        sweep, snapshot, step = Sweep(f, P, self.batch), f.start(), self.step
        if step == "auto":
            step = 1 / ((6 if self.loopless else 4) * batch_smoothness(f, P, sweep.batch))
        sweep.take_snapshot(snapshot)
        while True:
            order = independent_batches(f, sweep.batch)
            if self.loopless:
                _with_random_snapshots(f, sweep, order, step)
            else:
                sweep(order, step)
            yield sweep.x.copy(), 1 / step
            if not self.loopless:
                sweep.take_snapshot(f.lift(sweep.x))


def _with_random_snapshots(f: Objective, sweep: Sweep, order: Indices, step: float) -> None:
    done, firsts = 0, np.arange(0, f.m, sweep.batch)
    for first in firsts[f.rng.random(firsts.size) < sweep.batch / f.m]:
        sweep(order[done:first], step)
        began, done = f.lift(sweep.x), first + sweep.batch
        sweep(order[first:done], step)
        sweep.take_snapshot(began)
    sweep(order[done:], step)
