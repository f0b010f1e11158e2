"""The loop of GM as a function of plain numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polybench.methods.first_order.gm import GM, gradient_steps

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.methods.shared.steps import CompositeStep, SmoothStep
    from polybench.problems.objective import Objective


def descend(
    f: Objective,
    step: SmoothStep | CompositeStep,
    fixed: float | None,
    trial_step: float,
    halving: bool = False,
) -> Iterates:
    """x₊ = step(M, x, ∇f(x)), with M `fixed` or else searched for."""
    method = GM.model_construct(
        step="fixed" if fixed else "adaptive",
        trial_step=trial_step,
        first_guess="halving" if halving else "curvature",
    )
    return gradient_steps(f, method, step, lambda: fixed or 0.0)
