"""A function of all the products z = Ax, as the objective and the search for F* use it."""

from typing import ClassVar, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.differences import tangent_gap
from polybench.support.options import Component


class Targets(NamedTuple):
    """The labels of the merged rows."""

    y: Array
    w: Array  # each row's share of the examples; these sum to 1
    m: float  # the number of examples, or the sum of their weights


class DataTerm(Component):
    """Beyond `evaluate` and `hessian`, all is optional knowledge that helps to find F*."""

    convex: ClassVar[bool]
    """Whether it is convex. The claim is checked, and only a convex problem has an F*."""

    smooth: ClassVar[bool]
    """Whether its slope is continuous, as by default. If not, it gives a subgradient."""

    _convex_unless_declared: ClassVar[bool] = True

    quadratic: ClassVar[bool] = False
    """Whether φ'' always equals `curvature`."""

    floor: ClassVar[float] = -np.inf
    """A lower bound on the data term. Certifying F* with l1 alone needs one."""

    separable: ClassVar[bool] = True
    """Whether the data term is a sum over rows. A class that replaces `evaluate` must say so."""

    residual: ClassVar[bool] = False
    """Whether z and y enter only as z - y, which the search for F* can then form exactly."""

    @property
    def _convex(self) -> bool:
        return self._claims("convex", self._convex_unless_declared)

    @property
    def _smooth(self) -> bool:
        return self._claims("smooth", True)

    def _columns(self, y: Array) -> int:
        """How many columns of unknowns it has with these labels."""
        return 1

    def has_matrix(self) -> bool:
        """Whether it defines `curvature_matrix`."""
        return False

    def _best_constant(self, t: Targets) -> Array:
        """The intercept that is best where all other coordinates are 0."""
        low, high = np.array([-1.0, 1.0]) * (50 + float(np.abs(t.y).max()))
        for _ in range(120):
            middle = (low + high) / 2
            rising = self.slopes(np.full(t.y.size, middle), t).sum() > 0
            low, high = (low, middle) if rising else (middle, high)
        return np.array([low])

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        """The data term, and its gradient in z."""
        raise NotImplementedError

    def hessian(self, z: Array, t: Targets) -> tuple[Array, Array | None]:
        """(d, r) such that the Hessian in z is diag(d) - r rᵀ."""
        raise NotImplementedError

    def slopes(self, z: Array, t: Targets) -> Array:
        """The gradient in z alone."""
        return self.evaluate(z, t)[1]

    def tangent(self, z: Array, t: Targets, slopes: Array) -> tuple[Array, float]:
        """The nearest slopes that the loss can have, and at most how far below it, at z, the
        tangent plane with those slopes passes."""
        if self.separable:
            return tangent_gap(lambda u: self.slopes(u, t), z, slopes)
        # Of any other loss only the quadratic model is known, which holds for a small change.
        own, d = self.slopes(z, t), self.hessian(z, t)[0]
        if not np.abs(slopes - own).sum() <= 1e-8 * np.abs(own).sum():
            return own, 0.0
        return slopes, float(((slopes - own)[d > 0] ** 2 / d[d > 0]).sum())

    def planted_value(self, t: Targets) -> float | None:
        """The optimal value on synthetic data with y = Ax*, where theory gives it."""
        return None

    def final_slope(self, z: Array) -> float:
        """The limit of the data term at tz over t, as t grows, or an upper bound on it."""
        return np.inf

    def vanishes_along(self, z: Array, t: Targets) -> bool:
        """Whether the data term tends to 0 along the ray through z."""
        return False
