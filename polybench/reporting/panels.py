"""Stored runs grouped as readers compare them: by problem, then by solver, then by seed."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor, inf, isclose, log10
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from polybench.optimum.reference import BEST_SEEN
from polybench.problems.quantities import BUILT_IN, RELATIVE, RESIDUAL, Quantity, Table, Trend
from polybench.reporting.best_seen import SAME_VALUE, agree, with_shared_best_seen
from polybench.reporting.entrants import MISSING, UNSOUND, entrants
from polybench.reporting.sameness import same_function
from polybench.reporting.text import number
from polybench.results.reading import Results, Row, noise_of
from polybench.results.spellings import plain_names
from polybench.results.status import Status

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array

_USUAL_TARGET = 1e-8  # The levels of a table end here if the runs have no target.
_NEGLIGIBLE = 1e-12  # Below this share of a measure's largest value, there is only rounding.
_WIDE = 100  # A user's measure that falls by more than this factor is drawn as a logarithm.
_SHARES = (0.5, 0.2, 0.05, 0.01)  # where levels lie, between a measure's best and worst value


@dataclass(eq=False)
class StoredRun:
    """A row of a summary, with its trace on demand."""

    results: Results
    row: Row

    @property
    def usable(self) -> bool:
        """Whether it ended in order, and left a trace."""
        return self.status not in UNSOUND

    @property
    def status(self) -> str:
        """How it ended."""
        return str(self.row["status"])

    def total(self, cost: Quantity) -> float | None:
        """What it spent in all. That is unknown if it iterated, and yet no product was counted."""
        row = self.row
        if not self._has(cost) or (cost.counted and row["matvecs"] == 0 and row["iterations"]):
            return None
        return row.get(cost.name)

    def _has(self, quantity: Quantity) -> bool:
        """Whether its experiment has this quantity. There, the name may be that of an option."""
        own = self.results.quantities.get(quantity.name)
        return own is not None and own.is_cost == quantity.is_cost

    def observes(self, cost: Quantity) -> bool:
        """False for work that the counters could not see."""
        return not self.usable or self.total(cost) is not None

    def logs(self, measure: Quantity) -> bool:
        """Whether its trace has values of this measure."""
        logged = self._has(measure) and self.row.get(measure.name) is not None
        return self.usable and (measure.always or measure.from_optimum or logged)

    @cached_property
    def trace(self) -> dict[str, Array]:
        """Each column of its log."""
        frame = self.results.trace(self.row["run_id"])
        return {name: frame[name].to_numpy(float) for name in frame}

    @property
    def has_best_seen(self) -> bool:
        """Whether its residuals are to the best value seen, because its function has no F*."""
        return bool(self.row["f_star_kind"] == BEST_SEEN)

    def spent(self, cost: Quantity, setup: bool = False) -> Array:
        """The cost at each logged iteration."""
        return self.trace[cost.column] + self._before(cost, setup)

    def _before(self, cost: Quantity, setup: bool) -> float:
        return (self.row[cost.setup] or 0) / cost.unit if setup and cost.setup else 0.0

    def values(self, measure: Quantity) -> Array:
        """The measure at each logged iteration."""
        if measure.name == RELATIVE.name:
            return self.trace["residual"] / self._first_residual
        return self.trace[measure.name]

    def floor(self, measure: Quantity) -> float:
        """What the error of F* makes of this measure. No value below it means anything."""
        if not measure.from_optimum:
            return 0.0
        return self._known_noise / (self._first_residual if measure.name == RELATIVE.name else 1)

    @property
    def _known_noise(self) -> float:
        return noise if (noise := noise_of(self.row)) < inf else 0.0

    @property
    def _first_residual(self) -> float:
        return float(max(self.trace["residual"][0], self._known_noise)) or 1.0

    def cost_to(
        self, accuracy: float, cost: Quantity, setup: bool = False, measure: Quantity = RESIDUAL
    ) -> float:
        """What it took to get there. Infinite if it never did, or if F* is too rough to tell."""
        if (place := self._first_at(accuracy, measure)) is None:
            return inf
        return float(self.trace[cost.column][place]) + self._before(cost, setup)

    def _first_at(self, accuracy: float, measure: Quantity) -> int | None:
        """The first row of the trace that has this accuracy and is within the budgets."""
        if (key := (accuracy, measure.name)) not in self._places:
            self._places[key] = self._search(accuracy, measure)
        return self._places[key]

    @cached_property
    def _places(self) -> dict[tuple[float, str], int | None]:
        """The rows found so far. A page asks for each of them once for every cost."""
        return {}

    def _search(self, accuracy: float, measure: Quantity) -> int | None:
        if not self.logs(measure) or (measure.from_optimum and noise_of(self.row) == inf):
            return None
        if measure.from_optimum and accuracy < self.floor(measure):
            if self.row["iterations"] or not self._met_target(accuracy, measure):
                return None
            accuracy = self.floor(measure)  # x₀ is a minimiser, up to the error of F*.
        reached = measure.sign * self.values(measure) <= measure.sign * accuracy
        reached[-1] &= not self.row.get("past_budget")
        return int(reached.argmax()) if reached.any() else None

    def _met_target(self, accuracy: float, measure: Quantity) -> bool:
        target = self.row.get(f"stop_{measure.name}") or inf
        return self.status == Status.CONVERGED and accuracy >= target

    def is_bound(self, accuracy: float, measure: Quantity) -> bool:
        """Whether an iteration that the trace has dropped may have been the first to get there."""
        place = self._first_at(accuracy, measure)
        if not place or self._keeps_first_at(accuracy, measure):
            return False
        # A measure need not be monotone, so any gap before that row may hide an earlier one.
        return bool(self.trace["iteration"][place] - self.trace["iteration"][0] > place)

    def _keeps_first_at(self, accuracy: float, measure: Quantity) -> bool:
        """Whether the first iteration with this accuracy is logged, however thin the trace is.

        That holds for the target, and for the powers of ten of the measures that a run watches:
        its residuals if it knows F*, and the falling measures that it logs beside the objective.
        """
        if measure.from_optimum and self.has_best_seen:
            return False
        if accuracy == self.row.get(f"stop_{measure.name}"):
            return True
        if measure.name == RELATIVE.name:
            watched = self.results.manifest["format_version"] > 1
        else:
            watched = measure.from_optimum or (measure.trend is Trend.FALLS and not measure.always)
        return watched and accuracy > 0 and accuracy == float(f"1e{round(log10(accuracy))}")


@dataclass(eq=False)
class Series:
    """One solver on one problem, with a run for each seed."""

    label: str
    runs: list[StoredRun]

    @property
    def row(self) -> Row:
        """The settings, which its runs share."""
        return self.runs[0].row

    @property
    def status(self) -> str:
        """Such as "converged", or "2 converged, 1 budget"."""
        counts = Counter(run.status for run in self.runs)
        if len(counts) == 1:
            return str(self.row["status"])
        return ", ".join(f"{count} {status}" for status, count in counts.items())

    def observes(self, cost: Quantity) -> bool:
        """Whether this cost was measured."""
        return all(run.observes(cost) for run in self.runs)

    def having(self, status: str) -> int:
        """How many of its runs ended in this way."""
        return sum(run.status == status for run in self.runs)

    def cost_to(
        self, accuracy: float, cost: Quantity, setup: bool = False, measure: Quantity = RESIDUAL
    ) -> float | None:
        """The median over all seeds, those that never got there included. None if unknown."""
        unlogged = any(run.usable and not run.logs(measure) for run in self.runs)
        if unlogged or not self.observes(cost) or self.having(MISSING):
            return None
        return median(run.cost_to(accuracy, cost, setup, measure) for run in self.runs)

    def is_bound(self, accuracy: float, measure: Quantity) -> bool:
        """Whether the true cost of some seed may be lower than the one that its trace shows."""
        return any(run.is_bound(accuracy, measure) for run in self.runs)

    def cell(self, accuracy: float, cost: Quantity, setup: bool, measure: Quantity) -> str:
        """That cost as text, with its range over the seeds. A bound has ≤ before its numbers."""
        value = self.cost_to(accuracy, cost, setup, measure)
        if value is None:
            return ""
        sign = "≤" * self.is_bound(accuracy, measure)
        each = [run.cost_to(accuracy, cost, setup, measure) for run in self.runs]
        low, high = (number(end) if end < inf else "∞" for end in (min(each), max(each)))
        if value == inf:
            return number(value) + f" [{sign}{low}, {high}]" * (low != high)
        return sign + number(value) + f" [{low}, {high}]" * (low != high)


@dataclass(eq=False)
class Panel:
    """All the solvers on one dataset and problem."""

    dataset: str
    problem: str
    series: list[Series]

    @property
    def title(self) -> str:
        """Such as "a9a: logistic, l2=0.0001"."""
        return f"{self.dataset}: {self.problem}"

    @property
    def runs(self) -> list[StoredRun]:
        """The runs of every solver."""
        return [run for series in self.series for run in series.runs]

    @property
    def refuted(self) -> bool:
        """Whether a run went below F*, which discredits the residuals of the others too."""
        return any(run.row.get("refuted") for run in self.runs)


def experiment_names(experiments: Sequence[Results]) -> list[str]:
    """Each experiment's name, or as much of its path as tells it from a namesake."""
    names = [results.name for results in experiments]
    if len(set(names)) == len(names):
        return names
    folders = [results.folder.resolve() for results in experiments]
    return [os.path.relpath(folder, os.path.commonpath(folders)) for folder in folders]


