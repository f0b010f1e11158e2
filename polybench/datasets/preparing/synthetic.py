"""Data with a prescribed spectrum."""

import numpy as np

from polybench.datasets.spec import Synthetic
from polybench.linalg.arrays import Array
from polybench.support import blas, memory
from polybench.support.errors import TooLargeError


def generate(
    spec: Synthetic, seed: int, training: tuple[Synthetic, int] | None = None
) -> tuple[Array, Array, Array]:
    """A = U Σ Vᵀ with random orthonormal U and V, the labels Ax* + noise, and a normal x*.

    With more rows than features, the columns sum to zero. That makes x* the minimiser of the soft
    maximum too, which on other data is often unbounded.

    Test rows are new draws from the model of the `training` rows, which have that spec and seed:
    they share x*, and also V where the two have the same rank.
    """
    m, n = spec.rows, spec.features
    memory.require(
        64 * m * n, f"A dense {m:,} × {n:,} matrix", "Lower `rows` or `features`.", TooLargeError
    )
    rank = min(m, n)
    eigenvalues = np.ones(rank)
    eigenvalues[: len(spec.top_eigenvalues)] = spec.top_eigenvalues
    rng = np.random.default_rng(seed if training is None else [seed, 2])
    left, right, planted = _draws(spec, rng)
    if training and training[0].features == n:
        _, shared, planted = _draws(training[0], np.random.default_rng(training[1]))
        right = shared if shared.shape == right.shape else right
    with blas.one_thread():  # the number of threads changes the last digits
        A = (np.linalg.qr(left)[0] * np.sqrt(eigenvalues)) @ np.linalg.qr(right)[0].T
        return A, A @ planted + spec.noise * rng.standard_normal(m), planted


def _draws(spec: Synthetic, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    m, n = spec.rows, spec.features
    left, right = rng.standard_normal((m, min(m, n))), rng.standard_normal((n, min(m, n)))
    if m > n:
        left -= left.mean(axis=0)
    return left, right, rng.standard_normal(n)
