"""Diagonal preconditioning."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array
from polybench.preconditioners.base import Preconditioner
from polybench.preconditioners.operators import LinearMap

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature


class Jacobi(Preconditioner):
    """P = diag(B)⁻¹. Scaling a vector is not counted as a product."""

    name = "jacobi"
    title = "Jacobi"
    needs = ("loss",)

    def build(self, B: Curvature, seed: int) -> LinearMap:
        d = B.diagonal()
        return DiagonalMap(B, 1 / np.where(d > 0, d, d.max()))


class DiagonalMap(LinearMap):
    def __init__(self, B: Curvature, diagonal: Array) -> None:
        super().__init__(B, lambda v: diagonal * v)
        self._diagonal = diagonal

    def for_classes(self, B: Curvature, together: bool) -> LinearMap:
        repeated = DiagonalMap(B, np.repeat(self._diagonal, B.n // self.B.n))
        vars(repeated).update(_alpha=self._alpha, _beta=self._beta)  # They are those of one column.
        return repeated

    def as_diagonal(self) -> Array:
        return self._diagonal

    def matrix(self) -> Array:
        return np.diag(self._diagonal)

    def _extremes(self) -> tuple[float, float]:
        return float(self._diagonal.min()), float(self._diagonal.max())

    def _enclosure(self) -> tuple[Array, Array]:
        return self._diagonal, self._diagonal