def panels_of(experiments: Sequence[Results]) -> list[Panel]:
    """Experiments share a panel only where they minimise the very same functions, from one start.

    Names that would then be ambiguous gain the name of their experiment.
    """
    experiments = with_shared_best_seen(experiments)
    merged: list[list[tuple[str, Panel]]] = []
    for name, results in zip(experiment_names(experiments), experiments, strict=True):
        earlier = list(merged)
        for panel in own_panels(results, experiments):
            parts = next((parts for parts in earlier if _same_problem(parts[0][1], panel)), [])
            if parts:
                earlier.remove(parts)
            else:
                merged.append(parts)
            parts.append((name, panel))
    titles = _repeated(parts[0][1].title for parts in merged)
    labels = {
        label
        for parts in merged
        for label in _repeated(series.label for _, panel in parts for series in panel.series)
    }
    found = []
    for parts in merged:
        name, first = parts[0]
        series = [
            Series(f"{one.label} [{origin}]" if one.label in labels else one.label, one.runs)
            for origin, panel in parts
            for one in panel.series
        ]
        dataset = f"{first.dataset} [{name}]" if first.title in titles else first.dataset
        found.append(Panel(dataset, first.problem, series))
    return found


def shown_panels(experiments: Sequence[Results]) -> list[Panel]:
    """The panels, with each solver under the name that readers see."""
    panels = panels_of(experiments)
    everyone = [series for panel in panels for series in panel.series]
    names = plain_names({series.label: series.row["method"] for series in everyone})
    for series in everyone:
        series.label = names[series.label]
    return panels


