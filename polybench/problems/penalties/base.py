"""What a penalty provides, and ψ as methods see it."""

from typing import Any, ClassVar, Protocol

import numpy as np

from polybench.linalg.arrays import EPS, Array
from polybench.problems.expressible import Expressible
from polybench.problems.penalties.l1_box import L1Box

# With this step a prox is the projection onto the domain, and no formula divides by zero.
_NO_STEP = 1e-30
_SHORT_STEP = 1e-7  # It moves x by this share of its size.
_ROUNDING = 1e-12


class Psi(Protocol):
    """What `f.psi` is. It is false where ψ = 0, and has the options of its penalty too."""

    @property
    def separable(self) -> bool:
        """Whether `prox` takes a step for each coordinate."""

    def __call__(self, x: Array) -> float:
        """ψ(x)."""

    def prox(self, v: Array, step: float | Array) -> Array:
        """The minimiser of ψ(y) + ‖y - v‖² / (2 step). A step of 0 projects onto the domain."""

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        """The shortest vector in `gradient` + ∂ψ(x)."""


class Penalty(Expressible):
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
        step = _SHORT_STEP * float(np.abs(x).max() or 1.0) / float(np.abs(gradient).max() or 1.0)
        return (x - self.prox(x - step * gradient, step)) / step


class Guarded:
    """A `Penalty` as a `Psi`. It gets copies, so that it may change its arguments."""

    def __init__(self, own: Penalty) -> None:
        self._own = own

    @property
    def separable(self) -> bool:
        return self._own.separable

    def __getattr__(self, name: str) -> Any:
        """The penalty's options. Unless it has its own, `l1` and the box read as absent."""
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("l1", "lower", "upper", "bounded") and not hasattr(self._own, name):
            return getattr(L1Box(), name)
        return getattr(self._own, name)

    def __call__(self, x: Array) -> float:
        if (value := float(self._own.value(x.copy()))) < np.inf:
            return value
        inside = self.prox(x, _NO_STEP)
        if np.linalg.norm(inside - x) <= _ROUNDING * np.linalg.norm(x):
            for factor in (1, 1 - 8 * EPS, 1 - 1e-13):
                if (value := float(self._own.value(factor * inside))) < np.inf:
                    break
        return value

    def prox(self, v: Array, step: float | Array) -> Array:
        if np.ndim(step) == 0 and not step:
            if self._own.value(v.copy()) < np.inf:
                return v
            step = _NO_STEP
        return np.array(self._own.prox(v.copy(), step), dtype=np.float64)  # type: ignore[arg-type]

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        return self._own.least_subgradient(x.copy(), gradient.copy())
