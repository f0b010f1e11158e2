"""What a loss provides."""

from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.differences import averaged, differentiate, tangent_gap
from polybench.problems.expressible import Expressible
from polybench.support.clock import off_clock
from polybench.support.options import claims

Task = Literal["classification", "regression", "multiclass"]
_FAR = 50  # So far beyond the labels, the logistic loss is flat to rounding.
_HALVINGS = 120
_SHORTCUTS = ("slopes", "vanishes_along", "planted_value", "final_slope")


class Targets(NamedTuple):
    """The labels of the merged rows."""

    y: Array
    w: Array  # each row's share of the examples; these sum to 1
    m: float  # the number of examples, or the sum of their weights


class Slope(NamedTuple):
    """φ' as compiled sweeps take it: `scale` times one of the kernels' shapes."""

    shape: Literal["clipped", "logistic", "hinge"]
    scale: float = 1.0
    limit: float = np.inf  # where a clipped slope stops growing


class DualStep(NamedTuple):
    """How the dual variables of one row are maximised."""

    entropic: bool  # as for the logistic loss and softmax
    softness: float = 0.0  # Otherwise φ' is (z - y) / softness, between its two limits.


class Loss(Expressible):
    """The data term (1/m) Σ φ(⟨aᵢ, x⟩, yᵢ), as a function of z = Ax.

    A new loss defines `phi` and `derivative`, and may add `curvature` and `second_derivative`. Most
    built-in losses replace `evaluate` and `hessian` too, with compiled code.
    """

    task: ClassVar[Task] = "regression"
    """For classification, the labels arrive as -1 and +1."""

    convex: ClassVar[bool]
    """Whether it is convex, as by default. This is checked, and only a convex problem has an F*."""

    smooth: ClassVar[bool]
    """Whether its slope is continuous, as by default. If not, it gives a subgradient."""

    quadratic: ClassVar[bool] = False
    """Whether φ'' always equals `curvature`."""

    floor: ClassVar[float] = -np.inf
    """A lower bound on the data term. Certifying F* with l1 alone needs one."""

    separable: ClassVar[bool] = True
    """Whether the data term is a sum over rows. A class that replaces `evaluate` must say so."""

    residual: ClassVar[bool] = False
    """Whether z and y enter only as z - y, which the search for F* can then form exactly."""

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        own = {*vars(cls), *cls.__annotations__}
        # What was true of the inherited loss need not be true of this one.
        stale = {"compiled_slope", "dual_step"}
        if "evaluate" in own:
            cls.separable = vars(cls).get("separable", False)
            stale |= {"residual", "softened", "tangent"}
            stale |= {n for n in ("phi", "derivative", *_SHORTCUTS) if _is_built_in(cls, n)}
        elif own & {"phi", "derivative"} and not cls.built_in() and cls.separable:
            names = "evaluate", "hessian", "softened", "tangent", "residual", *_SHORTCUTS
            stale |= {name for name in names if _is_built_in(cls, name)}
        for name in stale - own:
            setattr(cls, name, getattr(Loss, name))

    def phi(self, z: Array, y: Array) -> Array:
        """The loss of each example."""
        raise NotImplementedError(f"the loss {self.name!r} must define phi(z, y)")

    def derivative(self, z: Array, y: Array) -> Array:
        """φ' at each example."""
        raise NotImplementedError(f"the loss {self.name!r} must define derivative(z, y)")

    def second_derivative(self, z: Array, y: Array) -> Array:
        """φ'' at each example. By default it comes from differences of φ'."""
        return differentiate(
            self._derivative, z, y, self.smoothness(1) if self.has_bound() else 1.0
        )

    def _derivative(self, z: Array, y: Array) -> Array:
        if self.separable and type(self).derivative is Loss.derivative:
            return self.slopes(z, Targets(y, np.full(z.size, 1 / z.size), z.size)) * z.size
        return self.derivative(z, y)

    def curvature(self) -> float:
        """A bound on the size of φ'', if there is one. Fixed steps need it."""
        return np.inf

    def has_bound(self) -> bool:
        """Whether it has such a bound."""
        if type(self).smoothness is not Loss.smoothness:
            return True
        return claims(self, "smooth", True) and self.curvature() not in (None, np.inf)

    def curvature_matrix(self, X: Any, y: Array) -> Any:
        """An n × n bound on the data term's Hessian, which then stands for L AᵀA in B.

        It is optional. It is always stored, and set-up is charged n passes for it.
        """
        raise NotImplementedError

    def has_matrix(self) -> bool:
        """Whether it defines `curvature_matrix`."""
        return type(self).curvature_matrix is not Loss.curvature_matrix

    def smoothness(self, m: float) -> float:
        """The paper's L, for which the Hessian of the data term is at most L AᵀA."""
        return self.curvature() / m

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        """The data term, and its gradient in z."""
        return float((t.w * self.phi(z, t.y)).sum()), t.w * self.derivative(z, t.y)

    def hessian(self, z: Array, t: Targets) -> tuple[Array, Array | None]:
        """(d, r) such that the Hessian in z is diag(d) - r rᵀ."""
        second = self.second_derivative(z, t.y)
        return t.w * (np.maximum(second, 0.0) if claims(self, "convex", True) else second), None

    def softened(self, z: Array, t: Targets, level: float) -> tuple[Array, Array, Array | None]:
        """The slopes and the Hessian (d, r) of a smoother loss, within about `level` of this one.

        The search for F* goes through these to a sharp loss. A `phi` is averaged over a window.
        """
        if level and type(self).evaluate is Loss.evaluate:
            typical = np.abs(self.slopes(np.zeros(z.size), t)).sum()
            slopes, d = averaged(self.phi, self.derivative, z, t.y, level / (typical or 1.0))
            if np.isfinite(slopes + d).all():
                return t.w * slopes, t.w * d, None
        return self.slopes(z, t), *self.hessian(z, t)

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

    def compiled_slope(self) -> Slope | None:
        """φ' in the form that compiled sweeps take. Without it, they step in Python."""
        return None

    def dual_step(self) -> DualStep | None:
        """Its step of dual coordinate ascent, which `dual-cd` and the search for F* take."""
        return None

    def columns_for(self, y: Array) -> int:
        """How many columns of unknowns it has with these labels."""
        return 1

    def best_constant(self, t: Targets) -> Array:
        """The intercept that is best where all other coordinates are 0, found by bisection."""
        low, high = np.array([-1.0, 1.0]) * (_FAR + float(np.abs(t.y).max()))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            rising = self.slopes(np.full(t.y.size, middle), t).sum() > 0
            low, high = (low, middle) if rising else (middle, high)
        return np.array([low])


def _is_built_in(loss: type, member: str) -> bool:
    """Whether the class has this member from one of polybench's own."""
    owner = next(base for base in loss.__mro__ if member in vars(base))
    return owner.__module__.startswith("polybench.")


@cache
def kernels(module: str = "losses") -> Any:
    """The compiled losses. Reading a config must not wait for numba, so they load late."""
    with off_clock():
        return import_module(f"polybench.linalg.kernels.{module}")
