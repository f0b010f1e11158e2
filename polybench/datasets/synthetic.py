"""Data with a prescribed spectrum."""

import numpy as np
from threadpoolctl import threadpool_limits

from polybench.datasets.spec import Synthetic
from polybench.linalg.arrays import Array
from polybench.support import memory
from polybench.support.errors import TooLargeError


def generate(spec: Synthetic, seed: int) -> tuple[Array, Array, Array]:
    """A = U Σ Vᵀ with random orthonormal U and V, the labels Ax* + noise, and a normal x*.

    With more rows than features, the columns sum to zero. That makes x* the minimiser of the soft
    maximum too, which on other data is often unbounded.
    """
    m, n = spec.rows, spec.features
    memory.require(
        64 * m * n, f"A dense {m:,} × {n:,} matrix", "Lower `rows` or `features`.", TooLargeError
    )
    rank = min(m, n)
    eigenvalues = np.ones(rank)
    eigenvalues[: len(spec.top_eigenvalues)] = spec.top_eigenvalues
    rng = np.random.default_rng(seed)
    left, right = rng.standard_normal((m, rank)), rng.standard_normal((n, rank))
    if m > n:
        left -= left.mean(axis=0)
    planted = rng.standard_normal(n)
    with threadpool_limits(1):  # the number of threads changes the last digits
        A = (np.linalg.qr(left)[0] * np.sqrt(eigenvalues)) @ np.linalg.qr(right)[0].T
        return A, A @ planted + spec.noise * rng.standard_normal(m), planted
