"""Whether a caller's B is finite, symmetric and positive semidefinite."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from polybench.datasets.arrays import real_numbers
from polybench.linalg.arrays import Array, Product
from polybench.linalg.curvature import stores_by_default
from polybench.linalg.explicit import Explicit
from polybench.linalg.spectra import as_matrix
from polybench.support import memory
from polybench.support.errors import ConfigError

_STEPS = 20  # of Arnoldi's method, which is all the check that a matrix-free B gets
_SIZES = (1e-120, 1e120)  # Beyond these, the squares of its products leave double precision.


def is_operator(B: Any) -> bool:
    """Whether SciPy would take it for one."""
    return hasattr(B, "matvec") and hasattr(B, "shape")


def checked(B: Any, ridge: float, stored: bool | None) -> Explicit:
    """B + ridge·I. If `stored` is None, its size decides."""
    if callable(B) and not is_operator(B):
        raise ConfigError("A function has no shape. Give B as LinearOperator((n, n), function).")
    single = getattr(B, "dtype", None) == np.float32
    tolerance = float(np.sqrt(np.finfo(np.float32 if single else np.float64).eps))
    M = aslinearoperator(B) if is_operator(B) else _entries(B)
    if len(M.shape) != 2 or M.shape[0] != M.shape[1] or not M.shape[0]:
        raise ConfigError(
            f"B must be square, but has the shape {M.shape}. For B = XᵀX, give `data=X` instead."
        )
    n = M.shape[0]
    stored = stores_by_default(n, n) if stored is None else stored
    if stored and isinstance(M, LinearOperator):
        memory.require(24 * n**2, f"Storing B ({n:,} × {n:,})", "Use `curvature: matrix-free`.")
        M = as_matrix(partial(_times, M), n)
    if not isinstance(M, LinearOperator):
        M = _symmetric(M, tolerance)
        if (diagonal := M.diagonal()).min() < 0:
            raise _indefinite(f"B[{(i := diagonal.argmin())}, {i}] is {diagonal[i]:.3g}")
    small = _symmetric(_projected(partial(_times, M), n), tolerance, entries=False)
    least, largest = np.linalg.eigvalsh(small)[[0, -1]]
    if least < -tolerance * largest:
        raise _indefinite(f"it has an eigenvalue of {least:.3g} or less")
    if not largest + ridge:
        raise ConfigError("B is zero, so it has no preconditioner.")
    curvature = Explicit(M, ridge, stored)
    if stored and largest:
        G = curvature.gram()
        if lapack.dpotrf(G + tolerance * largest * np.eye(n))[1]:
            raise _indefinite(f"it has the eigenvalue {np.linalg.eigvalsh(G)[0]:.3g}")
    return curvature


def require_moderate(size: float) -> None:
    """Refuse a B whose entries or products have this size, unless it is 0 or of use."""
    if size and not _SIZES[0] <= size <= _SIZES[1]:
        raise ConfigError(f"B has a size of {size:.3g}, too far from 1 to compute with. Scale it.")


def _times(M: Any, v: Array) -> Array:
    return real_numbers(M @ v, "A product with B")


def _entries(B: Any) -> Any:
    if not sparse.issparse(B):
        return real_numbers(B, "B")
    M = sparse.csr_array(B.tocsr(copy=True))
    return sparse.csr_array((real_numbers(M.data, "B"), M.indices, M.indptr), shape=M.shape)


def _symmetric(M: Any, tolerance: float, entries: bool = True) -> Any:
    """A copy without the rounding that keeps M from being symmetric."""
    if not np.isfinite(size := abs(M).max()):
        raise ConfigError("B must be finite, but has an entry that is NaN or infinite.")
    require_moderate(size)
    if (gaps := abs(M - M.T)).max() > tolerance * size:
        i, j = divmod(int(gaps.argmax()), M.shape[0])
        cause = f"B[{i}, {j}] is {M[i, j]:.9g} and B[{j}, {i}] is {M[j, i]:.9g}"
        raise ConfigError(
            f"B must be symmetric, but {cause if entries else '⟨Bu, v⟩ and ⟨u, Bv⟩ differ'}."
        )
    return (M + M.T) / 2


def _projected(product: Product, n: int) -> Array:
    """QᵀBQ for an orthonormal basis Q of a Krylov space, in which extreme eigenvalues show soon."""
    rng, steps = np.random.default_rng(0), min(n, _STEPS)
    Q, images, v = np.zeros((steps, n)), np.zeros((steps, n)), np.zeros(n)
    for k in range(steps):
        # A little noise carries on where the Krylov space ends, as it does at once for B = I.
        v = v + 1e-8 * (np.abs(v).max() or 1) * rng.standard_normal(n)
        for _ in range(2):
            v = v - (Q @ v) @ Q
        Q[k] = v / np.linalg.norm(v)
        images[k] = v = product(Q[k].copy())
        if not np.isfinite(v).all():
            raise ConfigError("B must be finite, but a product with it is NaN or infinite.")
        require_moderate(np.abs(v).max())
    return Q @ images.T


def _indefinite(cause: str) -> ConfigError:
    return ConfigError(f"B must be positive semidefinite, but {cause}.")
