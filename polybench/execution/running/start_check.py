"""Where a method first looks at the objective, which shows where it really starts."""

from collections.abc import Callable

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

    def own_start(self, stepped_from_x0: Callable[[Array], bool] | None = None) -> Array | None:
        """The first point, unless the method's questions show that it was a probe beside x₀."""
        if self.at_x0 or self.first is None:
            return None
        away = self.first - self.x0
        other = None if self._second is None else self._second - self.x0
        if other is not None and _surround(away, other):
            return None
        if self._differentiated:
            return None if stepped_from_x0 and stepped_from_x0(self.first) else self.first
        if self.took_x0 and (np.abs(away) <= _PROBE * (1 + np.abs(self.x0))).all():
            return None
        clustered = other is not None and np.linalg.norm(away) > _CLUSTER * np.linalg.norm(
            other - away
        )
        return self.first if clustered else None


def _surround(one: Array, other: Array) -> bool:
    """Whether two probes are about equally long, and point in different directions."""
    a, b = np.linalg.norm(one), np.linalg.norm(other)
    return bool(a / 2 < b < 2 * a and one.dot(other) < a * b / 2)


def is_along(step: Array, direction: Array) -> bool:
    """Whether `step` is a positive multiple of `direction`, to rounding."""
    return bool(
        step.dot(direction) > (1 - 1e-12) * np.linalg.norm(step) * np.linalg.norm(direction)
    )
