"""How a run can end."""

from enum import StrEnum

_BLOWN_UP = 1e12  # times the first objective


class Status(StrEnum):
    """The values of the summary's `status`. A run's `message` gives the reason in words."""

    CONVERGED = "converged"
    BUDGET = "budget"
    STALLED = "stalled"
    DIVERGED = "diverged"
    KILLED = "killed"
    FAILED = "failed"
    SKIPPED = "skipped"


def far_up(first_value: float, first_residual: float) -> float:
    """The objective above which a run that began so has blown up."""
    return _BLOWN_UP * max(abs(first_value), first_residual, 1e-100)
