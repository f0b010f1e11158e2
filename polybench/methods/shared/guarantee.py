"""The constants of the paper's theorems, and the bounds that they give."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.preconditioners.chebyshev import Chebyshev
from polybench.preconditioners.cutting import Cutting
from polybench.preconditioners.symmetric import Symmetric

if TYPE_CHECKING:
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_MOST_CUT = 10  # eigenvalues that are sought matrix-free, for a bound alone


class Guarantee(NamedTuple):
    """F(x_k) - F* ≤ min(scale / k^power, linear_scale · rate^(k - 1)), for k ≥ 1."""

    scale: float
    power: float
    linear_scale: float
    rate: float

    def at(self, k: Array) -> Array:
        """The bound at the iterations `k`."""
        return np.minimum(self.scale / k**self.power, self.linear_scale * self.rate ** (k - 1))


def convexity(f: Objective) -> float:
    """μ, the largest number for which μ B ⪯ ∇²f is sure to hold."""
    if f.quadratic:
        return f.L
    if not f.mu:
        return 0.0
    return f.mu / float((f.B.spectrum() if f.B.stored else f.B.leading(1)).values[0])


def safe_rho(f: Objective, P: LinearMap) -> float:
    """A ρ for which ρ P⁻¹ ⪯ ∇²f: the paper's αμ, or what l2 alone gives if that is more."""
    from_l2 = f.mu * P.extremes[0] if f.mu else 0.0  # at least αμ, unless f is quadratic
    if f.quadratic and theory_applies(f):
        return max(P.alpha * f.L, from_l2)
    return from_l2


def theory_applies(f: Objective) -> bool:
    """Whether α is known and bounds P wherever the iterates go.

    Smooth steps stay in the range of a singular B, but composite steps do not.
    """
    if not f.offers("convex", "curvature"):
        return False
    if f.mu:
        return True
    return f.B.stored and (not f.composite or f.B.spectrum().values[-1] > 0)


def best_condition(f: Objective, degree: int) -> float | None:
    """A β/α that some polynomial of this degree attains, and so a bound on the best one's.

    It cuts off the top j eigenvalues and spends the other degrees on Chebyshev, for the best j.
    Where the whole spectrum is known, each built-in polynomial is tried on it too.
    """
    if not theory_applies(f):
        return None
    built_in = np.inf
    if f.B.stored:
        top = f.B.spectrum().values
        top = top[top > 0]
        least = top[-1]
        if degree >= top.size - 1:
            return 1.0
        for family in (Symmetric, Chebyshev, Cutting):
            PB = top * family(degree=degree).eigenvalues(top)
            if PB.min() > 0:
                built_in = min(built_in, PB.max() / PB.min())
    else:
        top, least = f.B.leading(min(degree, _MOST_CUT) + 1).values, f.B.shift
    top = np.maximum(top[: degree + 1], least)
    with np.errstate(divide="ignore"):
        angles = (degree + 1 - np.arange(top.size)) * np.arctanh(np.sqrt(least / top))
    return float(min(np.tanh(angles.max()) ** -2, built_in))
