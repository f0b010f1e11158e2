"""Logistic regression."""

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.losses.base import DualStep, Loss, Slope, Targets, kernels


class Logistic(Loss):
    """φ(z) = log(1 + exp(-yz)), with L = 1/(4m). The larger of two labels is +1."""

    name = "logistic"
    task = "classification"
    floor = 0.0
    separable = True

    def phi(self, z: Array, y: Array) -> Array:
        return np.logaddexp(0.0, -y * z)

    def derivative(self, z: Array, y: Array) -> Array:
        return -y * np.exp(-np.logaddexp(0.0, y * z))

    def curvature(self) -> float:
        return 0.25

    def compiled_slope(self) -> Slope:
        return Slope("logistic")

    def dual_step(self) -> DualStep:
        return DualStep(True)

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        slopes = np.empty(z.size)
        return kernels().logistic(z, t.y, t.w, slopes), slopes

    def slopes(self, z: Array, t: Targets) -> Array:
        slopes = np.empty(z.size)
        kernels().logistic_slopes(z, t.y, t.w, slopes)
        return slopes

    def hessian(self, z: Array, t: Targets) -> tuple[Array, None]:
        d = np.empty(z.size)
        kernels().logistic_curvatures(np.ascontiguousarray(z), np.ascontiguousarray(t.w), d)
        return d, None

    def vanishes_along(self, z: Array, t: Targets) -> bool:
        return bool((t.y * z).min() > 1)  # far enough from 0 that rounding cannot be the cause
