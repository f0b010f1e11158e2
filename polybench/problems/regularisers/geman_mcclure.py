"""The nonconvex regulariser of many papers on federated learning."""

from pydantic import Field

from polybench.linalg.arrays import Array
from polybench.problems.regularisers.base import Regulariser


class GemanMcClure(Regulariser):
    """weight · Σ xⱼ² / (1 + xⱼ²), which is not convex."""

    name = "geman-mcclure"

    weight: float = Field(1.0, ge=0, le=1e100, description="What the sum is multiplied by.")

    def value(self, x: Array) -> float:
        return self.weight * float((x * x / (1 + x * x)).sum())

    def gradient(self, x: Array) -> Array:
        return 2 * self.weight * x / (1 + x * x) ** 2

    def curvature(self) -> float:
        return 2 * self.weight

    def known_diagonal(self, x: Array) -> Array:
        return self.weight * (2 - 6 * x * x) / (1 + x * x) ** 3
