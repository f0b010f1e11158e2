"""How a run can end."""

from enum import StrEnum


class Status(StrEnum):
    """The values of the summary's `status`. A run's `message` gives the reason in words."""

    CONVERGED = "converged"
    BUDGET = "budget"
    STALLED = "stalled"
    DIVERGED = "diverged"
    KILLED = "killed"
    FAILED = "failed"
    SKIPPED = "skipped"
