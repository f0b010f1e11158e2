"""Huber regression."""

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import Array
from polybench.problems.losses.base import DualStep, Loss, Slope, Targets, kernels


class Huber(Loss):
    """With t = z - y: t² / (2δ) if |t| ≤ δ, and |t| - δ/2 beyond. L is 1/(δm)."""

    name = "huber"
    floor = 0.0
    separable = residual = True

    delta: float = Field(0.1, gt=0, description="Where the loss turns from quadratic to linear.")

    def phi(self, z: Array, y: Array) -> Array:
        slope = self.derivative(z, y)
        return slope * (z - y) - self.delta * slope**2 / 2

    def derivative(self, z: Array, y: Array) -> Array:
        return np.clip((z - y) / self.delta, -1.0, 1.0)

    def curvature(self) -> float:
        return 1 / self.delta

    def compiled_slope(self) -> Slope:
        return Slope("clipped", 1 / self.delta, self.delta)

    def dual_step(self) -> DualStep:
        return DualStep(False, 1 / self.curvature())

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        slopes = np.empty(z.size)
        value = kernels().clipped_squares(z, t.y, t.w, self.delta, slopes)
        slopes *= 1 / self.delta
        return value / self.delta, slopes

    def hessian(self, z: Array, t: Targets) -> tuple[Array, None]:
        return t.w * (np.abs(z - t.y) <= self.delta) / self.delta, None

    def softened(self, z: Array, t: Targets, level: float) -> tuple[Array, Array, Array | None]:
        """The slope is (|t + δ| - |t - δ|) / 2δ. Hyperbolas replace the two magnitudes."""
        if not level:
            return super().softened(z, t, level)
        residual, delta = z - t.y, self.delta
        size = np.abs(residual)
        near, far = np.abs(size - delta), size + delta
        p, q = np.hypot(near, level), np.hypot(far, level)
        mean = (p + q) / 2
        excess = level**2 / 2 * (1 / (p + near) + 1 / (q + far)) + np.maximum(delta - size, 0.0)
        slopes = residual / (size + excess)
        return t.w * slopes, t.w * excess * (1 + size / mean) / (p * q), None

    def planted_value(self, t: Targets) -> float:
        return 0.0
