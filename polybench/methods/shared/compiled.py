"""A problem in the plain numbers that compiled sweeps take."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polybench.problems.losses.base import Loss
    from polybench.problems.objective import Objective
    from polybench.problems.problem import Problem


def loss_numbers(loss: Loss) -> tuple[int, float, float] | None:
    """The first arguments of `scalars.slope`, or None for a loss that declares none."""
    from polybench.linalg.kernels.sweeps.scalars import CLIPPED, HINGE, LOGISTIC

    if (slope := loss.compiled_slope()) is None:
        return None
    shapes = {"clipped": CLIPPED, "logistic": LOGISTIC, "hinge": HINGE}
    return shapes[slope.shape], slope.scale, slope.limit


def compiles(f: Objective, weights: bool = False) -> tuple[int, float, float] | None:
    """The same, if `term_numbers` describes all the rest. `weights` says if a sweep takes those."""
    plain = f.problem.offers("loss", "plain-penalty", "no-regulariser") and not f.design.free
    return loss_numbers(f.loss) if plain and (weights or f.design.weights is None) else None


def term_numbers(f: Objective) -> tuple[float, float, float, float]:
    """l2, l1 and the two ends of the box."""
    psi = f.problem.l1_box
    return float(f.l2), float(psi.l1), float(psi.lower), float(psi.upper)


def unknown_penalty(name: str, problem: Problem) -> str | None:
    """Why a method cannot be run, if `term_numbers` would not describe all of ψ."""
    if problem.psi is None:
        return None
    return f"{name} knows no penalty but `l1` and `box`."
