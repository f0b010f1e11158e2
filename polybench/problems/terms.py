"""Smooth terms that are no loss of Ax: regularisers of x, and any function of the data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.data_term import DataTerm, Targets
from polybench.support.options import Component

if TYPE_CHECKING:
    from polybench.linalg.data import Data


class Regulariser(Component):
    """A term of x that is added to f, as l2 is. It defines `value` and `gradient`."""

    convex: ClassVar[bool] = False
    """Whether it is convex. The claim is checked, and only a convex problem has an F*."""

    smooth: ClassVar[bool] = True
    """Whether its gradient is continuous. If not, `gradient` gives a subgradient."""

    def value(self, x: Array) -> float:
        """Its value at x."""
        raise NotImplementedError(f"the regulariser {self.name!r} must define value(x)")

    def gradient(self, x: Array) -> Array:
        """Its gradient at x."""
        raise NotImplementedError(f"the regulariser {self.name!r} must define gradient(x)")

    def curvature(self) -> float | None:
        """A bound on the norm of its Hessian, if there is one. Fixed steps need it."""
        return None

    def _second_derivatives(self, x: Array) -> Array | None:
        """Its Hessian, if that is a known diagonal. Otherwise differences give its products."""
        return None


class Function(DataTerm):
    """Any f of the data, in place of a loss. It defines `value` and `gradient`.

    A is the counted operator, so its products are the run's counts. Its B is I, and it takes
    neither `weights` nor a free intercept.
    """

    task: ClassVar[str] = "regression"
    """With "classification", the labels arrive as -1 and +1."""

    separable = False
    _convex_unless_declared = False

    def value(self, x: Array, A: Data, y: Array) -> float:
        """f(x)."""
        raise NotImplementedError(f"the function {self.name!r} must define value(x, A, y)")

    def gradient(self, x: Array, A: Data, y: Array) -> Array:
        """∇f(x)."""
        raise NotImplementedError(f"the function {self.name!r} must define gradient(x, A, y)")

    def size(self, A: Data, y: Array) -> int:
        """The length of x, which by default is the number of features."""
        return A.shape[1]

    def hessian_product(self, x: Array, v: Array, A: Data, y: Array) -> Array:
        """∇²f(x) v. By default it comes from the difference of two gradients."""
        return difference(lambda at: self.gradient(at, A, y), x, v)

    def smoothness(self, A: Data, y: Array) -> float | None:
        """A bound on the norm of its Hessian, if there is one. Fixed steps need it."""
        return None

    @property
    def _bounded(self) -> bool:
        return type(self).smoothness is not Function.smoothness

    # All of it is a term of x, so that nothing is left to be a loss of z.

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        return 0.0, z

    def hessian(self, z: Array, t: Targets) -> tuple[Array, None]:
        return z, None


def difference(gradient: Any, x: Array, v: Array) -> Array:
    """The derivative of `gradient` at x along v, to about nine digits."""
    if not (length := float(np.abs(v).max())):
        return np.zeros(v.size)
    h = 1e-5 * (float(np.abs(x).max()) or 1.0) / length
    return (np.array(gradient(x + h * v)) - gradient(x - h * v)) / (2 * h)
