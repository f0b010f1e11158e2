"""The support vector machine's smooth loss."""

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.losses.base import DualStep, Loss, Slope, Targets, kernels


class SquaredHinge(Loss):
    """φ(z) = max(0, 1 - yz)², with L = 2/m."""

    name = "squared-hinge"
    task = "classification"
    floor = 0.0
    separable = True

    def phi(self, z: Array, y: Array) -> Array:
        return np.maximum(1 - y * z, 0.0) ** 2

    def derivative(self, z: Array, y: Array) -> Array:
        return -2 * y * np.maximum(1 - y * z, 0.0)

    def curvature(self) -> float:
        return 2.0

    def compiled_slope(self) -> Slope:
        return Slope("hinge", 2.0)

    def dual_step(self) -> DualStep:
        return DualStep(False, 0.5)

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        slopes = np.empty(z.size)
        return kernels().squared_hinge(z, t.y, t.w, slopes), slopes

    def hessian(self, z: Array, t: Targets) -> tuple[Array, None]:
        return 2 * t.w * (t.y * z < 1), None

    def softened(self, z: Array, t: Targets, level: float) -> tuple[Array, Array, Array | None]:
        """The slope is -y (u + |u|) with u = 1 - yz. The cube root of |u|³ + h³ replaces |u|."""
        if not level:
            return super().softened(z, t, level)
        u, cube = 1 - t.y * z, level**1.5
        size = np.abs(u)
        root = np.cbrt(size**3 + cube)
        excess = cube / (root**2 + root * size + size**2)
        d = np.where(u > 0, root**2 + size**2, excess * (root + size)) / root**2
        return -t.w * t.y * (u + size + excess), t.w * d, None

    def vanishes_along(self, z: Array, t: Targets) -> bool:
        return bool((t.y * z).min() > 0.5)  # far enough from 0 that rounding cannot be the cause
