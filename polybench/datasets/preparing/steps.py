"""What was done to a dataset's features, kept so that it can be done to further rows."""

from collections.abc import Callable
from typing import Any


class Steps:
    """Functions of a matrix, in order. Whatever they have fitted is fixed."""

    def __init__(self) -> None:
        self._steps: list[Callable[[Any], Any]] = []

    def take(self, step: Callable[[Any], Any], parts: list[Any]) -> list[Any]:
        """Do one more step, to each of these matrices."""
        self._steps.append(step)
        return [step(X) for X in parts]

    def __call__(self, X: Any) -> Any:
        """A CSR matrix with the source's features, after all of the steps."""
        for step in self._steps:
            X = step(X)
        return X
