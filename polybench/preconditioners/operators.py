"""A built preconditioner: its product, and the constants that the theory asks for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array, Product
from polybench.support.clock import off_clock
from polybench.support.errors import Refused

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature

Samples = tuple[Array, Array]
Diagonal = float | Array


class LinearMap:
    """P, with α B⁻¹ ⪯ P ⪯ β B⁻¹. The constants are computed on demand and charged as set-up."""

    def __init__(self, B: Curvature, product: Product, dense: Array | None = None) -> None:
        self.B, self.product, self.dense = B, product, dense
        self.note = ""  # anything that the user should know about how P was made

    @staticmethod
    def of(B: Curvature, built: LinearMap | Array | Product) -> LinearMap:
        """Whatever `Preconditioner.build` returned, as a map."""
        if isinstance(built, LinearMap):
            return built
        if callable(built):
            return LinearMap(B, built)
        if np.shape(built) != (B.n, B.n):
            raise Refused(f"A stored P must have shape {(B.n, B.n)}, not {np.shape(built)}.")
        return LinearMap(B, counted(B, built.dot), built)

    def __call__(self, v: Array) -> Array:
        return self.product(v)

    def matrix(self) -> Array:
        """P as an n × n array, which must not be changed."""
        from polybench.linalg.spectra import as_matrix

        if self.dense is not None:
            return self.dense
        return self.B.meter.setup(lambda: as_matrix(self.product, self.B.n))

    def as_diagonal(self) -> Array | None:
        """The diagonal of P if that is all of it, and a lone 1 for the identity."""
        return None

    def for_one_class(self) -> LinearMap:
        """The map that acts on the column of each class. With one column, that is P itself."""
        return self

    @cached_property
    def beta(self) -> float:
        """β = λmax(PB)."""
        return self.B.meter.setup(self._beta)

    @cached_property
    def alpha(self) -> float:
        """α = λmin(PB) on the range of B, or a lower bound on it, which may be 0."""
        return self.B.meter.setup(self._alpha)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the largest eigenvalue of P."""
        return self.B.meter.setup(self._extremes)

    @cached_property
    def enclosure(self) -> tuple[Diagonal, Diagonal]:
        """Diagonal matrices below and above P, as close to each other as is cheap to find."""
        return self.B.meter.setup(self._enclosure)

    def for_classes(self, B: Curvature, together: bool) -> LinearMap:
        """This map of one column, acting on each column of the n × k matrices that B acts on."""
        return _Columnwise(B, self, together)

    def _beta(self) -> float:
        from polybench.linalg.spectra import spectral_radius

        return spectral_radius(lambda v: self(self.B(v)), self.B.n)

    def _alpha(self) -> float:
        if not self.B.stored:
            return self.B.shift * self.extremes[0]
        spectrum = self.B.spectrum()
        root = spectrum.matrix(np.sqrt(spectrum.values))
        rank = np.count_nonzero(spectrum.values)
        return max(0.0, float(np.linalg.eigvalsh(root @ self.matrix() @ root)[-rank]))

    def _extremes(self) -> tuple[float, float]:
        from polybench.linalg.spectra import lanczos

        n = self.B.n
        if self.B.stored:
            least, largest = np.linalg.eigvalsh(self.matrix())[[0, -1]]
        else:
            largest = lanczos(self, n, 1, 1e-6).values[0] * (1 + 1e-5)
            least = largest - lanczos(lambda v: largest * v - self(v), n, 1, 1e-10).values[0]
        if not least > 0:
            raise Refused(f"P is not positive definite: it has the eigenvalue {least:.3g}.")
        return float(least), float(largest)

    def _enclosure(self) -> tuple[Diagonal, Diagonal]:
        least, largest = self.extremes
        if self.dense is not None and largest > 1000 * least:  # unscaled columns may be the cause
            d = np.diag(self.dense)
            low, high = np.linalg.eigvalsh(self.dense / np.sqrt(np.outer(d, d)))[[0, -1]]
            if low > 0 and high / low < largest / least:
                return low * d, high * d
        return least, largest


