"""The nonsmooth part ψ."""

from dataclasses import dataclass

import numpy as np

from polybench.linalg.arrays import Array


@dataclass(frozen=True)
class Penalty:
    """ψ(x) = l1 ‖x‖₁, restricted to the box lower ≤ xⱼ ≤ upper. It is false when ψ = 0."""

    l1: float = 0.0
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def bounded(self) -> bool:
        """Whether the box has a finite side."""
        return self.lower > -np.inf or self.upper < np.inf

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
