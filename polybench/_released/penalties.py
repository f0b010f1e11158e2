"""ψ under its earlier names."""

from math import inf

from polybench.problems.penalties import base
from polybench.problems.penalties.l1_box import L1Box

Penalty = L1Box


class Plugged(base.Guarded):
    """A plugin's penalty as `f.psi`, with the constructor of an `L1Box`."""

    l1, lower, upper, own = 0.0, -inf, inf, base.Penalty()

    def __init__(
        self, l1: float = 0.0, lower: float = -inf, upper: float = inf, own: base.Penalty = own
    ) -> None:
        super().__init__(own)
        self.l1, self.lower, self.upper, self.own = l1, lower, upper, own
