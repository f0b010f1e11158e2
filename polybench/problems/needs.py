"""What a method can need of a problem, and which of that a given problem lacks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from polybench.problems.losses.base import Loss
from polybench.problems.penalties.base import Penalty
from polybench.problems.terms.base import finite_bound
from polybench.support.options import Component, claims

if TYPE_CHECKING:
    from polybench.problems.problem import Problem

NEEDS = {
    "smooth": "a smooth problem",
    "convex": "a convex problem",
    "curvature": "a bound on the curvature",
    "loss": "a loss of Ax",
    "rows": "a loss that is a sum over rows",
    "one-column": "one column of unknowns",
    "dual-step": "a loss with a known dual step",
    "l2": "a problem with `l2`",
    "optimum": "F*",
    "no-regulariser": "a problem without a `regulariser`",
    "no-penalty": "a smooth problem",
    "plain-penalty": "no penalty but `l1` and `box`",
    "convex-penalty": "a convex penalty",
    "separable-penalty": "a separable penalty",
}


def is_convex(part: Component) -> bool:
    """Whether a term is declared convex. A loss and a penalty are, unless they say otherwise."""
    return claims(part, "convex", isinstance(part, Loss | Penalty))


def is_smooth(part: Component) -> bool:
    """Whether a term of f is declared smooth, as every one is by default."""
    return claims(part, "smooth", True)


def shortcomings(problem: Problem) -> dict[str, str]:
    """Each need that `problem` does not meet, with the end of a sentence that says why."""
    loss, term, psi = problem.loss, problem.regulariser, problem.psi
    faults: list[tuple[Any, str, Any, str]] = [
        *((part, "smooth", not is_smooth(part), "is not") for part in (loss, term) if part),
        *((p, "convex", not is_convex(p), "is not declared to be") for p in (loss, term) if p),
        (psi, "convex", psi and not is_convex(psi), "is not"),
        (psi, "convex-penalty", psi and not is_convex(psi), "is not"),
        (psi, "separable-penalty", psi and not psi.separable, "is not"),
        (psi, "plain-penalty", psi, "is another"),
        (term, "no-regulariser", term, "is one"),
        (loss, "curvature", not loss.has_bound(), "has none"),
        (term, "curvature", term and finite_bound(term.curvature()) is None, "has none"),
        (loss, "loss", not isinstance(loss, Loss), "is not"),
        (loss, "one-column", loss.task == "multiclass", "has one for each class"),
        (loss, "rows", not loss.separable, "is not"),
        (loss, "dual-step", not (isinstance(loss, Loss) and loss.dual_step()), "has none"),
    ]
    found = {need: f"and {part.name} {verb}" for part, need, fault, verb in faults[::-1] if fault}
    if problem.penalty:
        found["no-penalty"] = "without " + ("`l1` or `box`" if psi is None else "a `penalty`")
    if problem.terms.l2 == 0:
        found["l2"] = "and this one has none"
    # The solver that rounds off kinks takes them from a built-in loss, with no further terms.
    solvable = "smooth" not in found or (loss.built_in() and not (term or psi))
    if problem.terms.f_star is None and ("convex" in found or not solvable):
        found["optimum"] = "which this problem does not have"
    return found
