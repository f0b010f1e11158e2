"""The Hessian at one point, with its products counted."""

from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Probe
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import Rows, vector
from polybench.linalg.point import Point
from polybench.support import memory

if TYPE_CHECKING:
    from polybench.linalg.span import Span


class Hessian:
    """Aᵀ (diag(d) - r rᵀ) A + l2·I. On chosen rows, each price is that share of the one given."""

    def __init__(
        self, A: CountingOperator | Rows, n: int, l2: Any, d: Array, r: Array | None
    ) -> None:
        self._A, self.n, self._l2, self._r = A, n, l2, r
        self._d = np.ascontiguousarray(d, dtype=np.float64)

    def __call__(self, v: Array | Point) -> Array:
        """H v: two passes, or one for a point."""
        x = v.x if isinstance(v, Point) else vector(v, self.n)
        return self._finish(x, self._weigh(self._A.times(v)))

    __matmul__ = __call__

    def shifted(self, shift: Array | float) -> "Hessian":
        """H + diag(shift)."""
        return Hessian(self._A, self.n, self._l2 + shift, self._d, self._r)

    def energy(self, v: Array | Point) -> float:
        """⟨Hv, v⟩: one pass, or none for a point."""
        return self.probe(v).energy

    def probe(self, v: Array | Point) -> Probe:
        """⟨Hv, v⟩ now and Hv on demand, which takes one pass each."""
        if not isinstance(v, Point):
            v = vector(v, self.n)
            v = v.copy() if isinstance(self._A, Rows) else self._A.lift(v)
        x, z = v.x if isinstance(v, Point) else v, self._A.times(v)
        weighed = self._weigh(z)
        energy = float(weighed.dot(z) + x.dot(self._l2 * x))
        return Probe(energy, v, lambda: self._finish(x, weighed))

    def within(self, span: "Span") -> Array:
        """⟨Hu, v⟩ for each two of the span's points, which takes no pass. Not for chosen rows."""
        H = span.gram(self._d, self._l2)
        return H if self._r is None else H - np.outer(*[span.z @ self._r] * 2)

    def diagonal(self) -> Array:
        """The diagonal: one pass."""
        diagonal = self._A.gram_diagonal(self._d)
        if self._r is not None:
            diagonal = np.maximum(diagonal - self._rank_one(self._r) ** 2, 0.0)
        return diagonal + self._l2

    def dense(self) -> Array:
        """The n × n array: n passes."""
        memory.require(
            3 * 8 * self.n**2,
            f"The dense Hessian ({self.n:,} × {self.n:,})",
            "Use a method that needs only its products, such as `newton-cg`.",
        )
        H = self._A.gram(self._d)
        if self._r is not None:
            u = self._rank_one(self._r)
            H -= np.outer(u, u)
        H.flat[:: self.n + 1] += self._l2
        return H

    def _weigh(self, z: Array) -> Array:
        return self._d * z if self._r is None else self._d * z - self._r.dot(z) * self._r

    def _finish(self, x: Array, weighed: Array) -> Array:
        product = self._A.transposed_times(weighed)
        if isinstance(self._l2, np.ndarray) or self._l2:
            product += self._l2 * x
        return product

    def _rank_one(self, r: Array) -> Array:
        """Aᵀ r. One reading of the data gives it along with Aᵀ diag(d) A, so it has no price."""
        if isinstance(self._A, Rows):
            return self._A.transposed_times(r)
        return self._A.design._layout.transposed_times(r)
