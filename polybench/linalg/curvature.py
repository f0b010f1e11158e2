"""The curvature matrix B = AᵀA + shift·I, stored or matrix-free. Rows count with their weights."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from polybench.linalg.arrays import Array, Product
from polybench.linalg.operator import CountingOperator
from polybench.linalg.point import Point
from polybench.linalg.spectra import Spectrum, decompose, lanczos
from polybench.support import memory

if TYPE_CHECKING:
    from polybench.linalg.span import Span

LARGEST_STORED = 2048


def stores_by_default(m: int, n: int) -> bool:
    """The rule behind `curvature: auto`. It looks at the shape alone."""
    return n <= min(LARGEST_STORED, 2 * m)


class Probe(NamedTuple):
    """What one product tells of a vector v."""

    energy: float  # ⟨Bv, v⟩
    vector: Array | Point  # v, with Av where that came for free
    product: Callable[[], Array]  # finishes Bv


class Curvature:
    """B, with its products counted and everything derived from it charged as set-up."""

    def __init__(self, A: CountingOperator, shift: float, stored: bool) -> None:
        self.A, self.shift, self.stored = A, shift, stored
        self.meter, self.design = A.meter, A.design
        self.n = A.n
        self.counts = A.design.counts if A.k == 1 else np.repeat(A.design.counts, A.k)
        self.added: Any = shift  # to the diagonal of AᵀA
        if shift and A.design.free:  # The intercept gets none, so `shift` bounds no eigenvalue.
            self.added, self.shift = np.append(np.full(self.n - A.k, shift), [0.0] * A.k), 0.0
        self.uneven = isinstance(self.added, np.ndarray)
        # AAᵀ is then much the smaller Gram matrix.
        self.wide = 2 * A.design.m < self.n and not self.uneven
        self.for_classes: Product | None = (
            None  # the product with all the columns of a multiclass x
        )

    def __call__(self, v: Array) -> Array:
        """B v: one product if B is stored, and two passes if not."""
        if self.for_classes and v.ndim == 2:
            return self.for_classes(v.ravel()).reshape(v.shape)
        if self.stored:
            self.meter.B += 1
            return self.gram().dot(v) + self.added * v
        return self._finish(self.A.lift(v))

    def _finish(self, v: Point) -> Array:
        return self.A.transposed_times(self.counts * v.z) + self.added * v.x

    def energy(self, v: Point) -> float:
        """⟨Bv, v⟩ from the kept product."""
        added = (self.added * v.x).dot(v.x) if self.uneven else self.shift * v.x.dot(v.x)
        return float((self.counts * v.z).dot(v.z) + added)

    def within(self, span: "Span") -> Array:
        """⟨Bu, v⟩ for each two of the span's points."""
        return span.gram(self.counts, self.added)

    def factor(self) -> Any:
        """A sparse S with B = SᵀS + `shift`·I."""
        S, weights = self.design.raw.X, self.design.weights
        if weights is not None:
            S = sparse.diags_array(np.sqrt(weights)) @ S
        if self.uneven:
            S = sparse.vstack([S, sparse.diags_array(np.sqrt(self.added))], format="csr")
        return S

    @property
    def most_rank(self) -> int:
        """The most that its rank can be."""
        return self.n if self.shift or self.uneven else min(self.n, self.design.m)

    def probe(self, v: Array) -> Probe:
        """⟨Bv, v⟩ now and Bv on demand, which matrix-free takes one pass each."""
        if self.stored:
            Bv = self(v)
            return Probe(float(v.dot(Bv)), v, lambda: Bv)
        point = self.A.lift(v)
        return Probe(self.energy(point), point, lambda: self._finish(point))

    def require_room(self, matrices: float, what: str) -> None:
        """Refuse `what` unless so many n × n matrices fit in memory."""
        memory.require(
            8 * matrices * self.n**2,
            f"{what} ({self.n:,} × {self.n:,})",
            "Use `curvature: matrix-free` with `symmetric`, `chebyshev`, `jacobi` or `nystrom`, "
            "and `lbfgs` in place of `bfgs`.",
        )

    def matrix(self) -> Array:
        """B as an array of the caller's own. Forming it is set-up."""
        return self.gram() + self.added * np.eye(self.n)

    def gram(self) -> Array:
        """AᵀA, which must not be changed. Forming it is set-up."""
        return self.meter.setup(self._form_gram, "gram")

    def _form_gram(self) -> Array:
        self.require_room(3, "Storing B")
        self.meter.At += self.n  # Aᵀ meets each column of A
        return self.A.layout.gram(self.design.counts)

    def diagonal(self) -> Array:
        """The diagonal of B, which takes one pass."""

        def build() -> Array:
            self.meter.At += 1
            self.meter.use(self.design.raw.merging)
            return self.design.raw.gram_diagonal(self.design.counts) + self.added

        return self.meter.setup(build, "diagonal").copy()

    def trace(self) -> float:
        """tr B."""
        return float(self.diagonal().sum())

    def spectrum(self) -> Spectrum:
        """All the eigenvalues of B, from the Gram matrix of the data's shorter side."""

        def build() -> Spectrum:
            gram = self._gram_spectrum()
            return Spectrum(gram.values + self.shift, gram.vectors).shared()

        return self.meter.setup(build, "spectrum")

    def _gram_spectrum(self) -> Spectrum:
        if self.wide:
            return self._wide_spectrum()
        self.require_room(6, "The spectrum of B")
        return decompose(self.matrix() if self.uneven else self.gram(), self.design.m)

    def _wide_spectrum(self) -> Spectrum:
        X, m = self.factor(), self.design.m
        memory.require(
            8 * m * (6 * m + 2 * self.n), "The spectrum of B", "Use `curvature: matrix-free`."
        )
        self.meter.A += m
        rows = decompose((X @ X.T).toarray(), self.n)
        positive = rows.values[rows.values > 0]
        self.meter.At += positive.size
        vectors = np.linalg.qr(X.T @ rows.vectors[:, : positive.size])[0]
        return Spectrum(np.pad(positive, (0, self.n - positive.size)), vectors)

    def leading(self, k: int) -> Spectrum:
        """The `k` largest eigenvalues with their vectors, by Lanczos."""
        return self.meter.setup(lambda: lanczos(self, self.n, k).shared(), ("leading", k))
