"""Solvers that show neither their products nor their iterates."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable
from math import ceil
from threading import Lock
from time import perf_counter
from typing import TYPE_CHECKING, ClassVar

from polybench.linalg.arrays import Array
from polybench.methods.base import Method, Report
from polybench.support.errors import Stalled

if TYPE_CHECKING:
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

log = logging.getLogger("polybench")
Fit = Callable[[int], tuple[Array, int]]  # from a limit on the iterations to x and those done

# Threads share liblinear's random generator and the filter of warnings, so fits take turns.
_TURN = Lock()


class Refitted(Method):
    """Is fitted again and again from x₀, each time with a quarter more iterations.

    Each fit is reported with its own time.
    """

    preconditioned = False
    counted = False

    shortfall: ClassVar[int] = 0
    """By how many iterations a fit that was cut off can stay under its limit."""

    def all_needs(self) -> tuple[str, ...]:
        return (*super().all_needs(), "no-regulariser", "plain-penalty")

    def fitter(self, f: Objective) -> Fit:
        """The fit of this problem. What happens before it is called is not timed."""
        raise NotImplementedError

    def solve(self, f: Objective, P: LinearMap, report: Report) -> None:
        fit, limit = self.fitter(f), 1
        while True:
            with _TURN, warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("ignore")  # every fit but the last is meant to stop early
                warnings.simplefilter("always", FutureWarning)
                started = perf_counter()
                x, done = fit(limit)
                seconds = perf_counter() - started
            for text in {str(warning.message) for warning in caught} if limit == 1 else ():
                log.warning("The library of %s warns: %s", self.name, text)
            report(x, None, (done, seconds))
            if done + self.shortfall < limit:
                raise Stalled(f"{self.label()} stopped by itself after {done} iterations.")
            left = (f.most_iterations or 2**30) - done
            limit += max(1, min(ceil(limit / 4), left))
