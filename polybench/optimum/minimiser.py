"""x* itself, where it exists and is unique."""

from itertools import islice

import numpy as np
from scipy import sparse

from polybench.linalg.arrays import Array
from polybench.optimum.precise import Iterate, Sum, product
from polybench.optimum.solvers.newton import newton
from polybench.optimum.solvers.path import Model, Solver
from polybench.optimum.systems import Mask
from polybench.problems.objective import Objective
from polybench.support.errors import Refused

_POLISHING_STEPS = 8
_CLOSE = 1e-9  # a relative distance from a corner, within which either side may be the true one


def minimiser(solver: Solver, at: Iterate) -> Array:
    """Polish a point whose value is F*. Raises `Refused` unless x* is known to be unique."""
    f, solver.thorough = solver.f, True
    least, idle = np.inf, 0
    for model in islice(solver.polish(at), 100):
        if (size := _step_size(model)) < 0.5 * least:
            idle = -1
        if not size >= least:
            best, least = model, size
        if (idle := idle + 1) >= (1 if least < 1e-9 else 30) or least < 1e-15:
            break
    if not f.posed.mu:
        _require_unique(best, settled=least < 1e-8)
    if not (least < 1e-8 and best.system.definite):
        raise Refused("The minimiser could not be located precisely.")
    return f.psi.prox(best.at.x.plus(best.step).head, 0.0)


def strongly_convex_minimiser(f: Objective, x: Array) -> Array:
    """Polish a point whose value is F*, where l2 on every coordinate makes x* unique."""
    for point, _ in islice(newton(f, x), _POLISHING_STEPS):
        x = point.x
    return x.copy()


def _step_size(model: Model) -> float:
    """The Newton step, relative to the point."""
    solver, at = model.solver, model.at
    dz = product(solver.f, Sum.of(model.step))[0].head
    in_x = np.abs(model.step).max() / (np.abs(at.x.head).max() + 1e-6 * solver.lengths.min())
    z = np.abs(at.z.head)
    return float(max(in_x, (np.abs(dz) / (z + np.median(z) + solver.unit)).max()))


def _require_unique(model: Model, settled: bool) -> None:
    """Another minimiser would lie along a direction that changes no row at which the loss bends,
    and moves no coordinate that ψ holds firmly. At a corner, only one way is open."""
    solver, f, x, z = model.solver, model.solver.f, model.at.x.head, model.at.z.head
    t, psi = model.at.t, f.problem.l1_box
    shift = 1e-3 * _CLOSE * (np.abs(z) + np.median(np.abs(z)) + np.abs(t.y))
    down, up = (f.loss.hessian(z + side * shift, t)[0] > 1e-280 for side in (-1, 1))
    if not f.loss.separable:
        down = up = model.d > 0
    g, size = product(f, model.slopes, transposed=True)
    near = _CLOSE * 1e-3 * (np.abs(x) / solver.lengths).max() * solver.lengths
    slack = _CLOSE * size + 1e-3 * _CLOSE * np.abs(
        f.design.raw.layout.transposed_times(model.d * np.abs(z))
    )
    rises, falls = (
        (side * (edge - x) > near)
        & (side * g.head + solver.l1 * np.where(side * x < -near, -1, 1) <= slack)
        for side, edge in ((1, solver.upper), (-1, solver.lower))
    )
    if f.l2:  # It holds every coordinate but a free intercept.
        rises = falls = np.arange(f.n) >= f.n - f.posed.free
    elif not settled:
        rises, falls = rises | model.free, falls | model.free

    def pinned(rows: Mask, columns: Mask) -> bool:
        return solver.system(model.d * rows, model.r, np.zeros(f.n), columns).definite

    if (rises | falls).sum() > 2500 and (rises & falls).sum() <= (down & up).sum():
        raise Refused("The problem is too large to tell whether its minimiser is unique.")
    if not pinned(down & up, rises | falls) and (
        model.r is not None
        or not pinned(down | up, rises & falls)
        or _has_direction(model, down, up, falls, rises)
    ):
        raise Refused("The minimiser is not unique, or is not attained.")
    if not settled and not (psi.l1 or np.isfinite(psi.upper - psi.lower)):
        raise Refused("The infimum does not seem to be attained.")


def _has_direction(model: Model, down: Mask, up: Mask, falls: Mask, rises: Mask) -> bool:
    """Whether such a direction leaves a corner. A linear program looks for one."""
    from scipy.optimize import linprog

    design, columns = model.solver.f.design, falls | rises
    A = design.raw.X[design.rows][:, columns] @ sparse.diags_array(model.solver.lengths[columns])
    A = A / model.solver.unit
    corners = sparse.vstack(
        [
            sparse.diags_array(np.where(up, -1.0, 1.0)).tocsr()[down != up] @ A,
            sparse.diags_array(np.where(rises, 1.0, -1.0)[columns]).tocsr()[
                (falls != rises)[columns]
            ],
        ]
    )
    total, fixed = corners.sum(axis=0), A[down & up]
    result = linprog(
        -total,
        sparse.vstack([-corners, sparse.csr_array(total[None])]),
        np.append(np.zeros(corners.shape[0]), 1.0),
        fixed,
        np.zeros(fixed.shape[0]),
        bounds=(None, None),
    )
    return not (result.status == 0 and result.fun > -0.5)
