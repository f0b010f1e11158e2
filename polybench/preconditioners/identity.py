"""No preconditioning."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array
from polybench.preconditioners.base import Preconditioner
from polybench.preconditioners.operators import Samples, SpectralMap

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature


class Identity(Preconditioner):
    """P₀ = I. It needs no set-up, unless a fixed step asks for β = λ₁."""

    name = "identity"
    title = "P₀"
    needs = ()

    @property
    def is_identity(self) -> bool:
        return True

    def build(self, B: Curvature, seed: int) -> SpectralMap:
        return IdentityMap(B)


class IdentityMap(SpectralMap):
    """The map v ↦ v."""

    def __init__(self, B: Curvature) -> None:
        super().__init__(B, lambda v: v, self._ones)

    def for_classes(self, B: Curvature, together: bool) -> IdentityMap:
        return IdentityMap(B)

    def as_diagonal(self) -> Array:
        return np.ones(1)

    def _ones(self) -> Samples:
        B = self.B
        s = B.spectrum().values if B.stored else np.append(B.leading(1).values, B.shift)
        return s, np.ones(s.size)

    def _extremes(self) -> tuple[float, float]:
        return 1.0, 1.0

    def matrix(self) -> Array:
        return np.eye(self.B.n)
