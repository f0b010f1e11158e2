"""The objective as a measure sees it."""

from collections.abc import Callable
from dataclasses import replace

from polybench.linalg.arrays import Array
from polybench.linalg.design import Design
from polybench.problems.objective import Objective
from polybench.problems.tally import Tally
from polybench.support.errors import Unsupported


class Observed(Objective):
    """A twin of a run's objective in a context of its own, so that no run pays for its work."""

    def __init__(
        self, f: Objective, held_out: dict[str, Callable[[], Design]], minimiser: Array | str
    ) -> None:
        self._view(f.posed, replace(f.context, meter=f.posed.meter(), tally=Tally(), witness=None))
        self._held_out, self._minimiser = held_out, minimiser
        self._made: dict[str, Objective] = {}
        self.asked: set[str] = set()  # the kinds of held-out rows that were looked at
        self.residual = self.first_residual = 0.0  # F(x) - F* at the iterate in hand, and at x₀

    def held_out(self, role: str) -> Objective:
        """The same objective on the rows of `test` or of `validation`."""
        if role not in self._held_out:
            raise Unsupported(f"The dataset has no `{role}`.")
        self.asked.add(role)
        if role not in self._made:
            self._made[role] = Objective(self._held_out[role](), self.problem, False, self.posed.k)
        return self._made[role]

    @property
    def test(self) -> Objective:
        """The same objective on the test rows."""
        return self.held_out("test")

    @property
    def validation(self) -> Objective:
        """The same objective on the validation rows."""
        return self.held_out("validation")

    @property
    def minimiser(self) -> Array:
        """x*. Where there is none, the measure that asks for it is left empty."""
        if isinstance(self._minimiser, str):
            raise Unsupported(self._minimiser)
        return self._minimiser
