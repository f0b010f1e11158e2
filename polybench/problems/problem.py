"""A problem as a config states it, before it meets data."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AllowInfNan, Field, field_validator, model_validator

from polybench.problems.expressible import RESTS_ON
from polybench.problems.expressible import SYMBOLS as SYMBOLS
from polybench.problems.function import Function
from polybench.problems.needs import NEEDS, shortcomings
from polybench.problems.penalties.base import Guarded, Penalty
from polybench.problems.penalties.l1_box import L1Box
from polybench.problems.regularisers.base import Regulariser
from polybench.support.errors import ConfigError, Unsupported
from polybench.support.options import Options, symbols_in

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
        return tuple(RESTS_ON)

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
        if not (lower < upper or symbols_in(box)):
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
    def l1_box(self) -> L1Box:
        """`l1` and `box` as a penalty, which is 0 if there is a `psi` in their place."""
        return L1Box(self.terms.l1, *_sides(self.terms.box or (None, None)))

    @property
    def penalty(self) -> Any:
        """ψ, as a `Psi`."""
        return self.l1_box if self.psi is None else Guarded(self.psi)

    @property
    def parts(self) -> dict[str, Any]:
        """Its components, under their keys in a config."""
        key = "function" if isinstance(self.loss, Function) else "loss"
        parts = {key: self.loss, "penalty": self.psi, "regulariser": self.regulariser}
        return {key: part for key, part in parts.items() if part is not None}

    @cached_property
    def _shortcomings(self) -> dict[str, str]:
        try:
            return shortcomings(self)
        except ArithmeticError:
            # A plugin's formula may fail on the stand-in of an expression. Its run asks again.
            if symbols_in(*(value for part in self.parts.values() for _, value in part)):
                return {}
            raise

    def refuse_circles(self) -> None:
        """Raise if one of its expressions can only be worked out from its own value."""
        parts = {"loss": self.loss, "regulariser": self.regulariser}
        options = {kind: dict(part or {}) for kind, part in parts.items()}
        options |= {key: {key: value} for key, value in self.terms}
        needs: dict[str, dict[str, str]] = {key: {} for key in options}  # each with its reason
        for key, own in options.items():
            for option, value in own.items():
                for symbol in sorted(symbols_in(value)):
                    for needed in RESTS_ON[symbol]:
                        link = f", which rests on {self._title(needed)}" * (needed != symbol)
                        whose = f"{self._title(key)}'s " * (key in parts)
                        needs[key][needed] = f"{whose}`{option}` uses {symbol}{link}"
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            steps = (needs[key][needed] for key, needed in pairwise(error.args[1][::-1]))
            raise ConfigError(f"its expressions go in a circle: {', and '.join(steps)}") from None

    def _title(self, key: str) -> str:
        key = next(iter(self.parts)) if key == "loss" else key
        return f"the {key}" if key in self.parts else f"`{key}`"

    def offers(self, *needs: str) -> bool:
        """Whether it meets all these needs."""
        return self._shortcomings.keys().isdisjoint(needs)

    def lacks(self, asker: str, needs: Iterable[str]) -> str | None:
        """Why `asker` cannot work on it, if one of these needs is not met."""
        for need in needs:
            if need in self._shortcomings:
                return f"{asker} needs {NEEDS[need]}, {self._shortcomings[need]}."
        return None

    def require(self, asker: str, needs: Iterable[str]) -> None:
        """Raise `Unsupported` with that reason."""
        if reason := self.lacks(asker, needs):
            raise Unsupported(reason)
