"""A curvature matrix that is given by itself, with no data behind it."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from polybench.linalg.arrays import Array
from polybench.linalg.curvature import LARGEST_STORED, Curvature
from polybench.linalg.meter import Meter
from polybench.linalg.spectra import Spectrum, as_matrix, decompose, lanczos
from polybench.support.errors import Refused

_BLOCK_ENTRIES = 1 << 21
_RESTARTS, _ROUGH = 10, 1e-3  # of Lanczos before it settles for this tolerance
_DEFLATED, _PROBES = 8, 32  # for the trace of a large operator


class Explicit(Curvature):
    """B = M + shift·I, for a symmetric array, CSR matrix or operator M. It serves preconditioners.

    M takes the place of AᵀA. An operator is only ever given one vector at a time.
    """

    def __init__(self, M: Any, shift: float, stored: bool) -> None:
        self._M, self._is_operator = M, isinstance(M, LinearOperator)
        self.n, self.stored, self.meter = M.shape[0], stored, Meter()
        self.shift = self.added = shift
        self.uneven = self.wide = False

    def __call__(self, v: Array) -> Array:
        return self._times(v) + self.shift * v

    def _times(self, v: Array) -> Array:
        return np.array(self._M @ np.array(v), np.float64)  # An operator may work in place.

    @property
    def most_rank(self) -> int:
        return int(self.n)

    def _form_gram(self) -> Array:
        self.require_room(3, "Storing B")
        if not self._is_operator:
            return np.asarray(self._M.toarray() if sparse.issparse(self._M) else self._M)
        G = as_matrix(self._times, self.n)
        return (G + G.T) / 2

    def _gram_spectrum(self) -> Spectrum:
        self.require_room(6, "The spectrum of B")
        return decompose(self.gram(), self.n)

    def leading(self, k: int) -> Spectrum:
        """The `k` leading eigenpairs. Where they crowd, the values are close upper bounds.

        Lanczos would take minutes to tell apart those of a Laplacian, and no P would gain by it.
        """

        def build() -> Spectrum:
            try:
                return lanczos(self, self.n, k, restarts=_RESTARTS)
            except Refused:
                top = lanczos(self, self.n, k, _ROUGH)
            pairs = zip(top.values, top.vectors.T, strict=True)
            bounds = np.array([s + np.linalg.norm(self(u) - s * u) for s, u in pairs])
            order = np.argsort(-bounds)
            return Spectrum(bounds[order], top.vectors[:, order])

        return self.meter.setup(build, ("leading", k))

    def diagonal(self) -> Array:
        """The diagonal of B. That of an operator takes n products."""

        def build() -> Array:
            if self._is_operator:
                return np.array([self._times(np.eye(1, self.n, j)[0])[j] for j in range(self.n)])
            return np.asarray(self._M.diagonal())

        return self.meter.setup(build, "diagonal") + self.shift

    def trace(self) -> float:
        """tr B. That of a large operator is an estimate, and it still exceeds λ₁."""
        return super().trace() if self._has_entries else self.meter.setup(self._estimate, "trace")

    @property
    def _has_entries(self) -> bool:
        """Whether its entries are at hand, or take few enough products."""
        return not self._is_operator or self.n <= LARGEST_STORED

    def _estimate(self) -> float:
        """Hutchinson's estimate, of what the leading eigenpairs leave."""
        top, rng = self.leading(_DEFLATED), np.random.default_rng(0)
        signs = (rng.choice([-1.0, 1.0], self.n) for _ in range(_PROBES))
        probes = (u - top.vectors @ (u @ top.vectors) for u in signs)
        return float(top.values.sum() + sum(u.dot(self(u)) for u in probes) / _PROBES)

    def work_for(self, power: int) -> float:
        """The multiplications of `power_sums`, at most. An operator's are unknown."""
        if self._is_operator:
            return 0.0 if self._has_entries else np.inf
        products = (power - 1) // 2
        return float(self._M.size) * (1 + products * self._row_length(products))

    def _row_length(self, power: int) -> int:
        """The most entries that a row of this power of M can have."""
        if not sparse.issparse(self._M):
            return int(self.n)
        return int(min(self.n, int(np.diff(self._M.indptr).max(initial=1)) ** power))

    def power_sums(self, power: int, unit: float) -> Array:
        """tr((M / unit)^p) for p from 1 to `power`, by blocks of rows."""
        sums, M = np.zeros(power), self._M
        height = max(1, _BLOCK_ENTRIES // self._row_length((power + 1) // 2))
        for first in range(0, self.n, height):
            if self._is_operator:
                V = self._rows_times(np.eye(min(height, self.n - first), self.n, first)) / unit
            else:
                V = M[first : first + height] / unit
            sums[0] += V.diagonal(first).sum()
            for p in range(2, power + 1):
                U, V = V, self._rows_times(V) / unit if p % 2 else V
                sums[p - 1] += (U * V).sum()
        return sums

    def _rows_times(self, V: Any) -> Any:
        return np.array([self._times(v) for v in V]) if self._is_operator else V @ self._M
