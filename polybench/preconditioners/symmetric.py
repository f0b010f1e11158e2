"""The paper's symmetric polynomial preconditioners."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import EPS, Array, Product
from polybench.preconditioners.base import Polynomial
from polybench.preconditioners.identity import IdentityMap
from polybench.preconditioners.operators import SpectralMap, cover, require_positive
from polybench.support.clock import off_clock

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature

_ESTIMATES = ("stochastic", "undeflated")
_DEFLATED = 8  # eigenpairs taken out before a stochastic estimate, beyond the degree


class Symmetric(Polynomial):
    """P_τ = Q diag(σ_τ(λ₋ᵢ)) Qᵀ (Doikov and Rodomanov, Section 4), divided by σ_τ(λ).

    The factor makes p(0) = 1, so nothing overflows. It changes M, but no iterate.
    """

    name = "symmetric"
    title = "P"

    traces: Literal["auto", "exact", "stochastic", "undeflated"] = Field(
        "auto",
        description="How tr(Bᵏ) is found. `auto` is exact wherever that is affordable. "
        "`undeflated` is the paper's estimate, and `stochastic` deflates the top eigenpairs.",
    )
    probes: int = Field(
        32, ge=1, le=100_000, description="Random vectors in the stochastic estimate."
    )

    @property
    def is_identity(self) -> bool:
        return self.degree == 0

    def eigenvalues(self, spectrum: Array) -> Array:
        self.require_rank(np.count_nonzero(spectrum))
        return leave_one_out(spectrum, self.degree)

    def build(self, B: Curvature, seed: int) -> SpectralMap:
        if self.degree == 0:
            return IdentityMap(B)
        if B.stored and self.traces in _ESTIMATES:
            s = B.spectrum().values
            self.require_rank(np.count_nonzero(s))
            coefficients, unit, _ = self._coefficients(B, seed, estimate=True)
            return SpectralMap.stored(B, self._positive_values(coefficients, unit, s))
        return super().build(B, seed)

    def matrix_free(self, B: Curvature, seed: int) -> SpectralMap:
        with off_clock():
            from polybench.linalg.traces import exact_is_affordable

        self.require_rank(B.most_rank)
        forced = self.traces == "auto" and not exact_is_affordable(B, self.degree)
        estimate = forced or self.traces in _ESTIMATES
        coefficients, unit, top = self._coefficients(B, seed, estimate)
        # With exact traces p and s·p(s) are monotone on the spectrum, so its ends are enough.
        s = cover(B, top) if estimate else np.append(top, B.shift)
        p = self._positive_values(coefficients, unit, s)
        P = SpectralMap(B, lambda v: _horner(coefficients, unit, B, v), lambda: (s, p))
        if forced:
            P.note = "The traces are stochastic estimates; `traces: exact` forces exact ones."
        return P

    def _coefficients(self, B: Curvature, seed: int, estimate: bool) -> tuple[Array, float, Array]:
        """p in powers of s / tr B from the highest down, tr B, and the top of the spectrum."""
        with off_clock():
            from polybench.linalg.traces import estimated_traces, exact_traces, undeflated_traces

        unit = B.trace()
        top = B.leading(min(B.n, self.degree + _DEFLATED) if estimate else 1)
        if self.traces == "undeflated":
            traces = undeflated_traces(B, self.degree, self.probes, seed)
        elif estimate:
            traces = estimated_traces(B, self.degree, top, self.probes, seed)
        else:
            traces = exact_traces(B, self.degree)
        sigma, error = _newton_girard(traces, top.values[0] / unit)
        self.require_safe(lambda degree: error[degree])
        return sigma * (-1.0) ** np.arange(self.degree, -1, -1) / abs(sigma[-1]), unit, top.values

    @staticmethod
    def _positive_values(coefficients: Array, unit: float, s: Array) -> Array:
        p = np.asarray(np.polyval(coefficients, s / unit), np.float64)
        require_positive(s, p, "Raise `probes`, or use `traces: exact`.")
        return p


def leave_one_out(values: Array, degree: int) -> Array:
    """σ_τ(λ₋ᵢ) / σ_τ(λ) for each i, by sums of non-negative terms that cannot overflow.

    Toss a coin for each λⱼ with odds tλⱼ : 1. The chance of τ heads is σ_τ(λ) up to a factor, and
    with t chosen so that τ heads are expected, that chance is never small.
    """
    if degree == 0:
        return np.ones(values.size)
    low, high = -np.log(values.sum()), np.log(values.size / values[values > 0].min())
    for _ in range(40):
        middle = (low + high) / 2
        odds = np.exp(middle) * values
        low, high = (middle, high) if (odds / (1 + odds)).sum() < degree else (low, middle)
    heads, tails = odds / (1 + odds), 1 / (1 + odds)
    before = _head_counts(heads, tails, degree)
    after = _head_counts(heads[::-1], tails[::-1], degree)[::-1]
    return np.einsum("ij,ij->i", before[:-1], after[1:, ::-1]) * tails / before[-1, -1]


def _head_counts(heads: Array, tails: Array, most: int) -> Array:
    """Row i holds the chances of 0, …, `most` heads among the first i coins."""
    table = np.zeros((heads.size + 1, most + 1))
    table[0, 0] = 1.0
    for i in range(heads.size):
        table[i + 1] = tails[i] * table[i]
        table[i + 1, 1:] += heads[i] * table[i, :-1]
    return table


def _newton_girard(traces: Array, top: float) -> tuple[Array, Array]:
    """σ₀, σ₁, … from power sums, and for each degree the relative error of p at λ₁ = `top`."""
    signed = traces * (-1.0) ** np.arange(1, traces.size + 1)
    sigma, size, error = np.ones(traces.size), np.ones(traces.size), np.zeros(traces.size)
    value = magnitude = 1.0
    for k in range(1, traces.size):
        sigma[k] = sigma[:k][::-1].dot(signed[1 : k + 1]) / k
        size[k] = np.abs(sigma[:k][::-1]).dot(traces[1 : k + 1]) / k  # before cancellation
        value, magnitude = sigma[k] - top * value, size[k] + top * magnitude
        trusted = abs(value) > 1e-290 and error[k - 1] < 1  # an estimate can make it negative
        error[k] = 4 * k * EPS * magnitude / abs(value) if trusted else np.inf
    return sigma, error


def _horner(coefficients: Array, unit: float, B: Product, v: Array) -> Array:
    result = coefficients[0] * v
    for c in coefficients[1:]:
        result = B(result) / unit + c * v
    return result
