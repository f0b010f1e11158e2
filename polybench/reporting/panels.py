"""Stored runs grouped as readers compare them: by problem, then by solver, then by seed."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor, isclose, isnan, log10
from typing import TYPE_CHECKING

import numpy as np

from polybench.problems.quantities import BUILT_IN, RESIDUAL, Quantity, Table, Trend
from polybench.reporting.best_seen import SAME_VALUE, agree, with_shared_best_seen
from polybench.reporting.labels import short_labels
from polybench.reporting.sameness import same_function
from polybench.results.averages import Averaging, average
from polybench.results.entrants import entrants
from polybench.results.frame import StoredRun, target_of
from polybench.results.reading import Results, Row
from polybench.results.scores import CostTo
from polybench.results.spellings import plain_names
from polybench.results.status import Status

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array

_USUAL_TARGET = 1e-8  # The levels of a table end here if the runs have no target.
_NEGLIGIBLE = 1e-12  # Below this share of a measure's largest value, there is only rounding.
_WIDE = 100  # A user's measure that falls by more than this factor is drawn as a logarithm.
_SHARES = (0.5, 0.2, 0.05, 0.01)  # where levels lie, between a measure's best and worst value


@dataclass(eq=False)
class Series:
    """One solver on one problem, with a run for each seed."""

    label: str
    runs: list[StoredRun]
    short: str = ""  # what a figure of the whole experiment calls it
    sources: tuple[Series, ...] = ()  # the solvers that it was made of, under their own labels

    def renamed(self, label: str, runs: list[StoredRun] | None = None) -> Series:
        """The same solver, or some of its runs, under another label."""
        return Series(label, runs or self.runs, sources=self.sources or (self,))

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
        score = CostTo(cost, setup, (measure, accuracy))
        found = average(score.read(run).value for run in self.runs)
        return None if isnan(found) else found

    @cached_property
    def repeats(self) -> bool:
        """Whether its seeds are only repeats of one deterministic run."""
        return all(run.repeats(self.runs[0]) for run in self.runs[1:])

    def spreads(self, averaging: Averaging) -> bool:
        """Whether it has a spread to show. Repeats are no evidence, so they give no interval."""
        return len(self.runs) > 1 and not (averaging.spread == "ci" and self.repeats)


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
    short = short_labels({series.label: series.row for series in everyone})
    for series in everyone:
        series.short = short[series.label].label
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


def solver_of(row: Row) -> str:
    """A name that the candidates of one tuning share."""
    return str(row.get("family") or row["label"])


def own_panels(results: Results, experiments: Sequence[Results]) -> list[Panel]:
    """The panels of one experiment, with names that tell its solvers from those of the others."""
    groups: dict[tuple[str, str], dict[str, list[StoredRun]]] = defaultdict(dict)
    for label, row in entrants(results, experiments):
        runs = groups[row["dataset"], row["problem"]].setdefault(label, [])
        runs.append(StoredRun(results, row))
    # A tuned solver stands where its first candidate does, whichever of them has won.
    solvers = list(dict.fromkeys(map(solver_of, results.rows)))
    tried = {family: None for *_, family in results.candidates if family in solvers}
    in_turn = iter(tried)  # With `tuning.seeds`, the rows have only the winners.
    solvers = [next(in_turn) if solver in tried else solver for solver in solvers]
    places = {solver: place for place, solver in enumerate(solvers)}

    def place(series: Series) -> int:
        return places.get(solver_of(series.row), len(places))

    return [
        Panel(*key, sorted((Series(label, runs) for label, runs in group.items()), key=place))
        for key, group in groups.items()
    ]


def targets(panels: Sequence[Panel], measure: Quantity = RESIDUAL) -> list[float]:
    """The values of `measure` at which the runs were told to stop, loosest first."""
    given = {target_of(run.row, measure) for panel in panels for run in panel.runs}
    return sorted((float(t) for t in given if t is not None), reverse=measure.sign > 0)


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
