"""The penalty of the keys `l1` and `box`."""

from dataclasses import dataclass

import numpy as np

from polybench.linalg.arrays import EPS, Array


@dataclass(frozen=True)
class L1Box:
    """ψ(x) = l1 ‖x‖₁, restricted to the box lower ≤ xⱼ ≤ upper. It is false when ψ = 0."""

    l1: float = 0.0
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def bounded(self) -> bool:
        """Whether the box has a finite side."""
        return self.lower > -np.inf or self.upper < np.inf

    @property
    def separable(self) -> bool:
        """Whether `prox` takes a step for each coordinate."""
        return True

    def __bool__(self) -> bool:
        return self.l1 > 0 or self.bounded

    def __call__(self, x: Array) -> float:
        """ψ(x). A mixture of feasible points may leave the box by rounding, which is forgiven."""
        if self.bounded:
            least, most = x.min(), x.max()
            slack = 1e-12 * max(abs(least), abs(most))
            if least < self.lower - slack or most > self.upper + slack:
                return np.inf
        return self.l1 * float(np.abs(x).sum()) if self.l1 else 0.0

    def prox(self, v: Array, step: float | Array) -> Array:
        """The minimiser of ψ(y) + Σ (yⱼ - vⱼ)² / (2 stepⱼ)."""
        if self.l1:
            threshold = self.l1 * step
            v = v - np.minimum(np.maximum(v, -threshold), threshold)
        return np.minimum(np.maximum(v, self.lower), self.upper) if self.bounded else v

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        """The shortest vector in `gradient` + ∂ψ(x). A side of the box is met up to rounding."""
        least = gradient + np.where(x > 0, self.l1, -self.l1)
        most = gradient + np.where(x < 0, -self.l1, self.l1)
        if self.lower > -np.inf:
            least[x <= self.lower + 4 * EPS * abs(self.lower)] = -np.inf
        if self.upper < np.inf:
            most[x >= self.upper - 4 * EPS * abs(self.upper)] = np.inf
        return np.clip(0.0, least, most)
