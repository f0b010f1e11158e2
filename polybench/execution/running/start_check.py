"""Where a method first looks at the objective, which shows where it really starts."""

import numpy as np

from polybench.linalg.arrays import Array

_PROBE = 0.1  # A point this near to x₀ in each coordinate, relative to its size, may be a probe.
_CLUSTER = 3  # Probes around x₀ lie about as far from each other as from it, within this factor.


class StartCheck:
    """Is shown each point at which a method asks for a value or a derivative.

    The first such point is usually the start. But a method that smooths f, or that has only its
    values, first asks at probes beside its start.
    """

    def __init__(self, x0: Array) -> None:
        self.x0, self.at_x0 = x0, False
        self.first: Array | None = None
        self.took_x0 = False  # whether the method has asked for x₀ itself
        self._second: Array | None = None
        self._differentiated = False  # whether it has asked for a derivative at the first point

    def __call__(self, x: Array, derivative: bool = True) -> None:
        if self.first is None:
            self.first = np.array(x, dtype=np.float64)
        if np.array_equal(x, self.first):
            self._differentiated |= derivative
        elif self._second is None:
            self._second = np.array(x, dtype=np.float64)
        self.at_x0 = self.at_x0 or np.array_equal(x, self.x0)

    def own_start(self) -> Array | None:
        """The first point, if the method's questions show that it did not start at x₀."""
        if self.at_x0 or self.first is None:
            return None
        away = self.first - self.x0
        if self.took_x0 and (np.abs(away) <= _PROBE * (1 + np.abs(self.x0))).all():
            return None
        if self._differentiated:
            return self.first
        apart = np.inf if self._second is None else np.linalg.norm(self._second - self.first)
        return self.first if np.linalg.norm(away) > _CLUSTER * apart else None
