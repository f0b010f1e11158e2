"""What a function of the data provides, in place of a loss."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from polybench.linalg.arrays import Array
from polybench.problems.data_term import DataTerm, Targets
from polybench.problems.differences import difference

if TYPE_CHECKING:
    from polybench.linalg.data import Data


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
