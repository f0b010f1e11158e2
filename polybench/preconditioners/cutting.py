"""The polynomial that cuts off the top eigenvalues."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import EPS, Array, Product
from polybench.preconditioners.base import Polynomial
from polybench.preconditioners.operators import SpectralMap, cover, low_end, require_positive

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature


class Cutting(Polynomial):
    """1 - s·p(s) has the roots λ₁, …, λ_τ and (λ_{τ+1} + λₙ) / 2, so β/α ≤ λ_{τ+1} / λₙ.

    Matrix-free, a λₙ too small to move that root by 1% is replaced by its lower bound l2 / L.
    """

    name = "cutting"
    title = "Cutting"
    version = 2

    def eigenvalues(self, spectrum: Array) -> Array:
        self.require_rank(np.count_nonzero(spectrum))
        return _values(_roots(spectrum, spectrum[spectrum > 0].min(), self.degree), spectrum)

    def matrix_free(self, B: Curvature, seed: int) -> SpectralMap:
        self.require_rank(B.most_rank)
        top = B.leading(self.degree + 1).values
        self.require_safe(lambda degree: _error(_roots(top, B.shift, degree)))
        least = min(low_end(B, top[-1] / 100), top[-1])
        roots, s = _roots(top, least, self.degree), cover(B, top)
        p = _values(roots, s)
        require_positive(s, p)
        return SpectralMap(B, lambda v: _factored(roots, B, v), lambda: (s, p))


def _roots(top: Array, least: float, degree: int) -> Array:
    return np.append(top[:degree], (top[degree] + least) / 2)


def _factored(roots: Array, B: Product, v: Array) -> Array:
    """p(B) v, as a Richardson step on B y = v for each root."""
    y = v / roots[0]
    for previous, root in pairwise(roots):
        v = v - B(v) / previous
        y = y + v / root
    return y


def _values(roots: Array, s: Array) -> Array:
    """p at `s`, which begins with the eigenvalues that are cut. There it is exactly 1/s."""
    rest = s[roots.size - 1 :]
    return np.append(1 / roots[:-1], _factored(roots, lambda v: rest * v, np.ones(rest.size)))


def _error(roots: Array) -> float:
    """What rounding in λ₁, or in a product, grows to once the other factors have multiplied it."""
    with np.errstate(all="ignore"):
        return float(16 * EPS * np.prod(np.maximum(1.0, roots[0] / roots[1:] - 1)))
