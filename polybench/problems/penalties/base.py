"""What a penalty of the user's provides, and how methods see it."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.problems.penalties.l1_box import L1Box
from polybench.support.options import Component

_NO_STEP = 1e-30  # its prox is the projection onto the domain, and no formula divides by zero


class Penalty(Component):
    """A closed ψ whose prox is simple. It defines `value` and `prox`.

    A method reads its options from `f.psi`, as in `f.psi.radius`.
    """

    convex: ClassVar[bool]
    """Whether it is convex, as by default. The claim is checked."""

    smooth: ClassVar[bool]
    """Methods reach a penalty only through its prox, so this changes nothing."""

    separable: ClassVar[bool] = False
    """Whether ψ is a sum over coordinates. `prox` must then take a step for each of them too."""

    def value(self, x: Array) -> float:
        """ψ(x), which is `inf` outside its domain."""
        raise NotImplementedError(f"the penalty {self.name!r} must define value(x)")

    def prox(self, v: Array, step: float) -> Array:
        """The minimiser of ψ(y) + ‖y - v‖² / (2 step)."""
        raise NotImplementedError(f"the penalty {self.name!r} must define prox(v, step)")

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        """The shortest vector in `gradient` + ∂ψ(x), which `gradient_norm` measures.

        By default it comes from one very short prox step, and is good to about six digits.
        """
        step = 1e-7 * float(np.abs(x).max() or 1.0) / float(np.abs(gradient).max() or 1.0)
        return (x - self.prox(x - step * gradient, step)) / step


@dataclass(frozen=True)
class Plugged(L1Box):
    """A `Penalty` as `f.psi`. It works on copies, so that it may change its arguments."""

    own: Penalty = field(default_factory=Penalty)

    @property
    def separable(self) -> bool:
        return self.own.separable

    def __getattr__(self, name: str) -> Any:
        """The penalty's own options, such as `radius`."""
        if name == "own" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.own, name)

    def __bool__(self) -> bool:
        return True

    def __call__(self, x: Array) -> float:
        if (value := float(self.own.value(x.copy()))) < np.inf:
            return value
        inside = self.prox(x, _NO_STEP)
        if np.linalg.norm(inside - x) <= 1e-12 * np.linalg.norm(x):  # it is out by rounding
            for factor in (1, 1 - 8 * EPS, 1 - 1e-13):
                if (value := float(self.own.value(factor * inside))) < np.inf:
                    break
        return value

    def prox(self, v: Array, step: float | Array) -> Array:
        if np.ndim(step) == 0 and not step:
            if self.own.value(v.copy()) < np.inf:
                return v
            step = _NO_STEP
        return np.array(self.own.prox(v.copy(), step), dtype=np.float64)  # type: ignore[arg-type]

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        return self.own.least_subgradient(x.copy(), gradient.copy())


class _Sparing(L1Box):
    """`inner` on all coordinates but the last `free`, which are an intercept."""

    inner: L1Box
    free: int

    def __init__(self, inner: L1Box, free: int) -> None:
        vars(self).update(l1=inner.l1, lower=inner.lower, upper=inner.upper, inner=inner, free=free)

    def __getattr__(self, name: str) -> Any:
        if name == "inner":
            raise AttributeError(name)
        return getattr(self.inner, name)

    @property
    def separable(self) -> bool:
        return self.inner.separable

    def __bool__(self) -> bool:
        return True

    def __call__(self, x: Array) -> float:
        return self.inner(x[: -self.free])

    def prox(self, v: Array, step: float | Array) -> Array:
        step = step[: -self.free] if isinstance(step, np.ndarray) and step.size > 1 else step
        return np.append(self.inner.prox(v[: -self.free], step), v[-self.free :])

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        touched = self.inner.least_subgradient(x[: -self.free], gradient[: -self.free])
        return np.append(touched, gradient[-self.free :])
