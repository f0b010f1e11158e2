"""The objective on chosen rows."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import Choice, Rows, vector
from polybench.linalg.point import Point
from polybench.problems.hessian import Hessian
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.smooth_terms import SmoothTerms
from polybench.support.errors import Unsupported


class _Whole(Protocol):
    """What a batch needs of the objective that it is a part of."""

    A: CountingOperator
    loss: Any
    regulariser: SmoothTerms
    witness: Any


class Batch:
    """The mean loss over some rows, plus the terms of x, at one x.

    A row counts with its weight over the mean weight, so that a uniform batch is unbiased.
    """

    def __init__(self, f: _Whole, x: Array | Point, rows: Choice) -> None:
        require_rows(f.loss, "`rows=`")
        self._f, self._A, design = f, Rows(f.A, rows), f.A.design
        self._x = x.x if isinstance(x, Point) else vector(x, f.A.n)
        if f.witness:
            f.witness(self._x, derivative=False)
        self._z = self._A.times(x)
        size = self._A.labels.size
        shares = np.full(size, 1 / size)
        if design.weights is not None:
            shares *= design.weights[self._A.numbers] * (design.m / design.total_weight)
        self._targets = Targets(self._A.labels, shares, size)

    def value(self) -> float:
        """Its value, which counts as one function evaluation."""
        f = self._f
        f.A.meter.function_evals += 1
        return f.loss.evaluate(self._z, self._targets)[0] + f.regulariser.value(self._x)

    def gradient(self) -> Array:
        """Its gradient."""
        if self._f.witness:
            self._f.witness(self._x)
        g = self._A.transposed_times(self._f.loss.slopes(self._z, self._targets))
        return self._f.regulariser.add_gradient(g, self._x)

    def hessian(self) -> Hessian:
        """Its Hessian."""
        (diagonal, rest), (d, r) = (
            self._f.regulariser.hessian(self._x),
            self._f.loss.hessian(self._z, self._targets),
        )
        return Hessian(self._A, self._x.size, diagonal, d, r, rest)


def require_rows(loss: Loss, asker: str) -> None:
    """Skip the run unless the loss is a sum over rows."""
    if not loss.separable:
        raise Unsupported(f"{asker} needs a loss that is a sum over rows, and {loss.name} is not.")
