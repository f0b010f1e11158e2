"""The claims on logistic regression: those of figure 5, and the appendix's of figure 6."""

from collections.abc import Iterator

import numpy as np

from polybench._released.paper.measures import arithmetic, gain, level, listed, span, times, wins
from polybench._released.paper.verdicts import Claim, Evidence, Finding, as_finding, series_of
from polybench.paper.statements import FGM, GM, KRYLOV
from polybench.reporting.panels import Panel

SEARCHED = KRYLOV  # with our search on L
FIXED = tuple(f"{label} (fixed)" for label in SEARCHED[1:])  # as the paper prints it


def mnist(e: Evidence) -> Iterator[Claim]:
    """What the experiments section says of figure 5."""
    for labels, published in ((GM, 2), (FGM, 1.5)):
        least = 0.8 * published  # the text gives round figures
        claim, measure = f"P₂ speeds up {labels[0][:-3]}", gain(labels[0], labels[2], least)
        yield from e.on_each(claim, f"{published}×", f"at least {least:.1f}×", measure)
    yield from _krylov_is_best(e)
    yield from _fgm_is_best(e)
    for name, labels in (("GM", GM), ("FGM", FGM), ("Krylov", SEARCHED)):
        claim = f"An iteration of {name} costs the same at each degree"
        yield from e.on_each(claim, "the same level", "at most 1.25×", level(e, labels, 1.25))
    # The paper's adaptive FGM takes two gradients an iteration, so a level is wider than 2×.
    measure = level(e, (*GM, *FGM, *SEARCHED, *FIXED), 3)
    claim = "An iteration costs the same for every method"
    yield from e.on_each(claim, "the same level", "at most 3× that of GM P₀", measure)
    yield from _trial_steps(e)


def appendix(e: Evidence) -> Iterator[Claim]:
    """What the appendix says of figure 6. It does not say which method is best overall."""

    def dearer(panel: Panel) -> Finding:
        plain, *krylov = arithmetic(e, panel, (GM[2], *FIXED))
        text = f"{listed([work[0] for work in krylov])} passes for τ = 1 to 3"
        ratio = np.min(krylov, axis=0) / plain
        return f"at least {span(ratio, times)}: the work of {text}", ratio > 1

    for plain, *others in (GM, FGM):
        for label in others:
            claim, measure = f"{label[-2:]} speeds up {label[:-3]}", gain(plain, label, 1.2)
            yield from e.on_each(claim, "significantly", "at least 1.2×", measure)
    for labels in (GM, FGM):
        claim = f"P₁ and P₂ add no arithmetic to an iteration of {labels[0][:-3]}"
        yield from e.on_each(claim, "none", "at most 1.1×", level(e, labels, 1.1))
    yield from e.on_each("An iteration of Krylov costs more", "more", "above GM P₂", dearer)
    yield from _krylov_is_best(e)
    yield from _trial_steps(e)
    yield from map(as_finding, _fgm_is_best(e))


def iteration_cost(e: Evidence) -> Iterator[Claim]:
    """The paper's plots count a stored P. Matrix-free, it too expects a product for each degree."""
    for storage in ("stored", "matrix-free"):
        for name, labels in (("GM", GM), ("FGM", FGM), ("Krylov", SEARCHED[:3])):
            claim = f"An iteration of {name} costs the same at each degree, {storage}"
            measure = level(e, [f"{label} ({storage})" for label in labels], 1.25)
            yield from map(as_finding, e.on_each(claim, "the same level", "at most 1.25×", measure))


def _krylov_is_best(e: Evidence) -> Iterator[Claim]:
    """τ = 0 is left out, because it is no evidence for preconditioning."""
    claim, criterion = "Krylov is the best GM", "the fewest iterations, with τ ≥ 1"
    yield from e.on_each(claim, "best", criterion, wins(FIXED, GM, "iterations"))
    measure = wins(SEARCHED[1:], GM, "iterations")
    yield from map(as_finding, e.on_each(f"{claim}, with our search", "best", criterion, measure))


def _fgm_is_best(e: Evidence) -> Iterator[Claim]:
    claim, others = "FGM with P₂ is the best overall", (*GM, *FGM[:2])
    for cost in ("iterations", "matvecs"):
        criterion = f"the fewest {cost}"
        yield from e.on_each(claim, "best", criterion, wins(FGM[2:], (*others, *FIXED), cost))
        measure = wins(FGM[2:], (*others, *SEARCHED), cost)
        text = f"{claim}, with our search for Krylov"
        yield from map(as_finding, e.on_each(text, "best", criterion, measure))


def _trial_steps(e: Evidence) -> Iterator[Claim]:
    def mean(panel: Panel) -> Finding:
        steps, iterations = (
            np.sum([[run.row[key] for run in series_of(panel, label).runs] for label in GM], axis=0)
            for key in ("function_evals", "iterations")
        )
        found = steps / np.maximum(1, iterations)
        return span(found, "{:.2f}".format), (found >= 1.5) & (found <= 2.5)

    claim = "Trial steps in an iteration of adaptive GM"
    yield from e.on_each(claim, "about 2", "from 1.5 to 2.5", mean)
