"""The sweep that Adam and AdaGrad have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from polybench.methods.shared.compiled import compiles
from polybench.methods.stochastic.base import Stochastic

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class Adaptive(Stochastic):
    """x₊ = x - step·u / (√v + ε), with moments u and v of the gradients. They stand in for P."""

    preconditioned = False
    constants: ClassVar[tuple[float, float, float]]
    """β₁, β₂ and ε. With β₂ = 1, v is the sum of the squares and not their mean."""

    step: float = Field(gt=0)
    batch: int = Field(32, ge=1, description="The rows of a step. m or more is the full gradient.")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        from polybench.linalg.kernels.sweeps.full_sweeps import adaptive

        (beta1, beta2, epsilon), step, batch = self.constants, self.step, min(self.batch, f.m)
        x, u, v, t = f.origin(), np.zeros(f.n), np.zeros(f.n), 0
        y, loss = np.ascontiguousarray(f.design.y, np.float64), compiles(f)
        while True:
            rows, firsts = f.rng.permutation(f.m), range(0, f.m, batch)
            if loss:
                data = (*f.A.by_rows.arrays, y, loss, f.l2)
                adaptive(*data, rows, batch, step, x, u, v, t, self.constants)
                f.meter.add_parts(f.m * f.n, f.m * f.n)
                t += len(firsts)
            else:
                for first in firsts:
                    g, t = f.gradient(x, rows=rows[first : first + batch]), t + 1
                    u = beta1 * u + (1 - beta1) * g
                    v = beta2 * v + (1 - beta2 or 1) * g**2
                    x -= step * u / (1 - beta1**t) / (np.sqrt(v / (1 - beta2**t or 1)) + epsilon)
            yield x.copy(), None
