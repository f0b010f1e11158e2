"""The objective as a method sees it."""

from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import Array, read_only
from polybench.linalg.curvature import Curvature
from polybench.linalg.design import Design
from polybench.linalg.operator import CountingOperator, NoProducts
from polybench.linalg.other_curvatures import Columnwise, Euclidean
from polybench.linalg.parts import Choice, Columns, numbers_of
from polybench.linalg.point import Point
from polybench.linalg.spectra import lanczos
from polybench.problems.batch import Batch, require_rows
from polybench.problems.function import Function
from polybench.problems.hessian import Hessian
from polybench.problems.losses.base import Targets, kernels
from polybench.problems.matrix import GivenCurvature
from polybench.problems.penalties.base import _Sparing
from polybench.problems.problem import Problem
from polybench.problems.smooth_terms import SmoothTerms
from polybench.problems.tally import Tally
from polybench.support.errors import Refused, Unsupported

if TYPE_CHECKING:
    from polybench.linalg.data import Data
    from polybench.linalg.span import Span


class Objective:
    """f, with the penalty `psi` and the curvature `B` beside it: ∇²f ⪯ L B.

    f is a loss of Ax plus `regulariser`, which holds every other term, l2 included. Each call also
    accepts a plain vector, at the price of one more pass. With `rows` the loss is the mean over
    those rows, and the call costs their share of the price.
    """

    def __init__(self, design: Design, problem: Problem, stored: bool, _columns: int = 0) -> None:
        kernels()  # load them before any clock starts
        self.design, self.loss, self._problem = design, problem.loss, problem
        self.m, self.y, self.l2 = design.m, design.y, problem.terms.l2
        self.targets = Targets(
            design.labels, read_only(design.counts / design.total_weight), design.total_weight
        )
        self.A = CountingOperator(design, _columns or self.loss._columns(design.y))
        self.meter = self.A.meter
        self._function = self.loss if isinstance(self.loss, Function) else None
        if self._function:
            self.A = NoProducts(design, self._function_size(), self.meter)
        self.n, self._free = self.A.n, self.A.k * design.free

        self.psi = (
            _Sparing(problem.penalty, self._free)
            if self._free and problem.penalty
            else problem.penalty
        )
        self.composite = bool(self.psi)
        terms = self.n, self._free, self.l2, problem.regulariser, self._function
        self.regulariser = SmoothTerms(*terms, lambda: (self.data, self.y))
        self._unseen = SmoothTerms(*terms, lambda: (self._uncounted, self.y))  # for the log
        # The strong convexity that l2 is sure to give.
        self._mu = self.l2 if problem._offers("convex") and not self._free else 0.0
        self.B = self._curvature(stored)
        own = stored and self.loss.has_matrix()
        self.quadratic = self.loss.quadratic and not (own or problem.regulariser)  # ∇²f = L B
        self.begin()

    def _function_size(self) -> int:
        if self.design.weights is not None or self.design.free:
            raise Unsupported("A `function` knows neither `weights` nor `intercept: free`.")
        size = self.loss.size(self._uncounted, self.y)
        if not (isinstance(size, int | np.integer) and size > 0):
            raise Refused(f"The `size` of {self.loss.name!r} must be a positive whole number.")
        return int(size)

    def _curvature(self, stored: bool) -> Curvature:
        """B, and with it `_scale`, which is L or else a guess for searches to start from."""
        term, total = self._problem.regulariser, self.design.total_weight
        bound = term.curvature() if term else None
        self._of_terms = self.l2 + (bound if bound not in (None, np.inf) else 0.0)
        if self._function:
            self._scale = 1.0 + self._of_terms
            return Euclidean(self.A, stored)
        self._scale = self.loss.smoothness(total) if self.loss._bounded else 1 / total
        if not 0 < self._scale < np.inf:
            raise Refused(f"The loss {self.loss.name!r} must have a positive, finite `curvature`.")
        if (shift := self._of_terms / self._scale) > 1e120:
            raise Refused(f"l2 = {self.l2:g} is too large to compute with.")
        if stored and self.loss.has_matrix():
            return GivenCurvature(self.A, shift, self.loss)
        return (Curvature if self.A.k == 1 else Columnwise)(self.A, shift, stored)

    def begin(self, seed: int = 0, x0: Array | None = None, f_star: float | None = None) -> None:
        """Start a run. What earlier runs have set up stays."""
        self.meter.reset()
        self.design.exposed = False
        self._seed, self.f_star, self._tally = seed, f_star, Tally()
        self._random = False  # whether the method has asked for `seed` or `rng`
        for kept in ("seed", "rng", "L"):
            vars(self).pop(kept, None)
        self.most_iterations: int | None = None  # for solvers that cannot be interrupted
        self.witness: Any = None  # is shown where the method asks
        self._x0 = np.zeros(self.n) if x0 is None else x0

    @cached_property
    def seed(self) -> int:
        """The run's seed."""
        self._random = True
        return self._seed

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator with that seed."""
        return np.random.default_rng(self.seed)

    @cached_property
    def data(self) -> "Data":
        """A as a SciPy operator on the dataset's own rows. Its products are counted."""
        return self._operator(self.A.one_column())

    @cached_property
    def _uncounted(self) -> "Data":
        return self._operator(CountingOperator(self.design))

    def _operator(self, A: CountingOperator) -> Any:
        return self.meter.unclocked(lambda: import_module("polybench.linalg.data")).Data(A)

    @cached_property
    def weights(self) -> Array:
        """The weight of each row."""
        return read_only(np.ones(self.m) if self.design.weights is None else self.design.weights)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to one of the costs that the method declares in `counts`."""
        self._tally.count(name, amount)

    def log(self, name: str, value: float) -> None:
        """Give one of the measures that it declares in `logs`, for the next iterate."""
        self._tally.log(name, value)

    def origin(self) -> Array:
        """x₀ as a vector: the config's `start`, or the point of the box that is nearest to it."""
        if self.witness:
            self.witness.took_x0 = True
        return self.psi.prox(self._x0.copy(), 0.0)

    def start(self) -> Point:
        """x₀ as a point."""
        x = self.origin()
        return self.A.lift(x) if x.any() else self.A.zero()

    def lift(self, x: Array | Point, columns: Choice | None = None) -> Point:
        """A vector as a point, which takes one pass. With `columns`, x has just those entries."""
        if isinstance(x, Point):
            return x
        if columns is not None and self._function:
            np.add.at(whole := np.zeros(self.n), numbers_of(columns, self.n, "columns"), x)
            return self.A.lift(whole)
        return self.A.lift(x) if columns is None else Columns(self.A, columns).lift(x)

    def value(self, x: Array | Point, rows: Choice | None = None) -> float:
        """f(x). At a point this needs no product."""
        if rows is not None:
            return Batch(self, x, rows).value()
        point = x if isinstance(x, Point) else self.A.lift(x)
        if point.value is None:
            if self.witness:
                self.witness(point.x, derivative=False)
            self.meter.function_evals += 1
            value, point.slopes = self.loss.evaluate(point.z, self.targets)
            point.value = value + self.regulariser.value(point.x)
        return point.value

    def gradient(self, x: Array | Point, rows: Choice | None = None) -> Array:
        """∇f(x), which takes one pass at a point. The array is the caller's own."""
        if rows is not None:
            return Batch(self, x, rows).gradient()
        return self.kept_gradient(self.lift(x)).copy()

    def partial(self, x: Array | Point, columns: Choice) -> Array:
        """These entries of ∇f(x), which take their share of a pass at a point."""
        if self._function:
            return self.kept_gradient(self.lift(x))[numbers_of(columns, self.n, "columns")]
        A, point, terms = Columns(self.A, columns), self.lift(x), self.regulariser
        others = (
            self.l2 * point.x[A.numbers] if terms.only_l2 else terms.gradient(point.x)[A.numbers]
        )
        return A.transposed_times(self._slopes(point)) + others

    def hessian(self, x: Array | Point, rows: Choice | None = None) -> Hessian:
        """∇²f(x). At a point this needs no product until it is used."""
        if rows is not None:
            return Batch(self, x, rows).hessian()
        point = self.lift(x)
        if self.witness:
            self.witness(point.x)
        (diagonal, rest), (d, r) = (
            self.regulariser.hessian(point.x),
            self.loss.hessian(point.z, self.targets),
        )
        return Hessian(self.A, self.n, diagonal, d, r, rest)

    @cached_property
    def L(self) -> float:
        """The paper's L, which is relative to B. Where there is none, the run is skipped."""
        if reason := self._problem._lacks("A step from L", ["curvature"]):
            raise Unsupported(reason)
        return self.L_f + self._of_terms if self._function else self._scale

    @property
    def L_f(self) -> float:
        """The smoothness constant of the data term, without l2. It is set-up."""
        if not self.loss._bounded:
            raise Unsupported(
                f"{self.loss.name} has no bound on its curvature, so there is no L_f."
            )
        if function := self._function:
            return self.meter.setup(
                lambda: float(function.smoothness(self.data, self.y) or 0), "L_f"
            )
        if (B := self.B).uneven:
            B = Curvature(self.A.one_column(), 0.0, stored=False)
            return self._scale * self.meter.setup(
                lambda: float(lanczos(B, B.n, 1).values[0]), "L_f"
            )
        spectrum = B.spectrum() if B.stored else B.leading(1)
        return self._scale * max(float(spectrum.values[0]) - B.shift, 0.0)

    @property
    def row_L(self) -> Array:
        """The smoothness constant of each row's loss, without l2. It is read-only."""
        require_rows(self.loss, "`f.row_L`")
        factor = self.m * self.L
        return self.meter.setup(
            lambda: read_only(factor * self.weights * self.A.by_rows.squared_norms()), "row_L"
        )

    @property
    def L_max(self) -> float:
        """The largest smoothness constant of one row's loss, without l2. It is set-up."""
        return float(self.row_L.max())

    def kept_gradient(self, point: Point) -> Array:
        """∇f at a point, as the same read-only array each time."""
        if point.gradient is None:
            g = self.regulariser.add_gradient(self.A.transposed_times(self._slopes(point)), point.x)
            g.setflags(write=False)
            point.gradient = g
        return point.gradient

    def slope(self, x: Point, d: Point) -> float:
        """⟨∇f(x), d⟩ from the kept products, with no pass."""
        if self.regulariser.only_l2:
            return float(self._slopes(x).dot(d.z) + self.l2 * x.x.dot(d.x))
        return float(self._slopes(x).dot(d.z) + self._other_slopes(x).dot(d.x))

    def slopes_along(self, x: Point, span: "Span") -> Array:
        """The same for each of the span's points."""
        slopes = span.z @ self._slopes(x)
        if self.regulariser.only_l2:
            return slopes + self.l2 * (span.x @ x.x) if self.l2 else slopes
        return slopes + span.x @ self._other_slopes(x)

    def _slopes(self, point: Point) -> Array:
        if self.witness:
            self.witness(point.x)
        if point.slopes is None:
            point.slopes = self.loss.slopes(point.z, self.targets)
        return point.slopes

    def _other_slopes(self, x: Point) -> Array:
        """The gradient of the terms of x. That of a function has a price, so it is kept."""
        return self.kept_gradient(x) if self._function else self.regulariser.gradient(x.x)

    def observed(self, x: Array | Point, afresh: bool = False) -> float:
        """F(x) for the log. It is not counted, and leaves nothing that a method could use."""
        self.design.expose()
        return self._observed(x, afresh)

    def _observed(self, x: Array | Point, afresh: bool = False) -> float:
        if afresh or not isinstance(x, Point):
            vector = np.asarray(x.x if isinstance(x, Point) else x, dtype=np.float64)
            if vector.shape != (self.n,):
                raise ValueError(f"an iterate must have shape ({self.n},), not {vector.shape}")
            x = self.A._lifted(vector)
        value = x.value
        if value is None:
            value = self.loss.evaluate(x.z, self.targets)[0] + self._unseen.value(x.x)
        return value + self.psi(x.x) if self.composite else value
