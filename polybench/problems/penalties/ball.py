"""The constraint ‖x‖₂ ≤ radius."""

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import Array
from polybench.problems.penalties.base import Penalty

_ROUNDING = 1e-12


class Ball(Penalty):
    """The Euclidean ball around 0."""

    name = "ball"

    radius: float = Field(1.0, gt=0, le=1e100, description="The largest norm that x may have.")

    def value(self, x: Array) -> float:
        return 0.0 if np.linalg.norm(x) <= self.radius * (1 + _ROUNDING) else np.inf

    def prox(self, v: Array, step: float) -> Array:
        return v * (self.radius / max(self.radius, float(np.linalg.norm(v))))

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        if np.linalg.norm(x) < self.radius * (1 - _ROUNDING):
            return gradient
        return gradient - min(0.0, gradient.dot(x)) / x.dot(x) * x
