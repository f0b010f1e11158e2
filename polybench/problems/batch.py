"""The objective on chosen rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import Choice, Rows, vector
from polybench.linalg.point import Point
from polybench.problems.hessian import Hessian
from polybench.problems.loss import Loss, Targets
from polybench.support.errors import Unsupported


class _Whole(Protocol):
    """What a batch needs of the objective that it is a part of."""

    A: CountingOperator
    loss: Loss
    l2: float
    witness: Callable[[Array], None] | None


class Batch:
    """The mean loss over some rows, plus the l2 term, at one x."""

    def __init__(self, f: _Whole, x: Array | Point, rows: Choice) -> None:
        require_rows(f.loss, "`rows=`")
        self._f, self._A = f, Rows(f.A, rows)
        self._x = x.x if isinstance(x, Point) else vector(x, f.A.design.n)
        if f.witness:
            f.witness(self._x)
        self._z = self._A.times(x)
        size = self._z.size
        self._targets = Targets(self._A.labels, np.full(size, 1 / size), size)

    def value(self) -> float:
        """Its value, which counts as one function evaluation."""
        f, x = self._f, self._x
        f.A.meter.function_evals += 1
        value = f.loss.evaluate(self._z, self._targets)[0]
        return value + 0.5 * f.l2 * float(x.dot(x)) if f.l2 else value

    def gradient(self) -> Array:
        """Its gradient."""
        g = self._A.transposed_times(self._f.loss.slopes(self._z, self._targets))
        if self._f.l2:
            g += self._f.l2 * self._x
        return g

    def hessian(self) -> Hessian:
        """Its Hessian."""
        f = self._f
        return Hessian(self._A, self._x.size, f.l2, *f.loss.hessian(self._z, self._targets))


def require_rows(loss: Loss, asker: str) -> None:
    """Skip the run unless the loss is a sum over rows."""
    if not loss.separable:
        raise Unsupported(f"{asker} needs a loss that is a sum over rows, and {loss.name} is not.")
