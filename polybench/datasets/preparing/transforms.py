"""Choosing rows, scaling and the intercept. Each takes CSR matrices and leaves them unchanged."""

from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
from scipy import sparse

from polybench.datasets.preparing.steps import Steps
from polybench.linalg.arrays import Array, Indices
from polybench.support import memory
from polybench.support.errors import DataError, TooLargeError

DENSE_BYTES = 40  # at the peak, for each entry of a dense matrix on its way to CSR
_BADLY_SCALED = 5000


def sample_rows(m: int, subsample: float, seed: int, name: str) -> Indices:
    """Distinct random rows in their original order: so many, or that share."""
    count = int(subsample) if subsample >= 1 else max(1, round(subsample * m))
    if count > m:
        raise DataError(f"{name} has {m:,} rows, fewer than its `subsample` of {count:,}.")
    return np.sort(np.random.default_rng(seed).choice(m, count, replace=False))


def split_rows(m: int, share: float, seed: int, name: str, role: str = "test") -> list[Indices]:
    """The training rows and the held-out rows, each in their original order."""
    from sklearn.model_selection import train_test_split

    if np.ceil(share * m) >= m:
        raise DataError(
            f"A `{role}` of {share:g} leaves none of the {m:,} rows of {name} to train."
        )
    parts = train_test_split(np.arange(m), test_size=share, random_state=seed % 2**32)
    return [np.sort(part) for part in parts]


def scale(X: Any, how: str | float) -> Any:
    """`X` scaled as the option `scale` says."""
    return scaled([X], how)[0]


def scaled(
    parts: list[Any], how: str | float, weights: Array | None = None, steps: Steps | None = None
) -> list[Any]:
    """Each matrix under the scaling that is fitted on the first, the training rows.

    In the fit, a training row of weight w counts as w copies of it. `steps` keeps the scaling.
    """
    steps = steps or Steps()
    with np.errstate(all="ignore"):  # values that overflow are refused later, by name
        if not isinstance(how, str):
            return steps.take(partial(_times, how), parts)
        if how in ("minmax", "standard"):
            return _centred(parts, how, weights, steps)
        if how in ("maxabs", "unit-columns"):
            X = _present(parts[0], weights)
            parts = steps.take(partial(_divided, _largest(X.indices, X.data, X.shape[1])), parts)
        if how == "unit-columns":  # after maxabs, the squares cannot overflow
            from sklearn.utils.extmath import row_norms

            X = parts[0] if weights is None else sparse.diags_array(np.sqrt(weights)) @ parts[0]
            return steps.take(partial(_divided, row_norms(X.T.tocsr())), parts)
        return steps.take(_unit_rows, parts) if how == "unit-rows" else parts


def scaling_hint(X: Any) -> str:
    """Advice for data whose features are so badly scaled that gradient methods crawl."""
    if X.shape[1] == 1 or X.data.min() == X.data.max():
        return ""
    if offset := _offset_column(X):
        return (
            f"Feature {offset[0] + 1:,} lies {offset[1]:.2g} times as far from 0 as it varies; "
            "`scale: standard` on the dataset would help."
        )
    sizes = np.zeros(X.shape[1])
    np.maximum.at(sizes, X.indices, X.data)
    np.negative(sizes, out=sizes)
    np.minimum.at(sizes, X.indices, X.data)
    spread = sizes.min() / np.quantile(sizes[sizes < 0], 0.5, method="higher")
    if spread < _BADLY_SCALED:
        return ""
    return (
        f"The largest feature is {spread:.2g} times the typical one; "
        "`scale: minmax` or `scale: maxabs` on the dataset would help."
    )


def _offset_column(X: Any) -> tuple[int, float] | None:
    """The column that lies farthest from 0 for its range, such as timestamps, if that is far."""
    first = X[[0]]
    columns, values = first.indices, first.data
    for row in np.linspace(0, X.shape[0] - 1, 8).astype(int):  # few columns pass this
        near = np.abs(X[[row]][:, columns].toarray()[0] - values) <= np.abs(values) / _BADLY_SCALED
        columns, values = columns[near], values[near]
    if not columns.size:
        return None
    part = X[:, columns]
    span = (part.max(axis=0) - part.min(axis=0)).toarray().ravel()
    ratios = np.abs(values) / np.where(span > 0, span, np.inf)
    worst = ratios.argmax()
    return (int(columns[worst]), float(ratios[worst])) if ratios[worst] >= _BADLY_SCALED else None


def _present(X: Any, weights: Array | None) -> Any:
    """The rows of which there is any copy."""
    return X if weights is None or weights.all() else X[weights > 0]


def _largest(groups: Indices, data: Array, count: int) -> Array:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, np.abs(data))
    return largest


def _with_data(X: Any, data: Array) -> Any:
    return sparse.csr_array((data, X.indices, X.indptr), shape=X.shape)


def _times(factor: float, X: Any) -> Any:
    return canonical(X * factor)


def _divided(sizes: Array, X: Any) -> Any:
    """A column that is empty in the training rows has no unit, so it becomes 0 everywhere."""
    sizes[sizes == 0] = np.inf
    X = _with_data(X, X.data / sizes[X.indices])
    return X if X.data.all() else canonical(X.copy())


def _unit_rows(X: Any) -> Any:
    rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
    data = X.data / _largest(rows, X.data, X.shape[0])[rows]  # the squares must not overflow
    return _with_data(X, data / np.sqrt(np.bincount(rows, data**2))[rows])


def _centred(parts: list[Any], how: str, weights: Array | None, steps: Steps) -> list[Any]:
    """Each feature onto [-1, 1]. One that is constant in training becomes 0 in every row.

    `standard` goes on from there, where neither a huge nor a tiny unit can spoil the variance.
    """
    m, n = sum(X.shape[0] for X in parts), parts[0].shape[1]
    memory.require(
        DENSE_BYTES * m * n,
        f"`scale: {how}` fills in the zeros, and the dense {m:,} × {n:,} matrix",
        "`scale: maxabs`, `unit-columns` and `unit-rows` keep the data sparse.",
        TooLargeError,
    )
    dense = steps.take(methodcaller("toarray"), parts)
    low = _present(dense[0], weights).min(axis=0)
    span = _present(dense[0], weights).max(axis=0) - low
    dense = steps.take(partial(_onto_unit_interval, low, span), dense)
    if how == "standard" and all(np.isfinite(A).all() for A in dense):
        from sklearn.preprocessing import StandardScaler

        # scikit-learn takes the sum of the weights for a count of rows when it judges rounding.
        shares = None if weights is None else _present(weights, weights) / weights.max()
        scaler = StandardScaler(copy=False).fit(_present(dense[0], weights), sample_weight=shares)
        dense = steps.take(scaler.transform, dense)
    return steps.take(sparse.csr_array, dense)


def _onto_unit_interval(low: Array, span: Array, A: Array) -> Array:
    """This works in place."""
    A -= low
    A /= np.where(span > 0, span / 2, np.inf)
    A -= span > 0
    return A


def canonical(X: Any) -> Any:
    """A dense matrix, or a sparse one that is ours to change, in the form that a file gives."""
    X = sparse.csr_array(X)
    X.sum_duplicates()
    X.eliminate_zeros()
    kind = np.int32 if max(X.nnz, *X.shape) < 2**31 else np.int64
    X.indices, X.indptr = X.indices.astype(kind, copy=False), X.indptr.astype(kind, copy=False)
    return X


def with_intercept(X: Any) -> Any:
    """`X` with a last column of ones."""
    return sparse.hstack([X, sparse.csr_array(np.ones((X.shape[0], 1)))], format="csr")
