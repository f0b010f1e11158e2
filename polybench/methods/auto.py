"""The choice of a method from the problem and the data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from math import inf, sqrt
from typing import TYPE_CHECKING, Any, NamedTuple

from polybench.methods.base import Method
from polybench.methods.coordinate.dual_cd import DualCD
from polybench.methods.first_order.fista import FISTA
from polybench.methods.first_order.gm import GM
from polybench.methods.first_order.subgradient import Subgradient
from polybench.methods.quasi_newton.lbfgs import LBFGS
from polybench.methods.second_order.local_model import LARGEST_HESSIAN
from polybench.methods.second_order.newton import Newton
from polybench.methods.second_order.newton_cg import NewtonCG
from polybench.methods.second_order.prox_newton import ProxNewton
from polybench.preconditioners.jacobi import Jacobi
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_PROX_NEWTON, _NEWTON, _NEWTON_CG, _DUAL = ProxNewton(), Newton(), NewtonCG(), DualCD()
_FISTA = FISTA(step="adaptive", restart="gradient")
_LBFGS = LBFGS()
_CALL = 2e4  # What Python adds to a product, in entries.


class Choice(NamedTuple):
    """A method with its expected cost, in the time that a product takes for one entry."""

    method: Method
    iterations: float = 1.0
    each: float = 0.0

    @property
    def cost(self) -> float:
        return self.iterations * self.each


class Auto(Method):
    """Runs the built-in method that a model of cost expects to be the fastest, and says which.

    With `l1` or `box` that is `prox-newton`, or restarted `fista` where that does not apply. On a
    smooth problem it weighs `dual-cd`, `newton-cg` and a dense Newton method by the data's shape,
    density and scale. If `dual-cd` has used up the expected cost of the next best, that one takes
    over. Where a dense Newton method is the best but dear, `lbfgs` goes first, for as long as each
    eighth of that cost cuts its gradient a hundredfold. The choice depends on no clock, so its
    counts are as stable as any other's.
    """

    name = "auto"
    title = "Auto"
    composite = True
    preconditioned = False
    needs = ()

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        first, *others = choices(f)
        f.note(f"It chose {first.method.name}.")
        iterates = _iterates(first.method, f, P)
        if first.method in (_DUAL, _LBFGS) and others:
            x: Any = f.origin()
            count = 0
            with suppress(Stalled):
                for x, M in _on_trial(f, first, others[0], iterates):
                    count += 1
                    yield x, M
            f.note(f"After {count} iterations it went on with {others[0].method.name}.")
            iterates = _iterates(others[0].method, f.starting_at(getattr(x, "x", x)), P)
        yield from iterates


def _on_trial(f: Objective, choice: Choice, next_best: Choice, iterates: Any) -> Iterator[Any]:
    """The iterates for as long as progress is fast enough."""
    if choice.method is _DUAL:
        yield from islice(iterates, int(max(2 * choice.iterations, next_best.cost / choice.each)))
        return
    before = inf
    for k, (x, M) in enumerate(iterates):
        yield x, M
        if k % int(choice.iterations) == 0:
            g = f.kept_gradient(x)
            if not (norm := sqrt(g.dot(g))) < before / 100:
                return
            before = norm


def _iterates(method: Method, f: Objective, P: LinearMap) -> Iterates:
    if method in (_NEWTON_CG, _FISTA) and f.offers("loss", "separable-penalty", "convex-penalty"):
        P = f.setup(lambda: Jacobi().build(f.B, 0))  # It makes up for unscaled columns.
    return method.iterate(f, P)


def choices(f: Objective) -> list[Choice]:
    """The methods that suit the problem, from the cheapest to the dearest."""
    dual = f.offers(*_DUAL.needs, "no-penalty") and not f.origin().any()
    if not f.offers("smooth"):
        return [Choice(_DUAL if dual else Subgradient())]
    if f.composite:
        convex = _FISTA if f.offers("convex") else GM()
        suits = f.offers(*_PROX_NEWTON.needs) and (f.classes == 1 or f.n <= LARGEST_HESSIAN)
        return [Choice(_PROX_NEWTON if suits else convex)]
    if not f.offers("loss", "convex", "curvature"):
        return [Choice(_LBFGS)]

    data, k = f.distinct, f.classes
    m, n = data.shape
    product = (data.work + 4 * m + n) * (1 + k / 4 if k > 1 else 1) + _CALL
    hessians = 1 if f.loss.quadratic else 6
    each = k * (k + 1) / 2 * data.gram_work + (n * k) ** 3 / 50 + 5 * product
    dense = _PROX_NEWTON if f.offers(*_PROX_NEWTON.needs, "one-column") else _NEWTON
    found = [Choice(dense, hessians, each)] if n * k <= LARGEST_HESSIAN else []
    if found and found[0].cost < 100 * product:  # No other method is likely to beat that.
        return found

    # How far a row's curvature outweighs l2. Both other methods slow down as this grows.
    stiffness = inf
    if f.offers("l2", "rows"):
        norms = f.setup(data.squared_norms, "squared norms")
        stiffness = f.L * f.weights.sum() * float(data.shares.dot(norms)) / (f.l2 * f.m)
    most = min(2000 if m > n else 400, 80 + 6 * min(m, n) * k)  # The rank limits CG.
    found.append(Choice(_NEWTON_CG, 1, product * min(80 + 60 * sqrt(stiffness), most)))
    if dual:  # The rows of wide data are nearly orthogonal, and hardly disturb each other.
        sweeps = 12 + 4 * stiffness * min(1.0, m / n) ** 2 if m > n / 2 else 25
        found.append(Choice(_DUAL, sweeps, 3 * product + 60 * m * k))
    found.sort(key=lambda choice: choice.cost)
    if found[0].method is dense and found[0].cost > 200 * product:
        # No shape tells whether the columns are nearly orthogonal, and then L-BFGS is far faster.
        return [Choice(_LBFGS, found[0].cost / product // 16, 2 * product), *found]
    return found
