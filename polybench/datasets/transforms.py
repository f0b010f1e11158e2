"""Subsampling, scaling and the intercept. Each takes a CSR matrix and leaves it unchanged."""

from typing import Any

import numpy as np
from scipy import sparse

from polybench.linalg.arrays import Array, Indices
from polybench.support import memory
from polybench.support.errors import DataError, TooLargeError


def sample_rows(m: int, subsample: float, seed: int, name: str) -> Indices:
    """Distinct random rows in their original order: so many, or that share."""
    count = int(subsample) if subsample >= 1 else max(1, round(subsample * m))
    if count > m:
        raise DataError(f"{name} has {m:,} rows, fewer than its `subsample` of {count:,}.")
    return np.sort(np.random.default_rng(seed).choice(m, count, replace=False))


def scale(X: Any, how: str) -> Any:
    """`X` scaled as the option `scale` says."""
    if how == "minmax":
        return _minmax(X)
    if how == "maxabs":
        return _with_data(X, X.data / _largest(X.indices, X.data, X.shape[1])[X.indices])
    if how == "unit-rows":
        rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
        data = X.data / _largest(rows, X.data, X.shape[0])[rows]  # the squares must not overflow
        return _with_data(X, data / np.sqrt(np.bincount(rows, data**2))[rows])
    return X


def scaling_hint(X: Any) -> str:
    """Advice for data whose features differ so much in size that gradient methods crawl."""
    if X.data.min() == X.data.max():
        return ""
    sizes = np.zeros(X.shape[1])
    np.maximum.at(sizes, X.indices, X.data)
    np.negative(sizes, out=sizes)
    np.minimum.at(sizes, X.indices, X.data)
    spread = sizes.min() / np.median(sizes[sizes < 0])
    if spread < 5000:
        return ""
    return (
        f"The largest feature is {spread:.2g} times the typical one; "
        "`scale: minmax` or `scale: maxabs` on the dataset would help."
    )


def _largest(groups: Indices, data: Array, count: int) -> Array:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, np.abs(data))
    return largest


def _with_data(X: Any, data: Array) -> Any:
    return sparse.csr_array((data, X.indices, X.indptr), shape=X.shape)


def _minmax(X: Any) -> Any:
    """Each feature onto [-1, 1]. A constant one becomes 0, as in LIBSVM's own scaled files."""
    m, n = X.shape
    memory.require(
        40 * m * n,
        f"`scale: minmax` fills in the zeros, and the dense {m:,} × {n:,} matrix",
        "`scale: maxabs` and `scale: unit-rows` keep the data sparse.",
        TooLargeError,
    )
    A = X.toarray()
    low, span = A.min(axis=0), np.ptp(A, axis=0)
    A -= low
    A /= np.where(span > 0, span / 2, 1.0)
    A -= span > 0
    return sparse.csr_array(A)


def with_intercept(X: Any) -> Any:
    """`X` with a last column of ones."""
    return sparse.hstack([X, sparse.csr_array(np.ones((X.shape[0], 1)))], format="csr")
