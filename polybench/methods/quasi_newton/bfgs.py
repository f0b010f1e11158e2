"""BFGS."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.methods.base import Method
from polybench.methods.shared.wolfe import wolfe

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


class BFGS(Method):
    """The dense inverse update, started from γP with γ = ⟨s, y⟩ / ⟨Py, y⟩ of the first step.

    H is a stored n × n matrix, so its one product an iteration counts in `matvecs_P`.
    M logs 1 / step.
    """

    name = "bfgs"
    title = "BFGS"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        from scipy.linalg.blas import dsymv, dsyr2

        f.B.require_room(3, "The matrix of bfgs")
        H = f.setup(lambda: np.array(P.matrix(), order="F"))  # only its upper half is used
        x = f.start()
        g = f.gradient(x)
        d, scaled = P(g), False
        while True:
            x, t = wolfe(f, x, f.lift(d), 1.0 if scaled else None, flatness=0.9)
            yield x, 1 / t

            g_next = f.gradient(x)
            f.count("matvecs_P")
            Hg = dsymv(1.0, H, g_next)
            s, y, Hy = -t * d, g_next - g, Hg - d
            if (sy := s.dot(y)) > 0 and (yHy := y.dot(Hy)) > 0:
                if not scaled:
                    gamma, scaled = sy / yHy, True
                    H *= gamma
                    Hg, Hy, yHy = gamma * Hg, gamma * Hy, sy
                u = (0.5 * (1 + yHy / sy) * s - Hy) / sy
                H = dsyr2(1.0, s, u, a=H, overwrite_a=True)  # H += s uᵀ + u sᵀ
                Hg = Hg + s * u.dot(g_next) + u * s.dot(g_next)
            g, d = g_next, Hg
