"""The costs and measures that a method reports of itself."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from polybench.support.errors import Refused, suggest


class NotANumber(Refused, FloatingPointError):
    """A value has become NaN, which in a run that may diverge is no fault of the code."""


class Tally:
    """The totals of the method's `counts`, and the values of its `logs` for its next iterate."""

    def __init__(
        self, method: str = "", counts: Sequence[str] = (), logs: Sequence[str] = ()
    ) -> None:
        self.method = method
        self.totals: dict[str, float] = dict.fromkeys(counts, 0)
        self.values: dict[str, float | None] = dict.fromkeys(logs)

    def count(self, name: str, amount: Any) -> None:
        """Add to a total."""
        amount = self._checked(name, amount, "counts", self.totals)
        if not 0 <= amount < math.inf:
            raise Refused(
                f"The method {self.method!r} counted {amount:g} {name}, but a count cannot be "
                "negative or infinite."
            )
        self.totals[name] += amount

    def log(self, name: str, value: Any) -> None:
        """Keep a value for the next iterate."""
        self.values[name] = self._checked(name, value, "logs", self.values)

    def take(self) -> list[float | None]:
        """The totals and then the values, for an iterate that has just been yielded."""
        taken = [*self.totals.values(), *self.values.values()]
        self.values = dict.fromkeys(self.values)
        return taken

    def _checked(self, name: str, value: Any, kind: str, declared: dict[str, Any]) -> float:
        if not (isinstance(name, str) and name in declared):
            raise Refused(
                f"The method {self.method!r} {kind} {name!r} without declaring it. Give its class "
                f"`{kind} = ({name!r},)`. {suggest(str(name), declared)}".strip()
            )
        return as_number(value, f"The method {self.method!r}", name)


def as_number(value: Any, who: str, name: str) -> float:
    """`value` as a plain int or float. `who` has given it for the quantity `name`."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real):
        raise Refused(f"{who} gave {value!r:.60} for {name}, which is not a number.")
    if value != value:
        raise NotANumber(f"{who} gave NaN for {name}, which is not a number.")
    return int(value) if isinstance(value, int) else float(value)
