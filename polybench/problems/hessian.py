"""The Hessian at one point, with its products counted."""

from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import Array, Product
from polybench.linalg.curvature import Probe
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import Rows, vector
from polybench.linalg.point import Point
from polybench.linalg.spectra import as_matrix
from polybench.problems.terms.base import Bends
from polybench.support import memory

if TYPE_CHECKING:
    from polybench.linalg.span import Span


class Hessian:
    """Aᵀ (diag(d) - r rᵀ) A + diag(l2) + `rest`. Chosen rows cost their share of each price.

    With several classes, r has a row for each row of the data, which bends only that row's scores.
    """

    def __init__(
        self,
        A: CountingOperator | Rows,
        n: int,
        l2: Any,
        d: Array,
        r: Array | None,
        rest: Product | None = None,
    ) -> None:
        self._A, self.n, self._l2, self._rest = A, n, l2, rest
        self._by_row = r if r is not None and r.ndim == 2 else None
        self._r = r if self._by_row is None else None
        self._d = np.ascontiguousarray(d, dtype=np.float64)

    @classmethod
    def of(cls, A: CountingOperator | Rows, n: int, bends: Bends) -> "Hessian":
        """The Hessian that has these parts."""
        d, r, diagonal, products = bends
        rest: Any = (lambda v: sum(product(v) for product in products)) if products else None
        return cls(A, n, diagonal, d, r, rest)

    def __call__(self, v: Array | Point) -> Array:
        """H v: two passes, or one for a point."""
        x = v.x if isinstance(v, Point) else vector(v, self.n)
        return self._finish(x, self._weigh(self._A.times(v)))

    __matmul__ = __call__

    def shifted(self, shift: Array | float) -> "Hessian":
        """H + diag(shift)."""
        r = self._r if self._by_row is None else self._by_row
        return Hessian(self._A, self.n, self._l2 + shift, self._d, r, self._rest)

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
        rest = self._rest(x) if self._rest else None
        energy += 0.0 if rest is None else float(rest.dot(x))
        return Probe(energy, v, lambda: self._finish(x, weighed, rest))

    def within(self, span: "Span") -> Array:
        """⟨Hu, v⟩ for each two of the span's points, which takes no pass. Not for chosen rows."""
        H = span.gram(self._d, self._l2)
        if self._by_row is not None:
            bends = np.einsum(
                "sik,ik->si", span.z.reshape(len(H), *self._by_row.shape), self._by_row
            )
            H -= bends @ bends.T
        if self._rest:
            H += span.x @ np.array([self._rest(x) for x in span.x]).T
        return H if self._r is None else H - np.outer(*[span.z @ self._r] * 2)

    def diagonal(self) -> Array:
        """The diagonal: one pass, and n products with a term that gives only those."""
        d = self._d if self._by_row is None else self._d - self._by_row.ravel() ** 2
        diagonal = self._A.gram_diagonal(d)
        if self._rest:
            diagonal += [self._rest(np.eye(1, self.n, j)[0])[j] for j in range(self.n)]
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
        H = self._gram(self._d) if self._by_row is None else self._by_classes(self._by_row)
        if self._rest:
            rest = as_matrix(self._rest, self.n)
            H += (rest + rest.T) / 2
        if self._r is not None:
            u = self._rank_one(self._r)
            H -= np.outer(u, u)
        H.flat[:: self.n + 1] += self._l2
        return H

    def _gram(self, d: Array) -> Array:
        """Aᵀ diag(d) A. A nonconvex loss has rows of both signs, which takes n more passes."""
        if (d < 0).any():
            return self._A.gram(np.maximum(d, 0.0)) - self._A.gram(np.maximum(-d, 0.0))
        return self._A.gram(d)

    def _by_classes(self, r: Array) -> Array:
        """The data's part, with a block for each pair of classes."""
        k, d = r.shape[1], self._d.reshape(r.shape)
        H = np.empty((self.n, self.n))
        for a in range(k):  # A pass serves all classes, so one pays for a whole row of blocks.
            own = np.maximum(d[:, a] - r[:, a] ** 2, 0.0)
            H[a::k, a::k], *mixed = self._A.grams([own, *(r[:, a] * r[:, b] for b in range(a))])
            for b, block in enumerate(mixed):
                H[a::k, b::k] = H[b::k, a::k] = -block
        return H

    def _weigh(self, z: Array) -> Array:
        if (r := self._by_row) is not None:
            return self._d * z - (r * np.einsum("ik,ik->i", r, z.reshape(r.shape))[:, None]).ravel()
        return self._d * z if self._r is None else self._d * z - self._r.dot(z) * self._r

    def _finish(self, x: Array, weighed: Array, rest: Array | None = None) -> Array:
        product = self._A.transposed_times(weighed)
        if self._rest:
            product += self._rest(x) if rest is None else rest
        if isinstance(self._l2, np.ndarray) or self._l2:
            product += self._l2 * x
        return product

    def _rank_one(self, r: Array) -> Array:
        """Aᵀ r. One reading of the data gives it along with Aᵀ diag(d) A, so it has no price."""
        if isinstance(self._A, Rows):
            return self._A.transposed_times(r)
        return self._A.layout.transposed_times(r)
