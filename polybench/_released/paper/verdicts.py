"""A claim with its verdict, and the runs that verdicts rest on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polybench._released.quantities import COSTS
from polybench.linalg.arrays import Array
from polybench.paper.judging import Claim, NotMeasured
from polybench.paper.judging import claims_table as claims_table
from polybench.reporting.panels import Panel, Series, panels_of, targets
from polybench.reporting.text import accuracy_text
from polybench.results.reading import Results

# What was measured, and whether it meets the criterion: once, or for each first guess.
Finding = tuple[str, Any]

# The authors' data for these is not published.
_OWN_DATA = ("figure3", "figure4", "figure6", "volume-sampling", "slides-soft-maximum")
_AS_FOUND = {"holds": "agrees", "fails": "differs", "unclear": "goes either way"}


def as_finding(claim: Claim) -> Claim:
    """The same measurement where the authors made no claim. It is shown, and not judged."""
    if claim.verdict not in _AS_FOUND:
        return claim
    measured = f"{claim.measured}; {_AS_FOUND[claim.verdict]}"
    return replace(claim, measured=measured, verdict="finding")


class Evidence:
    """The results of one of the paper's configs. `wanted` names the datasets that it asks for.

    `guesses` are its results from other first guesses. They become further runs of each series.
    """

    def __init__(
        self, figure: str, results: Results, wanted: list[str], guesses: Sequence[Results] = ()
    ) -> None:
        self.figure, self.wanted = figure, wanted
        self.datasets = list(dict.fromkeys([*wanted, *results.manifest["order"]]))
        self._facts = {facts["name"]: facts for facts in results.manifest["datasets"]}
        self._panels = {panel.dataset: panel for panel in panels_of([results])}
        self._absent = {entry["name"] for entry in results.manifest["missing"]}
        own = {_solver(s): s for panel in self._panels.values() for s in panel.series}
        for other in guesses:
            for series in (series for panel in panels_of([other]) for series in panel.series):
                own[_solver(series)].runs += series.runs

    def judge(
        self,
        claim: str,
        dataset: str,
        published: str,
        criterion: str,
        measure: Callable[[], Finding],
    ) -> Claim:
        """The claim, with the verdict that `measure` leads to. On other data it is a finding."""
        elsewhere = self.figure not in _OWN_DATA and dataset in self._facts.keys() - self.wanted
        verdict: Any
        try:
            measured, met = measure()
            verdict = "holds" if np.all(met) else "unclear" if np.any(met) else "fails"
        except NotMeasured as reason:
            measured, verdict = str(reason), "not run"
        stand_in = elsewhere or self.figure in _OWN_DATA
        row = Claim(self.figure, claim, dataset, published, measured, criterion, verdict, stand_in)
        return as_finding(row) if elsewhere else row

    def on_each(
        self, claim: str, published: str, criterion: str, measure: Callable[[Panel], Finding]
    ) -> Iterator[Claim]:
        """The claim on each dataset, those that were not run included."""
        for dataset in self.datasets:
            yield self.on(dataset, claim, published, criterion, measure)

    def on(
        self,
        dataset: str,
        claim: str,
        published: str,
        criterion: str,
        measure: Callable[[Panel], Finding],
    ) -> Claim:
        """The claim on the runs of one dataset."""
        return self.judge(
            claim, dataset, published, criterion, lambda: measure(self.panel(dataset))
        )

    def facts(self, dataset: str) -> dict[str, Any]:
        """What the manifest records of a dataset."""
        if dataset not in self._facts:
            raise NotMeasured("not available" if dataset in self._absent else "swapped out")
        return self._facts[dataset]

    def panel(self, dataset: str) -> Panel:
        """The runs on a dataset."""
        self.facts(dataset)
        if self._panels[dataset].refuted:
            raise NotMeasured("F* is wrong")
        return self._panels[dataset]


def _solver(series: Series) -> tuple[Any, ...]:
    """What tells a series from the others, whatever its first guess."""
    keys = ("dataset", "problem", "method", "step", "preconditioner", "degree", "curvature")
    return tuple(series.row.get(key) for key in keys)


def series_of(panel: Panel, label: str) -> Series:
    """The runs with this label, which must have ended in order."""
    series = next((series for series in panel.series if series.label == label), None)
    if series is None or not all(run.usable for run in series.runs):
        raise NotMeasured(f"{label}: {series.status if series else 'no run'}")
    return series


def costs_by_guess(
    panel: Panel, labels: Sequence[str], cost: str = "iterations"
) -> tuple[Array, str]:
    """What each solver needs for the target, or else for the least power of ten that all reach.

    There is a row for each solver and a column for each first guess. The text names the residual.
    """
    chosen, target = [series_of(panel, label) for label in labels], targets([panel])[0]
    powers = (float(f"1e-{exponent}") for exponent in range(16, 1, -1))
    for accuracy in (target, *(power for power in powers if power > target)):
        rows = ([run.cost_to(accuracy, COSTS[cost]) for run in s.runs] for s in chosen)
        found = np.array(np.broadcast_arrays(*rows))
        if np.isfinite(found).all() and found.all():
            return found, f"to {accuracy_text(accuracy)}"
    raise NotMeasured("a run did not reach 1e-2")


def costs(panel: Panel, labels: Sequence[str], cost: str = "iterations") -> tuple[list[float], str]:
    """Those costs for the config's own first guess, which is the one that is drawn."""
    found, accuracy = costs_by_guess(panel, labels, cost)
    return found[:, 0].tolist(), accuracy
