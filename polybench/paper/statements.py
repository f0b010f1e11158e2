"""Each claim of the paper in its order, and the agreement of each curve with the authors'.

A published number comes from the paper's text where that gives one, and otherwise from the authors'
curves. Where they give words alone, such as "more costly", it is 1.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from polybench.paper.curves import Case, published
from polybench.paper.judging import NotMeasured, Reading, Statement
from polybench.reporting.figures.layouts import condition_numbers
from polybench.reporting.text import accuracy_text
from polybench.results.reading import Row

GM: tuple[str, ...] = ("GM P₀", "GM P₁", "GM P₂")
FGM: tuple[str, ...] = ("FGM P₀", "FGM P₁", "FGM P₂")
KRYLOV: tuple[str, ...] = ("Krylov τ=0", "Krylov τ=1", "Krylov τ=2", "Krylov τ=3")

# Below 1e-8 the curves on mnist depend on the F* that the authors subtracted.
_POWERS = [float(f"1e-{exponent}") for exponent in range(2, 9)]

# The tolerances, as factors. A search amplifies rounding, and Krylov's search does so most.
_CURVE, _KRYLOV, _SLIDE, _EIGENVALUE = 1.06, 1.7, 1.03, 1.0001
_ROUND_FIGURE, _OTHER_RANDOM_DATA, _SIGNIFICANT = 1.25, 2.0, 1.2


def _require(case: Case, curves: Sequence[str]) -> None:
    if absent := [curve for curve in curves if curve not in case.ours]:
        raise NotMeasured(f"{absent[0]} did not end in order")


def _gain(fast: Sequence[str], slow: Sequence[str], stated: float | None, case: Case) -> Reading:
    """The iterations of the best of `slow` over those of the best of `fast`.

    They are taken at the least power of ten that both reach, in our runs and in the authors'.
    """
    _require(case, [*fast, *slow])
    theirs = case.theirs()
    for accuracy in reversed(_POWERS):
        found = [min(case.iterations(curve, accuracy) for curve in side) for side in (slow, fast)]
        if not stated:
            found += [min(theirs[c].cost_to(accuracy) for c in side) for side in (slow, fast)]
        if all(0 < count < inf for count in found):
            number = stated or found[2] / found[3]
            return Reading([number], [found[0] / found[1]], f"to {accuracy_text(accuracy)}")
    raise NotMeasured("a run did not reach 1e-2")


def _gains(curves: Sequence[str], stated: float, case: Case) -> Reading:
    """The gain of each of `curves` over the first."""
    each = [_gain([curve], curves[:1], stated, case) for curve in curves[1:]]
    return Reading([stated] * len(each), [reading.ours[0] for reading in each], each[0].note)


def iteration_work(row: Row, facts: dict[str, Any]) -> float:
    """The arithmetic of a run's mean iteration, in passes over the data that has these facts."""
    stored = facts["features"] ** 2 / facts["nonzeros"]  # an n × n product, in passes
    work = row["passes"] + stored * (row["matvecs"] - row["passes"])
    return float(work / max(1, row["iterations"]))


def _arithmetic(case: Case, curve: str) -> float:
    return iteration_work(case.ours[curve].row, case.facts)


def _work(groups: Sequence[Sequence[str]], case: Case) -> Reading:
    """In each group, the arithmetic of the dearest iteration over that of the first curve's."""
    _require(case, [curve for group in groups for curve in group])
    cost = partial(_arithmetic, case)
    found = [max(map(cost, others)) / cost(first) for first, *others in groups]
    return Reading([1] * len(found), found)


def _work_within_methods(case: Case) -> Reading:
    """Each method against its own degree 0. The note gives the factor between the methods."""
    reading = _work([GM, FGM, KRYLOV], case)
    cheapest, *_, dearest = sorted((*GM, *FGM, *KRYLOV), key=partial(_arithmetic, case))
    factor = _arithmetic(case, dearest) / _arithmetic(case, cheapest)
    note = f"between methods, {dearest} costs {factor:.2f} times as much as {cheapest}"
    return reading._replace(note=note)


def _eigenvalues(case: Case, count: int) -> list[float]:
    found = case.facts.get("eigenvalues", [])[:count]
    if len(found) < count or not found[-1]:
        raise NotMeasured(f"fewer than {count} positive eigenvalues are known")
    return list(found)


def _top_gap(case: Case) -> Reading:
    (first, second), theirs = _eigenvalues(case, 2), case.theirs("index")["eigenvalues"].y
    return Reading([theirs[0] / theirs[1]], [first / second])


def _condition_at_the_ends(case: Case) -> Reading:
    values = condition_numbers(case.facts)
    return Reading([1000, 1], [values[0], values[-1]])


def _largest_rise(case: Case) -> Reading:
    values = condition_numbers(case.facts)
    return Reading([1], [max(after / before for before, after in pairwise(values))])


