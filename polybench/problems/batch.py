"""The objective on chosen rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.parts import Choice, Rows, vector
from polybench.linalg.point import Point
from polybench.problems.hessian import Hessian
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.terms.base import At, Sum
from polybench.problems.terms.of_data import LossTerm
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.problems.objective import Objective


class Batch:
    """The mean loss over some rows, plus the terms of x, at one x.

    A row counts with its weight over the mean weight, so that a uniform batch is unbiased.
    """

    def __init__(self, f: Objective, x: Array | Point, rows: Choice) -> None:
        require_rows(f.loss, "`rows=`")
        A, design = Rows(f.A, rows), f.design
        size = A.labels.size
        shares = np.full(size, 1 / size)
        if design.weights is not None:
            shares *= design.weights[A.numbers] * (design.m / design.total_weight)
        self._A, self._witness = A, f.context.witness
        self._at = At(x.x if isinstance(x, Point) else vector(x, f.n), A.times(x))
        loss = LossTerm(f.loss, A, Targets(A.labels, shares, size))
        self._sum = Sum([loss, *f.posed.terms_of_x])

    def _asked(self, derivative: bool = True) -> At:
        if self._witness:
            self._witness(self._at.x, derivative)
        return self._at

    def value(self) -> float:
        """Its value, which counts as one function evaluation."""
        self._A.meter.function_evals += 1
        return self._sum.value(self._asked(False))

    def gradient(self) -> Array:
        """Its gradient."""
        return self._sum.gradient(self._asked())

    def hessian(self) -> Hessian:
        """Its Hessian."""
        return Hessian.of(self._A, self._at.x.size, self._sum.hessian(self._asked()))


def require_rows(loss: Loss, asker: str) -> None:
    """Skip the run unless the loss is a sum over rows."""
    if not loss.separable:
        raise Unsupported(f"{asker} needs a loss that is a sum over rows, and {loss.name} is not.")
