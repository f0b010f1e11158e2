"""Traces of powers of B without forming it. Each function returns tr((B / tr B)^p), p = 0, 1, …"""

from collections.abc import Iterator
from math import comb
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Curvature
from polybench.linalg.explicit import Explicit
from polybench.linalg.spectra import Spectrum

_AFFORDABLE = 2.5e10  # multiplications; under a minute on one core
_BLOCK_ENTRIES = 1 << 21


def exact_is_affordable(B: Curvature, power: int) -> bool:
    """Whether `exact_traces` takes a reasonable time. It depends on the data alone."""
    if isinstance(B, Explicit):
        return B.work_for(power) <= _AFFORDABLE
    if power <= 1:
        return True
    X = B.factor()
    lengths = np.diff(X.indptr) if X.shape[0] >= B.n else X.count_nonzero(axis=0)
    first = 3 * np.square(lengths, dtype=float).sum()
    return bool(first + (power - 2) * float(min(X.shape)) * X.nnz <= _AFFORDABLE)


def exact_traces(B: Curvature, power: int) -> Array:
    """The traces up to `power`, by blocks of the data's shorter side."""

    def build() -> Array:
        total = B.trace()
        c = B.shift / total
        gram = np.zeros(power + 1)
        gram[:2] = B.n, max(0.0, 1 - B.n * c)
        if isinstance(B, Explicit):
            gram[1:] = B.power_sums(power, total)
        elif power > 1:
            gram[1:] = _gram_traces(B, power, total)
        return np.array(
            [
                sum(comb(p, j) * c ** (p - j) * gram[j] for j in range(p + 1))
                for p in range(power + 1)
            ]
        )

    return B.meter.setup(build, ("traces", power))


def _gram_traces(B: Curvature, power: int, total: float) -> Array:
    """tr((SᵀS / total)^p) for p ≥ 1, as the squared norms of S, SᵀS, SSᵀS and so on."""
    X = B.factor()
    S = X if X.shape[0] >= X.shape[1] else X.T.tocsr()
    traces = np.zeros(power)
    width = max(1, _BLOCK_ENTRIES // S.shape[0 if power > 2 else 1])
    for columns in _column_blocks(S, width):
        columns.data /= np.sqrt(total)
        traces[0] += np.square(columns.data).sum()
        for p in range(1, power):
            if p == 1:
                V = np.ascontiguousarray((columns @ S).toarray().T)
            else:
                V = (S.T if p % 2 else S) @ V
            B.meter.A += V.shape[1]  # with A or Aᵀ; set-up reports only their sum
            V /= np.sqrt(total)
            traces[p] += np.square(V).sum()
    return traces


def _column_blocks(S: Any, width: int) -> Iterator[Any]:
    """Copies of `width` columns at a time, as rows. Only a part of S is transposed at once."""
    part = width * max(1, _BLOCK_ENTRIES * S.shape[1] // (width * S.nnz))
    for first in range(0, S.shape[1], part):
        rows = S[:, first : first + part].T.tocsr()
        for start in range(0, rows.shape[0], width):
            yield rows[start : start + width]


def estimated_traces(B: Curvature, power: int, top: Spectrum, probes: int, seed: int) -> Array:
    """The paper's stochastic estimate, applied to what is left of B once `top` is deflated.

    tr B costs one pass, so it stays exact.
    """
    traces = ((top.values[:, None] / B.trace()) ** np.arange(power + 1)).sum(axis=0)
    if power > 1:
        traces += _sphere_means(B, power, top.vectors, probes, seed)
    traces[:2] = B.n, 1.0
    return traces


def undeflated_traces(B: Curvature, power: int, probes: int, seed: int) -> Array:
    """The estimate as the paper states it, of tr B too: n⟨Bᵖu, u⟩ for u on the unit sphere."""
    return _sphere_means(B, power, np.empty((B.n, 0)), probes, seed)


def _sphere_means(B: Curvature, power: int, Q: Array, probes: int, seed: int) -> Array:
    """The traces on the complement of the columns of Q, from random unit vectors in it."""
    total, rest = B.trace(), B.n - Q.shape[1]
    traces = rest * np.eye(1, power + 1)[0]
    rng = np.random.default_rng(seed)
    for _ in range(probes if rest else 0):
        u = rng.standard_normal(B.n)
        u -= Q @ (u @ Q)
        u /= np.linalg.norm(u)
        v = u
        for p in range(1, power + 1):
            if p % 2:
                u, v = v, B(v) / total
                v -= Q @ (v @ Q)
            traces[p] += rest * (u if p % 2 else v).dot(v) / probes
    return traces
