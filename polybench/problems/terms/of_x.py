"""The terms that need no data: l2, and a regulariser."""

from functools import partial
from typing import Any

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.kernels import loops
from polybench.problems.differences import difference
from polybench.problems.regularisers.base import Regulariser
from polybench.problems.terms.base import Bends, Term, finite_bound, like, one_number


class L2Term(Term):
    """weight · ‖x‖² / 2."""

    def __init__(self, weight: float) -> None:
        self._weight = weight

    def value(self, at: Any) -> float:
        return 0.5 * self._weight * float(at.x.dot(at.x))

    def gradient(self, at: Any) -> Array:
        return self._weight * at.x

    def hessian(self, at: Any) -> Bends:
        return Bends(diagonal=self._weight)

    def bound(self) -> float:
        return self._weight

    def add_gradient(self, at: Any, g: Array) -> None:
        loops.add_multiple(g, self._weight, at.x, g)

    def partial(self, at: Any, numbers: Indices) -> Array:
        return self._weight * at.x[numbers]

    def slope(self, at: Any, d: Any) -> Any:
        return self._weight * d.x.dot(at.x)


class RegulariserTerm(Term):
    """A `Regulariser`, with what it gives checked."""

    def __init__(self, regulariser: Regulariser) -> None:
        self._own = regulariser

    def value(self, at: Any) -> float:
        return one_number(self._own.value(read_only(at.x)), self._own.name)

    def gradient(self, at: Any) -> Array:
        return like(at.x, self._own.gradient(read_only(at.x)), self._own.name)

    def hessian(self, at: Any) -> Bends:
        if (diagonal := self._own.known_diagonal(at.x)) is not None:
            return Bends(diagonal=diagonal)
        return Bends(products=(partial(difference, self._own.gradient, at.x),))

    def bound(self) -> float | None:
        return finite_bound(self._own.curvature())
