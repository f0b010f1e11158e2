"""A dataset made ready for fast products."""

from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.exposure import Watched
from polybench.linalg.kernels.jit import clock
from polybench.linalg.kernels.products.layouts import (
    DenseLayout,
    SparseLayout,
    choose_layout,
    is_dense,
    panels,
)
from polybench.linalg.kernels.products.merging import distinct_examples


class Design:
    """The data `X, y`, with equal examples merged into one weighted row.

    Products work on the merged rows: `X[rows]`, with `labels` and multiplicities `counts`.
    `m` stays the number of examples, and `places` has the merged row of each. `seconds` is what
    the packing took.

    Nothing here is counted. Code that charges the meter itself uses the members with an underscore.
    Their public twins set `exposed`, which tells the driver that a run's counts are incomplete.
    """

    def __init__(self, X: Any, y: Array, weights: Array | None = None, free: bool = False) -> None:
        """With `free`, the last column is an intercept that no term of x touches."""
        started = clock()
        self._X, self.exposed = X, False
        self.m, self.n = (int(side) for side in X.shape)
        self.rows, self.counts, self.places = distinct_examples(X, y)
        self._weights, self._free, self._total = weights, free, float(self.m)
        if weights is not None:  # A row of weight 2 is then the same as two equal rows.
            self.counts = np.bincount(self.places, weights).astype(np.float64)
            self._total = float(weights.sum())
        self.y, self.labels = read_only(y), read_only(y[self.rows])
        self.counts, self.places = read_only(self.counts), read_only(self.places)
        self._merging_seconds = clock() - started
        self._layout = choose_layout(X, self.rows)
        self.seconds = clock() - started

    @property
    def X(self) -> Any:
        """The CSR matrix, as it was given."""
        return Watched.of(self._X, self.expose)

    @cached_property
    def dense(self) -> bool:
        """Whether BLAS would multiply the data faster than SciPy's sparse code."""
        return is_dense(self._X)

    @cached_property
    def _column_sizes(self) -> Indices:
        """The nonzero entries of each column, in the dataset's own rows."""
        from polybench.linalg.kernels.indexing import count

        sizes = np.zeros(self.n, np.int64)
        count(np.asarray(self._X.indices, np.int32), sizes)
        return sizes

    @property
    def layout(self) -> DenseLayout | SparseLayout:
        """The merged rows, packed."""
        self.expose()
        return self._layout

    def expose(self) -> None:
        """Note that work has escaped the counters."""
        self.exposed = True

    def times(self, x: Array) -> Array:
        """A x, on the merged rows."""
        self.expose()
        return self._times(x)

    def _times(self, x: Array) -> Array:
        out = np.empty(self.rows.size)
        self._layout.times(x, out)
        return out

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A, on the merged rows."""
        self.expose()
        return self._gram_diagonal(d)

    def _gram_diagonal(self, d: Array) -> Array:
        total = np.zeros(self.n)
        for span, panel in panels(self._X, self.rows):
            total += panel.power(2).T @ d[span]
        return total
