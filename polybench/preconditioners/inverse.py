"""Full preconditioning."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.preconditioners.base import Preconditioner
from polybench.preconditioners.operators import SpectralMap

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature


class Inverse(Preconditioner):
    """P = B⁻¹, always stored.

    A singular B is inverted on its range, where every gradient lies. On the null space P repeats
    its largest eigenvalue, because a composite step must be able to move there too.
    """

    name = "inverse"
    title = "B⁻¹"

    def unsupported(self, curvature: str) -> str | None:
        if curvature == "matrix-free":
            return "inverse is a stored matrix; use `curvature: auto` or `stored` for it."
        return None

    def build(self, B: Curvature, seed: int) -> SpectralMap:
        B.require_room(3, "The inverse of B")
        s = B.spectrum().values
        return SpectralMap.stored(B, 1 / np.maximum(s, s[s > 0].min()))
