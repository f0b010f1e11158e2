"""The objective as a measure sees it."""

from collections.abc import Callable
from functools import cached_property

from polybench.linalg.arrays import Array
from polybench.linalg.design import Design
from polybench.problems.objective import Objective
from polybench.support.errors import Unsupported


class Observed(Objective):
    """A twin of a run's objective with its own meter, so that no run is charged for its work."""

    def __init__(
        self, f: Objective, test: Callable[[], Design] | None, minimiser: Array | str
    ) -> None:
        super().__init__(f.design, f._problem, f.B.stored)
        self.begin(f._seed, f._x0, f.f_star)
        self._test, self._found = test, minimiser
        self._residual = self._gap = 0.0  # F(x) - F* at the iterate in hand, and at x₀

    @cached_property
    def test(self) -> Objective:
        """The same objective on the test rows."""
        if self._test is None:
            raise Unsupported("The dataset has no `test`.")
        return Objective(self._test(), self._problem, False, self.A.k)

    @property
    def _minimiser(self) -> Array:
        if isinstance(self._found, str):
            raise Unsupported(self._found)
        return self._found
