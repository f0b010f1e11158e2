"""What every term of f provides, and the sum of several."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array, Indices, Product, read_only
from polybench.support.errors import Refused

_NOTHING = read_only(np.zeros(0))


class At:
    """Where a term is asked: x, and for a loss z = Ax. A `Point` serves as one too.

    The data term keeps its derivative in `slopes`, because that has a price.
    """

    __slots__ = ("slopes", "x", "z")

    def __init__(self, x: Array, z: Array = _NOTHING) -> None:
        self.x, self.z, self.slopes = x, z, None


class Bends(NamedTuple):
    """A Hessian in its parts: Aᵀ (diag(d) - r rᵀ) A + diag(`diagonal`) + `products`."""

    d: Array = _NOTHING
    r: Array | None = None
    diagonal: Any = 0.0  # one number, or one for each coordinate
    products: tuple[Product, ...] = ()


class Term:
    """One summand of f. It defines `value`, `gradient` and `hessian`, and the rest follows."""

    of_scores = False
    """Whether it is a loss of Ax. Every other term needs only x."""

    def value(self, at: Any) -> float:
        """Its value."""
        raise NotImplementedError

    def gradient(self, at: Any) -> Array:
        """Its gradient, as an array of the caller's own."""
        raise NotImplementedError

    def hessian(self, at: Any) -> Bends:
        """Its Hessian."""
        raise NotImplementedError

    def bound(self) -> float | None:
        """A bound on the norm of its Hessian everywhere, if it has one."""
        return None

    def add_gradient(self, at: Any, g: Array) -> None:
        """Add its gradient to g."""
        g += self.gradient(at)

    def partial(self, at: Any, numbers: Indices) -> Array:
        """These entries of its gradient."""
        return self.gradient(at)[numbers]

    def slope(self, at: Any, d: Any) -> Any:
        """Its slope along the point d, or along each point of the span d."""
        return d.x.dot(self.gradient(at))


class Sum(Term):
    """Several terms as one. The data term, which is the largest, comes first."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms, self._first, self._others = terms, terms[0], terms[1:]

    def value(self, at: Any) -> float:
        total = 0.0
        for term in self._others:
            total += term.value(at)
        return self._first.value(at) + total

    def gradient(self, at: Any) -> Array:
        g = self._first.gradient(at)
        for term in self._others:
            term.add_gradient(at, g)
        return g

    def hessian(self, at: Any) -> Bends:
        first, *others = parts = [term.hessian(at) for term in self.terms]
        diagonal = sum((part.diagonal for part in others), first.diagonal)
        return Bends(first.d, first.r, diagonal, sum((part.products for part in parts), ()))

    def bound(self) -> float | None:
        bounds: list[Any] = [term.bound() for term in self.terms]
        return None if None in bounds else sum(bounds)

    def partial(self, at: Any, numbers: Indices) -> Array:
        return sum((t.partial(at, numbers) for t in self._others), self._first.partial(at, numbers))

    def slope(self, at: Any, d: Any) -> Any:
        total = self._first.slope(at, d)
        for term in self._others:
            total = total + term.slope(at, d)
        return total


class OnArrays:
    """The sum of some terms of x, for plain arrays. A method knows it as `f.regulariser`."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms

    def value(self, x: Array) -> float:
        """Its value."""
        return sum((term.value(At(x)) for term in self._terms), 0.0)

    def gradient(self, x: Array) -> Array:
        """Its gradient."""
        return self.add_gradient(np.zeros(len(x)), np.ascontiguousarray(x, dtype=np.float64))

    def curvature(self) -> float:
        """The bound on the norm of its Hessian, for a problem that has one."""
        return sum((term.bound() or 0.0 for term in self._terms), 0.0)

    def add_gradient(self, g: Array, x: Array) -> Array:
        """Add that to g, in place."""
        for term in self._terms:
            term.add_gradient(At(x), g)
        return g


def finite_bound(declared: Any) -> float | None:
    """A bound that a plugin declares. It may say "none" with None or with infinity."""
    return None if declared is None or declared == np.inf else float(declared)


def one_number(value: Any, name: str) -> float:
    """What the `value` of a plugin's term gave, checked."""
    if np.ndim(value) or value is None:
        raise Refused(f"The `value` of {name!r} must give one number, not {value!r:.60}.")
    return float(value)


def like(x: Array, found: Any, name: str, what: str = "gradient") -> Array:
    """A checked copy of the vector that a plugin's term gave."""
    if np.shape(found) != x.shape:
        raise Refused(
            f"The `{what}` of {name!r} must have the shape {x.shape} of x, not {np.shape(found)}."
        )
    return np.array(found, dtype=np.float64)
