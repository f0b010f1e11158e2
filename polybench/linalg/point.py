"""A vector that carries its product with the data."""

from __future__ import annotations

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.kernels import loops


class Point:
    """A vector `x` with the kept product `z = Ax`.

    Linear combinations of points need no new product. A point never changes once it is made,
    so the objective keeps what it has computed there in `value`, `slopes` and `gradient`.
    """

    __slots__ = ("_both", "_n", "_x", "_z", "gradient", "slopes", "value")
    __array_ufunc__ = None  # a NumPy scalar times a point must reach __rmul__

    def __init__(self, both: Array, n: int) -> None:
        self._both, self._n = both, n
        fixed = both[:]
        fixed.setflags(write=False)
        self._x, self._z = fixed[:n], fixed[n:]
        self.value: float | None = None
        self.slopes: Array | None = None
        self.gradient: Array | None = None

    @property
    def x(self) -> Array:
        """The vector. It is read-only, because a change would leave the kept product behind."""
        return self._x

    @property
    def z(self) -> Array:
        """Ax, on the merged rows."""
        return self._z

    def plus(self, t: float, d: Point) -> Point:
        """self + t d, in one sweep."""
        both = np.empty(self._both.size)
        loops.add_multiple(self._both, t, d._both, both)
        return Point(both, self._n)

    def towards(self, t: float, other: Point) -> Point:
        """(1 - t) self + t other, in one sweep."""
        if t == 0 or self is other:
            return self
        if t == 1:
            return other
        both = np.empty(self._both.size)
        loops.interpolate(self._both, t, other._both, both)
        return Point(both, self._n)

    def __add__(self, other: Point) -> Point:
        return self.plus(1.0, _as_point(other))

    def __sub__(self, other: Point) -> Point:
        return self.plus(-1.0, _as_point(other))

    def __mul__(self, t: float) -> Point:
        return Point(self._both * float(t), self._n)

    __rmul__ = __mul__

    def __truediv__(self, t: float) -> Point:
        return Point(self._both / float(t), self._n)

    def __neg__(self) -> Point:
        return self * -1.0


def _as_point(other: object) -> Point:
    if not isinstance(other, Point):
        raise TypeError("only a point can be added to a point; make one with f.lift(vector)")
    return other
