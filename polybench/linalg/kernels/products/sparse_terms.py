"""A sparse matrix as a sum of terms, each in the form that multiplies fastest."""

from typing import Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.kernels.products import prefixes
from polybench.linalg.kernels.products.tiles import Tiles


class Valued:
    """Entries with values of their own, in the narrowest type that holds them exactly."""

    def __init__(self, matrix: Any) -> None:
        dtype: type = np.uint16
        if matrix.dtype != np.uint16:
            with np.errstate(over="ignore"):
                exact = np.array_equal(matrix.data.astype(np.float32), matrix.data)
            dtype = np.float32 if exact else np.float64
        self.forward, self.backward = Tiles.of(matrix, dtype), Tiles.of(matrix.T.tocsr(), dtype)

    def add_product(self, x: Array, out: Array) -> None:
        """out += A x."""
        self.forward.add_product(x, out)

    def add_transposed(self, r: Array, out: Array) -> None:
        """out += Aᵀ r."""
        self.backward.add_product(r, out)


class Uniform:
    """Entries that all have one value, of which only the pattern is kept."""

    def __init__(self, matrix: Any) -> None:
        self.value = float(matrix.data[0])
        self.shared: prefixes.Prefixes | None
        S, self.shared = prefixes.factor(matrix) or (matrix, None)
        self.forward, self.backward = Tiles.of(S, None), Tiles.of(prefixes.transposed(S), None)

    def add_product(self, x: Array, out: Array) -> None:
        """out += A x."""
        if self.value != 1.0:
            x = self.value * x
        self.forward.add_product(self.shared.sums(x) if self.shared else x, out)

    def add_transposed(self, r: Array, out: Array) -> None:
        """out += Aᵀ r."""
        if self.value != 1.0:
            r = self.value * r
        at_nodes = np.zeros(self.shared.parents.size) if self.shared else out
        self.backward.add_product(r, at_nodes)
        if self.shared:
            self.shared.add_transposed(at_nodes, out)


def terms_of(matrix: Any) -> list[Valued | Uniform]:
    """A value that most entries share gets a term of its own."""
    if not matrix.nnz:
        return []
    sample = np.sort(matrix.data[:: 1 + matrix.nnz // 1000])
    usual = matrix.data == sample[sample.size // 2]  # a majority would be the median
    if usual.all():
        return [Uniform(matrix)]
    if np.count_nonzero(usual) < (0.9 if matrix.dtype == np.uint16 else 0.6) * usual.size:
        return [Valued(matrix)]
    return [Uniform(_only(matrix, usual)), Valued(_only(matrix, ~usual))]


def _only(matrix: Any, kept: Any) -> Any:
    part = matrix.copy()
    part.data *= kept
    part.eliminate_zeros()
    return part
