"""A problem in the plain numbers that compiled sweeps take."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polybench.support.former_names import offer_former_names

if TYPE_CHECKING:
    from polybench.problems.objective import Objective


def term_numbers(f: Objective) -> tuple[float, float, float, float]:
    """l2, l1 and the two ends of the box."""
    return float(f.l2), float(f.psi.l1), float(f.psi.lower), float(f.psi.upper)


offer_former_names(globals(), "_released.sweeps.numbers")
