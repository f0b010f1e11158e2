"""Coordinate descent with volume sampling."""

from __future__ import annotations

from itertools import chain, combinations
from math import comb
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from polybench.methods.base import Method
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_MOST_SUBSETS = 5_000_000
_CHUNK = 50_000


class VolumeCD(Method):
    """Rodomanov and Kropotov (2020): x_S ← x_S - (L B_SS)⁻¹ ∇_S f(x), with P(S) ∝ det B_SS.

    S has τ + 1 coordinates, so that the expected step is a multiple of P_τ ∇f(x). An iteration is
    one such step. Every subset is weighed in set-up, so at most 5 million are allowed.
    """

    name = "cd-volume"
    needs = ("smooth", "loss", "curvature")
    preconditioned = False
    labelled = ("degree",)

    degree: int = Field(1, ge=0, le=20, description="τ: a step moves τ + 1 coordinates.")

    def label(self) -> str:
        return f"Volume CD τ={self.degree}"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        size = self.degree + 1
        if not 0 < (count := comb(f.n, size)) <= _MOST_SUBSETS:
            raise Unsupported(
                f"{f.n:,} features have {count:,} subsets of {size}, and volume sampling needs "
                f"from 1 to {_MOST_SUBSETS:,}. Lower the degree."
            )
        B, subsets, shares = f.setup(lambda: _weighed(f.B.matrix(), size), ("volumes", size))
        x = f.start()
        while True:
            S = subsets[np.searchsorted(shares, f.rng.random(), side="right")]
            step = np.linalg.solve(B[np.ix_(S, S)], f.partial(x, S))
            x = x.plus(-1 / f.L, f.lift(step, columns=S))
            yield x, f.L


def _weighed(B: Array, size: int) -> tuple[Array, np.ndarray, Array]:
    """B, its subsets, and the running share of their volumes."""
    flat = chain.from_iterable(combinations(range(len(B)), size))
    subsets = np.fromiter(flat, np.int32).reshape(-1, size)
    volumes, scaled = np.empty(len(subsets)), B / B.diagonal().max()
    for start in range(0, len(subsets), _CHUNK):
        S = subsets[start : start + _CHUNK]
        found = np.linalg.det(scaled[S[:, :, None], S[:, None, :]])
        independent = found > 1e-12 * scaled.diagonal()[S].prod(axis=1)
        volumes[start : start + _CHUNK] = found * independent
    if not volumes.any():
        raise Unsupported(f"The rank of B is below {size}, so no subset has a volume.")
    shares = volumes.cumsum()
    return B, subsets, shares / shares[-1]
