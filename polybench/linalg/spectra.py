"""Eigenvalues of positive semidefinite matrices, dense and by Lanczos, and their inverses."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, eigsh

from polybench.linalg.arrays import EPS, Array, Product, read_only
from polybench.support.errors import Refused

_SMALL = 24  # up to this size, forming the matrix takes no more products than Lanczos
_WORST_CONDITION = 1e8


@dataclass(frozen=True)
class Spectrum:
    """Eigenvalues in falling order, and eigenvectors for the first of them.

    In a whole spectrum, the eigenvalues that have no vector are all equal.
    """

    values: Array
    vectors: Array

    def shared(self) -> "Spectrum":
        """The same, safe to hand to several runs."""
        return Spectrum(read_only(self.values), read_only(self.vectors))

    def matrix(self, values: Array) -> Array:
        """The matrix with these eigenvectors and other eigenvalues."""
        Q = self.vectors
        n, k = Q.shape
        rest = values[-1] if k < n else 0.0
        matrix = (Q * (values[:k] - rest)) @ Q.T
        matrix.flat[:: n + 1] += rest
        return matrix


def decompose(G: Array, terms: int) -> Spectrum:
    """The spectrum of a Gram matrix whose entries are sums of `terms` products.

    Eigenvalues that are only rounding come out as exactly 0. Where columns differ much in scale,
    the rank comes from the equilibrated matrix and the eigenvalues from the singular values of a
    factor. That keeps the small ones accurate on unscaled data.
    """
    scale = np.sqrt(np.diag(G))
    used = scale[scale > 0]
    graded = used.size > 0 and used.max() > 100 * used.min()
    divisor = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(G / np.outer(divisor, divisor) if graded else G)
    values, vectors = values[::-1], vectors[:, ::-1]
    values = np.where(values > EPS * max(terms, 4 * len(G)) * values[0], values, 0.0)
    if graded:
        rank = np.count_nonzero(values)
        _, singular, Vt = np.linalg.svd(np.sqrt(values[:rank, None]) * vectors.T[:rank] * scale)
        values[:rank], vectors = singular**2, Vt.T
    return Spectrum(values, np.ascontiguousarray(vectors))


def plain_inverse(M: Array) -> Array | None:
    """M⁻¹ by Cholesky, if M is far from singular once its positive diagonal is scaled to 1.

    That takes a fifth of the time of a spectrum, or less.
    """
    roots = np.sqrt(np.diag(M))
    unit = M / np.outer(roots, roots)
    norm = np.linalg.norm(unit, 1)
    factor, failed = lapack.dpotrf(unit.T, overwrite_a=True)
    if failed or not lapack.dpocon(factor, norm)[0] > 1 / _WORST_CONDITION:
        return None
    inverse: Array = lapack.dpotri(factor, overwrite_c=True)[0].T
    inverse += np.tril(inverse, -1).T
    inverse /= np.outer(roots, roots)
    return inverse


def as_matrix(product: Product, n: int) -> Array:
    """The matrix of a linear map, by n products."""
    matrix = np.empty((n, n))
    for j in range(n):
        matrix[:, j] = product(np.eye(1, n, j)[0])
    return matrix


def lanczos(
    product: Product, n: int, k: int, tolerance: float = 0.0, restarts: int | None = None
) -> Spectrum:
    """The `k` leading eigenpairs of a symmetric map, the same on every call."""
    if n <= max(_SMALL, 2 * k + 1):
        values, vectors = np.linalg.eigh(as_matrix(product, n))
    else:
        try:
            values, vectors = eigsh(
                _operator(product, n), k, which="LA", tol=tolerance, maxiter=restarts, rng=0
            )
        except ArpackError as error:
            raise Refused(f"Lanczos did not find the leading eigenvalues: {error}") from error
    order = np.argsort(values)[::-1][:k]
    return Spectrum(np.maximum(values[order], 0.0), vectors[:, order])


def spectral_radius(product: Product, n: int) -> float:
    """The largest eigenvalue of a product of two positive semidefinite matrices."""
    if n <= _SMALL:
        return float(np.abs(np.linalg.eigvals(as_matrix(product, n))).max())
    try:
        values = eigs(_operator(product, n), 1, tol=1e-10, return_eigenvectors=False, rng=0)
    except ArpackError as error:
        raise Refused(f"Arnoldi did not find the largest eigenvalue of PB: {error}") from error
    return float(np.abs(values[0]))


def _operator(product: Product, n: int) -> LinearOperator:
    # Without a dtype, SciPy would spend a product to find one.
    return LinearOperator((n, n), lambda v: product(np.ravel(v).copy()), dtype=np.float64)
