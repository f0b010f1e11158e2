"""When a run ends, and with what status."""

import math

from polybench.config.stop import BUDGETS, Stop
from polybench.linalg.arrays import EPS
from polybench.problems.optimum.reference import Optimum
from polybench.results.reading import REFUTED
from polybench.support.errors import Stalled

_PATIENCE = 50  # iterations without a visible change in F
_RANDOM_PATIENCE = 10_000_000  # the same without a whole pass, for a random method


class Ended(BaseException):
    """Unwinds a method when its run is over. A solver's `except Exception` must not catch it."""


class Stopping:
    """The rules of `stop` for one run, which begins with the residual `gap`."""

    def __init__(self, stop: Stop, optimum: Optimum, gap: float) -> None:
        self.stop, self.optimum, self.gap = stop, optimum, gap
        self.error = max(optimum.error, optimum.rounding)
        self.aims = bool(stop.residual or stop.relative_residual)
        self.target = max(stop.residual, (stop.relative_residual or 0.0) * gap)
        self.at_once = gap <= self.error <= 1e-11 * abs(optimum.value)  # x₀ is a minimiser
        self.near = max(self.target, self.error) if self.aims else -self.error
        self.iterations, self.matvecs, self.passes, self.epochs, self.seconds = (
            math.inf if (budget := getattr(stop, key)) is None else budget for key in BUDGETS
        )
        if self.error == math.inf:  # No residual can be told from the target.
            self.near = -math.inf
        self._matvecs = 0
        self._level = self._least_norm = math.inf
        self._level_since = 0

    def by_residual(self, k: int, residual: float) -> Ended | None:
        """The ending at a residual that is at most `near`, if it means one."""
        if residual < -self.error:
            return Ended(
                "failed",
                f"{REFUTED}: this run went below it by {-residual:.3g}, more than its error of "
                f"{self.error:.3g}. No residual on this problem can be trusted.",
            )
        if not self.aims or residual > self.near:
            return None
        if self.at_once and (self.stop.relative_residual or self.error <= self.target):
            return Ended("converged", "x₀ is already a minimiser.")
        if self.error <= self.target:
            return Ended("converged", "" if k else self._too_easy())
        if self.stop.gradient_norm:
            return None
        known = f"F* is known only to {self.optimum.error:.2g}"
        if self.optimum.error <= self.target:
            known = f"Rounding moves the objective by {self.error:.2g} here"
        return Ended("stalled", f"{known}, so the target of {self.target:g} is beyond it.")

    def _too_easy(self) -> str:
        advice = "Use `stop.relative_residual`, which does not depend on the scale of the labels."
        return f"x₀ already meets the target, as F(x₀) - F* is {self.gap:.2g}. " + (
            advice if self.gap <= self.stop.residual else "Lower `stop.relative_residual`."
        )

    def by_gradient(self, k: int, norm: float) -> Ended | None:
        """The ending at this norm of the gradient, which still falls when F no longer shows it."""
        if norm < 0.999 * self._least_norm:
            self._least_norm, self._level_since = norm, k
        if norm > (self.stop.gradient_norm or 0.0):
            return None
        return Ended("converged", "" if k else f"x₀ already has a gradient norm of {norm:.2g}.")

    def _exceeded(self, matvecs: int, passes: float, seconds: float) -> bool:
        """Whether an iterate with these costs lies beyond a budget."""
        return (
            matvecs > self.matvecs
            or passes > min(self.passes, 2 * self.epochs)
            or seconds > self.seconds
        )

    def go_on(
        self,
        k: int,
        value: float,
        matvecs: int,
        passes: float,
        seconds: float,
        random: bool = False,
    ) -> None:
        """Raise if a budget is spent, or if nothing changes any more.

        A `random` method may have drawn what cannot move, so it goes on while it is above F*.
        """
        if (
            k >= self.iterations
            or matvecs >= self.matvecs
            or passes >= self.passes
            or passes >= 2 * self.epochs
            or seconds >= self.seconds
        ):
            spent = zip(BUDGETS, (k, matvecs, passes, passes / 2, seconds), strict=True)
            raise self.spent(next(key for key, used in spent if used >= getattr(self, key)))
        unlucky = random and value - self.optimum.value > self.error
        patience = _RANDOM_PATIENCE if unlucky else _PATIENCE
        if abs(value - self._level) > 8 * EPS * abs(value) or (unlucky and matvecs > self._matvecs):
            self._level, self._level_since, self._matvecs = value, k, matvecs
        elif k - self._level_since >= patience:
            raise Stalled(f"The objective changed only by rounding in {patience:,} iterations.")

    def spent(self, budget: str) -> Ended:
        """The ending by one of the budgets."""
        return Ended("budget", f"The budget of {getattr(self, budget):g} {budget} is spent.")
