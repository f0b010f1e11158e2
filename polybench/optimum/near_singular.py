"""Directions in which the data is so nearly singular that AᵀA cannot tell them from zero.

Newton's method works with such a matrix, so it is blind to them. Yet a long enough step along one
still lowers the objective, as with powers of calendar years or nearly equal columns.
"""

import numpy as np
from numpy.typing import NDArray

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.design import Design

_WIDEST, _MOST_ENTRIES = 2500, 1e8
_FAINT = 1e-11  # an eigenvalue of AᵀA over the largest, with the columns scaled to length 1
_LAST_DIGITS, _VISIBLE = 1e-12, 1e-9


def varies_in_last_digits(design: Design) -> bool:
    """Whether some column is nearly constant, and yet holds something, as timestamps do."""
    X = design.raw.X
    if not X.nnz or max(X.data.max(), -X.data.min()) < _VISIBLE / _LAST_DIGITS:
        return False
    least, most = (end(axis=0).toarray().ravel() for end in (X.min, X.max))
    return bool(((most - least > _VISIBLE) & (most - least < _LAST_DIGITS * np.abs(most))).any())


def has_clear_rank(design: Design) -> bool:
    """Whether the columns that are not empty are plainly independent."""
    return design.n <= _WIDEST and not _scaled_spectrum(design)[2].any()


def _scaled_spectrum(design: Design) -> tuple[Array, Array, NDArray[np.bool]]:
    """The eigenvalues, their directions in x, and which of them are faint or zero."""
    G = design.raw.layout.gram(design.counts)
    used = np.diag(G) > 0
    norms = np.sqrt(np.diag(G)[used])
    values, rotation = np.linalg.eigh(G[np.ix_(used, used)] / np.outer(norms, norms))
    vectors = np.zeros((design.n, values.size))
    vectors[used] = rotation / norms[:, None]
    return values, vectors, values < _FAINT * values.max(initial=0.0)


def faint_directions(design: Design) -> Array:
    """As columns, scaled so that their products with A are orthonormal.

    There are none on most data, singular or not, and none are found where the search would take
    too much memory.
    """
    X, none = design.raw.X, np.zeros((design.n, 0))
    if design.n > _WIDEST:
        return none
    values, vectors, small = _scaled_spectrum(design)
    if not 0 < design.m * small.sum() <= _MOST_ENTRIES:
        return none
    V, clear = vectors[:, small], vectors[:, ~small]
    for _ in range(2):  # take out what rounding in G has mixed in from the other directions
        V -= clear @ (clear.T @ (X.T @ (X @ V)) / values[~small, None])
    _, singular, Vt = np.linalg.svd(X @ V, full_matrices=False)
    real = singular > 16 * EPS * np.sqrt(values.size)
    return V @ Vt[real].T / singular[real]
