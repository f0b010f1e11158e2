"""The constants from which stochastic methods take their steps, in the norm of P⁻¹."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.preconditioners import jacobi
from polybench.preconditioners.identity import IdentityMap

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective


def diagonal_of(P: LinearMap) -> Array | None:
    """The diagonal of P if that is all of it, and a lone 1 for the identity."""
    if isinstance(P, IdentityMap):
        return np.ones(1)
    return P(np.ones(P.B.n)) if isinstance(P, jacobi.DiagonalMap) else None


def batch_smoothness(f: Objective, P: LinearMap, batch: int) -> float:
    """The expected smoothness of the mean over so many different rows, l2 included.

    It runs from the largest row's constant to that of f: Gower et al. (2019), "SGD: general
    analysis and improved rates".
    """
    share = (f.m - batch) / (batch * (f.m - 1)) if batch < f.m else 0.0
    L = (1 - share) * f.L * P.beta if share < 1 else 0.0
    if share:
        L += share * f.meter.setup(lambda: _largest_row(f, P))
    return L or 1.0  # any step suits a constant function


def _largest_row(f: Objective, P: LinearMap) -> float:
    """max φ''·⟨Paᵢ, aᵢ⟩ + l2·λmax(P), or a bound on it where P is too large to form."""
    from polybench.linalg.curvature import LARGEST_STORED
    from polybench.linalg.kernels.products.layouts import panels

    diagonal, terms, weights = diagonal_of(P), f.posed.bound_of_x, f.design.weights
    one = getattr(P, "one", P)  # With several classes, P acts on each column alike.
    if isinstance(P, IdentityMap) or (
        diagonal is None and one.dense is None and one.B.n > LARGEST_STORED
    ):
        return (f.L_max + terms) * P.extremes[1]
    rows = f.design.rows if weights is None else np.arange(f.m)
    parts = (panel for _, panel in panels(f.design.raw.X, rows, one.B.n * (diagonal is None)))
    if diagonal is None:
        f.meter.A += f.design.n
        matrix = np.ascontiguousarray(one.matrix())
        each = [part.multiply(part @ matrix).sum(axis=1) for part in parts]
    else:
        f.meter.A += 1
        each = [part.power(2) @ diagonal[:: f.A.k] for part in parts]
    largest = (np.concatenate(each) * (1.0 if weights is None else weights)).max()
    return float(f.m * f.L * largest + (terms and terms * P.extremes[1]))
