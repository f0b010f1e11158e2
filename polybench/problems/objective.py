"""The objective as a method sees it."""

from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array, read_only
from polybench.linalg.curvature import Curvature
from polybench.linalg.design import Design
from polybench.linalg.kernels import loops
from polybench.linalg.operator import CountingOperator
from polybench.linalg.parts import Choice, Columns
from polybench.linalg.point import Point
from polybench.problems._tally import Tally
from polybench.problems.batch import Batch, require_rows
from polybench.problems.hessian import Hessian
from polybench.problems.loss import Targets, kernels
from polybench.problems.matrix import GivenCurvature
from polybench.problems.problem import Problem

if TYPE_CHECKING:
    from polybench.linalg._data import Data
    from polybench.linalg.span import Span


class Objective:
    """The smooth part f, with the penalty `psi` and the curvature `B` beside it: ∇²f ⪯ L B.

    Each call also accepts a plain vector, at the price of one more pass. With `rows` it is of the
    mean over those rows plus the l2 term, and costs their share of the price.
    """

    def __init__(self, design: Design, problem: Problem, stored: bool) -> None:
        kernels()  # load them before any clock starts
        self.design, self.loss, self._problem = design, problem.loss, problem
        self.y = design.y
        self.l2, self.psi = problem.terms.l2, problem.penalty
        self.composite = bool(self.psi)
        self.m, self.n, self.L = design.m, design.n, problem.loss.smoothness(design.m)
        self.targets = Targets(design.labels, read_only(design.counts / design.m), design.m)
        self.A = CountingOperator(design)
        self.B = Curvature(self.A, self.l2 / self.L, stored)
        self.quadratic = self.loss.quadratic  # whether ∇²f is L B exactly
        if stored and self.loss.has_matrix():
            self.B, self.quadratic = GivenCurvature(self.A, self.B.shift, self.loss), False
        self.meter = self.A.meter
        self.begin()

    def begin(self, seed: int = 0, x0: Array | None = None, f_star: float | None = None) -> None:
        """Start a run. What earlier runs have set up stays."""
        self.meter.reset()
        self.design.exposed = False
        self._seed, self._rng, self.f_star = seed, np.random.default_rng(seed), f_star
        self._tally = Tally()
        self._random = False  # whether the method has asked for either
        self.most_iterations: int | None = None  # for solvers that cannot be interrupted
        self.witness: Callable[[Array], None] | None = None  # is shown where the method asks
        self._x0 = np.zeros(self.n) if x0 is None else x0

    @property
    def seed(self) -> int:
        """The run's seed."""
        self._random = True
        return self._seed

    @property
    def rng(self) -> np.random.Generator:
        """A generator with that seed."""
        self._random = True
        return self._rng

    @cached_property
    def data(self) -> "Data":
        """A as a SciPy operator on the dataset's own rows. Its products are counted."""
        return self.meter.unclocked(lambda: import_module("polybench.linalg._data")).Data(self.A)

    @cached_property
    def weights(self) -> Array:
        """The weight of each row."""
        return read_only(np.ones(self.m))

    def count(self, name: str, amount: float = 1) -> None:
        """Add to one of the costs that the method declares in `counts`."""
        self._tally.count(name, amount)

    def log(self, name: str, value: float) -> None:
        """Give one of the measures that it declares in `logs`, for the next iterate."""
        self._tally.log(name, value)

    def origin(self) -> Array:
        """x₀ as a vector: the config's `start`, or the point of the box that is nearest to it."""
        return self.psi.prox(self._x0.copy(), 0.0)

    def start(self) -> Point:
        """x₀ as a point."""
        x = self.origin()
        return self.A.lift(x) if x.any() else self.A.zero()

    def lift(self, x: Array | Point, columns: Choice | None = None) -> Point:
        """A vector as a point, which takes one pass. With `columns`, x has just those entries."""
        if isinstance(x, Point):
            return x
        return self.A.lift(x) if columns is None else Columns(self.A, columns).lift(x)

    def value(self, x: Array | Point, rows: Choice | None = None) -> float:
        """f(x). At a point this needs no product."""
        if rows is not None:
            return Batch(self, x, rows).value()
        point = x if isinstance(x, Point) else self.A.lift(x)
        if point.value is None:
            if self.witness:
                self.witness(point.x)
            self.meter.function_evals += 1
            point.value, point.slopes = self._evaluate(point.x, point.z)
        return point.value

    def gradient(self, x: Array | Point, rows: Choice | None = None) -> Array:
        """∇f(x), which takes one pass at a point. The array is the caller's own."""
        if rows is not None:
            return Batch(self, x, rows).gradient()
        return self.kept_gradient(self.lift(x)).copy()

    def partial(self, x: Array | Point, columns: Choice) -> Array:
        """These entries of ∇f(x), which take their share of a pass at a point."""
        A, point = Columns(self.A, columns), self.lift(x)
        return A.transposed_times(self._slopes(point)) + self.l2 * point.x[A.numbers]

    def hessian(self, x: Array | Point, rows: Choice | None = None) -> Hessian:
        """∇²f(x). At a point this needs no product until it is used."""
        if rows is not None:
            return Batch(self, x, rows).hessian()
        point = self.lift(x)
        if self.witness:
            self.witness(point.x)
        return Hessian(self.A, self.n, self.l2, *self.loss.hessian(point.z, self.targets))

    @property
    def row_L(self) -> Array:
        """The smoothness constant of each row's loss, without l2. It is read-only."""
        require_rows(self.loss, "`f.row_L`")
        return self.meter.setup(
            lambda: read_only(self.m * self.L * self.A._entries().squared_norms()), "row_L"
        )

    @property
    def L_max(self) -> float:
        """The largest smoothness constant of one row's loss, without l2. It is set-up."""
        return float(self.row_L.max())

    @property
    def L_f(self) -> float:
        """The smoothness constant of the data term, without l2. It is set-up."""
        spectrum = self.B.spectrum() if self.B.stored else self.B.leading(1)
        return self.L * max(float(spectrum.values[0]) - self.B.shift, 0.0)

    def kept_gradient(self, point: Point) -> Array:
        """∇f at a point, as the same read-only array each time."""
        if point.gradient is None:
            g = self.A.transposed_times(self._slopes(point))
            if self.l2:
                loops.add_multiple(g, self.l2, point.x, g)
            g.setflags(write=False)
            point.gradient = g
        return point.gradient

    def slope(self, x: Point, d: Point) -> float:
        """⟨∇f(x), d⟩ from the kept products, with no pass."""
        return float(self._slopes(x).dot(d.z) + self.l2 * x.x.dot(d.x))

    def slopes_along(self, x: Point, span: "Span") -> Array:
        """The same for each of the span's points."""
        slopes = span.z @ self._slopes(x)
        return slopes + self.l2 * (span.x @ x.x) if self.l2 else slopes

    def _slopes(self, point: Point) -> Array:
        if point.slopes is None:
            if self.witness:
                self.witness(point.x)
            point.slopes = self.loss.slopes(point.z, self.targets)
        return point.slopes

    def _evaluate(self, x: Array, z: Array) -> tuple[float, Array]:
        value, slopes = self.loss.evaluate(z, self.targets)
        return (value + 0.5 * self.l2 * float(x.dot(x)) if self.l2 else value), slopes

    def observed(self, x: Array | Point, afresh: bool = False) -> float:
        """F(x) for the log. It is not counted, and leaves nothing that a method could use."""
        self.design.expose()
        return self._observed(x, afresh)

    def _observed(self, x: Array | Point, afresh: bool = False) -> float:
        if isinstance(x, Point) and not afresh:
            vector, value = x.x, self._evaluate(x.x, x.z)[0] if x.value is None else x.value
        else:
            vector = np.ascontiguousarray(x.x if isinstance(x, Point) else x, dtype=np.float64)
            if vector.shape != (self.n,):
                raise ValueError(f"an iterate must have shape ({self.n},), not {vector.shape}")
            value = self._evaluate(vector, self.design._times(vector))[0]
        return value + self.psi(vector) if self.composite else value
