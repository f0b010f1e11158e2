"""Each solver against one of them, paired by problem and seed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, inf, isfinite, isinf, isnan, log, nan

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.quantities import Trend
from polybench.reporting.caveats import caveats
from polybench.reporting.cells import Cell, score_text
from polybench.reporting.panels import Panel, Series
from polybench.reporting.text import number
from polybench.results.averages import RISK
from polybench.results.csv_text import to_csv
from polybench.results.entrants import rivals
from polybench.results.frame import Fate, StoredRun, cost_to_target, setup_of
from polybench.results.paired import (
    FEWEST_PAIRS,
    SIGN_TEST,
    T_TEST,
    Finding,
    fewest_for_signs,
    finding,
    is_testable,
)
from polybench.results.scores import Score, ValueAt
from polybench.results.spellings import matches, spellings
from polybench.results.status import Status
from polybench.support.errors import ConfigError, suggest

HEADINGS = ("Solver", "Pairs", "Effect", "Interval", "p", "Verdict")
_COLUMNS = (
    *("dataset", "problem", "label", "pairs", "effect", "low", "high", "p"),
    *("versus", "score", "scale", "test", "verdict"),
)
_NO_ANSWER = (Fate.MISSING, Fate.UNOBSERVED, Fate.UNLOGGED)
_LEAST_P = 0.001  # Tables show a smaller one as a bound.
_LARGEST_POWER = 700  # of e, below where it overflows
_TOO_FEW, _REPEATS, _UNDECIDED = "too few pairs", "too few pairs (repeats)", "undecided"
_EFFECTS = {
    True: "the geometric mean of a solver's number over the reference's",
    False: "the mean of a solver's value less the reference's",
}
_SENTENCES = {
    _TOO_FEW: f"To show anything, the t-test takes {FEWEST_PAIRS} pairs and the sign test "
    "{signs}, so add seeds.",
    _REPEATS: "Repeats of two deterministic runs are one pair, which shows nothing beyond itself.",
    _UNDECIDED: "It is undecided where no pair has a winner, as when neither run got there.",
}


@dataclass(frozen=True)
class Pairs:
    """A solver's score less the reference's, for each seed. Ratios are held as logarithms."""

    least: Array
    most: Array
    why_not: str = ""  # that nothing can be shown, if that is so whatever the numbers


@dataclass(frozen=True)
class Match:
    """One solver against the reference on one problem."""

    panel: Panel
    series: Series
    reference: Series
    score: Score
    pairs: Pairs
    found: Finding

    @property
    def verdict(self) -> str:
        """What the pairs show, in a word or a few."""
        found, quantity = self.found, self.score.quantity
        if self.pairs.why_not:
            return self.pairs.why_not
        if isnan(found.low):
            return _UNDECIDED if (found.least, found.most) == (-inf, inf) else _TOO_FEW
        if found.p > RISK:
            return "no difference shown"
        if quantity.trend is Trend.NONE:
            return "higher" if found.low > 0 else "lower"
        return "worse" if (found.low > 0) == (quantity.sign > 0) else "better"

    def cells(self) -> list[str]:
        """Its row under `HEADINGS`."""
        least, most, low, high, p, test = self.found
        if least == most:
            effect = self._text(least)
        elif isinf(least) != isinf(most):
            effect = f"≥{self._text(least)}" if isinf(most) else f"≤{self._text(most)}"
        else:
            effect = f"{self._text(least)} to {self._text(most)}" * isfinite(least + most)
        interval = "" if isnan(low) else f"[{self._text(low)}, {self._text(high)}]"
        chance = f"<{_LEAST_P}" if p < _LEAST_P else number(p, 2)
        chance += "†" * (test == SIGN_TEST)
        return [
            self.series.label,
            str(self.pairs.least.size),
            effect,
            interval,
            chance,
            self.verdict,
        ]

    def record(self) -> dict[str, object]:
        """Its row in `versus.csv`. An effect that is known only as a bound is left empty."""
        least, most, low, high, p, test = self.found
        ends = [self._plain(end) for end in (least if least == most else nan, low, high)]
        numbers = [None if isnan(value) else value for value in (*ends, p)]
        names = self.panel.dataset, self.panel.problem, self.series.label
        scale = "ratio" if _by_ratio(self.score) else "difference"
        facts = self.reference.label, score_text(self.score), scale, test, self.verdict
        return dict(zip(_COLUMNS, (*names, self.pairs.least.size, *numbers, *facts), strict=True))

    def _plain(self, value: float) -> float:
        if not _by_ratio(self.score):
            return value
        return inf if value > _LARGEST_POWER else exp(value)

    def _text(self, value: float) -> str:
        if isinf(plain := self._plain(value)):
            return "∞" if plain > 0 else "-∞"
        text = f"{plain:.3g}" if _by_ratio(self.score) or not plain else f"{plain:+.3g}"
        return re.sub(r"e\+?(-?)0*", r"e\1", text)


@dataclass(frozen=True)
class Versus:
    """All the matches of one report, which share one correction."""

    matches: list[Match]
    absent: list[Panel]  # those without the reference

    @property
    def title(self) -> str:
        """Such as "Each solver against SAGA"."""
        names = dict.fromkeys(match.reference.label for match in self.matches)
        return f"Each solver against {' or '.join(names)}"

    def tables(self) -> list[tuple[str, list[list[str]]]]:
        """For each problem, a heading and its rows."""
        rows: dict[str, list[list[str]]] = {}
        for match in self.matches:
            rows.setdefault(f"{match.panel.title}. {score_text(match.score)}", []).append(
                match.cells()
            )
        return list(rows.items())

    def csv(self) -> str:
        """The text of `versus.csv`."""
        return to_csv(_COLUMNS, (match.record() for match in self.matches))

    def method(self) -> list[str]:
        """How the numbers were found, and what they cannot show."""
        tests = [match.found.test for match in self.matches if match.found.test]
        ratios = {_by_ratio(match.score) for match in self.matches}
        effects = " or ".join(_EFFECTS[by_ratio] for by_ratio in sorted(ratios))
        notes = [f"Runs are paired by seed. The effect is {effects}."]
        if T_TEST in tests:
            logs = ", on logarithms for a ratio" * (True in ratios)
            notes.append(f"The interval and p are those of the two-sided paired t-test{logs}.")
        if SIGN_TEST in tests:
            notes.append(
                "Where a run fell short or all pairs differ alike, † marks the sign test, with the "
                "median as the effect. Pairs without a winner count against the leader."
            )
        if len(tests) > 1:
            notes.append(
                f"Both have Bonferroni's correction for {len(tests)} comparisons, so the intervals "
                "hold together at 95%."
            )
        notes += ["The interval is one of 95%."] * (len(tests) == 1)
        signs = fewest_for_signs(len(tests) or 1)
        verdicts = {match.verdict for match in self.matches}
        notes += [text.format(signs=signs) for key, text in _SENTENCES.items() if key in verdicts]
        shown = list({match.panel: match.score for match in self.matches}.items())
        return notes + caveats(shown) + self._doubts()

    def _doubts(self) -> list[str]:
        sides = [(m, series) for m in self.matches for series in (m.series, m.reference)]
        notes = []
        if any(m.score.read(run).fate is Fate.THINNED for m, s in sides for run in s.runs):
            notes.append("Some numbers are not exact, because the logs of long runs were thinned.")
        if any(Cell(series, m.score).is_levelled for m, series in sides):
            notes.append("A run that went beyond its target counts as at the target.")
        elif any(_ended_early(run, m.score) for m, series in sides for run in series.runs):
            notes.append(
                "Some runs met their target before this budget, so a small effect may show only "
                "where they stopped."
            )
        held_out = (m for m in self.matches if m.score.quantity.held_out and m.found.test)
        if any(len({run.row["dataset_id"] for run in m.series.runs}) == 1 for m in held_out):
            notes.append("The seeds share one split, so a verdict holds for that split only.")
        if lucky := dict.fromkeys(s.label for _, s in sides if _tuned_on_its_seeds(s)):
            notes.append(f"Tuned on these very seeds, which favours them: {', '.join(lucky)}.")
        if refuted := dict.fromkeys(m.panel.title for m in self.matches if m.panel.refuted):
            notes.append(f"F* is wrong on {' and '.join(refuted)}, so its numbers do not hold.")
        if self.absent:
            notes.append(f"The reference was not run on {'; '.join(p.title for p in self.absent)}.")
        return notes


def references(panels: Sequence[Panel], label: str) -> dict[Panel, Series]:
    """The solver that `label` names on each problem that has it."""
    found = {}
    for panel in panels:
        for names in (
            lambda s: [s.label],
            lambda s: [*spellings(s.label, s.row), s.row["method"]],
        ):
            named = [series for series in panel.series if matches(names(series), label)]
            if len(named) > 1:
                choices = "; ".join(series.label for series in named)
                raise ConfigError(f"`versus` must name one solver, and {label!r} fits {choices}.")
            if named:
                found[panel] = named[0]
                break
    return found


def require_reference(panels: Sequence[Panel], label: str) -> None:
    """Refuse a label that names no solver, or one without a rival."""
    if not isinstance(label, str):
        raise ConfigError(f"`versus` is the label of one solver, and not {label!r:.60}.")
    if not (found := references(panels, label)):
        known = dict.fromkeys(series.label for panel in panels for series in panel.series)
        raise ConfigError(f"No solver matches {label!r}. {suggest(label, known)}")
    if all(len(panel.series) == 1 for panel in found):
        raise ConfigError(f"There is no other solver to hold against {label!r}.")


def versus_of(scores: Mapping[Panel, Score], label: str) -> Versus | None:
    """Every other solver against the one called `label`, if these panels have both."""
    found = references(list(scores), label)
    drawn = [
        (panel, series, reference, scores[panel], _pairs(series, reference, scores[panel]))
        for panel, reference in found.items()
        for series in panel.series
        if series is not reference
    ]
    tests = sum(is_testable(pairs.least, pairs.most) for *_, pairs in drawn)

    def tested(pairs: Pairs) -> Finding:
        return finding(pairs.least, pairs.most, tests) if pairs.least.size else Finding(nan, nan)

    played = [Match(*facts, tested(facts[-1])) for facts in drawn]
    return Versus(played, [panel for panel in scores if panel not in found]) if played else None


def _by_ratio(score: Score) -> bool:
    """A user's measure may be drawn as a logarithm, and still be negative by rounding."""
    quantity = score.quantity
    return quantity.is_cost or (quantity.logarithmic and not quantity.own)


