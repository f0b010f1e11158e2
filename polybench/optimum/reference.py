"""The value against which residuals are measured."""

from dataclasses import dataclass
from typing import Literal

SOLVER_VERSION = 4
BEST_SEEN = "best-seen"  # There is no F*. The value is NaN until the runs have ended.
DEFAULT_SECONDS = 120.0  # what the search for one F* may take


@dataclass(frozen=True)
class Optimum:
    """F* to within `error`, which is infinite if it is unknown."""

    value: float
    error: float
    kind: Literal["exact", "given", "certified", "estimated", "best-seen"]
    distance: float | None = None  # ‖x₀ - x*‖² in the norm of B, where x* is known
    note: str = ""  # why `error` is large, if the search did not converge
    rounding: float = 0.0  # A run's objective near x* may be off by this, which can exceed `error`.
    cut_off: float | None = None  # the budget of seconds that ended the search, if one did
