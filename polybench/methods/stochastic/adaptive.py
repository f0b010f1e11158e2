"""The sweep that Adam and AdaGrad have in common."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from polybench.linalg.loops.function import compiled
from polybench.methods.stochastic.base import Stochastic

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.loops.rows import Rows
    from polybench.linalg.loops.space import Space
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
        (beta1, beta2, epsilon), step, batch = self.constants, self.step, min(self.batch, f.m)
        x, u, v, t = f.origin(), np.zeros(f.n), np.zeros(f.n), 0
        space = f.space()
        compiles = f.rows.compiles and space.compiles
        while True:
            rows, firsts = f.rng.permutation(f.m), range(0, f.m, batch)
            if compiles:
                adaptive_steps(f.rows, space, rows, batch, step, x, u, v, t, self.constants)
                t += len(firsts)
            else:
                for first in firsts:
                    g, t = f.gradient(x, rows=rows[first : first + batch]), t + 1
                    u = beta1 * u + (1 - beta1) * g
                    v = beta2 * v + (1 - beta2 or 1) * g**2
                    x -= step * u / (1 - beta1**t) / (np.sqrt(v / (1 - beta2**t or 1)) + epsilon)
            yield x.copy(), None


@compiled(checked=False)
def adaptive_steps(
    rows: Rows,
    space: Space,
    order: Indices,
    batch: int,
    step: float,
    x: Array,
    u: Array,
    v: Array,
    t: int,
    constants: tuple[float, float, float],
) -> None:
    """The steps after the t-th."""
    (beta1, beta2, epsilon), g = constants, np.zeros(x.size)
    gain = 1 - beta2 if beta2 < 1 else 1.0
    for first in range(0, order.size, batch):
        size, t = min(batch, order.size - first), t + 1
        for k in range(first, first + size):
            rows.look_ahead(order, k)
            rows.add(order[k], rows.slope(order[k], rows.dot(order[k], x)) / size, g)
        space.add_gradient(x, 1.0, g)
        length, unbiased = step / (1 - beta1**t), 1 / (1 - beta2**t) if beta2 < 1 else 1.0
        for j in range(x.size):
            entry, g[j] = g[j], 0.0
            moment = beta1 * u[j] + (1 - beta1) * entry
            u[j] = 0.0 if abs(moment) < 1e-290 else moment  # subnormal numbers are slow
            v[j] = beta2 * v[j] + gain * entry * entry
            x[j] -= length * u[j] / (math.sqrt(unbiased * v[j]) + epsilon)
