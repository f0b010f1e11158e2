"""The authors' curves and ours, side by side for each dataset of a figure."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import ceil, inf, log
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.quantities import ITERATIONS
from polybench.reporting.panels import Series, panels_of
from polybench.results.reading import Results

CREDIT = "N. Doikov's slides (FGS 2024)"

# The datasets that our configs prepare as the authors did. All other data only stands in.
_RECOVERED = {
    "figure1": ("ionosphere", "covtype", "mnist"),
    "figure2": ("a9a", "phishing", "breast-cancer", "ionosphere", "mnist"),
    "figure5": ("mnist",),
    "slides-quasi-newton": ("breast-cancer",),
}

# Figure 1 takes only the first rows of covtype, so a file of just those rows can be swapped in.
# It is known by its shape and by F*, which the authors' curves give to six decimals.
_EXCERPT_SHAPE, _EXCERPT_OPTIMUM, _DECIMALS = (10_000, 54), 0.263753, 6


class Published(NamedTuple):
    """The vertices of one of the authors' curves."""

    x: Array
    y: Array

    def cost_to(self, accuracy: float) -> float:
        """The first whole x at which the curve is at or below `accuracy`."""
        if not (below := np.flatnonzero(self.y <= accuracy)).size:
            return inf
        if (i := below[0]) == 0:
            return float(self.x[0])
        share = log(self.y[i - 1] / accuracy) / log(self.y[i - 1] / self.y[i])
        return float(ceil(self.x[i - 1] + share * (self.x[i] - self.x[i - 1])))


def published(figure: str, panel: str, cost: str = "iterations") -> dict[str, Published]:
    """The curves of one panel by name. Figure 2 has `eigenvalues` against the cost `index`."""
    return {
        row["curve"]: Published(*(np.array(row[key].split(), float) for key in "xy"))
        for row in _rows()
        if (row["figure"], row["panel"], row["cost"]) == (figure, panel, cost)
    }


@cache
def _rows() -> list[dict[str, str]]:
    lines = Path(__file__).with_name("published.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@dataclass(frozen=True)
class Case:
    """One dataset of a figure, with what we ran in its place."""

    figure: str
    name: str  # as the figure calls it
    shown: str  # the data that we ran, which is another after a swap
    own: bool  # whether that is the authors' own problem
    facts: dict[str, Any]  # of our data, and empty if nothing was run
    ours: dict[str, Series]  # under the names of the authors' curves

    def theirs(self, cost: str = "iterations") -> dict[str, Published]:
        """The authors' curves for this dataset."""
        return published(self.figure, self.name, cost)

    def iterations(self, curve: str, accuracy: float) -> float:
        """What our run took to reach `accuracy`."""
        found = self.ours[curve].cost_to(accuracy, ITERATIONS)
        return inf if found is None else found


def cases_of(figure: str, results: Results, swapped: Mapping[str, str | None]) -> list[Case]:
    """`swapped` has each dataset of the figure, with the name of the data in its place, if any."""
    facts = {entry["name"]: entry for entry in results.manifest["datasets"]}
    panels = {panel.dataset: panel for panel in panels_of([results]) if not panel.refuted}
    cases = []
    for name, other in swapped.items():
        shown = name if other is None else other
        ours = {
            _plain_name(series): Series(_plain_name(series), series.runs)
            for series in (panels[shown].series if shown in panels else [])
            if all(run.usable for run in series.runs)
        }
        own = other is None and name in _RECOVERED.get(figure, ())
        case = Case(figure, name, shown or name, own, facts.get(shown, {}), ours)
        cases.append(_as_excerpt(case) if other and name == "covtype" else case)
    return cases


def _as_excerpt(case: Case) -> Case:
    """The first rows of covtype are the authors' problem in figure 1, and no part of figure 2."""
    if (case.facts.get("rows"), case.facts.get("features")) != _EXCERPT_SHAPE:
        return case
    if case.figure == "figure2":
        return replace(case, shown=case.name, facts={})
    optima = {round(series.row["f_star"], _DECIMALS) for series in case.ours.values()}
    return replace(case, own=optima == {_EXCERPT_OPTIMUM})


def _plain_name(series: Series) -> str:
    """Its label without the options of its search, such as "GM P₂"."""
    name = series.label.partition(" (")[0]
    return name.removesuffix(" P₀") if "BFGS" in name else name
