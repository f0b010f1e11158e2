"""A problem as a config states it, before it meets data."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AllowInfNan, Field, field_validator, model_validator

from polybench.problems.function import Function
from polybench.problems.penalties.base import Penalty, Plugged
from polybench.problems.penalties.l1_box import L1Box
from polybench.problems.regularisers.base import Regulariser
from polybench.support.options import Options

SYMBOLS = ("m", "n", "L_f", "L_max", "l1_max")
_NEEDS = {  # what a method or a preconditioner can need of a problem
    "smooth": "a smooth problem",
    "convex": "a convex problem",
    "curvature": "a bound on the curvature",
    "loss": "a loss of Ax",
    "rows": "a loss that is a sum over rows",
    "one-column": "one column of unknowns",
    "optimum": "F*",
    "no-penalty": "a smooth problem",
    "convex-penalty": "a convex penalty",
    "separable-penalty": "a separable penalty",
}
Side = Annotated[float, AllowInfNan(True)] | None


class Terms(Options):
    """The keys of `problem` that every loss shares."""

    l2: float = Field(0.0, ge=0, description="The weight of ‖x‖² / 2.")
    l1: float = Field(0.0, ge=0, description="The weight of ‖x‖₁.")
    box: tuple[Side, Side] | None = Field(
        None, description="[lower, upper] for every coordinate; null leaves a side open."
    )
    f_star: float | None = Field(None, description="The optimal value, if you know it.")
    f_star_error: float | None = Field(
        None, ge=0, description="The error of f_star. By default it is trusted to 12 digits."
    )

    @classmethod
    def symbols_for(cls, key: str) -> tuple[str, ...]:
        return SYMBOLS if key in ("l2", "l1") else ()

    @field_validator("l2", "l1")
    @classmethod
    def _is_moderate(cls, weight: float) -> float:
        if weight > 1e100:
            raise ValueError("must be at most 1e100, or its square leaves double precision")
        return weight

    @field_validator("box")
    @classmethod
    def _is_an_interval(cls, box: Any) -> Any:
        if box is None:
            return None
        lower, upper = _sides(box)
        if not lower < upper:
            raise ValueError("the lower end must be below the upper end")
        sides = tuple(side if np.isfinite(side) else None for side in (lower, upper))
        return None if sides == (None, None) else sides

    @model_validator(mode="after")
    def _error_needs_a_value(self) -> Self:
        if self.f_star is None and self.f_star_error is not None:
            raise ValueError("f_star_error needs f_star")
        return self


def _sides(box: tuple[float | None, float | None]) -> tuple[float, float]:
    return -np.inf if box[0] is None else box[0], np.inf if box[1] is None else box[1]


@dataclass(frozen=True)
class Problem:
    """F(x) = loss(Ax) + (l2/2)‖x‖² + regulariser(x) + ψ(x)."""

    loss: Any  # a `Loss`, or a `Function` in its place
    terms: Terms
    psi: Penalty | None = None  # in place of `l1` and `box`
    regulariser: Regulariser | None = None

    @property
    def penalty(self) -> L1Box:
        """ψ."""
        if self.psi is not None:
            return Plugged(own=self.psi)
        return L1Box(self.terms.l1, *_sides(self.terms.box or (None, None)))

    @property
    def _parts(self) -> dict[str, Any]:
        """Its components, under their keys in a config."""
        parts = {self._key: self.loss, "penalty": self.psi, "regulariser": self.regulariser}
        return {key: part for key, part in parts.items() if part is not None}

    @property
    def _key(self) -> str:
        return "function" if isinstance(self.loss, Function) else "loss"

    def _offers(self, need: str) -> bool:
        return need not in self._shortcomings()

    def _lacks(self, asker: str, needs: Iterable[str]) -> str | None:
        """Why `asker` cannot work on this problem, if that is so."""
        found = self._shortcomings()
        return next(
            (f"{asker} needs {_NEEDS[need]}, {found[need]}." for need in needs if need in found),
            None,
        )

    def _shortcomings(self) -> dict[str, str]:
        """Each need that one of its terms does not meet, with the end of a sentence about that."""
        loss, term, psi = self.loss, self.regulariser, self.psi
        not_convex = psi is not None and not psi._claims("convex", True)
        faults: list[tuple[Any, str, Any, str]] = [
            (loss, "smooth", not loss._smooth, "is not"),
            (term, "smooth", term and not term._claims("smooth", True), "is not"),
            (loss, "convex", not loss._convex, "is not declared to be"),
            (term, "convex", term and not term._claims("convex", False), "is not declared to be"),
            (psi, "convex", not_convex, "is not"),
            (psi, "convex-penalty", not_convex, "is not"),
            (psi, "separable-penalty", psi and not psi.separable, "is not"),
            (loss, "curvature", not loss._bounded, "has none"),
            (term, "curvature", term and term.curvature() in (None, np.inf), "has none"),
            (loss, "loss", self._key != "loss", "is not"),
            (loss, "one-column", loss.task == "multiclass", "has one for each class"),
            (loss, "rows", not loss.separable, "is not"),
        ]
        found = {
            need: f"and {part.name} {verb}" for part, need, fault, verb in faults[::-1] if fault
        }
        if self.penalty:
            found["no-penalty"] = "without " + ("`l1` or `box`" if psi is None else "a `penalty`")
        # The solver for corners knows them from the loss's own formulas.
        solved = loss.built_in() and not (term or psi)
        if "convex" in found or ("smooth" in found and not solved):
            found |= (
                {"optimum": "which this problem does not have"} if self.terms.f_star is None else {}
            )
        return found
