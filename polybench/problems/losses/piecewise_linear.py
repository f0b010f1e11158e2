"""The losses with one corner: the hinge of the support vector machine, and the absolute error."""

from typing import ClassVar

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.losses.base import DualStep, Loss, Targets


class _Cornered(Loss):
    """φ = max(least · u, u), where u is linear in z."""

    smooth = False
    floor = 0.0
    _least: ClassVar[float]

    def _excess(self, z: Array, y: Array) -> tuple[Array, Array | float]:
        """u, and its slope in z, which is 1 or -1."""
        raise NotImplementedError

    def phi(self, z: Array, y: Array) -> Array:
        u = self._excess(z, y)[0]
        return np.maximum(self._least * u, u) + 0.0

    def derivative(self, z: Array, y: Array) -> Array:
        """At the corner it is 0, which is a subgradient."""
        u, sign = self._excess(z, y)
        return sign * np.maximum(np.sign(u), self._least)

    def hessian(self, z: Array, t: Targets) -> tuple[Array, None]:
        return np.zeros(z.size), None

    def softened(self, z: Array, t: Targets, level: float) -> tuple[Array, Array, Array | None]:
        """A hyperbola replaces the corner."""
        if not level:
            return super().softened(z, t, level)
        (u, sign), half = self._excess(z, t.y), (1 - self._least) / 2
        root = np.hypot(u, level)
        short = half * level**2 / (root * (root + np.abs(u)))  # of the slope's limit on that side
        slopes = np.where(u > 0, 1 - short, self._least + short)
        return t.w * sign * slopes, t.w * half * (level / root) ** 2 / root, None

    def tangent(self, z: Array, t: Targets, slopes: Array) -> tuple[Array, float]:
        """Each line with a slope between the two passes through the corner."""
        u, sign = self._excess(z, t.y)
        kept = np.clip(sign * slopes, self._least * t.w, t.w)
        return sign * kept, float((np.where(u > 0, t.w - kept, self._least * t.w - kept) * u).sum())


class Hinge(_Cornered):
    """φ(z) = max(0, 1 - yz), which is not smooth."""

    name = "hinge"
    task = "classification"
    _least = 0.0

    def _excess(self, z: Array, y: Array) -> tuple[Array, Array]:
        return 1 - y * z, -y

    def dual_step(self) -> DualStep:
        return DualStep(False)

    def vanishes_along(self, z: Array, t: Targets) -> bool:
        return bool((t.y * z).min() > 0.5)  # far enough from 0 that rounding cannot be the cause


class Absolute(_Cornered):
    """φ(z) = |z - y|, which is not smooth."""

    name = "absolute"
    residual = True
    _least = -1.0

    def _excess(self, z: Array, y: Array) -> tuple[Array, float]:
        return z - y, 1.0

    def dual_step(self) -> DualStep:
        return DualStep(False)

    def planted_value(self, t: Targets) -> float:
        return 0.0
