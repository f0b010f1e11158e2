"""The low end of the spectrum, from products alone."""

from collections.abc import Callable
from math import inf

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from polybench.linalg.arrays import Array, Product
from polybench.linalg.krylov import conjugate_gradients

_TOLERANCE = 1e-11  # well above the rounding that leaks into the null space


def least_eigenvalue(B: Product, n: int, singular: bool, floor: float) -> float | None:
    """The least positive eigenvalue of B, from above, or None once it is seen to be below `floor`.

    It is the least Ritz value of conjugate gradients on a random right-hand side. They cannot
    converge before they have met every part of the spectrum, and the floor bounds their steps.
    If B may be `singular`, they start in its range.
    """

    def probe(p: Array) -> tuple[float, Array, Callable[[], Array]]:
        Bp = B(p)
        return float(p.dot(Bp)), p, lambda: Bp

    r = np.random.default_rng(0).standard_normal(n)
    r = B(r) if singular else r
    diagonal, squares = [], []  # of the Lanczos matrix T; the squares are those beside it
    quotient, previous, pivot = 0.0, inf, inf
    for _, _, size, energy in conjugate_gradients(probe, r, _TOLERANCE**2 * float(r.dot(r))):
        carried = quotient * size / previous
        squares.append(quotient * carried)
        quotient, previous = energy / size, size
        diagonal.append(quotient + carried)
        pivot = diagonal[-1] - floor - squares[-1] / pivot
        if not pivot > 0:  # T - floor·I is no longer positive definite
            return None
    if not diagonal:
        return None
    beside = np.sqrt(squares[1:])
    return float(eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))[0])
