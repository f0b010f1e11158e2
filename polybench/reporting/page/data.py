"""The numbers behind the HTML report. The page only draws them, and computes nothing."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from polybench.linalg.arrays import Array
from polybench.problems.quantities import RESIDUAL, Quantity, Trend
from polybench.reporting import curves
from polybench.reporting.crowding import advice, crowded_profile, left_off_page
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.goals import level_text, logged
from polybench.reporting.panels import (
    Panel,
    Series,
    accuracies,
    as_shown,
    experiment_names,
    quantities_of,
    shown_panels,
)
from polybench.reporting.profiles import KINDS, make_profile
from polybench.results.reading import Results
from polybench.support.errors import ConfigError, ResultsError

_Priced = dict[str, tuple[Quantity, bool]]
_Levels = dict[Quantity, list[float]]
_MOST_POINTS = 500  # of a curve of the residual; the other measures get half as many
_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "v": "triangle-down"}
_SYMBOLS |= {"P": "cross", "X": "x", "*": "star", "<": "triangle-left", ">": "triangle-right"}
_SYMBOLS |= {"p": "pentagon", "h": "hexagon", "d": "diamond-tall"}


def page_data(
    experiments: Sequence[Results], panels: list[Panel], look: Look | None = None
) -> dict[str, Any]:
    """Everything that the page's controls can ask for. `look` has chosen the `panels`."""
    look = look or Look()
    crowds = left_off_page(panels, look.max_curves)
    costs = [quantity for quantity in quantities_of(panels).values() if quantity.is_cost]
    measures = [as_shown(measure, panels) for measure in logged(panels)] or [RESIDUAL]
    levels = {m: accuracies(panels, m) for m in measures if m.trend is not Trend.NONE}
    # The tables offer each cost without set-up, and with it where it has one.
    priced = {
        c.name + "+setup" * s: (c, s) for c in costs for s in (False, True)[: 1 + bool(c.setup)]
    }
    scopes = {"All experiments": panels}
    if len(experiments) > 1:
        names = experiment_names(experiments)
        scopes |= {
            name: look.applied(shown_panels([one]))
            for name, one in zip(names, experiments, strict=True)
        }
    spectra = {
        (facts["name"], tuple(facts["eigenvalues"])): facts.get("rank")
        for results in experiments
        for facts in results.manifest.get("datasets", [])
        if facts.get("eigenvalues")
    }
    return {
        "costs": {cost.name: cost.title for cost in costs},
        "measures": {
            m.name: {
                "title": m.title,
                "words": m.words,
                "logarithmic": m.logarithmic,
                "levels": [level_text(level, m) for level in levels.get(m, ())],
            }
            for m in measures
        },
        "styles": _styles(panels),
        "panels": [_panel(p, measures, priced, levels, crowds.get(p, "")) for p in panels],
        "scopes": [_scope(name, members, priced, levels, look) for name, members in scopes.items()],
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


def _rounded(values: Array, digits: int = 5) -> list[float]:
    return [
        int(value) if value.is_integer() else float(f"{value:.{digits}g}")
        for value in values.tolist()
    ]


def _panel(
    panel: Panel, measures: list[Quantity], priced: _Priced, levels: _Levels, crowd: str
) -> dict[str, Any]:
    """Its parts are keyed by a cost and a measure, such as "passes residual".

    `crowd` is the reason to leave its curves out, if there is one.
    """
    pairs = () if crowd else product(priced.values(), measures)
    axes = {f"{c.name} {m.name}": (c, m) for (c, _), m in pairs}
    return {
        "title": panel.title,
        "dataset": panel.dataset,
        "problem": panel.problem,
        "crowded": crowd and advice([crowd]),
        "notes": {key: curves.omissions(panel, *pair) for key, pair in axes.items()},
        "series": [
            {
                "label": series.label,
                "status": series.status,
                "curves": {key: _curve(series, *pair) for key, pair in axes.items()},
                "costs": {
                    f"{key} {m.name}": [
                        _cell(series, level, *priced[key], m) for level in levels[m]
                    ]
                    for key, m in product(priced, levels)
                },
            }
            for series in panel.series
        ],
    }


def _cell(
    series: Series, level: float, cost: Quantity, setup: bool, measure: Quantity
) -> tuple[str, float | None]:
    """Its text, and what it sorts by."""
    value = series.cost_to(level, cost, setup, measure)
    return series.cell(level, cost, setup, measure), None if value == float("inf") else value


def _curve(series: Series, cost: Quantity, measure: Quantity) -> dict[str, Any] | None:
    if (curve := curves.measured(series, cost, False, measure)) is None:
        return None
    kept = curves.thinned(curve.x.size, _MOST_POINTS if measure is RESIDUAL else _MOST_POINTS // 2)
    digits = 5 if measure.logarithmic else 8
    band = curve.band and [_rounded(edge[kept], digits) for edge in curve.band]
    return {"x": _rounded(curve.x[kept]), "y": _rounded(curve.y[kept], digits), "band": band}


def _scope(
    name: str, panels: list[Panel], priced: _Priced, levels: _Levels, look: Look
) -> dict[str, Any]:
    if crowd := crowded_profile(panels, look.max_curves):
        return {"name": name, "crowded": advice([crowd]), "styles": {}, "profiles": {}}
    profiles = {}
    goals = [(measure, level) for measure in levels for level in levels[measure]]
    for kind, (key, (cost, setup)), (measure, level) in product(KINDS, priced.items(), goals):
        with suppress(ResultsError, ConfigError):  # the page says that there is no profile
            made = make_profile(panels, kind, cost, level, setup, measure.name)
            profiles[f"{kind} {key} {measure.name} {level_text(level, measure)}"] = {
                "title": made.title,
                "axis": made.axis,
                "notes": made.notes,
                "steps": [[s, _rounded(x), _rounded(y)] for s, (x, y) in made.steps().items()],
            }
    return {"name": name, "crowded": "", "styles": _styles(panels), "profiles": profiles}