class SpectralMap(LinearMap):
    """P = p(B), whose constants follow from p on a set that covers the spectrum of B."""

    def __init__(
        self,
        B: Curvature,
        product: Product,
        samples: Callable[[], Samples],
        dense: Array | None = None,
    ) -> None:
        super().__init__(B, product, dense)
        self._samples = samples

    @classmethod
    def stored(cls, B: Curvature, values: Array) -> SpectralMap:
        """The dense P with these values at the eigenvalues of B."""
        spectrum = B.spectrum()
        require_positive(spectrum.values, values)
        B.require_room(3, "Storing P")
        B.meter.P += spectrum.vectors.shape[1]  # one product for each column of Q
        dense = spectrum.matrix(values)
        return cls(B, counted(B, dense.dot), lambda: (spectrum.values, values), dense)

    def _beta(self) -> float:
        s, p = self._samples()
        return float((s * p).max())

    def _alpha(self) -> float:
        s, p = self._samples()
        on_range = s > 0 if self.B.stored else s >= 0  # matrix-free, the least is not known
        return float((s * p)[on_range].min())

    def _extremes(self) -> tuple[float, float]:
        p = self._samples()[1]
        return float(p.min()), float(p.max())


class _Columnwise(LinearMap):
    """`one` on each column. With `together`, its product takes them all at once."""

    def __init__(self, B: Curvature, one: LinearMap, together: bool) -> None:
        self.one, self._k, meter = one, B.n // one.B.n, B.meter

        def product(v: Array) -> Array:
            V = v.reshape(-1, self._k)
            if together:
                return one(V).ravel()
            first, *others = V.T.copy()
            columns, counts = [one(first)], (meter.A, meter.At, meter.B, meter.P)
            columns += map(one, others)
            meter.A, meter.At, meter.B, meter.P = counts  # A product is one with all the columns.
            return np.column_stack(columns).ravel()

        super().__init__(B, product)
        self.note = one.note

    def for_one_class(self) -> LinearMap:
        return self.one

    def matrix(self) -> Array:
        self.B.require_room(2, "P for all classes")
        return np.asarray(np.kron(self.one.matrix(), np.eye(self._k)))

    def _beta(self) -> float:
        return self.one.beta

    def _alpha(self) -> float:
        return self.one.alpha

    def _extremes(self) -> tuple[float, float]:
        return self.one.extremes

    def _enclosure(self) -> tuple[Diagonal, Diagonal]:
        below, above = (np.repeat(d, self._k) if np.ndim(d) else d for d in self.one.enclosure)
        return below, above


def counted(B: Curvature, product: Product) -> Product:
    """`product`, counted as one with a stored P."""
    meter = B.meter

    def apply(v: Array) -> Array:
        meter.P += 1
        return product(v)

    return apply


def cover(B: Curvature, top: Array) -> Array:
    """The leading eigenvalues `top`, then a fine grid over where the others can lie."""
    if top.size >= B.n:
        return top
    low = min(B.shift, top[-1])
    return np.append(top, low + (top[-1] - low) * np.sin(np.linspace(np.pi / 2, 0, 1 << 14)) ** 2)


def low_end(B: Curvature, floor: float) -> float:
    """λₙ on the range of a matrix-free B, or its lower bound l2 / L where λₙ is below `floor`."""
    with off_clock():
        from polybench.linalg.least import least_eigenvalue

    return max(B.shift, least_eigenvalue(B, B.n, not B.shift, floor) or 0.0)


def require_positive(s: Array, p: Array, advice: str = "") -> None:
    """Refuse a polynomial whose values `p` at the points `s` are not all positive."""
    if not (p > 0).all():
        worst = np.argmin(p)
        raise Refused(
            f"P is not positive definite: its polynomial is {p[worst]:.3g} at the eigenvalue "
            f"{s[worst]:.6g} of B. {advice}".strip()
        )
