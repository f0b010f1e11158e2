"""B where x is not one vector of coefficients."""

from typing import Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Curvature, Probe
from polybench.linalg.operator import CountingOperator
from polybench.linalg.point import Point
from polybench.linalg.spectra import Spectrum


class Columnwise(Curvature):
    """The B of `one` column, acting on each column of an n × k matrix. That counts as one product.

    `spectrum` and `leading` are those of one column, so that no eigenvalue comes k times.
    """

    def __init__(self, A: CountingOperator, shift: float, stored: bool) -> None:
        super().__init__(A, shift, stored)
        self.one = Curvature(A.one_column(), shift, stored)
        self.one.for_classes = self

    def __call__(self, v: Array) -> Array:
        if not self.stored:
            return super().__call__(v)
        self.meter.B += 1
        return self.one.gram().dot(v.reshape(self.one.n, -1)).ravel() + self.added * v

    def matrix(self) -> Array:
        self.require_room(2, "B for all classes")
        return np.asarray(np.kron(self.one.matrix(), np.eye(self.A.k)))

    def diagonal(self) -> Array:
        return np.repeat(self.one.diagonal(), self.A.k)

    def spectrum(self) -> Spectrum:
        return self.one.spectrum()

    def leading(self, k: int) -> Spectrum:
        return self.one.leading(k)


class Euclidean(Curvature):
    """B = I, for a function of which at most a smoothness constant is known."""

    def __init__(self, A: CountingOperator, stored: bool) -> None:
        super().__init__(A, 0.0, stored)
        self.shift = self.added = 1.0
        self.counts = np.zeros(0)

    def __call__(self, v: Array) -> Array:
        return np.array(v)

    def probe(self, v: Array) -> Probe:
        return Probe(float(v.dot(v)), v, lambda: self(v))

    def energy(self, v: Point) -> float:
        return float(v.x.dot(v.x))

    def within(self, span: Any) -> Array:
        return span.x @ span.x.T

    def matrix(self) -> Array:
        self.require_room(1, "Storing B")
        return np.eye(self.n)

    def diagonal(self) -> Array:
        return np.ones(self.n)

    def spectrum(self) -> Spectrum:
        return Spectrum(np.ones(self.n), np.zeros((self.n, 0)))

    def leading(self, k: int) -> Spectrum:
        return Spectrum(np.ones(min(k, self.n)), np.eye(self.n, min(k, self.n)))
