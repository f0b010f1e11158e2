"""What a step does to the whole of x: the terms of x, P and the prox."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numba import float64, int64

from polybench.linalg.arrays import Array, Indices, Product
from polybench.linalg.kernels.scalars import prox
from polybench.linalg.loops.native import FLOATS, INTEGERS, Native, Read, Written, native
from polybench.linalg.parts import vector

_NONE = np.zeros(0)


class InNumbers(NamedTuple):
    """The calls as compiled code makes them. l2, l1 and the box act on the first `held` entries."""

    held: int
    l2: float
    l1: float
    lower: float
    upper: float
    P: Array  # a matrix, a diagonal, or a lone 1 for the identity


class InPython(NamedTuple):
    """Those of the calls that the numbers do not describe, each with what stands in its way."""

    gradient: tuple[Product, str] | None = None
    product: tuple[Product, str] | None = None
    prox: tuple[Callable[[Array, float], Array], str] | None = None


class Space(Native):
    """`f.space(P)`. A product with a stored P adds 1 to `products[0]`."""

    title = "space"
    fields: ClassVar[dict[str, Any]] = {
        "_products": INTEGERS,
        "_P": FLOATS,
        **dict.fromkeys(("_n", "_held", "_entries"), int64),
        **dict.fromkeys(("_l2", "_l1", "_lower", "_upper"), float64),
        **dict.fromkeys(("_stored", "_refused"), int64),
    }

    def __init__(
        self,
        n: int,
        numbers: InNumbers,
        products: Indices,
        others: InPython,
        in_python: Callable[[str], None],
    ) -> None:
        self._held, self._l2, self._l1, self._lower, self._upper, P = numbers
        self._n, self._P, self._products = n, np.ascontiguousarray(P, np.float64), products
        self._entries, self._stored = P.size, int(P.ndim == 2)
        self._others, self._in_python = others, in_python
        self._refused = sum(1 << place for place, other in enumerate(others) if other)

    @property
    def compiles(self) -> bool:
        """Whether a function that makes all its calls runs compiled."""
        return self.compiles_for(frozenset(_CALLS))

    def compiles_for(self, names: frozenset[str]) -> bool:
        for call, other in zip(_CALLS, self._others, strict=True):
            if other and call in names:
                self._in_python(other[1])
                return False
        return True

    def add_gradient(self, x: Array, c: float, g: Array) -> None:
        """g += c times the gradient at x of all of f but the loss."""
        if other := self._others.gradient:
            g += c * other[0](vector(x, self._n))
        else:
            self._add_gradient(x, c, g)

    def precondition(self, g: Array, out: Array) -> None:
        """out = P g. They must be two arrays."""
        if other := self._others.product:
            out[:] = other[0](vector(g, self._n))
        else:
            self._precondition(g, out)

    def prox(self, x: Array, step: float) -> None:
        """Move x to its proximal point, in the norm of P⁻¹."""
        if other := self._others.prox:
            x[:] = other[0](vector(x, self._n), step)
        else:
            self._prox(x, step)

    @native
    def _require(self, call: int, u: Read, v: Read) -> None:
        if self._refused >> call & 1:
            raise TypeError("only a function under `polybench.compiled` can use this space")
        if u.size != self._n or v.size != self._n:
            raise ValueError("the arrays of a `space` must be as long as x")

    @native
    def _add_gradient(self, x: Read, c: float, g: Written) -> None:
        self._require(0, x, g)
        for j in range(self._held if self._l2 else 0):
            g[j] += c * self._l2 * x[j]

    @native
    def _precondition(self, g: Read, out: Written) -> None:
        self._require(1, g, out)
        if self._stored:
            if g.ctypes.data == out.ctypes.data:
                raise ValueError("`precondition` cannot write over the array that it reads")
            self._products[0] += 1
            for j in range(out.size):
                out[j] = self._dot(j, g)
        elif self._entries == 1:
            for j in range(out.size):
                out[j] = self._P[0] * g[j]
        else:
            for j in range(out.size):
                out[j] = self._P[j] * g[j]

    @native
    def _dot(self, j: int, g: Read) -> float:
        total = 0.0
        for k in range(g.size):
            total += self._P[j * g.size + k] * g[k]
        return total

    @native
    def _prox(self, x: Written, step: float) -> None:
        self._require(2, x, x)
        if self._l1 == 0 and self._lower == -np.inf and self._upper == np.inf:
            return
        for j in range(self._held):
            length = step * self._P[j if self._entries > 1 else 0]
            x[j] = prox(x[j], length * self._l1, self._lower, self._upper)


_CALLS = ("add_gradient", "precondition", "prox")  # in the order of `InPython`
