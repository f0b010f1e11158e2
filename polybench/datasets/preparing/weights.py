"""The weights of a dataset's rows."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.support.errors import ConfigError, DataError


@dataclass(frozen=True)
class Weights:
    """A checked weight for each row of the source, known by its checksum."""

    sha256: str
    raw: bytes = field(repr=False, compare=False)
    path: str | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(cls, values: Any, path: str | None = None) -> "Weights":
        """Raises `ConfigError` unless they are numbers that are finite and not negative."""
        what = path or "`weights`"
        try:
            numbers = np.asarray(values).astype(np.float64) + 0.0
        except (TypeError, ValueError) as error:
            raise ConfigError(
                f"{what} must hold only numbers: {str(error).replace('np.str_', ''):.100}."
            ) from None
        if not numbers.ndim or numbers.size != max(numbers.shape):
            raise ConfigError(
                f"{what} must hold one number for each row, but has the shape {numbers.shape}."
            )
        numbers = numbers.ravel()
        if (faulty := np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)))).size:
            raise ConfigError(
                f"{what} gives row {faulty[0] + 1:,} the weight {numbers[faulty[0]]:g}, but "
                "a weight must be finite and cannot be negative."
            )
        return cls(hashlib.sha256(raw := numbers.tobytes()).hexdigest(), raw, path)

    def entry(self) -> dict[str, Any]:
        """As a config would state them."""
        return {"path": self.path} if self.path else {"values": np.frombuffer(self.raw).tolist()}

    def change_fit(self, scale: str | float, multiclass: bool) -> bool:
        """Whether they can change this scaling, or the classes that a multiclass loss finds."""
        weights = np.frombuffer(self.raw)
        if scale == "unit-columns":
            return bool((weights != 1).any())
        if scale == "standard":
            return bool((weights != weights[:1]).any())
        return (multiclass or scale in ("minmax", "maxabs")) and not weights.all()

    def of_rows(self, m: int, name: str) -> Array:
        """The weights, if there are `m` of them."""
        if (size := len(self.raw) // 8) != m:
            raise DataError(f"{name} has {m:,} rows, but its `weights` have the length {size:,}.")
        return np.frombuffer(self.raw)


def balanced(y: Array, name: str) -> Array:
    """As in scikit-learn: every class weighs the same, and the weights sum to m."""
    labels, classes, sizes = np.unique(y, return_inverse=True, return_counts=True)
    if (labels % 1).any() and labels.size > 2:
        raise DataError(
            f"`weights: balanced` needs classes, but the labels of {name} are not whole numbers."
        )
    return y.size / (labels.size * sizes[classes])
