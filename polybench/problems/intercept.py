"""The free intercept: the last coordinates of x, which no regulariser or penalty touches.

`sparing` wraps a term of x, or ψ, so that it sees only the other coordinates.
"""

from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Product
from polybench.problems.penalties.base import Psi
from polybench.problems.terms.base import At, Bends, Term


def sparing(inner: Term | Psi, free: int) -> Any:
    """`inner` on all coordinates but the last `free`."""
    if not (free and inner):
        return inner
    return _SparingTerm(inner, free) if isinstance(inner, Term) else _SparingPenalty(inner, free)


class _SparingTerm(Term):
    def __init__(self, inner: Term, free: int) -> None:
        self._inner, self._held, self._zeros = inner, slice(-free), np.zeros(free)

    def value(self, at: Any) -> float:
        return self._inner.value(At(at.x[self._held]))

    def gradient(self, at: Any) -> Array:
        return np.concatenate([self._inner.gradient(At(at.x[self._held])), self._zeros])

    def add_gradient(self, at: Any, g: Array) -> None:
        g[self._held] += self._inner.gradient(At(at.x[self._held]))

    def hessian(self, at: Any) -> Bends:
        x = at.x[self._held]

        def padded(product: Product) -> Product:
            return lambda v: np.concatenate([product(v[self._held]), self._zeros])

        _, _, diagonal, products = self._inner.hessian(At(x))
        diagonal = np.concatenate([np.broadcast_to(diagonal, x.size), self._zeros])
        return Bends(diagonal=diagonal, products=tuple(map(padded, products)))

    def bound(self) -> float | None:
        return self._inner.bound()


class _SparingPenalty:
    def __init__(self, inner: Psi, free: int) -> None:
        self._inner, self._free, self.separable = inner, free, inner.separable

    def __getattr__(self, name: str) -> Any:
        """The penalty's options, such as `l1` or `radius`."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._inner, name)

    def __call__(self, x: Array) -> float:
        return self._inner(x[: -self._free])

    def prox(self, v: Array, step: float | Array) -> Array:
        step = step[: -self._free] if isinstance(step, np.ndarray) and step.size > 1 else step
        return np.append(self._inner.prox(v[: -self._free], step), v[-self._free :])

    def least_subgradient(self, x: Array, gradient: Array) -> Array:
        held = self._inner.least_subgradient(x[: -self._free], gradient[: -self._free])
        return np.append(held, gradient[-self._free :])
