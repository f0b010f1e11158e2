"""Directions in which the data is so nearly singular that AᵀA cannot tell them from zero.

Newton's method works with such a matrix, so it is blind to them. Yet a long enough step along one
still lowers the objective, as with powers of calendar years or nearly equal columns.
"""

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.design import Design

_WIDEST, _MOST_ENTRIES = 2500, 1e8


def faint_directions(design: Design) -> Array:
    """As columns, scaled so that their products with A are orthonormal.

    There are none on most data, singular or not, and none are found where the search would take
    too much memory.
    """
    X, none = design.raw.X, np.zeros((design.n, 0))
    if design.n > _WIDEST:
        return none
    G = design.raw.layout.gram(design.counts)
    used = np.diag(G) > 0
    norms = np.sqrt(np.diag(G)[used])
    values, rotation = np.linalg.eigh(G[np.ix_(used, used)] / np.outer(norms, norms))
    vectors = np.zeros((design.n, values.size))
    vectors[used] = rotation / norms[:, None]
    small = values < 1e-11 * values[-1]
    if not 0 < design.m * small.sum() <= _MOST_ENTRIES:
        return none
    V, clear = vectors[:, small], vectors[:, ~small]
    for _ in range(2):  # take out what rounding in G has mixed in from the other directions
        V -= clear @ (clear.T @ (X.T @ (X @ V)) / values[~small, None])
    _, singular, Vt = np.linalg.svd(X @ V, full_matrices=False)
    real = singular > 16 * EPS * np.sqrt(values.size)
    return V @ Vt[real].T / singular[real]
