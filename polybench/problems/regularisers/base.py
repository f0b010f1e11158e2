"""What a regulariser provides."""

from typing import ClassVar

from polybench.linalg.arrays import Array
from polybench.problems.expressible import Expressible


class Regulariser(Expressible):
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

    def known_diagonal(self, x: Array) -> Array | None:
        """Its Hessian, if that is a known diagonal. Otherwise differences give its products."""
        return None
