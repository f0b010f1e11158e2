"""The quantitative claims of the paper and of its slides, figure by figure.

The published numbers are stated here. The measured ones come from the runs alone.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import isclose

import numpy as np

from polybench._released.paper.logistic import appendix, iteration_cost, mnist
from polybench._released.paper.measures import (
    TIMING_NOISE,
    Measure,
    gain,
    listed,
    span,
    times,
    wins,
)
from polybench._released.paper.verdicts import (
    Claim,
    Evidence,
    Finding,
    as_finding,
    costs_by_guess,
    series_of,
)
from polybench._released.quantities import COSTS
from polybench.paper.statements import FGM, GM
from polybench.reporting.figures.layouts import condition_numbers
from polybench.reporting.panels import Panel

_WITHIN_TWO = "within a factor of 2"

_TOP_EIGENVALUE = {"a9a": 2.0473e5, "phishing": 4154, "breast-cancer": 3560.2}
_TOP_EIGENVALUE |= {"ionosphere": 2142.8, "mnist": 6.55e7}
_PREPARED_OTHERWISE = ("phishing", "mnist")  # what was plotted is not the LIBSVM file
_HUBER_ITERATIONS = {  # of P₀, P₁ and P₂, read from figure 4
    "λ₁ = 100, λ₂ = 10": (690, 350, 220),
    "λ₁ = 1000, λ₂ = 10": (7000, 670, 330),
    "λ₁ = 1000, λ₂ = 800": (7000, 3400, 590),
    "λ₁ = 8000, λ₂ = 800": (56000, 5700, 650),
}
_SLIDE_PRODUCTS = (1950, 620, 300)


def _about(slow: str, fast: str, published: float, cost: str = "iterations") -> Measure:
    return gain(slow, fast, published / 2, 2 * published, cost)


def _inverse(e: Evidence) -> Iterator[Claim]:
    def plain_residual(panel: Panel) -> Finding:
        found = np.array([run.row["residual"] for run in series_of(panel, GM[0]).runs])
        return span(found, "{:.1e}".format), (found >= 1e-8) & (found <= 1e-6)

    def inverse_iterations(panel: Panel) -> Finding:
        runs = series_of(panel, "GM B⁻¹").runs
        found = np.array([run.cost_to(1e-10, COSTS["iterations"]) for run in runs])
        return span(found), found <= 100

    claim = "B⁻¹ is much faster than P = I"
    yield from e.on_each(claim, "much faster", "at least 2×", gain(GM[0], "GM B⁻¹", 2))
    claim = "The residual of P = I after 1,000 iterations"
    yield e.on("ionosphere", claim, "about 1e-7", "within a factor of 10", plain_residual)
    claim = "Iterations of B⁻¹ to 1e-10"
    yield e.on("ionosphere", claim, "under 100", "at most 100", inverse_iterations)


def _eigenvalues(e: Evidence) -> Iterator[Claim]:
    def gap(dataset: str) -> Finding:
        first, *others = e.facts(dataset)["eigenvalues"][:3]
        if len(others) < 2 or not others[1]:
            return "fewer than three positive eigenvalues", False
        return (
            f"λ₁/λ₂ = {first / others[0]:.2f}, λ₁/λ₃ = {first / others[1]:.2f}",
            first >= 2 * others[1],
        )

    def top(dataset: str) -> Finding:
        value = e.facts(dataset)["eigenvalues"][0]
        return f"{value:.5g}", isclose(value, _TOP_EIGENVALUE[dataset], rel_tol=1e-3)

    for name in e.datasets:
        yield e.judge(
            "The top eigenvalues have gaps", name, "large", "λ₁/λ₃ ≥ 2", partial(gap, name)
        )
    for name, value in _TOP_EIGENVALUE.items():
        row = e.judge("The top eigenvalue", name, f"{value:.5g}", "within 0.1%", partial(top, name))
        yield replace(as_finding(row), stand_in=True) if name in _PREPARED_OTHERWISE else row


def _condition(e: Evidence) -> Iterator[Claim]:
    def falls(dataset: str) -> Finding:
        values = condition_numbers(e.facts(dataset))
        ends = isclose(values[0], 1000, rel_tol=1e-6) and isclose(values[-1], 1, rel_tol=1e-6)
        falling = all(after <= before * (1 + 1e-9) for before, after in pairwise(values))
        return (
            f"{values[0]:.0f}, {values[1]:.0f}, {values[2]:.0f}, …, {values[-1]:.0f}",
            ends and falling,
        )

    for name in e.datasets:
        criterion = "never rises, and has those ends"
        yield e.judge("β/α falls with τ", name, "1000 to 1", criterion, partial(falls, name))


def _huber(e: Evidence) -> Iterator[Claim]:
    def ordered(panel: Panel) -> Finding:
        found, accuracy = costs_by_guess(panel, GM)
        text = f"{' / '.join(map(span, found))} iterations {accuracy}"
        return text, (found[0] > found[1]) & (found[1] > found[2])

    def insensitive(label: str, narrow: str, wide: str, published: float) -> Finding:
        before, after = (costs_by_guess(e.panel(n), (GM[0], label))[0] for n in (narrow, wide))
        plain, own = after / before
        text = f"{span(own, times)} the iterations, and P₀ {span(plain, times)}"
        return text, own <= np.minimum(2 * published, plain / 2)

    for name, counts in _HUBER_ITERATIONS.items():
        yield e.on(name, "Each degree is faster", listed(counts), "P₀ > P₁ > P₂", ordered)
    for degree in (1, 2):
        for name, counts in _HUBER_ITERATIONS.items():
            ratio = counts[0] / counts[degree]
            claim, measure = f"The gain of {GM[degree]}", _about(GM[0], GM[degree], ratio)
            yield e.on(name, claim, f"{ratio:.1f}×", _WITHIN_TWO, measure)
    small, tall, _, both = _HUBER_ITERATIONS
    for label in GM[1:]:
        claim = "A gap 10 times wider makes P₁ and P₂ ten times faster than P₀"
        yield e.on(tall, claim, f"10× for {label}", "at least 5×", gain(GM[0], label, 5))
    for degree, narrow, wide in ((1, small, tall), (2, tall, both)):
        published = _HUBER_ITERATIONS[wide][degree] / _HUBER_ITERATIONS[narrow][degree]
        yield e.judge(
            f"{GM[degree]} is insensitive to the gap λ₁/λ{'₂₃'[degree - 1]}",
            f"from {narrow} to {wide}",
            f"{published:.1f}× the iterations",
            "at most twice the published growth, and half that of P₀",
            partial(insensitive, GM[degree], narrow, wide, published),
        )


def _lbfgs_wins(e: Evidence, *rivals: str) -> Iterator[Claim]:
    for cost, margin in (("matvecs", ""), ("seconds", f", by {TIMING_NOISE}×")):
        measure = wins(["L-BFGS P₀"], [*rivals, "BFGS P₀"], cost)
        yield from e.on_each("L-BFGS wins", "best", f"the fewest {cost}{margin}", measure)


def _quasi_newton(e: Evidence) -> Iterator[Claim]:
    for degree in (1, 2):
        ratio = _SLIDE_PRODUCTS[0] / _SLIDE_PRODUCTS[degree]
        measure = _about(GM[0], GM[degree], ratio, "passes")  # the slides count no product with P
        yield from e.on_each(f"The gain of {GM[degree]}", f"{ratio:.1f}×", _WITHIN_TWO, measure)
    yield from _lbfgs_wins(e, *GM)


def _soft_maximum(e: Evidence) -> Iterator[Claim]:
    for plain, *others in (GM, FGM):
        for label in others:
            claim, measure = f"{label} is far ahead of P₀", gain(plain, label, 2, cost="matvecs")
            yield from e.on_each(claim, "far ahead", "at least 2×", measure)
    yield from _lbfgs_wins(e, *GM, *FGM)


def _volume_sampling(e: Evidence) -> Iterator[Claim]:
    """The paper compares them in theory and gives no figure, so these are findings."""
    for degree, label in enumerate(GM):
        measure = _about(f"Volume CD τ={degree}", f"{label} (fixed)", 1)
        claim = f"Volume sampling with τ = {degree} converges like {label}"
        yield from map(as_finding, e.on_each(claim, "very similar", _WITHIN_TWO, measure))


JUDGES: dict[str, Callable[[Evidence], Iterator[Claim]]] = {
    "figure1": _inverse,
    "figure2": _eigenvalues,
    "figure3": _condition,
    "figure4": _huber,
    "figure5": mnist,
    "figure6": appendix,
    "volume-sampling": _volume_sampling,
    "iteration-cost": iteration_cost,
    "slides-quasi-newton": _quasi_newton,
    "slides-soft-maximum": _soft_maximum,
}
"""Each config in `configs/paper`, with what reads its results."""
