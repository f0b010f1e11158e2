"""The findings of the careful solver, which works on a loss of one column with l2, l1 and a box."""

from collections.abc import Iterator
from itertools import islice

from polybench.optimum.bounds.corrected import lower_bounds
from polybench.optimum.bracket import Bracket, Finding
from polybench.optimum.precise import Iterate
from polybench.optimum.solvers.path import Model, Solver
from polybench.problems.objective import Objective

_MOST_STEPS = 500  # along the path
_FEW, _SOME, _MANY = 4, 20, 150  # steps on F itself
_MARGIN = 1e3  # Bounds are sought while the level is within this factor of the target.


def suits(f: Objective) -> bool:
    """Whether it can work on this problem."""
    return f.problem.offers("loss", "one-column", "no-regulariser", "plain-penalty")


def careful(found: Bracket, near: bool) -> Iterator[Finding]:
    """Ever more costly stages, until F* is settled. `near` says that the best point is close."""
    f, solver = found.f, Solver(found.f)
    yield Finding(at := Iterate(f, found.x))
    if near:
        yield from _polish(found, solver, at, _FEW)
    if not found.tight:
        yield from _along_the_path(found, solver)
    if not f.problem.offers("smooth"):  # Steps on F itself have nothing to go by at a kink.
        return
    if not found.tight:
        yield from _polish(found, solver, found.corner or at, _MANY)
    if not found.tight and not solver.thorough:
        solver.thorough = True
        yield from _polish(found, solver, Iterate(f, found.x), _SOME)


def _along_the_path(found: Bracket, solver: Solver) -> Iterator[Finding]:
    earlier = None
    for model, centred in islice(solver.follow(abs(found.first) + abs(found.value)), _MOST_STEPS):
        yield Finding(model.at)
        if centred:
            found.corner, earlier = solver.snap(earlier or model.at, model.at), model.at
            if model.level <= _MARGIN * found.target:
                yield Finding(found.corner)
                yield from _bounds(found, model)
            if model.level <= found.target / _MARGIN:
                return
        if found.tight:
            return
    yield from _bounds(found, model)


def _polish(found: Bracket, solver: Solver, at: Iterate, most: int) -> Iterator[Finding]:
    tries = 0
    for model in islice(solver.polish(at), most):
        found.corner = model.at if model.at.value <= found.value + found.rounding else found.corner
        yield Finding(model.at)
        # A bound costs several steps, so after two failures it is sought at every sixth step.
        if model.decrement <= found.target and ((tries := tries + 1) <= 2 or tries % 6 == 0):
            yield from _bounds(found, model)
        if found.tight:
            return
    yield from _bounds(found, model)


def _bounds(found: Bracket, model: Model) -> Iterator[Finding]:
    for proved, believed in lower_bounds(model):
        yield Finding(None, proved - model.at.rounding, believed - model.at.rounding)
        if found.tight and not (found.f.l2 or found.f.composite):  # Then nothing can be proved.
            return
