"""Limited-memory BFGS."""

from __future__ import annotations

import sys
from collections import deque
from typing import TYPE_CHECKING

from pydantic import Field

from polybench.linalg.arrays import Array
from polybench.methods.base import Method
from polybench.methods.shared.wolfe import wolfe

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class LBFGS(Method):
    """The two-loop recursion, started from γP with γ = ⟨s, y⟩ / ⟨Py, y⟩.

    Each pair keeps Py, a difference of two Pg, so an iteration applies P once. M logs 1 / step.
    """

    name = "lbfgs"
    title = "L-BFGS"

    memory: int = Field(10, ge=1, description="How many pairs are kept.")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        from scipy.linalg.blas import daxpy  # daxpy(u, v, a=t) is v + t u, written over v

        pairs: deque[tuple[Array, Array, Array, float]] = deque(
            maxlen=min(self.memory, sys.maxsize)
        )
        x = f.start()
        g = f.gradient(x)
        Pg = P(g)
        gamma = 1.0
        while True:
            q, Pq, alphas = g.copy(), Pg.copy(), []
            for s, y, Py, sy in reversed(pairs):
                alphas.append(s.dot(q) / sy)
                q = daxpy(y, q, a=-alphas[-1])
                Pq = q if Pg is g else daxpy(Py, Pq, a=-alphas[-1])
            d = gamma * Pq
            for s, y, _, sy in pairs:
                d = daxpy(s, d, a=alphas.pop() - y.dot(d) / sy)

            x, t = wolfe(f, x, f.lift(d), 1.0 if pairs else None, flatness=0.9)
            yield x, 1 / t

            g_next = f.gradient(x)
            Pg_next = P(g_next)
            s, y = -t * d, g_next - g
            Py = y if Pg is g else Pg_next - Pg
            if (sy := float(s.dot(y))) > 0 and (yPy := float(y.dot(Py))) > 0:
                pairs.append((s, y, Py, sy))
                gamma = sy / yPy
            g, Pg = g_next, Pg_next
