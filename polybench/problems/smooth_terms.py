"""All of f that is no loss of Ax, as one term."""

from collections.abc import Callable
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Product, read_only
from polybench.linalg.kernels import loops
from polybench.problems.differences import difference
from polybench.problems.function import Function
from polybench.problems.regularisers.base import Regulariser
from polybench.support.errors import Refused


class SmoothTerms:
    """l2, a regulariser and a function. The first two leave out the last `free` coordinates."""

    def __init__(
        self,
        n: int,
        free: int,
        l2: float,
        regulariser: Regulariser | None,
        function: Function | None = None,
        data: Callable[[], tuple[Any, Array]] | None = None,
    ) -> None:
        self._n, self._l2, self._regulariser, self._function = n, l2, regulariser, function
        self._data: Any = data  # gives A and y for the function
        self._touched = slice(n - free)
        self.only_l2 = not (regulariser or function or (free and l2))
        self.l2: Any = np.append(np.full(n - free, l2), np.zeros(free)) if free and l2 else l2
        """The weight of l2, as one number or as one for each coordinate."""

    def value(self, x: Array) -> float:
        """Their sum at x."""
        if self.only_l2:
            return 0.5 * self._l2 * float(x.dot(x)) if self._l2 else 0.0
        part = x[self._touched]
        total = 0.5 * self._l2 * float(part.dot(part))
        if self._regulariser:
            total += _number(self._regulariser.value(read_only(part)), self._regulariser)
        if self._function:
            total += _number(self._function.value(read_only(x), *self._data()), self._function)
        return total

    def gradient(self, x: Array) -> Array:
        """Its gradient."""
        return self.add_gradient(np.zeros(self._n), np.ascontiguousarray(x, dtype=np.float64))

    def add_gradient(self, g: Array, x: Array) -> Array:
        """Add that to `g`, in place."""
        if self.only_l2:
            if self._l2:
                loops.add_multiple(g, self._l2, x, g)
            return g
        g += self.l2 * x
        if self._regulariser:
            part = read_only(x[self._touched])
            g[self._touched] += _like(part, self._regulariser.gradient(part), self._regulariser)
        if self._function:
            g += _like(x, self._function.gradient(read_only(x), *self._data()), self._function)
        return g

    def hessian(self, x: Array) -> tuple[Any, Product | None]:
        """Their Hessian, as a number or a diagonal, and the product with whatever else it has."""
        if self.only_l2:
            return self._l2, None
        regulariser, function, part = self._regulariser, self._function, self._touched
        diagonal = np.zeros(self._n) + self.l2
        if regulariser and (known := regulariser._second_derivatives(x[part])) is not None:
            diagonal[part] += known
            regulariser = None

        def product(v: Array) -> Array:
            total = np.zeros(self._n)
            if regulariser:
                total[part] += difference(regulariser.gradient, x[part], v[part])
            if function:
                found = function.hessian_product(read_only(x), read_only(v), *self._data())
                total += _like(x, found, function, "hessian_product")
            return total

        return diagonal, product if regulariser or function else None


def _number(value: Any, term: Regulariser | Function) -> float:
    if np.ndim(value) or value is None:
        raise Refused(f"The `value` of {term.name!r} must give one number, not {value!r:.60}.")
    return float(value)


def _like(x: Array, found: Any, term: Regulariser | Function, what: str = "gradient") -> Any:
    if np.shape(found) != x.shape:
        raise Refused(
            f"The `{what}` of {term.name!r} must have the shape {x.shape} of x, "
            f"not {np.shape(found)}."
        )
    return found
