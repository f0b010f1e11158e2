"""The one rule that judges every claim, and the table that it fills.

A claim has a published number and a range that was fixed before the runs. It is met if our number
over the published one lies in that range.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from polybench.paper.curves import Case
from polybench.reporting.text import folded, number


@dataclass(frozen=True)
class Claim:
    """A row of `claims.csv`. The `criterion` is the range that `ratio` must lie in."""

    figure: str
    claim: str
    dataset: str
    published: str
    measured: str
    criterion: str
    verdict: str
    stand_in: bool = False  # whether the data is ours, in place of the authors'
    ratio: str = ""  # measured over published
    note: str = ""


class NotMeasured(Exception):
    """The runs that a claim needs are not there. The message says why."""


class Reading(NamedTuple):
    """The published numbers of one dataset, and ours in the same order."""

    published: Sequence[float]
    ours: Sequence[float]
    note: str = ""

    @property
    def ratios(self) -> list[float]:
        """Ours over the published ones."""
        return [ours / theirs for theirs, ours in zip(self.published, self.ours, strict=True)]


class Statement(NamedTuple):
    """A claim before it is judged. It is about the dataset `only`, or else about all."""

    text: str
    measure: Callable[[Case], Reading]
    low: float = 0.0
    high: float = inf
    only: str = ""

    @property
    def criterion(self) -> str:
        """The range in words."""
        if self.high == inf:
            return f"at least {self.low:.4g}"
        return f"{self.low:.4g} to {self.high:.5g}" if self.low else f"at most {self.high:.5g}"


def judged(statement: Statement, cases: Sequence[Case]) -> Claim:
    """The verdict on the authors' own problems if any was run, and otherwise on the stand-ins."""
    cases = [case for case in cases if statement.only in ("", case.name)]
    read, notes = [], []
    for case in cases:
        try:
            if not case.facts:
                raise NotMeasured("not run")
            read.append((case, statement.measure(case)))
        except NotMeasured as reason:
            notes.append(f"{case.name}: {reason}")
    read = [(case, reading) for case, reading in read if case.own] or read
    head = cases[0].figure, statement.text
    if not read:
        names = "; ".join(case.name for case in cases)
        note = "; ".join(notes) if any(case.facts for case in cases) else ""
        return Claim(*head, names, "", "", statement.criterion, "not run", note=note)
    missed = [
        case.shown
        for case, reading in read
        if not all(statement.low <= ratio <= statement.high for ratio in reading.ratios)
    ]
    own, readings = read[0][0].own, [reading for _, reading in read]
    verdicts = ("holds", "fails") if own else ("carries over", "does not carry over")
    notes[:0] = [f"missed on {', '.join(missed)}"] * (bool(missed) and len(read) > 1)
    said = list(dict.fromkeys(reading.note for reading in readings))
    notes[:0] = said if len(said) == 1 else [f"{case.shown} {r.note}" for case, r in read]
    return Claim(
        *head,
        "; ".join(case.shown for case, _ in read),
        _listed([reading.published for reading in readings]),
        _listed([reading.ours for reading in readings]),
        statement.criterion,
        verdicts[bool(missed)],
        not own,
        _listed([reading.ratios for reading in readings], "{:.3f}".format),
        "; ".join(filter(None, notes)),
    )


def _listed(groups: list[Sequence[float]], text: Callable[[float], str] = number) -> str:
    return "; ".join(" / ".join(text(float(value)) for value in group) for group in groups)


def claims_table(claims: Sequence[Claim]) -> str:
    """The claims as text, with a count of each verdict."""
    lines = []
    for claim in claims:
        lines += folded(f"{claim.figure}: {claim.claim}: {claim.verdict.upper()}", 10_000)
        ratio = claim.ratio and f"{claim.ratio} (must be {claim.criterion})"
        fields = {"on": claim.dataset, "published": claim.published, "ours": claim.measured}
        for key, text in (fields | {"ratio": ratio, "note": claim.note}).items():
            parts = filter(None, folded(text, 86))
            lines += [f"  {'' if i else key:10}{part}" for i, part in enumerate(parts)]
    count = Counter(claim.verdict for claim in claims)
    return "\n".join([*lines, "", ", ".join(f"{v}: {n}" for v, n in count.items()) + "."])
