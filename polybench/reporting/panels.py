"""Stored runs grouped as readers compare them: by problem, then by solver, then by seed."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, isclose, log10
from statistics import median
from typing import TYPE_CHECKING

from polybench.reporting._sameness import same_function
from polybench.reporting.costs import Cost
from polybench.reporting.entrants import MISSING, UNSOUND, entrants
from polybench.reporting.measures import RELATIVE, RESIDUAL, UNASKED, Measure
from polybench.reporting.spellings import plain_names
from polybench.reporting.text import number
from polybench.results.reading import REFUTED, Results, Row, _noise

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array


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

    def total(self, cost: Cost) -> float | None:
        """What it spent in all. Iterating without a product means that none was seen."""
        row = self.row
        if cost.name not in ("iterations", "seconds") and row["matvecs"] == 0 and row["iterations"]:
            return None
        return row[cost.name]

    def observes(self, cost: Cost) -> bool:
        """False for work that the counters could not see."""
        return not self.usable or self.total(cost) is not None

    def logs(self, measure: Measure) -> bool:
        """Whether its trace has values of this measure."""
        return self.usable and (measure in UNASKED or self.row.get(measure.name) is not None)

    @cached_property
    def trace(self) -> dict[str, Array]:
        """Each column of its log."""
        frame = self.results.trace(self.row["run_id"])
        return {name: frame[name].to_numpy(float) for name in frame}

    def spent(self, cost: Cost, setup: bool = False) -> Array:
        """The cost at each logged iteration."""
        before = (self.row[cost.setup] or 0) if setup and cost.setup else 0
        return self.trace[cost.column] + before / cost.unit

    def values(self, measure: Measure) -> Array:
        """The measure at each logged iteration."""
        if measure is RELATIVE:
            return self.trace["residual"] / self._first_residual
        return self.trace[measure.name]

    def floor(self, measure: Measure) -> float:
        """What the error of F* makes of this measure. No value below it means anything."""
        if measure not in (RESIDUAL, RELATIVE):
            return 0.0
        return self._known_noise / (self._first_residual if measure is RELATIVE else 1)

    @property
    def _known_noise(self) -> float:
        return noise if (noise := _noise(self.row)) < inf else 0.0

    @property
    def _first_residual(self) -> float:
        return float(max(self.trace["residual"][0], self._known_noise)) or 1.0

    def cost_to(
        self, accuracy: float, cost: Cost, setup: bool = False, measure: Measure = RESIDUAL
    ) -> float:
        """What it took to get there. Infinite if it never did, or if F* is too rough to tell."""
        place = self._first_at(accuracy, measure)
        return inf if place is None else float(self.spent(cost, setup)[place])

    def _first_at(self, accuracy: float, measure: Measure) -> int | None:
        """The first row of the trace that has this accuracy and is within the budgets."""
        if not self.logs(measure):
            return None
        if self._met_target(accuracy, measure) and not self.row["iterations"]:
            accuracy = max(accuracy, self.floor(measure))  # x₀ is a minimiser, up to that error.
        unknown = measure in (RESIDUAL, RELATIVE) and _noise(self.row) == inf
        if unknown or accuracy < self.floor(measure):
            return None
        reached = self.values(measure) <= accuracy
        reached[-1] &= self.row.get("residual_in_budget") is None
        return int(reached.argmax()) if reached.any() else None

    def _met_target(self, accuracy: float, measure: Measure) -> bool:
        return self.status == "converged" and accuracy >= (
            self.row.get(f"stop_{measure.name}") or inf
        )

    def _is_bound(self, accuracy: float, measure: Measure) -> bool:
        """Whether an iteration that the trace has dropped may have been the first to get there."""
        place = self._first_at(accuracy, measure)
        if not place or accuracy in (
            float(f"{10 ** round(log10(accuracy)):.0e}"),
            self.row.get(f"stop_{measure.name}"),
        ):
            return False  # A trace keeps the first row at each power of ten, and at the target.
        return bool(self.trace["iteration"][place] - self.trace["iteration"][place - 1] > 1)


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

    def observes(self, cost: Cost) -> bool:
        """Whether this cost was measured."""
        return all(run.observes(cost) for run in self.runs)

    def having(self, status: str) -> int:
        """How many of its runs ended in this way."""
        return sum(run.status == status for run in self.runs)

    def cost_to(
        self, accuracy: float, cost: Cost, setup: bool = False, measure: Measure = RESIDUAL
    ) -> float | None:
        """The median over all seeds, those that never got there included. None if unknown."""
        if not self.observes(cost) or self.having(MISSING):
            return None
        return median(run.cost_to(accuracy, cost, setup, measure) for run in self.runs)

    def _cell(self, accuracy: float, cost: Cost, setup: bool, measure: Measure) -> str:
        """That cost as text, with a sign if it is only a bound."""
        value = self.cost_to(accuracy, cost, setup, measure)
        bound = value not in (None, inf) and any(r._is_bound(accuracy, measure) for r in self.runs)
        return "≤" * bound + number(value)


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
        return any(run.row["message"].startswith(REFUTED) for run in self.runs)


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
    merged: list[list[tuple[str, Panel]]] = []
    for name, results in zip(experiment_names(experiments), experiments, strict=True):
        earlier = list(merged)
        for panel in _panels(results, experiments):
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
        return same_function(a.results, a.row, b.results, b.row) and _same_start(a, b)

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
    return isclose(a.trace["objective"][0], b.trace["objective"][0], rel_tol=1e-9)


def _panels(results: Results, experiments: Sequence[Results]) -> list[Panel]:
    groups: dict[tuple[str, str], dict[str, list[StoredRun]]] = defaultdict(dict)
    for label, row in entrants(results, experiments):
        runs = groups[row["dataset"], row["problem"]].setdefault(label, [])
        runs.append(StoredRun(results, row))
    return [
        Panel(*key, [Series(label, runs) for label, runs in group.items()])
        for key, group in groups.items()
    ]


def targets(panels: Sequence[Panel], measure: Measure = RESIDUAL) -> list[float]:
    """The values of `measure` at which the runs were told to stop, loosest first."""
    given = {run.row.get(f"stop_{measure.name}") for panel in panels for run in panel.runs}
    return sorted((float(target) for target in given if target), reverse=True)


def accuracies(panels: Sequence[Panel], measure: Measure = RESIDUAL) -> list[float]:
    """Every second power of ten down to the tightest target, and the targets themselves."""
    asked = targets(panels, measure) or [1e-8]
    powers = (float(f"1e-{exponent}") for exponent in range(2, 17, 2))
    return sorted({*asked, *(power for power in powers if power > asked[-1])}, reverse=True)
