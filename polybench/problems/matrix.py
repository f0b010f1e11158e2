"""A curvature matrix that a loss gives in place of AᵀA."""

from __future__ import annotations

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Curvature
from polybench.linalg.operator import CountingOperator
from polybench.linalg.point import Point
from polybench.linalg.spectra import Spectrum, decompose
from polybench.problems.losses.base import Loss
from polybench.support.errors import Refused, Unsupported
from polybench.support.former_names import offer_former_names


class GivenCurvature(Curvature):
    """B = (the loss's matrix + l2·I) / L. It is always stored, and is charged as AᵀA would be."""

    def __init__(self, A: CountingOperator, shift: float, loss: Loss) -> None:
        super().__init__(A, shift, stored=True)
        self._loss = loss

    def _form_gram(self) -> Array:
        if self.design.weights is not None:
            raise Unsupported(f"The `curvature_matrix` of {self._loss.name} knows no `weights`.")
        self.require_room(3, "Storing B")
        self.meter.At += self.n
        given = self._loss.curvature_matrix(self.design.raw.X.copy(), self.design.y.copy())
        C = np.array(given.toarray() if hasattr(given, "toarray") else given, dtype=np.float64)
        square = C.shape == (self.n, self.n) and np.isfinite(C).all()
        if not (square and np.abs(C - C.T).max() <= 1e-10 * np.abs(C).max()):
            raise Refused(
                f"The `curvature_matrix` of the loss {self._loss.name!r} must be finite, "
                f"symmetric and {self.n} × {self.n}. Its shape is {C.shape}."
            )
        return (C + C.T) / (2 * self._loss.smoothness(self.design.m))

    def energy(self, v: Point) -> float:
        return float(v.x.dot(self(v.x)))

    def diagonal(self) -> Array:
        return self.gram().diagonal() + self.added

    def _gram_spectrum(self) -> Spectrum:
        self.require_room(6, "The spectrum of B")
        return decompose(self.matrix() if self.uneven else self.gram(), self.design.m)


offer_former_names(globals(), "problems.checks.terms")
