"""A dataset that a program hands over as arrays."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polybench.datasets.parsing.cells import CellError, Labels, Marks, labels_of
from polybench.support import memory
from polybench.support.errors import ConfigError, TooLargeError


@dataclass(frozen=True)
class Arrays:
    """A checked copy of the arrays, known by its content. A config file holds only the checksum."""

    sha256: str
    X: Any = field(default=None, compare=False, repr=False)
    y: Any = field(default=None, compare=False, repr=False)
    columns: tuple[Any, ...] | None = field(default=None, compare=False, repr=False)
    words: tuple[str, ...] = field(default=(), compare=False, repr=False)  # what `y` stands for

    @classmethod
    def of(cls, X: Any, y: Any) -> "Arrays":
        """Equal numbers give an equal checksum, whatever their type and layout."""
        return cls.with_labels(X, y, Marks())[0]

    @classmethod
    def with_labels(cls, X: Any, y: Any, marks: Marks) -> tuple["Arrays", Labels]:
        """The same, and how the labels were read. `marks` are those of labels that are text."""
        names = tuple(getattr(X, "columns", ()))
        require_same_order(getattr(X, "index", None), getattr(y, "index", None))
        X, labels = matrix_of(X), _labels(y, marks)
        y = labels.y
        if y.size != X.shape[0]:
            raise ConfigError(f"X has {X.shape[0]:,} rows, but y has {y.size:,} labels.")
        hasher = hashlib.sha256(b"%d %d" % X.shape)
        for part in (X.data, X.indices, X.indptr, y):
            hasher.update(part)
        if labels.words:
            hasher.update(json.dumps(labels.words).encode())
        return cls(hasher.hexdigest(), X, y, names or None, tuple(labels.words)), labels


def require_same_order(rows: Any, labels: Any, name: str = "y") -> None:
    """Refuse two pandas indices that pair the rows in one way by label, and another by place."""
    both = hasattr(rows, "isin") and hasattr(labels, "isin")
    if both and not rows.equals(labels) and rows.isin(labels).all() and len(rows) == len(labels):
        raise ConfigError(
            f"X and {name} have the same index in another order. Give `{name}.loc[X.index]` to "
            f"pair them by the index, or `{name}.to_numpy()` to pair them by position."
        )


def matrix_of(X: Any) -> Any:
    """A checked CSR copy of X."""
    from scipy import sparse

    from polybench.datasets.preparing.transforms import canonical

    X = X if sparse.issparse(X) else real_numbers(X, "X")
    if X.ndim != 2 or 0 in X.shape:
        raise ConfigError(
            f"X has the shape {X.shape}, and needs a row for each example and a column for each "
            "feature." + " For one feature, give X.reshape(-1, 1)." * (X.ndim == 1)
        )
    entries = X.nnz if sparse.issparse(X) else int(np.count_nonzero(X))
    memory.require(32 * entries, "A copy of X", "Give fewer rows.", TooLargeError)
    if sparse.issparse(X):
        X = X.tocsr(copy=True)  # first of all, as SciPy tidies a matrix in place when it reads it
        X = sparse.csr_array((real_numbers(X.data, "X"), X.indices, X.indptr), shape=X.shape)
    X = canonical(X)
    if (faulty := np.flatnonzero(~np.isfinite(X.data))).size:
        row = np.searchsorted(X.indptr, faulty[0], side="right") - 1
        raise _not_finite(f"X[{row}, {X.indices[faulty[0]]}]", X.data[faulty])
    return X


def _labels(given: Any, marks: Marks) -> Labels:
    given = given.toarray() if hasattr(given, "toarray") else given
    y = _array(given, "y")
    if y.ndim != 1 and (y.ndim != 2 or 1 not in y.shape):
        raise ConfigError(f"y has the shape {y.shape}, and needs one label for each row of X.")
    if y.dtype.kind in "OUST" and any(isinstance(label, str | bytes) for label in y.flat):
        try:
            cells: Any = np.ma.filled(np.ma.array(y, object, mask=np.ma.getmask(given)), "")
            labels = labels_of(cells.ravel(), marks)
        except CellError as error:
            raise ConfigError(f"y[{error.row}], in row {error.row + 1:,}: {error.cause}.") from None
        marks.require_clear()
        return labels
    y = real_numbers(given, "y").ravel() + 0.0  # a copy, in which -0 is 0
    if (faulty := np.flatnonzero(~np.isfinite(y))).size:
        raise _not_finite(f"y[{faulty[0]}]", y[faulty])
    return Labels(y, [], True)


def _array(value: Any, name: str) -> Any:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError) as error:
        cause = "its rows have unequal lengths" if "inhomogeneous" in str(error) else error
        raise ConfigError(f"{name} is not an array: {cause}.") from None
    if array.ndim == 0:
        raise ConfigError(f"{name} must be an array, not {value!r:.60}.")
    if array.dtype.kind not in "biufOUST":
        raise ConfigError(f"{name} has the type {array.dtype}, and must hold real numbers.")
    return array


def real_numbers(value: Any, name: str) -> Any:
    """`value` in double precision, with NaN for whatever is missing. It may be the caller's own."""
    array = _array(value, name)
    if array.dtype.kind == "O" and hasattr(value, "isna"):
        array = np.where(np.asarray(value.isna()), np.nan, array)
    try:
        with np.errstate(over="ignore"):
            numbers = array.astype(np.float64, copy=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise ConfigError(f"{name} must hold real numbers ({error}).") from None
    return np.where(value.mask, np.nan, numbers) if np.ma.is_masked(value) else numbers


def _not_finite(first: str, values: Any) -> ConfigError:
    what = "NaN or missing" if np.isnan(values[0]) else "infinite"
    others = f", the first of {values.size:,} values that are not finite" * (values.size > 1)
    return ConfigError(f"{first} is {what}{others}. Drop such rows, or fill them in.")