def _repeated(names: Iterable[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if count > 1}


def _same_problem(one: Panel, other: Panel) -> bool:
    """Whether they have the same functions, of which each seed may have its own, and one start."""

    def examples(panel: Panel) -> list[StoredRun]:
        runs = sorted(panel.runs, key=lambda run: run.usable)
        return list({(run.row["problem_id"], run.row["seed"]): run for run in runs}.values())

    def same(a: StoredRun, b: StoredRun) -> bool:
        function = same_function(a.results, a.row, b.results, b.row) and agree(a.row, b.row)
        return function and _same_start(a, b)

    ours, theirs = examples(one), examples(other)
    return all(any(same(a, b) for b in theirs) for a in ours) and all(
        any(same(a, b) for a in ours) for b in theirs
    )


def _same_start(a: StoredRun, b: StoredRun) -> bool:
    """Older results know a vector only by its file's name, so the first values are compared too."""
    key = "start_id" if a.row.get("start_id") and b.row.get("start_id") else "start"
    if (a.row[key] or 0) != (b.row[key] or 0):
        return False
    other_draw = a.row["start"] == "normal" and a.row["seed"] != b.row["seed"]
    if other_draw or not (a.usable and b.usable):
        return True
    return isclose(a.trace["objective"][0], b.trace["objective"][0], rel_tol=SAME_VALUE)


def own_panels(results: Results, experiments: Sequence[Results]) -> list[Panel]:
    """The panels of one experiment, with names that tell its solvers from those of the others."""
    groups: dict[tuple[str, str], dict[str, list[StoredRun]]] = defaultdict(dict)
    for label, row in entrants(results, experiments):
        runs = groups[row["dataset"], row["problem"]].setdefault(label, [])
        runs.append(StoredRun(results, row))
    return [
        Panel(*key, [Series(label, runs) for label, runs in group.items()])
        for key, group in groups.items()
    ]


def targets(panels: Sequence[Panel], measure: Quantity = RESIDUAL) -> list[float]:
    """The values of `measure` at which the runs were told to stop, loosest first."""
    given = {run.row.get(f"stop_{measure.name}") for panel in panels for run in panel.runs}
    kept = (float(t) for t in given if t is not None and (t or not measure.logarithmic))
    return sorted(kept, reverse=measure.sign > 0)


def accuracies(panels: Sequence[Panel], measure: Quantity = RESIDUAL) -> list[float]:
    """The levels of a table, loosest first: the targets, and round values on the way to them."""
    asked = targets(panels, measure)
    if measure.logarithmic and not measure.own:
        asked = asked or [_USUAL_TARGET]
        levels = [float(f"1e-{exponent}") for exponent in range(2, 17, 2)]
    else:
        levels = _round_values(_values(panels, measure), as_shown(measure, panels))
    on_the_way = (v for v in levels if not asked or measure.sign * v > measure.sign * asked[-1])
    return sorted({*asked, *on_the_way}, reverse=measure.sign > 0)


def _round_values(values: Array, measure: Quantity) -> list[float]:
    """A few round levels that some run has reached."""
    if not values.size:
        return []
    if measure.logarithmic:
        low = ceil(log10(max(values[values > 0].min(), _NEGLIGIBLE * values.max())))
        high = floor(log10(values.max()))
        return [float(f"1e{power}") for power in range(high, low - 1, -max(1, (high - low) // 4))]
    best, worst = (measure.sign * pick(measure.sign * values) for pick in (min, max))
    if not (span := abs(worst - best)):
        return [float(best)]
    levels = set()
    for share in _SHARES:
        step = 10.0 ** floor(log10(share * span))
        level = ceil(measure.sign * (best + share * (worst - best)) / step) * step
        levels.add(float(f"{measure.sign * level:.10g}"))
    return list(levels)


def _values(panels: Sequence[Panel], measure: Quantity) -> Array:
    """The finite values of the measure in the runs that did not diverge."""
    runs = (run for panel in panels for run in panel.runs if run.status != Status.DIVERGED)
    values = np.concatenate([[], *(run.values(measure) for run in runs if run.logs(measure))])
    return values[np.isfinite(values)]


def as_shown(measure: Quantity, panels: Sequence[Panel]) -> Quantity:
    """The measure as these panels show it.

    A residual says so if it is from the best value seen. A user's measure is logarithmic if it
    falls towards 0 over more than two powers of ten.
    """
    if measure.from_optimum and any(run.has_best_seen for panel in panels for run in panel.runs):
        plain = BUILT_IN[measure.name]
        title = (
            "F(x) − best value seen" if plain is RESIDUAL else f"{plain.title}, to the best seen"
        )
        return replace(
            plain, title=title, formula="", words=f"{plain.words} to the best value seen"
        )
    if not (measure.own and measure.trend is Trend.FALLS):
        return measure
    values = _values(panels, measure)
    positive = values[values > 0]
    wide = positive.size and positive.max() > _WIDE * positive.min()
    return replace(measure, logarithmic=bool(wide and -values.min() <= _NEGLIGIBLE * values.max()))


def experiments_of(panels: Sequence[Panel]) -> list[Results]:
    """The experiments that these panels come from."""
    return list({run.results.folder: run.results for p in panels for run in p.runs}.values())


def quantities_of(panels: Sequence[Panel]) -> Table:
    """The costs and measures of those experiments."""
    return BUILT_IN | {k: q for one in experiments_of(panels) for k, q in one.quantities.items()}


def default_measure(panels: Sequence[Panel]) -> Quantity:
    """The residual, unless all the problems are smooth and have no F*."""
    runs = [run for panel in panels for run in panel.runs if run.usable]
    by_gradient = all(run.has_best_seen and not run.row.get("has_kinks") for run in runs)
    return BUILT_IN["gradient_norm"] if runs and by_gradient else RESIDUAL
