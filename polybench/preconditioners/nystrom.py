"""Randomised low-rank preconditioning."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import EPS, Array
from polybench.preconditioners.base import Preconditioner
from polybench.preconditioners.operators import LinearMap, counted
from polybench.support import memory
from polybench.support.options import subscript

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature


class Nystrom(Preconditioner):
    """P = λ̂ᵣ U Λ̂⁻¹ Uᵀ + (I - U Uᵀ), from a Nyström sketch U Λ̂ Uᵀ of AᵀA, shifted like B.

    P is kept as its factors, and applying it counts as one product with a stored P.
    A rank above that of the data is lowered to it.
    """

    name = "nystrom"
    title = "Nyström"
    labelled = ("rank",)

    rank: int = Field(10, ge=1, description="The size of the sketch.")

    def label(self) -> str:
        return f"{self.title}{subscript(self.rank)}"

    def build(self, B: Curvature, seed: int) -> LinearMap:
        rank = min(self.rank, B.n)
        memory.require(48 * B.n * rank, f"A sketch of rank {rank}", "Lower `rank`.")
        test = np.linalg.qr(np.random.default_rng(seed).standard_normal((B.n, rank)))[0]
        sketch = np.column_stack([B(v) - B.shift * v for v in test.T.copy()])
        core, rotation = np.linalg.eigh(test.T @ sketch)
        kept = core > EPS * B.n * (core[-1] + B.shift)
        kept[-1] = True
        U, singular, _ = np.linalg.svd(sketch @ (rotation[:, kept] / np.sqrt(core[kept])), False)
        values = singular**2 + B.shift
        return _LowRankMap(B, np.ascontiguousarray(U.T), values[-1] / values)


class _LowRankMap(LinearMap):
    def __init__(self, B: Curvature, Ut: Array, values: Array) -> None:
        change = values - 1
        super().__init__(B, counted(B, lambda v: v + (change * Ut.dot(v).T).dot(Ut).T))
        self._least = float(values[0])

    def _extremes(self) -> tuple[float, float]:
        return self._least, 1.0
