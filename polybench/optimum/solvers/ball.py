"""F* on a ball, from problems without a constraint.

For every λ ≥ 0, the least value of f + (λ/2)(‖x‖² - R²) is at most F*, and it equals F* at the λ
whose minimiser lies on the sphere. So the main solver, which copes with any scaling, gives a bound.
"""

from collections.abc import Callable
from contextlib import suppress
from math import exp, inf, log

import numpy as np

from polybench.linalg.arrays import Array
from polybench.optimum.bounds.tangent import rounding_error
from polybench.optimum.bracket import Bracket
from polybench.optimum.reference import Optimum
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms
from polybench.support.errors import Refused


class _Tight(Exception):
    """Ends the search for λ."""


def ball_optimum(
    f: Objective, radius: float, search: Callable[[Objective], Bracket]
) -> tuple[Optimum, Array]:
    """F* and the best feasible point. `search` solves a problem without a constraint."""
    from scipy.optimize import brentq  # Loading it would slow every command.

    best = f.start()
    first = upper = f.posed.F(best)
    lower, kind = f.loss.floor, "certified"

    def excess(multiplier: float) -> float:
        """log(‖x‖ / R) at the minimiser for this λ, which also narrows the bounds."""
        nonlocal best, upper, lower, kind
        found = search(Objective(f.design, Problem(f.loss, Terms(l2=f.l2 + multiplier)), False))
        optimum, x = found.optimum(), found.x.head
        if (bound := optimum.value - optimum.error - multiplier * radius**2 / 2) > lower:
            lower, kind = bound, optimum.kind
        held = f.n - f.posed.free
        size = float(np.linalg.norm(x[:held])) or 1e-300
        for point in map(
            f.lift, (f.psi.prox(x, 0.0), np.append(x[:held] / size * radius, x[held:]))
        ):
            if (value := f.posed.F(point)) < upper:
                best, upper = point, value
        if upper - lower <= 1e-12 * abs(upper) + 1e-28 * abs(first) + 2 * min(
            optimum.error, 1e-10 * abs(upper)
        ):
            raise _Tight
        return log(size) - log(radius)

    with suppress(_Tight):
        with suppress(Refused):  # Without the ball there may be no lower bound.
            excess(0.0)
        # At this λ the minimiser is inside the ball.
        high = log(float(np.linalg.norm(f.gradient(f.start()))) or 1.0) - log(radius) + 0.01
        while f.posed.free and excess(exp(high)) > 0:
            high += 5
        for _ in range(40):
            if excess(exp(high - 5)) > 0:
                with suppress(ValueError):  # Rounding can spoil the signs at the two ends.
                    brentq(lambda t: excess(exp(t)), high - 5, high, maxiter=40, disp=False)
                break
            high -= 5
    noise, gap, note = rounding_error(f, best), max(upper - lower, 0.0), ""
    if gap == inf:
        raise Refused("The search for F* found no bound on it. Add `l2`, or give `f_star`.")
    if gap > 1e-9 * abs(upper) + 1e-14 * abs(first) + 4 * noise:
        kind = "estimated"
        note = (
            f"The search for F* did not converge, so it may be {gap:.2g} lower. "
            "Scale the data (`scale: standard`), add or raise `l2`, or give `f_star`."
        )
    return Optimum(upper, gap + noise, kind, f.B.energy(best), note, noise), best.x  # type: ignore[arg-type]
