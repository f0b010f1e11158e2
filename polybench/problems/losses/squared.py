"""Least squares."""

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.losses.base import DualStep, Loss, Slope, Targets, kernels


class Squared(Loss):
    """φ(z) = (z - y)² / 2, with L = 1/m."""

    name = "squared"
    quadratic = True
    floor = 0.0
    separable = residual = True

    def phi(self, z: Array, y: Array) -> Array:
        return (z - y) ** 2 / 2

    def derivative(self, z: Array, y: Array) -> Array:
        return z - y

    def curvature(self) -> float:
        return 1.0

    def compiled_slope(self) -> Slope:
        return Slope("clipped")

    def dual_step(self) -> DualStep:
        return DualStep(False, 1.0)

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        slopes = np.empty(z.size)
        return kernels().clipped_squares(z, t.y, t.w, np.inf, slopes), slopes

    def hessian(self, z: Array, t: Targets) -> tuple[Array, None]:
        return t.w, None

    def planted_value(self, t: Targets) -> float:
        return 0.0
