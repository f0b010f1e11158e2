"""The data term: a loss of Ax, or a function of the data. Its products are counted."""

from typing import Any

from polybench.linalg.arrays import Array, Indices, read_only
from polybench.linalg.parts import Columns
from polybench.problems.function import Function
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.terms.base import Bends, Term, like, one_number


class LossTerm(Term):
    """The loss of z = Ax, where A is the counted operator of all rows or of a batch."""

    of_scores = True

    def __init__(self, loss: Loss, A: Any, targets: Targets) -> None:
        self._loss, self._A, self._targets = loss, A, targets

    def slopes(self, at: Any) -> Array:
        """Its gradient in z."""
        if at.slopes is None:
            at.slopes = self._loss.slopes(at.z, self._targets)
        return at.slopes

    def value(self, at: Any) -> float:
        value, at.slopes = self._loss.evaluate(at.z, self._targets)
        return value

    def gradient(self, at: Any) -> Array:
        return self._A.transposed_times(self.slopes(at))

    def hessian(self, at: Any) -> Bends:
        return Bends(*self._loss.hessian(at.z, self._targets))

    def partial(self, at: Any, numbers: Indices) -> Array:
        return Columns(self._A, numbers).transposed_times(self.slopes(at))

    def slope(self, at: Any, d: Any) -> Any:
        return d.z.dot(self.slopes(at))


class FunctionTerm(Term):
    """A `Function` on the counted operator `data`."""

    def __init__(self, function: Function, data: Any, y: Array) -> None:
        self._function, self._data = function, (data, y)

    def value(self, at: Any) -> float:
        return one_number(self._function.value(read_only(at.x), *self._data), self._function.name)

    def gradient(self, at: Any) -> Array:
        if at.slopes is None:
            found = self._function.gradient(read_only(at.x), *self._data)
            at.slopes = like(at.x, found, self._function.name)
        return at.slopes.copy()

    def hessian(self, at: Any) -> Bends:
        function, x = self._function, read_only(at.x)

        def product(v: Array) -> Array:
            found = function.hessian_product(x, read_only(v), *self._data)
            return like(x, found, function.name, "hessian_product")

        return Bends(products=(product,))
