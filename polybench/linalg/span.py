"""A few points side by side, whose combinations need no product with the data."""

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.kernels import spans
from polybench.linalg.point import Point


class Span:
    """`size` points shaped `like` this one. Each of `rows` is a vector and then its product."""

    def __init__(self, size: int, like: Point) -> None:
        self._n = like.x.size
        self.rows = np.zeros((size, self._n + like.z.size))
        self.x, self.z = self.rows[:, : self._n], self.rows[:, self._n :]

    def __setitem__(self, index: int, point: Point) -> None:
        self.x[index], self.z[index] = point.x, point.z

    def point(self, coefficients: Array) -> Point:
        """That combination of the rows."""
        both = np.empty(self.rows.shape[1])
        spans.combine(coefficients, self.rows, both)
        return Point(both, self._n)

    def gram(self, d: Array, shift: float | Array) -> Array:
        """Aᵀ diag(d) A + shift·I, between each two of the vectors."""
        if isinstance(shift, np.ndarray):
            return self.gram(d, 0.0) + (self.x * shift) @ self.x.T
        gram = np.zeros((len(self.rows),) * 2)
        spans.small_gram(self.rows, np.ascontiguousarray(d, dtype=np.float64), shift, gram)
        return gram
