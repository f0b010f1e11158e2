"""All that belongs to one run, and to no other on the same problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from polybench.linalg.arrays import Array
from polybench.linalg.meter import Meter
from polybench.problems.tally import Tally


class Witness(Protocol):
    """Is shown where a method asks about f."""

    took_x0: bool

    def __call__(self, x: Array, derivative: bool = True) -> None: ...


@dataclass(eq=False)
class Context:
    """The run's counters, and what it is told beforehand."""

    meter: Meter
    seed: int = 0
    x0: Array | None = None  # before any constraint; by default 0
    f_star: float | None = None
    most_iterations: int | None = None  # for solvers that cannot be interrupted
    tally: Tally = field(default_factory=Tally)
    witness: Witness | None = None
    random: bool = False  # whether the method has asked for the seed or the generator
    slopes: Array | None = None  # the latest that a dual method has suggested
    notes: dict[str, None] = field(default_factory=dict)  # for the run's message, each one once
    # This is called within long steps of the search for F*.
    checkpoint: Callable[[], None] = lambda: None
