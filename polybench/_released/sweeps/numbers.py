"""What told a sweep of its loss, and of a penalty that it does not know."""

from polybench.problems.losses.base import Loss
from polybench.problems.problem import Problem


def loss_numbers(loss: Loss) -> tuple[int, float, float] | None:
    """The first arguments of `scalars.slope`, or None for a loss that declares none."""
    from polybench.problems.row_loss import slope_numbers

    return slope_numbers(loss)


def unknown_penalty(name: str, problem: Problem) -> str | None:
    """Why a method cannot be run, if `term_numbers` would not describe all of ψ."""
    return None if problem.psi is None else f"{name} knows no penalty but `l1` and `box`."
