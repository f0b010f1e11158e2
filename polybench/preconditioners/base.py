"""What a preconditioner provides."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import Array, Product
from polybench.preconditioners.operators import LinearMap, SpectralMap
from polybench.support.errors import Refused, Unsupported
from polybench.support.options import Component, declared, subscript

if TYPE_CHECKING:
    from polybench.linalg.curvature import Curvature

MOST_DEGREE = 10_000
SAFE_ERROR = 1e-4
"""The relative error on the top eigenvector above which a matrix-free polynomial is refused."""


class Preconditioner(Component):
    """A recipe for a symmetric positive definite P ≈ B⁻¹."""

    needs: ClassVar[tuple[str, ...]]
    """What it needs of the problem: by default `loss` and `convex-penalty`."""

    def all_needs(self) -> tuple[str, ...]:
        return declared(self, "needs", () if self.is_identity else ("loss", "convex-penalty"))

    def build(self, B: Curvature, seed: int) -> LinearMap | Array | Product:
        """P, as a function v ↦ Pv, as an n × n array, or as a `LinearMap`.

        All that happens here is charged as set-up.
        """
        raise NotImplementedError(f"the preconditioner {self.name!r} must define build(B, seed)")

    def unsupported(self, curvature: str) -> str | None:
        """Why it does not exist for this setting of `curvature`, if it does not."""
        return None

    @property
    def is_identity(self) -> bool:
        """Whether this is the absence of preconditioning."""
        return False


def as_map(recipe: Preconditioner, B: Curvature, P: LinearMap | Array | Product) -> LinearMap:
    """What the recipe has built for B, whichever form it has."""
    if recipe.built_in() or isinstance(P, LinearMap) or not callable(P):
        return LinearMap.of(B, P)
    # A user's function may work in place, or give the same buffer each time.
    return LinearMap.of(B, lambda v: np.array(P(v.copy()), dtype=np.float64))


class Polynomial(Preconditioner):
    """A family P = p(B), with p of degree τ."""

    labelled = ("degree",)

    degree: int = Field(ge=0, le=MOST_DEGREE, description="The degree τ of the polynomial.")

    def label(self) -> str:
        return f"{self.title}{subscript(self.degree)}"

    def eigenvalues(self, spectrum: Array) -> Array:
        """p at the eigenvalues of B, which come in falling order."""
        raise NotImplementedError

    def matrix_free(self, B: Curvature, seed: int) -> SpectralMap:
        """P by τ products with B."""
        raise NotImplementedError

    def build(self, B: Curvature, seed: int) -> SpectralMap:
        if not B.stored:
            return self.matrix_free(B, seed)
        return SpectralMap.stored(B, self.eigenvalues(B.spectrum().values))

    def require_rank(self, rank: int | np.integer) -> None:
        """Some families end at degree rank - 1, where they are already the inverse."""
        if self.degree >= max(1, int(rank)):
            raise Unsupported(
                f"{self.name} of degree {self.degree} does not exist here: B has rank at most "
                f"{rank}, and the family ends at degree {max(0, int(rank) - 1)}."
            )

    def require_safe(self, error: Callable[[int], float]) -> None:
        """Refuse the degree if `error`, the relative error by degree, is too large."""
        if error(self.degree) <= SAFE_ERROR:
            return
        safe = next(t for t in range(1, self.degree + 1) if not error(t) <= SAFE_ERROR) - 1
        raise Refused(
            f"{self.name} of degree {self.degree} is not safe on this data, because its polynomial "
            f"cancels on the top eigenvector. The largest safe degree is {safe}. With "
            "`curvature: stored` and exact traces, every degree is accurate."
        )


def build_for(preconditioner: Preconditioner, whole: Curvature, seed: int) -> LinearMap:
    """P for an objective's B. With several classes, it is made for one column and acts on each."""
    B = getattr(whole, "one", whole)
    built = preconditioner.build(B, seed)
    P = as_map(preconditioner, B, built)
    return (
        P if B is whole else P.for_classes(whole, preconditioner.built_in() or not callable(built))
    )
