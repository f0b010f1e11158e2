"""The soft maximum."""

import math

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import EPS, Array
from polybench.problems.losses.base import Loss, Targets, kernels


class LogSumExp(Loss):
    """μ log Σ exp((zᵢ - yᵢ) / μ), in place of the whole mean over rows. L is 1/μ."""

    name = "logsumexp"
    separable = False
    residual = True

    mu: float = Field(0.1, gt=0, description="The smoothing. The loss tends to the maximum at 0.")

    def smoothness(self, m: float) -> float:
        return 1 / self.mu

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        slopes = np.empty(z.size)
        mean = kernels().soft_maximum(z, t.y, t.w, self.mu, slopes)
        return mean + self.mu * math.log(t.m), slopes

    def hessian(self, z: Array, t: Targets) -> tuple[Array, Array]:
        p = self.slopes(z, t)
        return p / self.mu, p / math.sqrt(self.mu)

    def softened(self, z: Array, t: Targets, level: float) -> tuple[Array, Array, Array | None]:
        mu = self.mu + level
        p = np.empty(z.size)
        kernels().soft_maximum(z, t.y, t.w, mu, p)
        return p, p / mu, p / math.sqrt(mu)

    def tangent(self, z: Array, t: Targets, slopes: Array) -> tuple[Array, float]:
        """The slopes are a distribution, and the gap is μ times its divergence from that at z."""
        p = np.maximum(slopes, 0.0)
        if not abs(p.sum() - 1) <= 4 * EPS:
            p = p / p.sum()
        u = z - t.y - (z - t.y).max()
        u -= self.mu * math.log(t.w.dot(np.exp(u / self.mu)))
        used = p > 0
        return p, float(p[used].dot(self.mu * np.log(p[used] / t.w[used]) - u[used]))

    def final_slope(self, z: Array) -> float:
        return float(z.max())

    def planted_value(self, t: Targets) -> float:
        """At x* every example weighs the same, and the synthetic columns sum to zero."""
        return self.mu * math.log(t.m)
