"""The numbers behind the HTML report. The page only draws them, and computes nothing."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from polybench.linalg.arrays import Array
from polybench.reporting import curves
from polybench.reporting.costs import COSTS, Cost
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.measures import RESIDUAL
from polybench.reporting.panels import Panel, Series, accuracies, experiment_names, shown_panels
from polybench.reporting.profiles import KINDS, make_profile
from polybench.reporting.text import accuracy_text
from polybench.results.reading import Results
from polybench.support.errors import ResultsError

_MOST_POINTS = 500
_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "v": "triangle-down"}
_SYMBOLS |= {"P": "cross", "X": "x", "*": "star", "<": "triangle-left", ">": "triangle-right"}
_SYMBOLS |= {"p": "pentagon", "h": "hexagon", "d": "diamond-tall"}
# Each cost without set-up, and with it where it has one.
_MEASURES = {
    cost.name + "+setup" * setup: (cost, setup)
    for cost in COSTS.values()
    for setup in (False, True)[: 1 + bool(cost.setup)]
}


def page_data(experiments: Sequence[Results], panels: list[Panel]) -> dict[str, Any]:
    """Everything that the page's controls can ask for."""
    levels = accuracies(panels)
    scopes = {"All experiments": panels}
    if len(experiments) > 1:
        names = experiment_names(experiments)
        scopes |= {name: shown_panels([one]) for name, one in zip(names, experiments, strict=True)}
    spectra = {
        (facts["name"], tuple(facts["eigenvalues"])): facts.get("rank")
        for results in experiments
        for facts in results.manifest.get("datasets", [])
        if facts.get("eigenvalues")
    }
    return {
        "costs": {cost.name: cost.title for cost in COSTS.values()},
        "accuracies": [accuracy_text(level) for level in levels],
        "styles": _styles(panels),
        "panels": [_panel(panel, levels) for panel in panels],
        "scopes": [_scope(name, members, levels) for name, members in scopes.items()],
        "spectra": [
            {"name": name, "values": [value for value in values if value > 0], "rank": rank}
            for (name, values), rank in spectra.items()
        ],
    }


def _styles(panels: list[Panel]) -> dict[str, Any]:
    return {
        label: {
            "colour": style.colour,
            "dash": ",".join(f"{2 * length:.0f}px" for length in style.dashes) or "solid",
            "symbol": _SYMBOLS[style.marker],
        }
        for label, style in styles_of(panels).items()
    }


def _rounded(values: Array) -> list[float]:
    return [
        int(value) if value.is_integer() else float(f"{value:.5g}") for value in values.tolist()
    ]


def _panel(panel: Panel, levels: list[float]) -> dict[str, Any]:
    return {
        "title": panel.title,
        "dataset": panel.dataset,
        "problem": panel.problem,
        "notes": {cost.name: curves.omissions(panel, cost) for cost in COSTS.values()},
        "series": [
            {
                "label": series.label,
                "status": series.status,
                "curves": {cost.name: _curve(series, cost) for cost in COSTS.values()},
                "costs": {
                    key: [_cell(series, level, *measure) for level in levels]
                    for key, measure in _MEASURES.items()
                },
            }
            for series in panel.series
        ],
    }


def _cell(series: Series, level: float, cost: Cost, setup: bool) -> tuple[str, float | None]:
    """Its text, and what it sorts by."""
    value = series.cost_to(level, cost, setup)
    return series._cell(level, cost, setup, RESIDUAL), None if value == float("inf") else value


def _curve(series: Series, cost: Cost) -> dict[str, Any] | None:
    if (curve := curves.residuals(series, cost)) is None:
        return None
    kept = curves.thinned(curve.x.size, _MOST_POINTS)
    band = curve.band and [_rounded(edge[kept]) for edge in curve.band]
    return {"x": _rounded(curve.x[kept]), "y": _rounded(curve.y[kept]), "band": band}


def _scope(name: str, panels: list[Panel], levels: list[float]) -> dict[str, Any]:
    profiles = {}
    for kind, (key, (cost, setup)), level in product(KINDS, _MEASURES.items(), levels):
        with suppress(ResultsError):  # the page says that there is no profile
            made = make_profile(panels, kind, cost, level, setup)
            profiles[f"{kind} {key} {accuracy_text(level)}"] = {
                "title": made.title,
                "axis": made.axis,
                "notes": made.notes,
                "steps": [[s, _rounded(x), _rounded(y)] for s, (x, y) in made.steps().items()],
            }
    return {"name": name, "styles": _styles(panels), "profiles": profiles}
