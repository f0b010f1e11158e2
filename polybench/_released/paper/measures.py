"""What the claims measure. Each measure is taken for every first guess at once."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

import numpy as np

from polybench._released.paper.verdicts import Evidence, Finding, costs_by_guess, series_of
from polybench.linalg.arrays import Array
from polybench.paper.statements import iteration_work
from polybench.reporting.panels import Panel
from polybench.reporting.text import number

Measure = Callable[[Panel], Finding]

TIMING_NOISE = 1.5
"""Two times that differ by a smaller factor decide nothing."""


def span(values: Any, text: Callable[[float], str] = number) -> str:
    """The value for the first guess that is drawn, and the range over all of them."""
    first, low, high = (text(float(v)) for v in (values[0], min(values), max(values)))
    return first if low == high else f"{first} ({low} to {high})"


def times(ratio: float) -> str:
    """Such as 2.25×."""
    return f"{ratio:.2f}×"


def listed(values: Any) -> str:
    """Such as 690 / 350 / 220."""
    return " / ".join(number(float(value)) for value in values)


def gain(
    slow: str, fast: str, least: float, most: float = inf, cost: str = "iterations"
) -> Measure:
    """Whether the cost of `slow` over that of `fast` lies between `least` and `most`."""

    def measure(panel: Panel) -> Finding:
        found, accuracy = costs_by_guess(panel, (slow, fast), cost)
        ratio = found[0] / found[1]
        text = f"{span(ratio, times)}: {listed(found[:, 0])} {cost} {accuracy}"
        return text, (least <= ratio) & (ratio <= most)

    return measure


def wins(own: Sequence[str], rivals: Sequence[str], cost: str) -> Measure:
    """Whether the best of `own` costs less than the best of the `rivals`."""

    def best(labels: Sequence[str], found: Array) -> tuple[str, Array]:
        return f"{labels[int(found[:, 0].argmin())]}: {span(found.min(axis=0))}", found.min(axis=0)

    def measure(panel: Panel) -> Finding:
        found, accuracy = costs_by_guess(panel, (*own, *rivals), cost)
        first, ours = best(own, found[: len(own)])
        second, theirs = best(rivals, found[len(own) :])
        margins = (TIMING_NOISE, 1 / TIMING_NOISE) if cost == "seconds" else (1,)
        return f"{first}, {second} {cost} {accuracy}", [ours * m < theirs for m in margins]

    return measure


def arithmetic(e: Evidence, panel: Panel, labels: Sequence[str]) -> Array:
    """An iteration's multiplications over those of one pass, by solver and first guess.

    A pass has one for each nonzero of the data, and a product with a stored matrix n².
    """
    facts = e.facts(panel.dataset)
    chosen = (series_of(panel, label) for label in labels)
    rows = ([iteration_work(run.row, facts) for run in series.runs] for series in chosen)
    return np.array(np.broadcast_arrays(*rows))


def level(e: Evidence, labels: Sequence[str], most: float) -> Measure:
    """Whether no solver's iteration takes over `most` times the arithmetic of the first one's."""

    def measure(panel: Panel) -> Finding:
        work = arithmetic(e, panel, labels)
        ratio = work[1:].max(axis=0) / work[0]
        return f"{span(ratio, times)}: the work of {listed(work[:, 0])} passes", ratio <= most

    return measure
