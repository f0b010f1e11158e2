"""The solver for a plugin's penalty, which the one search for F* has replaced."""

from polybench.linalg.arrays import Array
from polybench.optimum.minimiser import strongly_convex_minimiser
from polybench.optimum.reference import DEFAULT_SECONDS, Optimum
from polybench.optimum.search import search
from polybench.problems.objective import Objective


def proximal_optimum(
    f: Objective, name: str, polish: bool = False, near: Array | None = None
) -> tuple[Optimum, Array]:
    """F* and the best point. With `polish`, the steps go on for the sake of the point."""
    found = search(f, DEFAULT_SECONDS)
    x = found.x.head
    return found.optimum(), strongly_convex_minimiser(f, x) if polish else x
