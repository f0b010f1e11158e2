"""The choice of M: fixed, or by the adaptive search of the paper's appendix."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import Field

from polybench.linalg.arrays import EPS
from polybench.methods.base import Method
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective

_RANGE = 2.0**200  # how far M may move from its first guess, either way


class Trial(NamedTuple):
    """A step from x to y, with the terms of the model of f(y) - f(x)."""

    x: Point
    y: Point
    linear: float  # ⟨∇f(x), y - x⟩
    quadratic: float  # (M/2) ‖y - x‖² in the norm of P⁻¹
    state: Any = None  # what else the method keeps if the step is taken


Attempt = Callable[[float], Trial]
Length = Annotated[float, Field(ge=1e-300)]  # a step whose inverse is finite
_Multiple = Annotated[float, Field(ge=1e-50, le=1e50)]


class SteppedMethod(Method):
    """A method whose step is 1/M."""

    step: Literal["adaptive", "fixed"] | Length = Field(
        "adaptive", description="Search for M = 1/step, fix it as the theory does, or a number."
    )
    trial_step: float = Field(
        2.0,
        ge=1,
        le=1e6,
        description="The step that gives the search its first guess, over the one L B makes safe.",
    )
    first_guess: Literal["curvature", "halving"] | _Multiple = Field(
        "curvature",
        description="Take the curvature along the trial step, or halve M until the test fails. "
        "A number starts the search from that multiple of the fixed step's M.",
    )
    search_factor: float = Field(
        2.0,
        ge=1.01,
        le=1e6,
        description="The search multiplies M by this on failure, and divides after an iteration.",
    )

    def all_needs(self) -> tuple[str, ...]:
        from_L = self.step == "fixed" or (
            self.step == "adaptive" and not isinstance(self.first_guess, str)
        )
        return (*super().all_needs(), *["curvature"] * from_L)

    def fixed_M(self, safe: Callable[[], float]) -> float | None:
        """M, unless it is searched for. `safe` gives the least that the theory allows."""
        if isinstance(self.step, str):
            return safe() if self.step == "fixed" else None
        return 1 / self.step

    def excess(self, safe: float) -> float | None:
        """The most that M can be, over `safe`. A step too long for the theorems has none."""
        if isinstance(self.step, str):
            guess = 1.0 if isinstance(self.first_guess, str) else self.first_guess
            return 1.0 if self.step == "fixed" else max(self.search_factor, guess)
        return 1 / (self.step * safe) if self.step * safe <= 1 + 1e-9 else None

    def search_for_M(
        self,
        f: Objective,
        attempt: Attempt,
        safe: Callable[[], float],
        curvature: Callable[[], float],
        least: float = 0.0,
    ) -> FixedStep | AdaptiveSearch:
        """What chooses M at each iteration, and never below `least`.

        `safe` gives the fixed step's M, and `curvature` the M that L B asks for along the first
        direction. Each is called only if it is needed, because it has a cost.
        """
        if fixed := self.fixed_M(safe):
            return FixedStep(max(fixed, least))
        if not isinstance(self.first_guess, str):
            M = safe()
            return AdaptiveSearch(
                f, None, self.first_guess * M, least, False, self.search_factor, M
            )
        M, halving = max(curvature() / self.trial_step, least), self.first_guess == "halving"
        return AdaptiveSearch(f, attempt, M, least, halving, self.search_factor)


class FixedStep:
    """Takes every step with the same M."""

    def __init__(self, M: float) -> None:
        self.M = M

    def __call__(self, attempt: Attempt) -> tuple[Trial, float]:
        return attempt(self.M), self.M


class AdaptiveSearch:
    """Multiplies M by `factor` until f(y) is below the model, and divides it for the next step.

    One departure from the paper: where the model's terms drown in the rounding of f, the test
    tells nothing. The step is then taken and M is held, so that it does not grow without end.
    """

    def __init__(
        self,
        f: Objective,
        first: Attempt | None,
        M: float,
        least: float = 0.0,
        halving: bool = False,
        factor: float = 2.0,
        safe: float = inf,
    ) -> None:
        """Guess M by one of the paper's recipes, from the trial step `first` at any `M` ≤ βL.

        Without a trial step, `M` is the guess. M is never held above `safe`, where the test is
        known to pass.
        """
        self.f, self._factor, self._safe = f, factor, safe
        if first:
            M = self._by_halving(first, M, least) if halving else self._by_curvature(first(M), M)
        self.least, self.most = max(least, M / _RANGE), M * _RANGE
        self.M = max(M, self.least)

    def _by_curvature(self, trial: Trial, M: float) -> float:
        bend = self.f.value(trial.y) - self.f.value(trial.x) - trial.linear
        if trial.quadratic > 0 and 64 * EPS * abs(self.f.value(trial.x)) < bend < inf:
            return M * (bend / trial.quadratic)
        return M

    def _by_halving(self, first: Attempt, M: float, least: float) -> float:
        least = max(least, M / _RANGE)
        while least <= M / 2 and all(self._test(first(M))):
            M /= 2
        return M

    def _test(self, trial: Trial) -> tuple[bool, bool]:
        """Whether the trial passes, and whether that tells anything."""
        x, y, linear, quadratic, _ = trial
        before = self.f.value(x)
        noise = 4 * EPS * abs(before)
        return self.f.value(y) - before <= linear + quadratic + noise, quadratic > 2 * noise

    def __call__(self, attempt: Attempt) -> tuple[Trial, float]:
        M = self.M
        while self.most >= M:
            passes, tells = self._test(trial := attempt(M))
            if passes:
                self.M = max(M / self._factor, self.least) if tells or self._safe < M else M
                return trial, M
            M *= self._factor
        raise Stalled("No step, however short, passes the test of the adaptive search.")
