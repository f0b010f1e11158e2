"""Newton's method with cubic regularisation."""

from __future__ import annotations

from importlib import import_module
from math import sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.methods.base import Method
from polybench.methods.shared.cubic_model import dense_model, lanczos_model
from polybench.methods.shared.steps import descent
from polybench.preconditioners.identity import IdentityMap
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_RANGE = 2.0**200  # how far M may move from its first guess, either way


class CubicNewton(Method):
    """Nesterov and Polyak (2006), in the norm of P⁻¹, with their search for M.

    M doubles until f is below the cubic model, and is halved for the next iteration. Its first
    guess is a thousandth of the M whose cubic term alone would give the safe gradient step.
    The Hessian is dense where B is stored, and used by products where it is not.
    """

    name = "cubic-newton"
    title = "Cubic Newton"
    needs = ("smooth", "convex")

    def prepare(self) -> None:
        import_module("scipy.linalg")

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        C: Any = None
        if f.B.stored:
            f.B.require_room(8, "The dense Hessian of cubic-newton")
            if not isinstance(P, IdentityMap):
                C = f.setup(lambda: np.linalg.cholesky(P.matrix()))
        x = f.start()
        M = _first_guess(f, P, f.kept_gradient(x))
        least, most = M / _RANGE, M * _RANGE
        while True:
            g, H, value = f.kept_gradient(x), f.hessian(x), f.value(x)
            descent(g, g)
            if f.B.stored:
                model = dense_model(H.dense(), g, f.m, C)
                f.count("matvecs_P", 0 if C is None else 3 * f.n)  # C meets three n × n matrices
            else:
                model = lanczos_model(H, g, P, M)
            noise = 4 * EPS * abs(value)
            while True:
                h, change = model.minimise(M)
                y = x + f.lift(model.expand(h))
                if f.value(y) <= value + change + noise:
                    break
                if (M := 2 * M) > most:
                    raise Stalled("No step, however short, gets below the cubic model.")
            yield y, M
            x, M = y, max(M / 2, least)


def _first_guess(f: Objective, P: LinearMap, g: Array) -> float:
    d = f.lift(P(g))
    gd = descent(g, d.x)
    curvature = f.rough_L * f.B.energy(d) / gd
    return 2e-3 * curvature**2 / sqrt(gd)
