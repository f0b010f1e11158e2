"""The constants from which stochastic methods take their steps, in the norm of P⁻¹."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_LARGEST_FORMED = 2048  # features. A larger P that is not stored already is never formed.


def diagonal_of(P: LinearMap) -> Array | None:
    """The diagonal of P if that is all of it, and a lone 1 for the identity."""
    return P.as_diagonal()


def batch_smoothness(f: Objective, P: LinearMap, batch: int) -> float:
    """The expected smoothness of the mean over so many different rows, l2 included.

    It runs from the largest row's constant to that of f: Gower et al. (2019), "SGD: general
    analysis and improved rates".
    """
    share = (f.m - batch) / (batch * (f.m - 1)) if batch < f.m else 0.0
    L = (1 - share) * f.L * P.beta if share < 1 else 0.0
    if share:
        L += share * f.setup(lambda: _largest_row(f, P))
    return L or 1.0  # any step suits a constant function


def _largest_row(f: Objective, P: LinearMap) -> float:
    """max φ''·⟨Paᵢ, aᵢ⟩ + l2·λmax(P), or a bound on it where P is too large to form."""
    diagonal, terms, one = P.as_diagonal(), f.regulariser.curvature(), P.for_one_class()
    too_large = diagonal is None and one.dense is None and f.n // f.classes > _LARGEST_FORMED
    if too_large or (diagonal is not None and diagonal.size == 1):
        return (f.L_max + terms) * P.extremes[1]
    norms = f.distinct.squared_norms(one.matrix() if diagonal is None else diagonal[:: f.classes])
    largest = (norms[f.distinct.places] * f.weights).max()
    return float(f.m * f.L * largest + (terms and terms * P.extremes[1]))
