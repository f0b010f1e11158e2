"""Proximal Newton steps on a working set, for l1 and a box. A method and the search for F* use it.

The model and its coordinate descent are newGLMNET's (Yuan, Ho and Lin, 2012). The working sets
follow Blitz (Johnson and Guestrin, 2015), and the extrapolation follows celer (Massias, Gramfort
and Salmon, 2018) and skglm (Bertrand et al., 2022).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import EPS, Array, Indices
from polybench.linalg.loops.function import compiled
from polybench.methods.second_order.local_model import LocalModel, ModelOfClasses
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective

_FIRST_SIZE = 128


def proximal_newton(f: Objective) -> Iterator[tuple[Point, float]]:
    """Yield each iterate with its step. With one column of unknowns, it needs no packed data."""
    data, terms = f.distinct, f.per_coordinate
    x, model, damping, one = f.origin(), None, 0.0, f.classes == 1
    kind: Any = LocalModel if one else ModelOfClasses
    point = data.point(x, data.times(x)) if one and x.any() else f.start()
    value = f.value(point) + f.psi(point.x)
    while True:
        g = data.gradient(point) if one else f.kept_gradient(point)
        wanted, complete = _working_set(point.x, g, terms)
        if not wanted.size:
            raise Stalled("No coordinate can lower the objective.")
        if model is None or not model.serves(wanted):
            model = kind(f, wanted, model)
        while True:
            y, moved, promised = model.minimise(point, g, damping, 1e-3 if complete else 3e-2)
            if found := _backtrack(f, point, model.columns, y, moved, promised, value):
                break
            if (damping := max(100 * damping, 1e-8)) > 1e8:
                raise Stalled("No step lowers the objective, to working precision.")
        point, value, t = found
        damping = damping / 10 * (damping > 1e-12) if t == 1 else max(damping / t, 1e-8)
        yield point, t


def _working_set(x: Array, g: Array, terms: Array) -> tuple[Indices, bool]:
    """The coordinates that are off the corners of ψ, and as many of those that most want to move.

    The second value says whether that is all of those that want to.
    """
    wanted, urges, inside = _urges(x, g, terms)
    size = max(2 * inside, _FIRST_SIZE)
    if wanted.size <= size:
        return wanted, True
    return wanted[np.sort(np.argpartition(urges, -size)[-size:])], False


@compiled(checked=False)
def _urges(x: Array, g: Array, terms: Array) -> tuple[Indices, Array, int]:
    """The coordinates that want to move, how much, and how many are inside and so come first."""
    wanted, urges, size, inside = np.empty(x.size, np.int64), np.empty(x.size), 0, 0
    for j in range(x.size):
        l1 = terms[1, j]
        if x[j] == 0 and abs(g[j]) < l1:
            continue
        lower, upper = terms[2, j], terms[3, j]
        if (x[j] != 0 or l1 == 0) and lower < x[j] < upper:
            urge, inside = np.inf, inside + 1
        else:
            rises, falls = (l1 if x[j] < 0 else -l1) - g[j], (l1 if x[j] > 0 else -l1) + g[j]
            urge = max(rises * (x[j] < upper), falls * (x[j] > lower))
        wanted[size], urges[size] = j, urge
        size += urge > 0
    return wanted[:size], urges[:size], inside


def _backtrack(
    f: Objective, point: Point, W: Indices, y: Array, moved: Array, promised: float, value: float
) -> tuple[Point, float, float] | None:
    """The first of the steps 1, 1/2, … towards y that passes Armijo's rule, with F there."""
    noise, t = 4 * EPS * abs(value), 1.0
    while promised <= noise and t > 1e-3:
        x = point.x.copy()
        x[W] = y if t == 1 else x[W] + t * (y - x[W])
        trial = f.distinct.point(x, f.distinct.scores(point) + (moved if t == 1 else t * moved))
        if (reached := f.value(trial) + f.psi(x)) <= value + 1e-2 * t * promised + noise:
            return trial, reached, t
        t /= 2
    return None
