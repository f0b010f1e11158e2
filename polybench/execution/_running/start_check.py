"""Where a method first looks at the objective, which shows where it really starts."""

import numpy as np

from polybench.linalg.arrays import Array


class StartCheck:
    """Is shown each point at which a method asks for a value or a derivative."""

    def __init__(self, x0: Array) -> None:
        self.x0, self.at_x0 = x0, False
        self.first: Array | None = None

    def __call__(self, x: Array) -> None:
        if self.first is None:
            self.first = np.array(x, dtype=np.float64)
        self.at_x0 = self.at_x0 or np.array_equal(x, self.x0)

    def own_start(self) -> Array | None:
        """The first point, if the method has looked at others and never at x₀."""
        return None if self.at_x0 else self.first
