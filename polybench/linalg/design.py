"""A dataset made ready for fast products."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.exposure import Watched
from polybench.linalg.kernels import indexing
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.kernels.products.layouts import (
    DenseLayout,
    SparseLayout,
    choose_layout,
    is_dense,
    panels,
)
from polybench.linalg.kernels.products.many_columns import ManyColumns
from polybench.linalg.kernels.products.merging import distinct_examples, each_alone
from polybench.linalg.meter import Work
from polybench.linalg.sheets import DenseSheet, SparseSheet, full_rows


class Raw:
    """The matrix `X` in each form that the kernels read. Products are on its merged `rows`.

    Nothing here is counted or watched, so whoever uses it in a run must charge the meter.
    """

    def __init__(self, X: Any, merging: Work) -> None:
        self._given, self.merging, self.rows = X, merging, merging.value[0]

    @property
    def X(self) -> Any:
        """It in CSR."""
        return self._given

    @property
    def entries(self) -> int:
        """How many it holds."""
        return int(self._given.size)

    @cached_property
    def sheet(self) -> SparseSheet | DenseSheet:
        """The form that needs no packing."""
        return SparseSheet(self.by_rows, self.rows)

    @cached_property
    def packing(self) -> Work:
        """The making of `layout`, which is charged to each run that uses it."""
        return Work.timed(lambda: choose_layout(self.X, self.rows), self.merging)

    @property
    def layout(self) -> Any:
        """The form for products with all rows."""
        return self.packing.value

    @cached_property
    def dense(self) -> bool:
        """Whether BLAS would multiply the data faster than SciPy's sparse code."""
        return is_dense(self.X)

    @cached_property
    def by_rows(self) -> ByRows:
        """The form for products with chosen rows."""
        return ByRows(self.X, dense=self.dense)

    @cached_property
    def for_classes(self) -> ManyColumns:
        """The form for products with a column for each class."""
        return ManyColumns(self.by_rows, self.rows)

    @cached_property
    def column_sizes(self) -> Indices:
        """The nonzero entries of each column, in the dataset's own rows."""
        sizes = np.zeros(self.X.shape[1], np.int64)
        indexing.count(np.asarray(self.X.indices, np.int32), sizes)
        return sizes

    def times(self, x: Array) -> Array:
        """A x."""
        out = np.empty(self.rows.size)
        self.layout.times(x, out)
        return out

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A."""
        total = np.zeros(self.X.shape[1])
        for span, panel in panels(self.X, self.rows):
            total += panel.power(2).T @ d[span]
        return total


class _Unpacked(Raw):
    """CSR whose products use it as it is."""

    @cached_property
    def packing(self) -> Work:
        return Work(self.sheet)

    def gram_diagonal(self, d: Array) -> Array:
        return self.sheet.gram_diagonal(d)


class _UnpackedArray(_Unpacked):
    """The same for an array. Its CSR form has its zeros too, and is made only on demand."""

    dense = True

    @cached_property
    def sheet(self) -> DenseSheet:
        return DenseSheet(self._given)

    @cached_property
    def by_rows(self) -> ByRows:
        return full_rows(self._given)

    @cached_property
    def X(self) -> Any:
        indptr, indices, data = self.by_rows.arrays
        indptr = indptr.astype(np.int32) if data.size < 2**31 else indptr
        return sparse.csr_array((data, indices, indptr), self._given.shape)

    @cached_property
    def column_sizes(self) -> Indices:
        return np.full(self._given.shape[1], self._given.shape[0])


class Design:
    """The data `X, y`, with equal examples merged into one weighted row.

    Products work on the merged rows: `X[rows]`, with `labels` and multiplicities `counts`.
    `m` stays the number of examples, and `places` has the merged row of each.

    Nothing here is counted. Code that charges the meter itself goes through `raw`. Every other way
    to the entries sets `exposed`, which tells the driver that a run's counts are incomplete.
    """

    def __init__(
        self,
        X: Any,
        y: Array,
        weights: Array | None = None,
        free: bool = False,
        packed: bool = True,
    ) -> None:
        """With `free`, the last column is an intercept that no term of x touches.

        One short solve cannot repay merging and packing. Without `packed` there is neither, and X
        may be a contiguous array too.
        """
        self.m, self.n = (int(side) for side in X.shape)
        if packed:
            self.raw = Raw(X, Work.timed(lambda: distinct_examples(X, y)))
        else:
            alone = Work(each_alone(X))
            self.raw = (_UnpackedArray if isinstance(X, np.ndarray) else _Unpacked)(X, alone)
        self.rows, self.counts, self.places = self.raw.merging.value
        self.weights, self.free, self.total_weight, self.exposed = (
            weights,
            free,
            float(self.m),
            False,
        )
        if weights is not None:  # A row of weight 2 is then the same as two equal rows.
            self.counts = np.bincount(self.places, weights).astype(np.float64)
            self.total_weight = float(weights.sum())
        self.y, self.labels = read_only(y), read_only(y[self.rows])
        self.counts, self.places = read_only(self.counts), read_only(self.places)

    @property
    def seconds(self) -> float:
        """What merging and packing take."""
        return self.raw.merging.seconds + self.raw.packing.seconds

    def unexposed(self) -> Self:
        """The same data with an `exposed` of its own, for one run."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin.exposed = False
        return twin

    def expose(self) -> None:
        """Note that work has escaped the counters."""
        self.exposed = True

    @property
    def X(self) -> Any:
        """The CSR matrix, as it was given."""
        return Watched.of(self.raw.X, self.expose)

    @property
    def dense(self) -> bool:
        """Whether BLAS would multiply the data faster than SciPy's sparse code."""
        return self.raw.dense

    @property
    def layout(self) -> DenseLayout | SparseLayout:
        """The merged rows, packed."""
        self.expose()
        return self.raw.layout

    def times(self, x: Array) -> Array:
        """A x, on the merged rows."""
        self.expose()
        return self.raw.times(x)

    def gram_diagonal(self, d: Array) -> Array:
        """The diagonal of Aᵀ diag(d) A, on the merged rows."""
        self.expose()
        return self.raw.gram_diagonal(d)