def _pairs(series: Series, reference: Series, score: Score) -> Pairs:
    theirs = {run.row["seed"]: run for run in reference.runs}
    runs = [(run, theirs[run.row["seed"]]) for run in series.runs if run.row["seed"] in theirs]
    lacking = [
        str(Status.SKIPPED if run.status == Status.SKIPPED else fate)
        for pair in runs
        for run in pair
        if (fate := score.read(run).fate) in _NO_ANSWER or run.status == Status.SKIPPED
    ]
    if lacking or not runs:
        return Pairs(np.empty(0), np.empty(0), lacking[0] if lacking else "no seed in common")
    ours, others = (
        np.array([_bounds(run, score) for run in side]) for side in zip(*runs, strict=True)
    )
    with np.errstate(invalid="ignore"):  # Two infinities leave the difference open.
        least, most = ours[:, 0] - others[:, 1], ours[:, 1] - others[:, 0]
    least, most = np.where(np.isnan(least), -inf, least), np.where(np.isnan(most), inf, most)
    both_zero = _by_ratio(score) & (ours[:, 1] == -inf) & (others[:, 1] == -inf)
    least[both_zero] = most[both_zero] = 0
    if len(runs) > 1 and series.repeats and reference.repeats:  # Only their seconds can differ.
        middle = [len(runs) // 2]
        return Pairs(np.sort(least)[middle], np.sort(most)[middle], _REPEATS)
    return Pairs(least, most)


def _bounds(run: StoredRun, score: Score) -> tuple[float, float]:
    """The least and the most that its score can be. Who fell short needs more than it spent."""
    value, fate = score.read(run)
    if fate is Fate.STOPPED:
        return -inf, inf
    least = most = score.ranked(run, value)
    if fate is Fate.UNREACHED:
        least = (run.total(score.cost) or 0) + score.setup * setup_of(run.row, score.cost)
    if not _by_ratio(score):
        return least, most
    return log(least) if least > 0 else -inf, log(most) if most > 0 else -inf


def _ended_early(run: StoredRun, score: Score) -> bool:
    if not isinstance(score, ValueAt) or run.status != Status.CONVERGED:
        return False
    return cost_to_target(run.row, score.cost, score.setup) < score.amount


def _tuned_on_its_seeds(series: Series) -> bool:
    if not series.row.get("chosen") or len(series.runs) == 1 or series.repeats:
        return False
    rows = rivals(series.runs[0].results, series.row)
    return any(not row["chosen"] and row["seed"] == series.row["seed"] for row in rows)
