"""The objective as a method sees it."""

from collections.abc import Callable, Hashable
from copy import copy
from functools import cache, cached_property
from importlib import import_module
from numbers import Real
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from polybench.linalg.arrays import Array, read_only
from polybench.linalg.data import Data
from polybench.linalg.design import Design
from polybench.linalg.parts import Choice, lift_columns, numbers_of, vector
from polybench.linalg.point import Point
from polybench.linalg.span import Span
from polybench.problems.batch import Batch
from polybench.problems.context import Context
from polybench.problems.hessian import Hessian
from polybench.problems.posed import Posed, pose
from polybench.problems.problem import Problem
from polybench.problems.terms.base import OnArrays, Sum
from polybench.support.clock import off_clock
from polybench.support.errors import Refused, Unsupported

if TYPE_CHECKING:
    from polybench.linalg.loops.lines import Columns
    from polybench.linalg.loops.rows import Rows
    from polybench.linalg.loops.space import Space
    from polybench.problems.distinct import Distinct

T = TypeVar("T")


class Objective:
    """f, with the penalty `psi` and the curvature `B` beside it: ∇²f ⪯ L B.

    It is a view of the problem, `posed`, in the `context` of one run. Each call also accepts a
    plain vector, at the price of one more pass. With `rows` the loss is the mean over those rows,
    and the call costs their share of the price.
    """

    _x0: Array | None = None

    def __init__(self, design: Design, problem: Problem, stored: bool, _columns: int = 0) -> None:
        self._view(pose(design, problem, stored, _columns), None)

    @classmethod
    def of(cls, posed: Posed, context: Context | None = None) -> Self:
        """The objective of another run on a problem that is posed already."""
        f = cls.__new__(cls)
        cls._view(f, posed, context)
        return f

    def _view(self, posed: Posed, context: Context | None) -> None:
        self.posed, self.context = posed, context or Context(posed.meter())
        self.problem, self.loss, self.targets = posed.problem, posed.loss, posed.targets
        self.design, self.meter = posed.design.unexposed(), self.context.meter
        self.m, self.n, self.y, self.l2 = self.design.m, posed.n, self.design.y, posed.l2
        self.psi, self.composite = posed.psi, bool(posed.psi)
        self.classes, self.free, self.mu, self.rough_L = posed.k, posed.free, posed.mu, posed.scale
        self.A = posed.operator(self.design, self.meter)
        self.B = posed.curvature(self.A)
        self.terms = [posed.data_term(self.A), *posed.terms_of_x]
        self._sum = Sum(self.terms)
        self.regulariser = OnArrays([term for term in self.terms if not term.of_scores])
        own_B = (posed.stored and self.loss.has_matrix()) or self.problem.regulariser
        self.quadratic = self.loss.quadratic and not own_B  # ∇²f = L B

    def begin(self, seed: int = 0, x0: Array | None = None, f_star: float | None = None) -> None:
        """Use this very object for another run, so that a P that was built on it stays valid."""
        self.meter.reset()
        self.context, self.design.exposed = Context(self.meter, seed, x0, f_star), False
        for view in ("seed", "rng", "f_star", "most_iterations", "distinct"):
            vars(self).pop(view, None)

    @cached_property
    def seed(self) -> int:
        """The run's seed."""
        self.context.random = True
        return self.context.seed

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator with that seed."""
        return np.random.default_rng(self.seed)

    @cached_property
    def f_star(self) -> float | None:
        """F*, if the problem has one."""
        return self.context.f_star

    @cached_property
    def most_iterations(self) -> int | None:
        """The run's budget of iterations, for a solver that cannot be interrupted."""
        return self.context.most_iterations

    @cached_property
    def data(self) -> Data:
        """A as a SciPy operator on the dataset's own rows. Its products are counted."""
        return Data(self.A.one_column(), classes=self.A)

    @cached_property
    def rows(self) -> "Rows":
        """The dataset's own rows one at a time, for a compiled loop."""
        return _access().rows(self)

    @cached_property
    def columns(self) -> "Columns":
        """The same for its columns. The copy that this needs is set-up."""
        return _access().columns(self)

    @cached_property
    def distinct(self) -> "Distinct":
        """The data term with equal examples merged."""
        return _access().distinct(self)

    def space(self, P: Any = None) -> "Space":
        """The terms of x, P and the prox, for a compiled loop. P may be an array too."""
        return _access().space(self, P)

    def scores(self, x: Array | Point) -> Array:
        """Ax on the dataset's own rows, with a column for each class if there are several."""
        self.problem.require("`f.scores`", ("loss",))
        z = self.lift(x).z
        return (z if self.classes == 1 else z.reshape(-1, self.classes))[self.design.places]

    def span(self, size: int) -> Span:
        """Room for so many points, whose combinations need no product."""
        return Span(size, self.A.zero())

    def offers(self, *needs: str) -> bool:
        """Whether the problem meets all of these `needs`."""
        return self.problem.offers(*needs)

    @cached_property
    def per_coordinate(self) -> Array:
        """l2, l1 and the two ends of the box, as four rows with an entry for each coordinate."""
        return read_only(np.array([self.posed.l2_each, *self.posed.sides]))

    def starting_at(self, x: Array) -> Self:
        """This objective with another x₀, for a method that hands over to another one."""
        other = copy(self)
        other._x0 = np.array(vector(x, self.n))  # noqa: SLF001
        return other

    def suggest_slopes(self, slopes: Array) -> None:
        """Give a dual method's variables, from which an estimator takes its gap at kinks.

        They are its guess at φ' at the optimum, for each row of `distinct`.
        """
        self.context.slopes = slopes

    def setup(self, function: Callable[[], T], key: Hashable | None = None) -> T:
        """Call `function`, and charge its time and products as set-up.

        Runs of this method on this problem that give the same `key` share the result, and each is
        charged in full. So a key must hold all else on which the result depends.
        """
        return self.meter.setup(function, None if key is None else (self.context.tally.method, key))

    @cached_property
    def weights(self) -> Array:
        """The weight of each row."""
        return read_only(np.ones(self.m) if self.design.weights is None else self.design.weights)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a cost that the method declares in `counts`, or to `matvecs_P` or `matvecs_B`."""
        if name not in ("matvecs_P", "matvecs_B"):
            return self.context.tally.count(name, amount)
        if not (isinstance(amount, Real) and amount >= 0 and float(amount).is_integer()):
            raise Refused(
                f"The method {self.context.tally.method!r} counted {amount!r} {name}, which must "
                "be a whole number that is not negative."
            )
        setattr(self.meter, name[-1], getattr(self.meter, name[-1]) + int(amount))

    def log(self, name: str, value: float) -> None:
        """Give one of the measures that it declares in `logs`, for the next iterate."""
        self.context.tally.log(name, value)

    def note(self, text: str) -> None:
        """Add a sentence to the run's message, once."""
        self.context.notes[text] = None

    def origin(self) -> Array:
        """x₀ as a vector: the config's `start`, or the point of the box that is nearest to it."""
        x0, witness = self.context.x0 if self._x0 is None else self._x0, self.context.witness
        if witness:
            witness.took_x0 = True
        return self.psi.prox(np.zeros(self.n) if x0 is None else x0.copy(), 0.0)

    def start(self) -> Point:
        """x₀ as a point."""
        x = self.origin()
        return self.A.lift(x) if x.any() else self.A.zero()

    def lift(self, x: Array | Point, columns: Choice | None = None) -> Point:
        """A vector as a point, which takes one pass. With `columns`, x has just those entries."""
        if isinstance(x, Point):
            return x
        return self.A.lift(x) if columns is None else lift_columns(self.A, columns, x)

    def _asked(self, x: Array | Point, derivative: bool = True) -> Point:
        """x as a point, at which the method asks about f."""
        point = x if isinstance(x, Point) else self.A.lift(x)
        if self.context.witness:
            self.context.witness(point.x, derivative)
        return point

    def value(self, x: Array | Point, rows: Choice | None = None) -> float:
        """f(x). At a point this needs no product."""
        if rows is not None:
            return Batch(self, x, rows).value()
        point = self._asked(x, False)
        if point.value is None:
            self.meter.function_evals += 1
            point.value = self._sum.value(point)
        return point.value

    def gradient(self, x: Array | Point, rows: Choice | None = None) -> Array:
        """∇f(x), which takes one pass at a point. The array is the caller's own."""
        if rows is not None:
            return Batch(self, x, rows).gradient()
        return self.kept_gradient(self.lift(x)).copy()

    def kept_gradient(self, point: Point) -> Array:
        """∇f at a point, as the same read-only array each time."""
        if point.gradient is None:
            g = self._sum.gradient(self._asked(point))
            g.setflags(write=False)
            point.gradient = g
        return point.gradient

    def partial(self, x: Array | Point, columns: Choice) -> Array:
        """These entries of ∇f(x), which take their share of a pass at a point."""
        numbers = numbers_of(columns, self.n, "columns")
        return self._sum.partial(self._asked(x), numbers)

    def hessian(self, x: Array | Point, rows: Choice | None = None) -> Hessian:
        """∇²f(x). At a point this needs no product until it is used."""
        if rows is not None:
            return Batch(self, x, rows).hessian()
        return Hessian.of(self.A, self.n, self._sum.hessian(self._asked(x)))

    def slope(self, x: Point, d: Point) -> float:
        """⟨∇f(x), d⟩ from the kept products, with no pass."""
        return float(self._sum.slope(self._asked(x), d))

    def slopes_along(self, x: Point, span: Span) -> Array:
        """The same for each of the span's points."""
        return self._sum.slope(self._asked(x), span)

    @property
    def L(self) -> float:
        """The paper's L, which is relative to B. Where there is none, the run is skipped."""
        self.problem.require("A step from L", ("curvature",))
        return self.posed.L(self.B)

    @property
    def L_f(self) -> float:
        """The smoothness constant of the data term alone. It is set-up."""
        if not self.loss.has_bound():
            raise Unsupported(
                f"{self.loss.name} has no bound on its curvature, so there is no L_f."
            )
        return self.posed.L_f(self.B)

    @property
    def smoothness(self) -> float:
        """The smoothness constant of all of f, with l2 and any regulariser. It is set-up."""
        self.problem.require("`f.smoothness`", ("curvature",))
        return self.L_f + self.posed.bound_of_x

    @property
    def row_L(self) -> Array:
        """The smoothness constant of each row's loss, without l2. It is set-up, and read-only."""
        self.problem.require("`f.row_L`", ("rows",))

        def measure() -> Array:
            self.meter.A += 1
            return read_only(self.m * self.L * self.weights * self.A.by_rows.squared_norms())

        return self.meter.setup(measure, "row_L")

    @property
    def L_max(self) -> float:
        """The largest smoothness constant of one row's loss, without l2. It is set-up."""
        return float(self.row_L.max())

    def observed(self, x: Array | Point, afresh: bool = False) -> float:
        """F(x) without a count. A method that asks for it has its counts left empty."""
        self.design.expose()
        return self.posed.F(x, afresh)


@cache
def _access() -> Any:
    """Most runs have no loop of their own, and need not wait for this import."""
    with off_clock():
        return import_module("polybench.problems.access")
