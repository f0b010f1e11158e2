"""What a function of the data provides, in place of a loss."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.differences import difference
from polybench.problems.expressible import Expressible

if TYPE_CHECKING:
    from polybench.linalg.data import Data


class Function(Expressible):
    """Any f of the data, in place of a loss. It defines `value` and `gradient`.

    A is the counted operator, so its products are the run's counts. Its B is I, and it takes
    neither `weights` nor a free intercept.
    """

    task: ClassVar[str] = "regression"
    """With "classification", the labels arrive as -1 and +1."""

    convex: ClassVar[bool]
    """Whether it is convex. The claim is checked, and only a convex problem has an F*."""

    smooth: ClassVar[bool]
    """Whether its gradient is continuous, as by default. If not, it gives a subgradient."""

    floor: ClassVar[float] = -np.inf
    """A lower bound on it, which helps to bound F*."""

    # A method reads these of `f.loss`, whichever kind the data term is.
    separable: ClassVar[bool] = False
    quadratic: ClassVar[bool] = False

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

    def has_bound(self) -> bool:
        """Whether it defines `smoothness`. That may still give None on some data."""
        return type(self).smoothness is not Function.smoothness

    def has_matrix(self) -> bool:
        return False
