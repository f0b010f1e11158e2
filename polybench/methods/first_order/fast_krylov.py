"""An accelerated method with Krylov preconditioning."""

from __future__ import annotations

from itertools import islice
from math import hypot, sqrt
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import EPS, Array
from polybench.linalg.krylov import lanczos_steps
from polybench.methods.base import Method
from polybench.methods.first_order.krylov import Matrix, matrix_at
from polybench.methods.shared.guarantee import Guarantee, best_condition
from polybench.methods.shared.steps import descent
from polybench.methods.shared.subspace import search
from polybench.support import memory

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature
    from polybench.linalg.span import Span
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.hessian import Hessian
    from polybench.problems.objective import Objective


class FastKrylov(Method):
    """x₊ minimises f over x + span{x - x₀, x - x₋, K(g), K(s)}, where s = Σ wᵢgᵢ.

    K(v) = span{v, Bv, …, B^τ v}. With τ = 0 this is Nemirovski's method, as in SESOP (Narkiss and
    Zibulevsky, 2005). K(s) costs no product: it is spanned by the sums of wᵢ pⱼ(B)gᵢ, where the
    pⱼ are the Lanczos polynomials of the first gradient.
    """

    name = "fast-krylov"
    needs = ("smooth", "convex", "loss", "curvature")
    preconditioned = False
    labelled = ("degree",)

    degree: int = Field(0, ge=0, le=100, description="The degree τ of the polynomials.")
    inner_tolerance: float = Field(
        1e-3, ge=0, le=0.1, description="The share of a search's gain that may be left."
    )
    matrix: Matrix = "curvature"

    def label(self) -> str:
        return f"Fast Krylov τ={self.degree}"

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        x, size = f.start(), min(self.degree + 1, f.n)
        needed = 8 * (3 * size + 2) * (f.n + f.distinct.scores(x).size)
        memory.require(needed, f"The subspace of degree {self.degree}", "Lower the degree.")
        span = f.span(2 * size + 2)
        (moved, last), of_g, of_s = span.rows[:2], span.rows[2 : 2 + size], span.rows[2 + size :]
        w, recurrence = 1.0, None
        while True:
            g = f.kept_gradient(x)
            norm = sqrt(descent(g, g))
            T = _lanczos(f, matrix_at(self.matrix, f, x), g / norm, span, size)
            recurrence = _completed(T) if recurrence is None else recurrence
            # With K(g) in the span, the sum without its newest term adds the same as K(s).
            x, span[1] = search(f, x, span, self.inner_tolerance)
            moved += last
            of_s += (w * norm * _polynomials(T, recurrence)).dot(of_g)
            w = (1 + sqrt(1 + 4 * w * w)) / 2
            yield x, None

    def guarantee(self, f: Objective, P: LinearMap, R2: float, gap: float) -> Guarantee | None:
        """It is proved for an exact search, and for the best polynomial of B."""
        if self.matrix != "curvature" or not (condition := best_condition(f, self.degree)):
            return None
        scale = condition * f.L * R2
        return Guarantee(scale, 2, scale / 4, 1.0)  # both lie above scale / (k + 1)²


def _lanczos(f: Objective, B: Curvature | Hessian, q: Array, span: Span, size: int) -> Array:
    """Put an orthonormal basis of K(q) into the span, from its third row. Return B in that basis.

    The last column, which would take one more product, is left out.
    """
    T, basis = np.zeros((size, size - 1)), span.x[2 : 2 + size]

    def times(j: int, v: Array) -> Array:
        _, vector, product = B.probe(v.copy())
        span[2 + j] = f.lift(vector)
        return product()

    steps = islice(lanczos_steps(times, q, q, basis, basis), size - 1)
    for j, (column, rest, r) in enumerate(steps):
        T[: j + 1, j] = column
        if not rest > 64 * EPS * hypot(*column, rest):  # The subspace has stopped growing.
            span.rows[3 + j : 2 + size] = 0
            return T
        T[j + 1, j], q = rest, r / rest
    span[1 + size] = f.lift(q)
    return T


def _completed(T: Array) -> Array:
    """The recurrence of T's polynomials, continued by powers where its subspace ended early."""
    recurrence = T.copy()
    for j in np.flatnonzero(T.diagonal(-1) == 0):
        recurrence[j + 1, j] = np.abs(T).max() or 1.0
    return recurrence


def _polynomials(T: Array, recurrence: Array) -> Array:
    """Row j is pⱼ(B)q in the basis that T belongs to."""
    rows = np.eye(len(T))
    for j, column in enumerate(recurrence.T):
        rows[j + 1] = (T @ rows[j, :-1] - column[: j + 1] @ rows[: j + 1]) / column[j + 1]
    return rows
