"""Chebyshev polynomial preconditioners, alone or after cutting."""

from __future__ import annotations

from math import log, sqrt
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from polybench.linalg.arrays import EPS, Array, Product
from polybench.preconditioners.base import MOST_DEGREE, Polynomial
from polybench.preconditioners.operators import (
    SpectralMap,
    counted,
    cover,
    low_end,
    require_positive,
)
from polybench.support.errors import Refused, Unsupported

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature

_MARGIN = 1 + 1e-9  # Lanczos approaches an eigenvalue from below


class _Factors(NamedTuple):
    """1 - s·p(s): a linear factor for each of `roots`, and Chebyshev's of degree `steps` + 1."""

    roots: Array
    lower: float
    upper: float
    steps: int

    def apply(self, B: Product, v: Array) -> Array:
        """p(B) v, by Richardson steps and then the Chebyshev iteration on B y = v."""
        centre, radius = (self.upper + self.lower) / 2, (self.upper - self.lower) / 2
        y, ratio = np.zeros(v.shape), radius / centre
        for root in self.roots:
            y, v = y + v / root, v - B(v) / root
        d = v / centre
        for _ in range(self.steps):
            y, v = y + d, v - B(d)
            previous, ratio = ratio, 1 / (2 * centre / radius - ratio)
            d = ratio * previous * d + (2 * ratio / radius) * v
        return y + d

    def at(self, s: Array) -> Array:
        """p at `s`, which begins with the roots. There it is exactly 1/s."""
        rest = s[self.roots.size :]
        return np.append(1 / self.roots, self.apply(lambda v: rest * v, np.ones(rest.size)))


class Chebyshev(Polynomial):
    """p(s) = (1 - Q(s)) / s, with Q the Chebyshev polynomial of degree τ + 1 and Q(0) = 1.

    The paper's interval is [λₙ, λ₁]. As λₙ falls to 0, s·p(s) then touches 0 inside the spectrum,
    so here the interval starts no lower than λ₁ / (2τ + 2)². That keeps s·p(s) above 1/3 on it.

    With `cut` = k, k roots of Q are λ₁, …, λ_k, and the others are Chebyshev's on [λₙ, λ_{k+1}].
    """

    name = "chebyshev"
    title = "Chebyshev"
    version = 2

    degree: int | None = Field(  # type: ignore[assignment]
        None, ge=0, le=MOST_DEGREE, description="The degree τ of the polynomial."
    )
    epsilon: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="In place of `degree`: the paper's τ = ⌊√(λ₁/λₙ) ln(8/ε)⌋, for which "
        "β/α ≤ 1 + ε. With `cut` = k, λₖ₊₁ stands for λ₁. A degree above 10,000 is refused.",
    )
    cut: int = Field(0, ge=0, description="How many top eigenvalues are cut, at one degree each.")

    @model_validator(mode="after")
    def _one_way_to_the_degree(self) -> Self:
        if (self.degree is None) == (self.epsilon is None):
            raise ValueError("chebyshev needs exactly one of `degree` and `epsilon`")
        return self

    def label(self) -> str:
        return self.title if self.degree is None else super().label()

    def build(self, B: Curvature, seed: int) -> SpectralMap:
        if not B.stored:
            return self.matrix_free(B, seed)
        s = B.spectrum().values
        factors = self._stored_factors(s)
        return self._noted(SpectralMap.stored(B, factors.at(s)), factors)

    def eigenvalues(self, spectrum: Array) -> Array:
        return self._stored_factors(spectrum).at(spectrum)

    def matrix_free(self, B: Curvature, seed: int) -> SpectralMap:
        k = self.cut
        self._require_cut(B.most_rank)
        top = B.leading(k + 1)
        if top.values[k] <= 64 * EPS * top.values[0] and k:
            raise Unsupported(f"`cut` is {k}, but only rounding is left of B beyond that.")
        least = min(low_end(B, self._floor(top.values[k])), top.values[k])
        factors, s = self._factors(top.values, least), cover(B, top.values)
        p = factors.at(s)
        require_positive(s, p)
        product = _deflated(factors, B, top.vectors[:, :k]) if k else lambda v: factors.apply(B, v)
        return self._noted(SpectralMap(B, product, lambda: (s, p)), factors)

    def _stored_factors(self, spectrum: Array) -> _Factors:
        self._require_cut(int(np.count_nonzero(spectrum)))
        return self._factors(spectrum, spectrum[spectrum > 0].min())

    def _require_cut(self, rank: int) -> None:
        if self.degree is not None and self.cut > self.degree:
            raise Unsupported(f"A degree of {self.degree} cannot cut {self.cut} eigenvalues.")
        if self.cut >= max(1, rank):
            raise Unsupported(f"`cut` must be below the rank of B, which is at most {rank}.")

    def _floor(self, largest: float) -> float:
        """The λₙ below which its value changes nothing."""
        if self.epsilon:
            return largest * (log(8 / self.epsilon) / (MOST_DEGREE + 1)) ** 2
        return largest * _MARGIN / (2 * ((self.degree or 0) - self.cut) + 2) ** 2

    def _factors(self, top: Array, least: float) -> _Factors:
        largest, steps = top[self.cut], (self.degree or 0) - self.cut
        floor = self._floor(largest)
        if self.epsilon:
            if least <= floor:
                raise Refused(
                    f"epsilon = {self.epsilon:g} needs a degree above {MOST_DEGREE:,} on this "
                    "data. Give a `degree`, raise `cut`, or add l2."
                )
            steps = int(sqrt(largest / least) * log(8 / self.epsilon))
        return _Factors(top[: self.cut], max(least, floor), largest * _MARGIN, steps)

    def _noted(self, P: SpectralMap, factors: _Factors) -> SpectralMap:
        if self.epsilon:
            P.note = f"Chebyshev's degree for this epsilon is {self.cut + factors.steps}."
        return P


def _deflated(factors: _Factors, B: Curvature, U: Array) -> Product:
    """p(B) v, with the cut eigenvectors U kept out of each product.

    Otherwise Chebyshev's factor, which is huge above its interval, would magnify their rounding.
    A product with U and Uᵀ counts as one with a stored P.
    """
    without = counted(B, lambda v: v - U @ (v.T @ U).T)
    inverse = counted(B, lambda v: U @ (v.T @ U / factors.roots).T)
    return lambda v: inverse(v) + factors.apply(lambda w: without(B(w)), without(v))
