"""An estimator's input, checked. scikit-learn checks whatever is not plainly sound already.

Its own checks take longer than a small fit, so arrays of doubles get past with a quicker look.
"""

from numbers import Real
from typing import Any

import numpy as np
from numba import boolean, int32, int64
from scipy import sparse
from sklearn.utils import check_array
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads


def data(estimator: Any, X: Any, y: Any, numbers: bool) -> tuple[Any, Any]:
    """X as a contiguous array or as canonical CSR, and y. Neither is changed."""
    if _is_plain(X, y):
        estimator.n_features_in_ = X.shape[1]
        vars(estimator).pop("feature_names_in_", None)
    else:
        X, y = validate_data(
            estimator, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=numbers
        )
    y = np.ascontiguousarray(y, np.float64) if numbers else y
    if isinstance(X, np.ndarray):
        return (X if X.flags.forc else np.ascontiguousarray(X)), y
    if X.shape[1] >= 2**31 - 1:
        raise ValueError(f"X has {X.shape[1]:,} features, which is too many.")
    indices = np.ascontiguousarray(X.indices, np.int32)
    if X.data.size != X.indptr[-1] or not _is_canonical(
        X.indptr.astype(np.int64), indices, X.shape[1]
    ):
        X = X.copy()
        X.check_format()
        X.sum_duplicates()
    return X, y


def _is_plain(X: Any, y: Any) -> bool:
    is_csr = isinstance(X, sparse.csr_array | sparse.csr_matrix)
    if not ((is_csr or type(X) is np.ndarray) and X.dtype == np.float64 and X.ndim == 2):
        return False
    if not (type(y) is np.ndarray and y.dtype.kind in "fiub" and y.shape == X.shape[:1]):
        return False
    entries = X.data if is_csr else X.ravel("K")
    with np.errstate(all="ignore"):  # A sum of squares is finite only if all its terms are.
        return 0 not in X.shape and bool(np.isfinite(entries.dot(entries) + y.dot(y)))


@compiled(boolean(reads(int64), reads(int32), int64))
def _is_canonical(indptr: Indices, indices: Indices, n: int) -> bool:
    """Whether the columns of each row rise, and exist. They may fall only where a row begins."""
    falls: Any = 0
    outside: Any = 0
    for p in range(indices.size - 1):
        falls += indices[p + 1] <= indices[p]
    for p in range(indices.size):
        outside += np.uint32(indices[p]) >= n
    for i in range(indptr.size - 1):
        start, stop = indptr[i], indptr[i + 1]
        if not 0 <= start <= stop <= indices.size:
            return False
        if 0 < start < stop:
            falls -= indices[start] <= indices[start - 1]
    return falls == outside == 0


def classes(y: Any) -> tuple[Any, Indices]:
    """The labels in order, and the number of each row's label among them."""
    if y.dtype.kind in "fiub":
        ends = np.array([y.min(), y.max()])
        codes = y == ends[1]
        if ends[0] != ends[1] and not (ends % 1).any() and (codes | (y == ends[0])).all():
            return ends, codes.astype(np.intp)
    check_classification_targets(y)
    return np.unique(y, return_inverse=True)


def weights(given: Any, m: int) -> Array | None:
    """A weight for each of m rows, or None for equal ones."""
    if given is None:
        return None
    given = np.full(m, given) if isinstance(given, Real) else given
    found = check_array(given, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if found.shape != (m,):
        raise ValueError(f"sample_weight must have the shape {(m,)}, not {found.shape}.")
    if found.min() < 0:
        raise ValueError(f"A weight cannot be negative, but one is {found.min():g}.")
    if not found.any():
        raise ValueError("All the weights are zero, and at least one must be non-zero.")
    return np.ascontiguousarray(found)
