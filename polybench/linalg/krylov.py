"""Conjugate gradients and the Lanczos process, as generators. The caller decides when to stop.

Each product is made only when the next item is asked for, so that none is counted in vain.
"""

from collections.abc import Callable, Iterator
from itertools import count
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array, Product


class Direction(NamedTuple):
    """One step of conjugate gradients. The solution gains (`size` / `energy`) times `vector`."""

    p: Array
    vector: Any  # p as the probe gave it, which may be a point
    size: float  # ⟨r, Pr⟩ before the step
    energy: float  # ⟨Bp, p⟩


def _same(v: Array) -> Array:
    return v


def conjugate_gradients(
    probe: Callable[[Array], tuple[float, Any, Callable[[], Array]]],
    r: Array,
    least: float,
    P: Product = _same,
    Pr: Array | None = None,
    reorthogonalise: bool = False,
) -> Iterator[Direction]:
    """The steps for Bx = r, until ⟨r, Pr⟩ is at most `least`. `Pr` spares the first product with P.

    `probe(p)` gives ⟨Bp, p⟩, then p, and then a function that finishes Bp. With `reorthogonalise`,
    which is for P = I, the residuals are kept orthogonal in spite of rounding.
    """
    p = P(r) if Pr is None else Pr
    size, basis = float(r.dot(p)), []
    while size > least:
        energy, vector, product = probe(p)
        yield Direction(p, vector, size, energy)
        basis += [r / sqrt(size)] if reorthogonalise else []
        r = r - (size / energy) * product()
        for q in basis:
            r -= q.dot(r) * q
        Pr = P(r)
        previous, size = size, float(r.dot(Pr))
        p = Pr + (size / previous) * p


def lanczos_steps(
    times: Callable[[int, Array], Array],
    r: Array,
    Pr: Array,
    Q: Array,
    dual: Array,
    P: Product = _same,
) -> Iterator[tuple[Array, float, Array]]:
    """Fill the rows of Q with a basis of the Krylov subspace, orthonormal in the norm of P⁻¹.

    The rows of Q are P times those of `dual`, and `times(k, q)` is B times the k-th. A step gives
    that product's coefficients in the basis so far, the norm of what remains, and that remainder.
    """
    norm = sqrt(r.dot(Pr))
    for k in count():
        dual[k], Q[k] = r / norm, Pr / norm
        r, column = times(k, Q[k]), np.zeros(k + 1)
        for _ in range(2):  # Once is not enough in floating point.
            column += (overlaps := Q[: k + 1] @ r)
            r = r - overlaps @ dual[: k + 1]
        Pr = P(r)
        yield column, (norm := sqrt(max(0.0, r.dot(Pr)))), r
