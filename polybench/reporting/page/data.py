"""The numbers behind the HTML report. The page only draws them, and computes nothing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from math import isfinite
from typing import Any

from polybench.linalg.arrays import Array
from polybench.problems.quantities import RESIDUAL, Quantity, Trend
from polybench.reporting import curves
from polybench.reporting.caveats import caveats, standing
from polybench.reporting.cells import column, included
from polybench.reporting.crowding import advice, crowded_profile, left_off_page
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.goals import level_text, logged
from polybench.reporting.notes import absences, own_weights, tunings
from polybench.reporting.panels import (
    Panel,
    Series,
    accuracies,
    as_shown,
    experiment_names,
    quantities_of,
    shown_panels,
    targets,
)
from polybench.reporting.profiles import profiles_of
from polybench.reporting.tables.accuracy import VALUE_KEY, seeds_text, signs
from polybench.reporting.tables.choices import criteria
from polybench.reporting.text import number
from polybench.results.averages import Averaging
from polybench.results.frame import setup_of
from polybench.results.reading import Results
from polybench.results.scores import CostTo, ValueAt
from polybench.support.errors import ConfigError, ResultsError

_Priced = dict[str, tuple[Quantity, bool]]
_Levels = Mapping[Quantity, Sequence[float | None]]  # None is the best of each problem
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
    levels = {m: _profile_levels(panels, m) for m in measures if m.trend is not Trend.NONE}
    shared = {m: None if _by_problem(panels, m) else accuracies(panels, m) for m in levels}
    # The page offers each cost without set-up, and with it where it has one.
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
    everyone = [series for panel in panels for series in panel.series]
    seeded = any(len(series.runs) > 1 for series in everyone)
    return {
        "costs": {cost.name: cost.title for cost in costs},
        "axes": {key: cost.axis(setup) for key, (cost, setup) in priced.items()},
        "measures": {
            m.name: {
                "title": m.title,
                "words": m.words,
                "logarithmic": m.logarithmic,
                "lines": curves.legend(look.averaging, everyone, m.logarithmic) * seeded,
                "levels": [_level_name(level, m) for level in levels.get(m, ())],
            }
            for m in measures
        },
        "styles": _styles(panels),
        "panels": [
            _chart(panel, measures, priced, crowds.get(panel, ""), look.averaging)
            | _table(panel, shared, priced, look.averaging)
            for panel in panels
        ],
        "scopes": [_scope(name, members, priced, levels, look) for name, members in scopes.items()],
        "spectra": [
            {"name": name, "values": [value for value in values if value > 0], "rank": rank}
            for (name, values), rank in spectra.items()
        ],
    }


def _by_problem(panels: Sequence[Panel], measure: Quantity) -> bool:
    """Whether each problem has its own levels, because neither a target nor 0 gives a scale."""
    return not targets(panels, measure) and (measure.own or not measure.logarithmic)


def _profile_levels(panels: list[Panel], measure: Quantity) -> list[float | None]:
    levels = accuracies(panels, measure)
    return [*levels, *[None] * bool(levels and len(panels) > 1 and _by_problem(panels, measure))]


def _level_name(level: float | None, measure: Quantity) -> str:
    return "best of each problem" if level is None else level_text(level, measure)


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


def _chart(
    panel: Panel, measures: list[Quantity], priced: _Priced, crowd: str, averaging: Averaging
) -> dict[str, Any]:
    """Its curves, notes and scales are keyed by a cost and a measure, as "passes+setup residual".

    `crowd` is the reason to leave its curves out, if there is one.
    """
    lines: dict[Series, dict[str, Any]] = {series: {} for series in panel.series}
    notes, logarithmic, tuned = {}, {}, criteria([panel]) + own_weights([panel])
    for (name, (cost, setup)), measure in () if crowd else product(priced.items(), measures):
        key, asked = f"{name} {measure.name}", (cost, setup, measure, averaging)
        drawn = {s: curve for s in panel.series if (curve := curves.measured(s, *asked))}
        for series, curve in drawn.items():
            paid = {setup_of(run.row, cost) for run in series.runs if run.logs(measure)}
            moved = setup and len(paid) == 1  # Then the page need not hold the curve twice.
            lines[series][key] = {"shift": paid.pop()} if moved else _points(curve, measure)
        logarithmic[key] = curves.wants_logarithm(drawn)
        doubts = caveats(standing(panel, cost, setup, measure), averaging)
        notes[key] = absences([panel], cost, measure) + doubts + tuned
    return {
        "title": panel.title,
        "dataset": panel.dataset,
        "problem": panel.problem,
        "crowded": crowd and advice([crowd]),
        "notes": notes,
        "logarithmic": logarithmic,
        "series": [
            {"label": series.label, "status": series.status, "curves": own}
            for series, own in lines.items()
        ],
    }


def _table(
    panel: Panel,
    levels: dict[Quantity, list[float] | None],
    priced: _Priced,
    averaging: Averaging,
) -> dict[str, Any]:
    """A column for each level. A cell is its text, what it sorts by, and whether it is the best."""
    own = {m: accuracies([panel], m) if shared is None else shared for m, shared in levels.items()}
    tables = {}
    for (key, (cost, setup)), measure in product(priced.items(), own):
        scores = [CostTo(cost, setup, (measure, level)) for level in own[measure]]
        tables[f"{key} {measure.name}"] = {
            "columns": [
                [(c.text, c.value if isfinite(c.value) else None, c in one.best) for c in one.cells]
                for one in (column(panel, score, averaging) for score in scores)
            ],
            "notes": caveats([(panel, score) for score in scores], averaging),
        }
    names = {m.name: [level_text(level, m) for level in own[m]] for m in own}
    return {"levels": names, "tables": tables}


def values_table(
    panels: Sequence[Panel], cost: Quantity, setup: bool, amount: float, averaging: Averaging
) -> dict[str, Any]:
    """Every measure at one budget, with a row for each problem and solver."""
    scores = [ValueAt(cost, setup, as_shown(m, panels), amount) for m in logged(panels)]
    rows, cells = [], []
    for panel in panels:
        columns = [column(panel, score, averaging) for score in scores]
        cells += [cell for one in columns for cell in one.cells]
        for place, series in enumerate(panel.series):
            own = [(one.cells[place].text, one.cells[place] in one.best) for one in columns]
            rows.append((panel, series, own))
    ranked = [score for score in scores if score.measure.trend is not Trend.NONE]
    return {
        "budget": f"{number(amount, 10)} {cost.words}{included(cost, setup)}",
        "seeds": seeds_text(averaging, panels, skewed=True),
        "headings": [score.measure.words for score in scores],
        "rows": rows,
        "notes": [VALUE_KEY, *signs(cells), *caveats(list(product(panels, ranked)), averaging)],
    }


def _points(curve: curves.Curve, measure: Quantity) -> dict[str, Any]:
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
    in_table, tuned = tunings(panels, values=False), criteria(panels) + own_weights(panels)
    goals = [(measure, level) for measure in levels for level in levels[measure]]
    for (key, (cost, setup)), (measure, level) in product(priced.items(), goals):
        with suppress(ResultsError, ConfigError):  # the page says that there is no profile
            for kind, made in profiles_of(panels, cost, level, setup, measure.name).items():
                profiles[f"{kind} {key} {measure.name} {_level_name(level, measure)}"] = {
                    "title": made.title,
                    "axis": made.axis,
                    "notes": [note for note in made.notes if note not in in_table] + tuned,
                    "steps": [[s, _rounded(x), _rounded(y)] for s, (x, y) in made.steps().items()],
                }
    return {"name": name, "crowded": "", "styles": _styles(panels), "profiles": profiles}
