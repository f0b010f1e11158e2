"""F*, and how far it can be trusted.

Solvers take turns to narrow a bracket around F*, the quickest first, until it is tight.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.design import Design
from polybench.optimum.bounds.corrected import lower_bounds
from polybench.optimum.bounds.model import proximal_optimum
from polybench.optimum.bounds.tangent import duality_gap, rounding_error
from polybench.optimum.bracket import Bracket
from polybench.optimum.general import general_optimum
from polybench.optimum.minimiser import minimiser
from polybench.optimum.precise import Iterate
from polybench.optimum.reference import Optimum
from polybench.optimum.solvers.ball import ball_optimum
from polybench.optimum.solvers.newton import _is_plain, newton
from polybench.optimum.solvers.path import Model, Solver
from polybench.optimum.systems import factorable
from polybench.problems.checks.terms import check_matrix, check_terms
from polybench.problems.needs import is_smooth
from polybench.problems.objective import Objective
from polybench.problems.penalties.ball import Ball
from polybench.problems.problem import Problem
from polybench.support.errors import Refused, Stalled

_MOST_STEPS = 500
_MOST_PRODUCTS = 20_000  # of each solver with the Hessian, where it is too large to form
_PATIENCE = 6
_MANY = 500  # features; with fewer, a dense Newton step takes less than compiling another solver


@dataclass(frozen=True)
class Solution:
    """F*, and on demand the point that attains it."""

    optimum: Optimum
    _f: Objective
    _found: Bracket | None = None  # none where F* needed no search
    _penalty: str = ""  # the name of a penalty beyond `l1` and `box`
    _x: Array | None = None  # the best point that was found

    def minimiser(self) -> Array:
        """x* to about rounding. Raises `Refused` unless it is known to exist and be unique."""
        with np.errstate(all="ignore"):
            if not self._f.problem.offers("convex", "smooth"):
                raise Refused("The minimiser is located only on smooth convex problems.")
            if self._penalty or not _is_plain(self._f):
                return self._proximal_minimiser()
            found = self._found or _search(self._f)
            if found.separated:
                raise Refused("The classes are separable, so there is no single minimiser.")
            if found.optimum().note:
                raise Refused("The search for the minimiser did not converge.")
            return minimiser(Solver(self._f), found.corner or Iterate(self._f, found.x))

    def _proximal_minimiser(self) -> Array:
        if not self._f.posed.mu:
            raise Refused("Without `l2` on every coordinate, this minimiser may not be unique.")
        if self._penalty:
            optimum, x = proximal_optimum(self._f, self._penalty, polish=True, near=self._x)
        else:
            optimum, x = general_optimum(self._f, polish=True)
        if optimum.note:
            raise Refused("The search for the minimiser did not converge.")
        return x


def solve(design: Design, problem: Problem, planted: Array | None = None) -> Solution:
    """F* as given, as planted, or from a separate second-order solve, with the way to x*."""
    solution = _solve(design, problem, planted)
    if not problem.loss.has_matrix():
        return solution
    f, distance = Objective(design, problem, stored=True), None
    check_matrix(f, start := f.start())
    if solution._x is not None:
        check_matrix(f, best := f.lift(solution._x))
        distance = f.B.energy(best - start)
    return replace(solution, optimum=replace(solution.optimum, distance=distance))


def _solve(design: Design, problem: Problem, planted: Array | None) -> Solution:
    columns = problem.loss.columns_for(design.y) if problem.offers("loss") else 0
    terms, penalty = problem.terms, "" if problem.psi is None else problem.psi.name
    if design.weights is not None and not (kept := design.weights > 0).all():
        design = Design(design.raw.X[kept], design.y[kept], design.weights[kept], design.free)
    f = Objective(design, problem, False, columns)
    check_terms(f)
    if not problem.offers("optimum"):
        return Solution(Optimum(np.nan, 0.0, "best-seen"), f)
    if terms.f_star is not None:
        error = 5e-12 * abs(terms.f_star) if terms.f_star_error is None else terms.f_star_error
        return Solution(Optimum(terms.f_star, error, "given"), f, None, penalty)
    if (
        planted is not None
        and problem.offers("loss")
        and not (f.l2 or f.composite or problem.regulariser)
    ):
        value = f.loss.planted_value(f.targets)
        if value is not None:
            point = f.lift(planted)
            distance = f.B.energy(point - f.start())
            return Solution(
                Optimum(value, rounding_error(f, point), "exact", distance), f, _x=planted
            )
    with np.errstate(all="ignore"):
        if type(problem.psi) is Ball and _is_plain(f):
            optimum, x = ball_optimum(f, problem.psi.radius, _search)
            return Solution(optimum, f, None, penalty, x)
        if penalty:
            optimum, x = proximal_optimum(f, penalty)
            return Solution(optimum, f, None, penalty, x)
        if not _is_plain(f):
            optimum, x = general_optimum(f)
            return Solution(optimum, f, _x=x)
        found = _search(f)
        return Solution(found.optimum(), f, found, _x=None if found.separated else found.x.head)


def find_optimum(design: Design, problem: Problem, planted: np.ndarray | None = None) -> Optimum:
    """F* alone."""
    return solve(design, problem, planted).optimum


def _search(f: Objective) -> Bracket:
    found = Bracket(f)
    if not is_smooth(
        f.loss
    ):  # Newton's method has nothing to go by at a corner, so round them off.
        found.offer(Iterate(f, found.x))
        _follow(found, Solver(f))
        return found
    if f.problem.terms.l1 and f.n > _MANY:
        _on_working_sets(found)
    if found.tight:
        return found
    settled = _descend(found)
    if not found.tight:
        solver = Solver(f)
        found.offer(at := Iterate(f, found.x))
        if settled:
            _polish(found, solver, at, 4)
        if not found.tight:
            _follow(found, solver)
        if not found.tight:
            _polish(found, solver, found.corner or at, 150)
        if not found.tight and not solver.thorough:
            solver.thorough = True
            _polish(found, solver, Iterate(f, found.x), 20)
    return found


def _on_working_sets(found: Bracket) -> None:
    """With l1 and many features, most never enter. The duality gap alone judges the result."""
    from polybench.methods.second_order.working_set import proximal_newton

    f, idle = found.f, 0
    with suppress(Stalled):
        for kept, _ in islice(proximal_newton(f), 100):
            point, gap = f.lift(kept.x), found.value - found.proved
            found.take(point, rounding_error(f, point), duality_gap(f, point))
            idle = 0 if found.value - found.proved < 0.9 * gap else idle + 1
            if found.tight or idle >= _PATIENCE:
                return


def _descend(found: Bracket) -> bool:
    """Damped Newton steps, which are enough for most problems. Tells whether they came to rest."""
    f, idle = found.f, 0
    most = 60 if factorable(f) else _MOST_STEPS
    for steps, (point, promised) in enumerate(newton(f), 1):
        value, gap = found.value, found.value - found.proved
        found.take(point, rounding_error(f, point), duality_gap(f, point))
        tighter = found.value - found.proved < 0.5 * gap
        idle = (
            0 if tighter or max(promised, value - found.value) > found.rounding / 16 else idle + 1
        )
        if found.separated or idle >= _PATIENCE or found.value - found.proved <= found.rounding / 8:
            break
        if steps >= most or f.meter.At >= _MOST_PRODUCTS:
            return False
    return True


def _follow(found: Bracket, solver: Solver) -> None:
    f, earlier = found.f, None
    budget = f.meter.At + _MOST_PRODUCTS
    level = abs(found.first) + abs(found.value)
    for model, centred in islice(solver.follow(level), _MOST_STEPS):
        found.offer(model.at)
        if centred:
            found.corner = solver.snap(earlier or model.at, model.at)
            earlier = model.at
            if model.level <= 1e3 * found.target:
                found.offer(found.corner)
                _certify(found, model)
            if model.level <= 1e-3 * found.target:
                return
        if found.tight or f.meter.At >= budget:
            break
    if not found.tight:
        _certify(found, model)


def _polish(found: Bracket, solver: Solver, at: Iterate, most: int) -> None:
    budget, tries = found.f.meter.At + _MOST_PRODUCTS, 0
    for model in islice(solver.polish(at), most):
        found.offer(model.at)
        if model.decrement <= found.target and ((tries := tries + 1) <= 2 or tries % 6 == 0):
            _certify(found, model)
        if found.tight:
            found.corner = model.at
            return
        if found.f.meter.At >= budget:
            break
    _certify(found, model)


def _certify(found: Bracket, model: Model) -> None:
    for proved, believed in lower_bounds(model):
        found.bound(proved - model.at.rounding, believed - model.at.rounding)
        if found.tight and (found.certified or not (found.f.l2 or found.f.composite)):
            return
