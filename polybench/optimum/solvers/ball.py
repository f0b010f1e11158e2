"""F* on a ball, from problems without a constraint.

For every λ ≥ 0, the least value of f + (λ/2)(‖x‖² - R²) is at most F*, and it equals F* at the λ
whose minimiser lies on the sphere. So the other solvers, which cope with any scaling, give a bound.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from math import exp, log

import numpy as np

from polybench.optimum.bracket import Bracket, Finding
from polybench.problems.objective import Objective
from polybench.problems.problem import Terms
from polybench.support.errors import Refused

_STRIDE = 5.0  # in log λ, until the sphere is crossed
_MOST_TRIALS = 80


def on_the_ball(f: Objective, search: Callable[[Objective], Bracket]) -> Iterator[Finding]:
    """The findings of one λ after another. `search` solves a problem without a constraint."""
    radius, held = f.psi.radius, f.n - f.posed.free

    def trial(multiplier: float) -> Generator[Finding, None, float]:
        """Gives log(‖x‖ / R) at the minimiser for this λ."""
        problem = replace(f.problem, terms=Terms(l2=f.l2 + multiplier), psi=None)
        unconstrained = Objective(f.design, problem, False, f.posed.k)
        unconstrained.context.checkpoint = f.context.checkpoint
        found = search(unconstrained)
        bounds, x, cost = found.finding(), found.x.head, multiplier * radius**2 / 2
        size = float(np.linalg.norm(x[:held])) or np.finfo(float).tiny
        if size < radius:
            yield Finding(f.lift(x))
        yield Finding(f.lift(np.append(x[:held] / size * radius, x[held:])))
        yield Finding(None, bounds.proved - cost, bounds.believed - cost, modelled=True)
        return log(size) - log(radius)

    with suppress(Refused):  # Without the ball there may be no lower bound.
        yield from trial(0.0)
    # At this λ the minimiser is inside the ball, unless there is a free intercept.
    t = log(float(np.linalg.norm(f.gradient(f.start()))) or 1.0) - log(radius) + 0.01
    ends: dict[bool, list[float]] = {}  # the latest log λ and excess, outside the ball and inside
    last = None
    for _ in range(_MOST_TRIALS):
        excess = yield from trial(exp(t))
        ends[outside := excess > 0] = [t, excess]
        if len(ends) < 2:
            t += _STRIDE if outside else -_STRIDE
            continue
        if outside == last:  # The rule of false position needs this to move both ends (Illinois).
            ends[not outside][1] /= 2
        (a, at_a), (b, at_b), last = ends[True], ends[False], outside
        if not a < (t := (a * at_b - b * at_a) / (at_b - at_a)) < b:
            return
