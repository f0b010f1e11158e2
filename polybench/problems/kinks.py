"""All the subgradients of f at a kink, where `f.gradient` gives just one of them.

A loss of single rows has an interval of slopes at each row that sits on a kink, so its whole set
can be written down and searched. Of any other term we can only tell whether x is on a kink.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array, Indices
from polybench.problems.needs import is_smooth
from polybench.support.errors import Refused

if TYPE_CHECKING:
    from polybench.problems.objective import Objective

_ON_THE_KINK = 1e-13  # A score is on a kink if it is this near, relative to its size.
_MOST_STEPS = 2000
_FIRST_FEATURES = 32


class Subgradients(NamedTuple):
    """The vectors `base` + `rows`ᵀ u, where each uᵢ runs from 0 to 1."""

    base: Array
    rows: Any  # a sparse matrix, with a row for each row of the data that is on a kink


def subgradients(f: Objective, x: Array) -> Subgradients | None:
    """The subgradients of f at x, or None if x is on a kink whose shape is not known."""
    from scipy import sparse

    by_rows = f.loss.separable and f.A.k == 1
    unknown = f.regulariser.gradient if by_rows else f.gradient
    if not f.problem.offers("smooth") and _jumps(unknown, x):
        return None
    point = f.lift(x)
    if is_smooth(f.loss) or not by_rows:
        return Subgradients(f.gradient(point), sparse.csr_array((0, f.n)))
    labels = np.abs(f.targets.y)
    typical = np.median(labels[labels > 0]) if labels.any() else 1.0
    near = _ON_THE_KINK * (np.abs(point.z) + labels + typical)
    left, right = (f.loss.slopes(point.z + side * near, f.targets) for side in (-1, 1))
    kinks = np.flatnonzero(np.abs(right - left) > 1e-9 * (np.abs(left) + np.abs(right)))
    rows = sparse.diags_array((right - left)[kinks]) @ f.design.raw.X[f.design.rows[kinks]]
    return Subgradients(f.A.transposed_times(left) + f.regulariser.gradient(x), rows)


def _jumps(gradient: Callable[[Array], Array], x: Array) -> bool:
    """Whether the gradient changes across x by an amount that does not shrink with the distance."""
    v = np.random.default_rng(0).standard_normal(x.size) * (np.abs(x).max() or 1.0)
    changes = []
    for distance in (1e3 * _ON_THE_KINK, _ON_THE_KINK):
        one, other = gradient(x + distance * v), gradient(x - distance * v)
        changes.append(np.abs(one - other).max())
    return bool(changes[1] > max(changes[0] / 2, 1e-9 * np.abs(one).max()))


def least_subgradient(f: Objective, x: Array) -> Array | None:
    """The shortest subgradient of f + ψ at x, or None if it cannot be found to six digits."""
    if f.problem.offers("smooth"):
        return f.psi.least_subgradient(x, f.gradient(x)) if f.composite else f.gradient(x)
    if (found := subgradients(f, x)) is None:
        return None
    base, rows = found

    def shortest(u: Array) -> Array:
        return f.psi.least_subgradient(x, base + rows.T @ u)

    if not rows.nnz:
        return shortest(np.zeros(rows.shape[0]))
    from scipy.optimize import minimize

    size = float(np.linalg.norm(np.abs(base) + abs(rows).sum(axis=0)))

    def half_square(u: Array) -> tuple[float, Array]:
        g = shortest(u) / size
        return g.dot(g) / 2, rows @ g / size

    u = np.full(rows.shape[0], 0.5)
    options = {"ftol": 0.0, "gtol": 0.0, "maxiter": _MOST_STEPS, "maxcor": 30}
    u = minimize(half_square, u, jac=True, bounds=[(0, 1)] * u.size, options=options).x
    # The function is convex, so it can fall no further than its tangent does within the bounds.
    value, slopes = half_square(u)
    fall = np.maximum(slopes * u, slopes * (u - 1)).sum()
    return shortest(u) if fall <= 1e-6 * value or value <= 1e-22 else None


def least_l1(f: Objective, x: Array, free: int) -> float:
    """The least l1 that makes x a minimiser of f in its box. x is 0 but for `free` intercepts."""
    if (found := subgradients(f, x)) is None:
        raise Refused(
            "A term of this problem has a kink at 0 and gives only one of its subgradients there, "
            "so l1_max cannot be found. Give `l1` as a number."
        )
    (base, rows), held = found, f.n - free

    def pulls(u: Array) -> Array:
        return np.abs(f.psi.least_subgradient(x, base + rows.T @ u)[:held])

    u, chosen, level = np.full(rows.shape[0], 0.5), np.zeros(0, int), 0.0
    # Few features decide the answer, so they join the linear program as they prove to be too large.
    while rows.nnz:
        excess = pulls(u) - level * (1 + 1e-10)
        excess[chosen] = 0.0
        worst = np.argsort(-excess)[: max(chosen.size, _FIRST_FEATURES)]
        if chosen.size and not excess.max() > 0:
            break
        chosen = np.union1d(chosen, worst[excess[worst] > 0] if chosen.size else worst)
        u = _most_even(f, found, chosen, free)
        level = pulls(u)[chosen].max()
    return float(pulls(u).max())


def _most_even(f: Objective, found: Subgradients, features: Indices, free: int) -> Array:
    """The u that makes the largest pull on these features least, and that on an intercept 0.

    The unknowns of the linear program are u and that largest pull.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    base, columns = found.base, found.rows.T.tocsr()
    # A side of the box that lies at 0 takes up any pull towards it.
    sides = [
        side
        for side, room in ((1, -f.problem.l1_box.lower), (-1, f.problem.l1_box.upper))
        if room > 0
    ]
    unit = np.abs(columns[features].data).max(initial=0.0) or 1.0
    pull = np.full((features.size, 1), -1.0)
    balance = {}
    if free:
        weight = np.abs(columns[-1:].data).max()
        balance = {"A_eq": sparse.hstack([columns[-1:] / weight, [[0.0]]])}
        balance["b_eq"] = -base[-1:] / weight
    result = linprog(
        np.append(np.zeros(columns.shape[1]), 1.0),
        sparse.vstack([sparse.hstack([s * columns[features] / unit, pull]) for s in sides]),
        np.concatenate([-s * base[features] / unit for s in sides]),
        bounds=[(0, 1)] * columns.shape[1] + [(0, None)],
        **balance,
    )
    if not result.success:
        raise Refused(f"l1_max could not be found: {result.message} Give `l1` as a number.")
    return result.x[:-1]
