"""Full preconditioning."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from polybench.preconditioners.base import Preconditioner
from polybench.preconditioners.operators import Samples, SpectralMap, counted

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature


class Inverse(Preconditioner):
    """P = (B + shift·I)⁻¹, always stored.

    A singular B is inverted on its range, where every gradient lies. On the null space P repeats
    its largest eigenvalue, because a composite step must be able to move there too.
    """

    name = "inverse"
    title = "B⁻¹"

    shift: float = Field(0.0, ge=0, le=1e100, description="Is added to the diagonal of B.")

    def unsupported(self, curvature: str) -> str | None:
        if curvature == "matrix-free":
            return "inverse is a stored matrix; use `curvature: auto` or `stored` for it."
        return None

    def build(self, B: Curvature, seed: int) -> SpectralMap:
        from polybench.linalg.spectra import plain_inverse

        direct = B.shift > 0 and not B.wide and not self.shift
        B.require_room(4 if direct else 3, "The inverse of B")
        if direct and (dense := plain_inverse(B.matrix())) is not None:
            B.meter.P += B.n  # one solve for each column
            return _Exact(B, counted(B, dense.dot), lambda: _samples(B), dense)
        return SpectralMap.stored(B, _samples(B, self.shift)[1])


class _Exact(SpectralMap):
    """PB = I, so α and β need no spectrum."""

    def _alpha(self) -> float:
        return 1.0

    def _beta(self) -> float:
        return 1.0


def _samples(B: Curvature, shift: float = 0.0) -> Samples:
    s = B.spectrum().values
    return s, 1 / (s + shift if shift else np.maximum(s, s[s > 0].min()))
