"""Where F* comes from, and which solvers look for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.design import Design
from polybench.optimum.bounds.model import growth_gap, model_gap
from polybench.optimum.bounds.tangent import rounding_error, tangent_bounds
from polybench.optimum.bracket import Bracket, Finding
from polybench.optimum.minimiser import minimiser, strongly_convex_minimiser
from polybench.optimum.precise import Iterate
from polybench.optimum.reference import DEFAULT_SECONDS, Optimum
from polybench.optimum.solvers import benchmarked, careful
from polybench.optimum.solvers.ball import on_the_ball
from polybench.optimum.solvers.newton import newton
from polybench.optimum.solvers.path import Solver
from polybench.optimum.systems import factorable, factoring_passes
from polybench.problems.checks.loss import check_loss
from polybench.problems.checks.penalty import check_penalty
from polybench.problems.checks.terms import check_matrix, check_terms
from polybench.problems.objective import Objective
from polybench.problems.penalties.ball import Ball
from polybench.problems.problem import Problem
from polybench.support.errors import Refused

_TRUSTED = 5e-12  # the relative error of a given F*, which is that of twelve digits
_STEPS_BEFORE_THE_PATH = 60  # Past these, the careful solver is the quicker one.
_MOST_STEPS = 500
_DUAL_SHARE = 0.5  # The dual solver gets so many passes for each one of the others.


@dataclass(frozen=True)
class Solution:
    """F*, and on demand the point that attains it."""

    optimum: Optimum
    _f: Objective
    _found: Bracket | None = None  # none where F* needed no search
    _penalty: str = ""  # It is not used, but has its place in the released signature.
    _x: Array | None = None  # the best point that is known
    _seconds: float = DEFAULT_SECONDS

    def minimiser(self) -> Array:
        """x* to about rounding. Raises `Refused` unless it is known to exist and be unique."""
        f = self._f
        if not f.problem.offers("convex", "smooth"):
            raise Refused("The minimiser is located only on smooth convex problems.")
        if not (careful.suits(f) or f.posed.mu):
            raise Refused("Without `l2` on every coordinate, this minimiser may not be unique.")
        found = self._found or search(f, self._seconds)
        if found.separated:
            raise Refused("The classes are separable, so there is no single minimiser.")
        if found.optimum().note:
            raise Refused("The search for the minimiser did not converge.")
        with np.errstate(all="ignore"):
            if careful.suits(f):
                return minimiser(Solver(f), found.corner or Iterate(f, found.x))
            return strongly_convex_minimiser(f, found.x.head)


def solve(
    design: Design,
    problem: Problem,
    planted: Array | None = None,
    seconds: float = DEFAULT_SECONDS,
    tell: Callable[[float], None] | None = None,
) -> Solution:
    """F* as given, as planted, or from a search of so many `seconds`, with the way to x*.

    During a search, `tell` is shown its present gap many times a second.
    """
    f = _without_unweighted_rows(design, problem)
    check_terms(f)
    found, x, (given, error) = None, None, (problem.terms.f_star, problem.terms.f_star_error)
    if not problem.offers("optimum"):
        optimum = Optimum(np.nan, 0.0, "best-seen")
    elif given is not None:
        optimum = Optimum(given, _TRUSTED * abs(given) if error is None else error, "given")
    elif planted is not None and (value := _planted_value(f)) is not None:
        x, point = planted, f.lift(planted)
        optimum = Optimum(value, rounding_error(f, point), "exact", f.B.energy(point - f.start()))
    else:
        found = search(f, seconds, tell)
        optimum, x = found.optimum(), None if found.separated else found.x.head
        if x is not None:
            _check_terms_at(f, x)
    if problem.loss.has_matrix():
        optimum = replace(optimum, distance=_checked_distance(Objective(design, problem, True), x))
    return Solution(optimum, f, found, "", x, seconds)


def find_optimum(design: Design, problem: Problem, planted: np.ndarray | None = None) -> Optimum:
    """F* alone."""
    return solve(design, problem, planted).optimum


def search(
    f: Objective, seconds: float | None = None, tell: Callable[[float], None] | None = None
) -> Bracket:
    """What the solvers that suit f can tell of F*."""
    with np.errstate(all="ignore"):
        found = Bracket(f)
        found.follow(_findings(found), seconds, tell)
    return found


def _findings(found: Bracket) -> Iterator[Finding]:
    f = found.f
    if type(f.problem.psi) is Ball:
        return _until_tight(found, on_the_ball(f, search))
    if not benchmarked.suits_the_dual(f):
        return _from_newton_steps(found)
    dual = benchmarked.on_the_dual(f)
    if not (f.problem.offers("smooth") or factorable(f)):  # The path would take far too long.
        return _until_tight(found, dual)
    return _until_tight(found, _in_turns(f, _from_newton_steps(found), dual))


def _from_newton_steps(found: Bracket) -> Iterator[Finding]:
    f, at_rest = found.f, False
    if benchmarked.suits_working_sets(f):
        yield from found.while_gaining(islice(benchmarked.on_working_sets(f), _MOST_STEPS))
    if f.problem.offers("smooth") and not found.tight:
        most = _STEPS_BEFORE_THE_PATH if careful.suits(f) and factorable(f) else _MOST_STEPS
        steps = (Finding(x, *tangent_bounds(f, x), promised) for x, promised in newton(f))
        at_rest = yield from found.while_gaining(islice(steps, most))
    if found.tight:
        return
    if careful.suits(f):
        yield from careful.careful(found, at_rest)
    else:
        point = f.lift(found.x.head)
        gap = growth_gap(f, point) if f.composite and not f.l2 else np.inf
        gap = min(gap, model_gap(f, point, found.first))
        yield Finding(point, believed=found.value - gap, modelled=True)


def _in_turns(f: Objective, main: Iterator[Finding], dual: Iterator[Finding]) -> Iterator[Finding]:
    """Which of the two is quicker cannot be told beforehand, so they share the work.

    Work is measured in passes and not in seconds, so that F* is the same at every time.
    """
    # One step of the path can take longer than all of the dual, so that gets its share first.
    credit = 0.0 if f.problem.offers("smooth") else _DUAL_SHARE * factoring_passes(f)
    while True:
        solver, before = dual if credit >= 0 else main, f.meter.A + f.meter.At
        if (finding := next(solver, None)) is None:
            return
        credit += (f.meter.A + f.meter.At - before) * (-1 if solver is dual else _DUAL_SHARE)
        yield finding


def _until_tight(found: Bracket, findings: Iterator[Finding]) -> Iterator[Finding]:
    """For solvers that do not end by themselves, and whose last digits are as dear as the first."""
    for finding in findings:
        yield finding
        if found.tight:
            return


def _without_unweighted_rows(design: Design, problem: Problem) -> Objective:
    if design.weights is None or (kept := design.weights > 0).all() or not problem.offers("loss"):
        return Objective(design, problem, False)
    rest = Design(design.raw.X[kept], design.y[kept], design.weights[kept], design.free)
    return Objective(rest, problem, False, problem.loss.columns_for(design.y))


def _planted_value(f: Objective) -> float | None:
    alone = not f.l2 and f.problem.offers("loss", "no-regulariser", "no-penalty")
    return f.loss.planted_value(f.targets) if alone else None


def _check_terms_at(f: Objective, x: Array) -> None:
    """The first checks did not know how far out the minimiser lies."""
    if f.problem.offers("loss", "one-column") and not f.loss.built_in():
        check_loss(f.loss, f.targets, f.lift(x).z)
    if f.problem.psi is not None and not f.problem.psi.built_in():
        check_penalty(f, float(np.abs(x).max()) or 1.0)


def _checked_distance(f: Objective, x: Array | None) -> float | None:
    """‖x₀ - x‖² in the norm of a loss's own B, which must bound the Hessian at both points."""
    check_matrix(f, start := f.start())
    if x is None:
        return None
    check_matrix(f, best := f.lift(x))
    return f.B.energy(best - start)
