"""A problem on one dataset. It never changes, so all the runs on it share it."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, read_only
from polybench.linalg.curvature import Curvature
from polybench.linalg.data import Data
from polybench.linalg.design import Design
from polybench.linalg.meter import Meter
from polybench.linalg.operator import CountingOperator, NoProducts
from polybench.linalg.other_curvatures import Columnwise, Euclidean
from polybench.linalg.point import Point
from polybench.linalg.spectra import lanczos
from polybench.problems.intercept import sparing
from polybench.problems.losses.base import Targets
from polybench.problems.matrix import GivenCurvature
from polybench.problems.problem import Problem
from polybench.problems.terms.base import At, Sum, Term, finite_bound
from polybench.problems.terms.of_data import FunctionTerm, LossTerm
from polybench.problems.terms.of_x import L2Term, RegulariserTerm
from polybench.support.errors import Refused, Unsupported

_LARGEST_SHIFT = 1e120  # Beyond it, products of B with itself leave double precision.


def pose(design: Design, problem: Problem, stored: bool, columns: int = 0) -> "Posed":
    """`problem` on `design`. `columns` is the number of classes, if the labels do not show all."""
    return (Posed if problem.offers("loss") else _PosedFunction)(design, problem, stored, columns)


class Posed:
    """F = the data term + `terms_of_x` + `psi`, where the data term is a loss of Ax.

    The data term and B count their products, so each run makes its own from the methods here.
    """

    def __init__(self, design: Design, problem: Problem, stored: bool, columns: int) -> None:
        self.design, self.problem, self.stored, self.loss = design, problem, stored, problem.loss
        shares = read_only(design.counts / design.total_weight)
        self.targets = Targets(design.labels, shares, design.total_weight)
        self.setups: dict[Hashable, Any] = {}  # the work that runs share, and each is charged for
        self.k, self.n = self._shape(columns)  # x is n long, and holds k columns
        self.free = self.k * design.free  # So many of its last entries are a free intercept.

        self.l2, own = problem.terms.l2, problem.regulariser
        terms: list[Term] = [L2Term(self.l2)] if self.l2 else []
        terms += [RegulariserTerm(own)] if own else []
        self.terms_of_x = [sparing(term, self.free) for term in terms]
        self.psi: Any = sparing(problem.penalty, self.free)
        # The strong convexity that l2 is sure to give.
        self.mu = self.l2 if problem.offers("convex") and not self.free else 0.0
        self.bound_of_x = sum((term.bound() or 0.0 for term in terms), 0.0)
        self.scale = self._scale()  # L, or where there is none a guess for searches to start from

    def _shape(self, columns: int) -> tuple[int, int]:
        k = self.loss.columns_for(self.design.y)
        return (columns or k), self.design.n * (columns or k)

    def _scale(self) -> float:
        total = self.design.total_weight
        scale = self.loss.smoothness(total) if self.loss.has_bound() else 1 / total
        if not 0 < scale < np.inf:
            raise Refused(f"The loss {self.loss.name!r} must have a positive, finite `curvature`.")
        if self.bound_of_x / scale > _LARGEST_SHIFT:
            raise Refused(f"l2 = {self.l2:g} is too large to compute with.")
        return scale

    def meter(self) -> Meter:
        """New counters, which charge for the set-up that earlier runs have done."""
        design = self.design
        return Meter(design.m * design.n * self.k, max(design.raw.entries, 1), self.setups)

    def operator(self, design: Design, meter: Meter) -> CountingOperator:
        """What makes the points of a run."""
        return CountingOperator(design, self.k, meter)

    def data_term(self, A: CountingOperator) -> Term:
        """The data term, with its products counted by A."""
        return LossTerm(self.loss, A, self.targets)

    def curvature(self, A: CountingOperator) -> Curvature:
        """B, with its products counted by A."""
        shift = self.bound_of_x / self.scale
        if self.stored and self.loss.has_matrix():
            return GivenCurvature(A, shift, self.loss)
        return (Curvature if self.k == 1 else Columnwise)(A, shift, self.stored)

    def L(self, B: Curvature) -> float:
        """The constant for which the Hessian of f is at most L B."""
        return self.scale

    def L_f(self, B: Curvature) -> float:
        """The smoothness constant of the data term."""
        if B.uneven:
            plain = Curvature(B.A.one_column(), 0.0, stored=False)
            top = B.meter.setup(lambda: float(lanczos(plain, plain.n, 1).values[0]), "L_f")
            return self.scale * top
        spectrum = B.spectrum() if B.stored else B.leading(1)
        return self.scale * max(float(spectrum.values[0]) - B.shift, 0.0)

    @cached_property
    def _uncounted(self) -> tuple[CountingOperator, Term]:
        A = self.operator(self.design.unexposed(), self.meter())
        return A, Sum([self.data_term(A), *self.terms_of_x])

    def F(self, x: Array | Point, afresh: bool = False) -> float:
        """F(x). No run pays for it, and it leaves nothing at a point that a method could use."""
        A, f = self._uncounted
        if afresh or not isinstance(x, Point):
            vector = np.asarray(x.x if isinstance(x, Point) else x, dtype=np.float64)
            if vector.shape != (self.n,):
                raise ValueError(f"an iterate must have shape ({self.n},), not {vector.shape}")
            x = A.lift(vector)
        value = f.value(At(x.x, x.z)) if x.value is None else x.value
        return value + self.psi(x.x) if self.psi else value

    @cached_property
    def l2_each(self) -> Array:
        """The weight of l2 on each coordinate."""
        return self._spread(self.l2, 0.0)

    @cached_property
    def sides(self) -> tuple[Array, Array, Array]:
        """l1 and the two ends of the box, for each coordinate. A `penalty` has none of them."""
        own = self.problem.l1_box
        ends = self._spread(own.lower, -np.inf), self._spread(own.upper, np.inf)
        return self._spread(own.l1, 0.0), *ends

    def _spread(self, held: float, free: float) -> Array:
        if not self.free:
            return np.broadcast_to(held, self.n)
        return read_only(np.append(np.full(self.n - self.free, held), [free] * self.free))


class _PosedFunction(Posed):
    """The data term is a `Function`. Its points carry no product, and its B is I."""

    def _shape(self, columns: int) -> tuple[int, int]:
        if self.design.weights is not None or self.design.free:
            raise Unsupported("A `function` knows neither `weights` nor `intercept: free`.")
        size = self.loss.size(self._data(CountingOperator(self.design.unexposed())), self.design.y)
        if not (isinstance(size, int | np.integer) and size > 0):
            raise Refused(f"The `size` of {self.loss.name!r} must be a positive whole number.")
        return 1, int(size)

    def _scale(self) -> float:
        return 1.0 + self.bound_of_x

    def _data(self, A: CountingOperator) -> Any:
        return Data(A.one_column())

    def operator(self, design: Design, meter: Meter) -> CountingOperator:
        return NoProducts(design, self.n, meter)

    def data_term(self, A: CountingOperator) -> Term:
        return FunctionTerm(self.loss, self._data(A), self.design.y)

    def curvature(self, A: CountingOperator) -> Curvature:
        return Euclidean(A, self.stored)

    def L(self, B: Curvature) -> float:
        if not (L := self.L_f(B) + self.bound_of_x):
            raise Unsupported(f"The `smoothness` of {self.loss.name} is 0, which gives no step.")
        return L

    def L_f(self, B: Curvature) -> float:
        declared = B.meter.setup(lambda: self.loss.smoothness(self._data(B.A), B.design.y), "L_f")
        if (bound := finite_bound(declared)) is None:
            raise Unsupported(
                f"The `smoothness` of {self.loss.name} gives no bound, so there is no L."
            )
        if not bound >= 0:
            raise Refused(f"The `smoothness` of {self.loss.name!r} cannot be {bound:g}.")
        return bound
