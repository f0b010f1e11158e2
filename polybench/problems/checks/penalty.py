"""A penalty's prox belongs to its value."""

from itertools import combinations, product

import numpy as np

from polybench.problems.checks.lines import shown
from polybench.problems.objective import Objective
from polybench.support.errors import Refused


def check_penalty(f: Objective, size: float) -> None:
    """Raise `Refused` unless the prox belongs to the value, and a claim of convexity holds.

    It is tried at vectors of this `size`. (v - p) / step is a subgradient at p = prox(v, step), so
    a convex ψ lies above that tangent.
    """
    name = f.problem.parts["penalty"].name
    vectors = size * np.random.default_rng(0).standard_normal((3, f.n))
    cases = [(a * v, t) for v in vectors for a in (1, 1.3) for t in size * np.logspace(-2, 3, 6)]
    points = [f.psi.prox(v, t) for v, t in cases]
    if any(p.shape != (f.n,) for p in points):
        raise Refused(f"The `prox` of the penalty {name!r} must give a vector like its argument.")
    values = [f.psi(p) for p in points]
    if not np.isfinite(values).all():
        raise Refused(
            f"The `value` of the penalty {name!r} is not finite where its `prox` leads. "
            "A constraint must allow for rounding."
        )
    others = [*zip(points, values, strict=True)]
    others += [(q, f.psi(q)) for q in (a * p for p in points[::5] for a in (0.9, 1.1))]
    convex = f.problem.offers("convex-penalty")
    for (p, at_p), (q, at_q) in combinations(others[::3], 2) if convex else ():
        if (middle := f.psi((p + q) / 2)) > (at_p + at_q) / 2 + 1e-7 * (
            abs(at_p) + abs(at_q)
        ) + 1e-12:
            raise Refused(
                f"The penalty {name!r} is not convex: it is {at_p:.6g} at x = {shown(p)} and "
                f"{at_q:.6g} at x = {shown(q)}, but {middle:.6g} halfway. "
                "Declare `convex = False`."
            )
    for ((v, t), p, at_p), (q, at_q) in product(zip(cases, points, values, strict=True), others):
        slack = 1e-7 * (abs(at_p) + abs(at_q) + np.abs(v).dot(np.abs(q) + np.abs(p)) / t)
        bend = 0.0 if convex else (q - p).dot(q - p) / (2 * t)
        if at_q < at_p + (v - p).dot(q - p) / t - bend * (1 + 1e-7) - slack:
            raise Refused(
                f"The `prox` of the penalty {name!r} does not minimise value(y) + ‖y - v‖² / "
                f"(2 step), at step = {t:.3g}, or else its `value` is not convex."
            )
