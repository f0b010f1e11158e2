"""The objective as a measure sees it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from polybench.linalg.arrays import Array
from polybench.linalg.design import Design
from polybench.problems.objective import Objective
from polybench.problems.tally import Tally
from polybench.support.errors import Unsupported


class Observed(Objective):
    """A twin of a run's objective in a context of its own, so that no run pays for its work."""

    def __init__(
        self, f: Objective, test: Callable[[], Design] | None, minimiser: Array | str
    ) -> None:
        self._view(f.posed, replace(f.context, meter=f.posed.meter(), tally=Tally(), witness=None))
        self._test, self._minimiser = test, minimiser
        self.residual = self.first_residual = 0.0  # F(x) - F* at the iterate in hand, and at x₀

    @cached_property
    def test(self) -> Objective:
        """The same objective on the test rows."""
        if self._test is None:
            raise Unsupported("The dataset has no `test`.")
        return Objective(self._test(), self.problem, False, self.posed.k)

    @property
    def minimiser(self) -> Array:
        """x*. Where there is none, the measure that asks for it is left empty."""
        if isinstance(self._minimiser, str):
            raise Unsupported(self._minimiser)
        return self._minimiser
