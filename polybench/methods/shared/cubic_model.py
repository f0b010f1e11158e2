"""The minimiser h of ⟨g, h⟩ + ⟨Hh, h⟩/2 + (M/6) ‖h‖³, in the norm of P⁻¹.

In a basis that is orthonormal in that norm and makes H diagonal, it is one equation in ‖h‖.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from math import sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polybench.linalg.arrays import EPS, Array, Product
from polybench.linalg.krylov import lanczos_steps
from polybench.support import memory

if TYPE_CHECKING:
    from polybench.preconditioners.operators import LinearMap

_MOST_VECTORS = 200


class CubicModel(NamedTuple):
    """H and g in such a basis, and the way back from it."""

    values: Array
    g: Array
    expand: Product

    def minimise(self, M: float) -> tuple[Array, float]:
        """The coordinates of h, and the model's value there."""
        values, g = self.values, self.g
        # h = -g / (values + λ) with λ = M‖h‖/2. As 1/‖h‖ - M/(2λ) is concave and rises in λ,
        # Newton's method climbs to its root from this lower bound.
        shift = float(
            (M * np.abs(g) / (values + np.sqrt(values**2 + 2 * M * np.abs(g)) + 1e-300)).max()
        )
        for _ in range(100):
            h = -g / (values + shift)
            r = sqrt(h.dot(h))
            ratio = M * r / (2 * shift)
            if not ratio > 1 + 16 * EPS:
                break
            shift *= 1 + (ratio - 1) / (ratio + shift * (h / r).dot(h / r / (values + shift)))
        return h, float(h.dot(g + values * h / 2)) + M * r * r * r / 6


def dense_model(H: Array, g: Array, terms: int, C: Array | None) -> CubicModel:
    """From the whole Hessian, a sum of so many `terms`, with P = C Cᵀ. None stands for P = I."""
    from polybench.linalg.spectra import decompose

    spectrum = decompose(H if C is None else C.T @ H @ C, terms)
    basis = spectrum.vectors if C is None else C @ spectrum.vectors
    return CubicModel(spectrum.values, g @ basis, basis.dot)


def lanczos_model(H: Callable[[Array], Array], g: Array, P: LinearMap, M: float) -> CubicModel:
    """From products, on a Krylov subspace that holds h to 8 digits for this M and any greater."""
    from scipy.linalg import eigh_tridiagonal

    most = min(g.size, _MOST_VECTORS)
    memory.require(16 * most * g.size, "The basis of cubic-newton", "Use `newton-cg`.")
    Q, dual = np.empty((2, most, g.size))  # the rows of Q are P times those of `dual`
    Pg = P(g)
    norms, diagonal = [sqrt(g.dot(Pg))], []
    for column, rest, _ in islice(lanczos_steps(lambda _, q: H(q), g, Pg, Q, dual, P), most):
        diagonal.append(column[-1])
        values, V = eigh_tridiagonal(diagonal, norms[1:])
        model = CubicModel(np.maximum(values, 0.0), norms[0] * V[0], V.dot)
        norms.append(rest)
        if not norms[-1] * abs(V[-1].dot(model.minimise(M)[0])) > 1e-8 * norms[0]:
            break
    return model._replace(expand=lambda h: (V @ h) @ Q[: len(V)])