CLAIMS = {
    "figure1": [
        Statement(
            "GM is much faster with B⁻¹ than with P = I (its gain in iterations)",
            partial(_gain, ["GM B⁻¹"], GM[:1], None),
            1 / _ROUND_FIGURE,
        )
    ],
    "figure2": [
        Statement("The top eigenvalues have large gaps (λ₁/λ₂)", _top_gap, 1 / _ROUND_FIGURE)
    ],
    "figure3": [
        Statement(
            "β/α goes from λ₁/λₙ at τ = 0 to 1 at τ = n − 1",
            _condition_at_the_ends,
            1 / _EIGENVALUE,
            _EIGENVALUE,
        ),
        Statement("β/α never rises with τ (its largest step)", _largest_rise, high=_EIGENVALUE),
    ],
    "figure4": [
        *(
            Statement(
                f"{text} (its gain over P₀)",
                partial(_gain, [curve], GM[:1], None),
                1 / _OTHER_RANDOM_DATA,
                _OTHER_RANDOM_DATA,
            )
            for curve, text in (
                (GM[1], "P₁ deals with the gap between λ₁ and λ₂"),
                (GM[2], "P₂ is insensitive to the gap between λ₁ and λ₃"),
            )
        ),
        Statement(
            "With a gap ten times as wide, P₁ and P₂ are ten times faster than P₀",
            partial(_gains, GM, 10),
            1 / _OTHER_RANDOM_DATA,
            only="λ₁ = 1000, λ₂ = 10",
        ),
    ],
    "figure5": [
        Statement(
            "FGM with P₂ is best overall (its gain over the next best)",
            partial(_gain, FGM[2:], (*GM, *KRYLOV, *FGM[:2]), None),
            1 / _CURVE,
        ),
        Statement("P₂ makes GM 2 times faster", partial(_gains, GM[::2], 2), 1 / _ROUND_FIGURE),
        Statement(
            "P₂ makes FGM 1.5 times faster", partial(_gains, FGM[::2], 1.5), 1 / _ROUND_FIGURE
        ),
        Statement(
            "Krylov is the best GM (the gain of τ ≥ 1 over the best P_τ)",
            partial(_gain, KRYLOV[1:], GM, None),
            1 / _KRYLOV,
        ),
        Statement(
            "An iteration costs about the same (the dearest degree over degree 0, "
            "for GM / FGM / Krylov)",
            _work_within_methods,
            high=_ROUND_FIGURE,
        ),
    ],
    "figure6": [
        Statement("P₁ and P₂ speed up GM significantly", partial(_gains, GM, 1), _SIGNIFICANT),
        Statement("P₁ and P₂ speed up FGM significantly", partial(_gains, FGM, 1), _SIGNIFICANT),
        Statement(
            "They add no arithmetic to an iteration of GM or of FGM",
            partial(_work, [GM, FGM]),
            high=1.1,
        ),
        Statement(
            "An iteration of Krylov costs more (τ = 2 over GM P₂)",
            partial(_work, [(GM[2], KRYLOV[2])]),
            1,
        ),
        Statement(
            "Krylov gives GM its best rate (the gain of τ ≥ 1 over the best P_τ)",
            partial(_gain, KRYLOV[1:], GM, 1),
            1,
        ),
    ],
}


def _iterations(curve: str, case: Case) -> Reading:
    """Our iterations to each power of ten that the authors' curve reaches, and theirs."""
    _require(case, [curve])
    theirs, trace = case.theirs()[curve], case.ours[curve].runs[0].trace
    reached = [power for power in _POWERS if theirs.cost_to(power) < inf]
    ours = np.interp(theirs.x, trace["iteration"], trace["residual"], right=np.nan)
    equal = theirs.x[np.logical_and.accumulate(np.abs(ours / theirs.y - 1) <= 1e-3)]
    note = "from 1e-2 " * (len(reached) > 1) + f"to {accuracy_text(reached[-1])}"
    note += f"; equal to 0.1% until iteration {equal[-1]:,.0f}" if equal.size else ""
    counts = [case.iterations(curve, power) for power in reached]
    return Reading([theirs.cost_to(power) for power in reached], counts, note)


def _iterations_in_all(curve: str, case: Case) -> Reading:
    """The slide shows products alone. The authors count 2 at x₀, and about 3 an iteration."""
    _require(case, [curve])
    theirs = (case.theirs("matvecs")[curve].x[-1] - 2) / 3
    note = "to 1e-9; theirs is a third of their products"
    return Reading([theirs], [case.iterations(curve, 1e-9)], note)


def _worst_eigenvalue(case: Case) -> Reading:
    theirs = case.theirs("index")["eigenvalues"].y
    ours = _eigenvalues(case, theirs.size)
    errors = np.abs(ours / theirs - 1)
    i = int(errors.argmax())
    note = f"the worst of {theirs.size} is number {i + 1}, off by {errors[i]:.1e}"
    return Reading([theirs[i]], [ours[i]], note)


def agreements(cases: Sequence[Case]) -> Iterator[Statement]:
    """A statement for each published curve whose data has a name, unless that was swapped out."""
    for case in cases:
        checks = []
        if case.figure in ("figure1", "figure5"):
            checks = [
                (
                    f"the iterations of {c}",
                    partial(_iterations, c),
                    _KRYLOV if c in KRYLOV else _CURVE,
                )
                for c in published(case.figure, case.name)
            ]
        elif case.figure == "figure2":
            checks = [("the eigenvalues", partial(_worst_eigenvalue), _EIGENVALUE)]
        elif case.figure == "slides-quasi-newton":
            checks = [
                (f"the iterations of {c}", partial(_iterations_in_all, c), _SLIDE) for c in GM
            ]
        for what, measure, factor in checks if case.own or case.shown == case.name else ():
            yield Statement(f"Agreement: {what}", measure, 1 / factor, factor, case.name)
