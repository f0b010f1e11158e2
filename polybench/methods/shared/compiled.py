"""A problem in the plain numbers that compiled sweeps take."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.squared import Squared
from polybench.problems.losses.squared_hinge import SquaredHinge

if TYPE_CHECKING:
    from polybench.problems.losses.base import Loss
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem


def loss_numbers(loss: Loss) -> tuple[int, float, float] | None:
    """The first arguments of `scalars.slope`, or None for a loss that it does not know."""
    from polybench.linalg.kernels.sweeps.scalars import CLIPPED, HINGE, LOGISTIC

    if type(loss) is Huber:
        return CLIPPED, 1 / loss.delta, loss.delta
    known = {
        Squared: (CLIPPED, 1.0, inf),
        Logistic: (LOGISTIC, 1.0, inf),
        SquaredHinge: (HINGE, 2.0, inf),
    }
    return known.get(type(loss))


def compiles(f: Objective, weights: bool = False) -> tuple[int, float, float] | None:
    """The same, if `term_numbers` describes all the rest. `weights` says if a sweep takes those."""
    plain = f._problem.psi is None and f._problem.regulariser is None and not f._free
    return loss_numbers(f.loss) if plain and (weights or f.design.weights is None) else None


def term_numbers(f: Objective) -> tuple[float, float, float, float]:
    """l2, l1 and the two ends of the box."""
    return float(f.l2), float(f.psi.l1), float(f.psi.lower), float(f.psi.upper)


def unknown_penalty(name: str, problem: Problem) -> str | None:
    """Why a method cannot be run, if `term_numbers` would not describe all of ψ."""
    if problem.psi is None:
        return None
    return f"{name} knows no penalty but `l1` and `box`."
