"""Points and products in extended precision, so that offsets and outliers cost no digits."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.kernels.products import precise
from polybench.problems.objective import Objective


class Sum(NamedTuple):
    """The vector head + tail. The tail holds what rounding took from the head."""

    head: Array
    tail: Array

    @classmethod
    def of(cls, a: Array, b: Array | float = 0.0) -> "Sum":
        """a + b, exactly."""
        head = a + b
        taken = head - a
        return cls(head, (a - (head - taken)) + (b - taken))

    def plus(self, step: Array) -> "Sum":
        """self + step."""
        head, lost = Sum.of(self.head, step)
        return Sum.of(head, self.tail + lost)

    def set(self, where: Any, values: Array | float) -> "Sum":
        """self, with `values` in some places."""
        return Sum(np.where(where, values, self.head), np.where(where, 0.0, self.tail))


def product(f: Objective, v: Sum, transposed: bool = False) -> tuple[Sum, Array]:
    """Av or Aᵀv, and the same product of magnitudes."""
    X, rows = f.design.raw.X, f.design.rows
    head, tail, size = np.zeros((3, f.n if transposed else rows.size))
    matrix = (X.indptr.astype(np.int64), X.indices, X.data, rows.astype(np.int64))
    kernel = precise.transposed_times if transposed else precise.times
    kernel(*map(np.ascontiguousarray, (*matrix, *v)), head, tail, size)
    return Sum.of(head, tail), size


class Iterate:
    """A feasible x with z = Ax. `value` is F(x) to within `rounding`.

    Where the loss allows, the labels are moved from the targets `t` into z.
    """

    def __init__(self, f: Objective, x: Sum) -> None:
        self.f, self.x, self.t = f, x, f.targets
        self.z, self._size = product(f, x)
        if f.loss.residual:
            self.z, self.t = self.z.plus(-self.t.y), self.t._replace(y=np.zeros(self.t.y.size))
        self.loss, self.slopes = f.loss.evaluate(self.z.head, self.t)
        self.penalties = f.regulariser.value(x.head) + f.psi(x.head)
        self.value = self.loss + float(self.slopes.dot(self.z.tail)) + self.penalties

    @cached_property
    def rounding(self) -> float:
        """The error of `value`."""
        return self._moved_by(EPS * (np.abs(self.z.head) + 1e-6 * self._size), 1e-6)

    @cached_property
    def plain_rounding(self) -> float:
        """The error of F near x in plain double precision, as a run computes it."""
        return self._moved_by(EPS * (16 * np.abs(self.z.head) + 2 * self._size), 1.0)

    def _moved_by(self, dz: Array, share: float) -> float:
        """What an error dz does to F, if only `share` of its linear effect is left."""
        f, z = self.f, self.z.head
        dz = dz * np.resize([1.0, -1.0], dz.size)  # a common shift would not bend a soft maximum
        bend = f.loss.slopes(z + dz, self.t) - f.loss.slopes(z - dz, self.t)
        linear = np.abs(self.slopes).dot(16 * EPS * np.abs(z))
        linear += 4 * EPS * np.linalg.norm(self.slopes * self._size)
        own = 16 * EPS * (abs(self.loss) + self.penalties)
        return float(own + share * linear + np.abs(bend * dz).sum())
