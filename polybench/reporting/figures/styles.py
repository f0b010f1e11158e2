"""How curves are told apart: by colour, and without colour by line and marker."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

from polybench.reporting.figures.colours import CALM, far_from, ramp, shades
from polybench.reporting.panels import Panel, solver_of
from polybench.results.reading import Row
from polybench.results.spellings import typed

# The paper's blue, red and green, in shades that stay apart for colour-blind readers.
COLOURS = {"gm": "#0B4DA2", "fgm": "#D5450B", "krylov": "#009E73", "lbfgs": "#111111"}
COLOURS |= {"bfgs": "#C86BA5", "ncg": "#D99400"}
# A method that is not listed gets its colour as a plugin does.
_FIXED = COLOURS | {
    **{"saga": "#7A1F5C", "newton-cg": "#4AA8DD", "sgd": "#8A8A2B", "cd": "#777777"},
    **{"fast-krylov": "#8257E6", "fista": "#7B4A12", "newton": "#E6288C", "svrg": "#6688CC"},
    **{"prox-newton": "#662233", "adam": "#4400CC", "heavy-ball": "#550055", "adgd": "#AA00CC"},
    **{"cubic-newton": "#11AA00", "adagrad": "#AA0000", "subgradient": "#11DDBB"},
    **{"cd-volume": "#000088", "scipy-lbfgsb": "#66CC77", "sklearn-liblinear": "#FF7755"},
    **{"sklearn-newton-cholesky": "#3344FF", "sklearn-saga": "#88CC00", "skglm": "#9999FF"},
    **{"dual-cd": "#AAAA77", "sarah": "#6CC0E5", "katyusha": "#F0B030", "anderson": "#E08A99"},
    "auto": "#2A7F9E",
}
DASHES = ((), (5, 2), (6, 1.8, 1.2, 1.8), (1.2, 1.5), (9, 2.5), (4, 1.5, 1, 1.5, 1, 1.5), (3, 4))
MARKERS = "os^DvPX*<>phd"
_FEW = 4  # With more methods than this, the shades of one would pass for another.


class Style(NamedTuple):
    """The look of one solver."""

    colour: str
    dashes: tuple[float, ...] | str  # on, off, …, in line widths, or a name in matplotlib
    marker: str


def styles_of(panels: Sequence[Panel], among: Sequence[Panel] = ()) -> dict[str, Style]:
    """A style for each label, the same in every panel, in the order of the legend.

    The place among a method's variants sets the line. Markers repeat only after 13 curves, so that
    grey scale loses nothing. Where it can, a curve keeps the look that it has `among` all the
    panels of its experiment, so that the figures of one paper agree.
    """
    every = _rows(among or panels)
    solvers = dict.fromkeys(map(solver_of, every.values()))
    places = {solver: place for place, solver in enumerate(solvers)}
    rows = _rows(panels)
    if among:
        rows = dict(sorted(rows.items(), key=lambda item: places.get(solver_of(item[1]), 0)))
    variants: dict[str, dict[str, Row]] = defaultdict(dict)
    for label, row in rows.items():
        variants[row["method"]][label] = row
    colours = _colours(variants, [row["method"] for row in every.values()])
    used: Counter[str] = Counter()
    lines = {method: cycle(DASHES) for method in variants}
    styles = {}
    for label, row in rows.items():
        first = places.get(solver_of(row), 0) % len(MARKERS)
        marker = min(MARKERS[first:] + MARKERS[:first], key=used.__getitem__)
        used[marker] += 1
        styles[label] = Style(colours[label], next(lines[row["method"]]), marker)
    return styles


def _rows(panels: Sequence[Panel]) -> dict[str, Row]:
    """The first row of each curve. A run that is missing has no method."""
    rows: dict[str, Row] = {}
    for series in (series for panel in panels for series in panel.series):
        if row := next((run.row for run in series.runs if run.row["method"]), None):
            rows.setdefault(series.label, row)
    return rows


def _colours(variants: Mapping[str, Mapping[str, Row]], everyone: list[str]) -> dict[str, str]:
    """The colour of each label.

    The variants of a single method get colours of their own, and those of a few methods get
    shades of their method's colour.
    """
    own = {method: _FIXED[method] for method in variants if method in _FIXED}
    elsewhere = {_FIXED[method] for method in everyone if method in _FIXED}
    for method in (method for method in variants if method not in _FIXED):
        own[method] = far_from(own.values(), elsewhere)
    varied = [method for method, rows in variants.items() if len(rows) > 1]
    colours = {label: own[method] for method, rows in variants.items() for label in rows}
    for method in varied if len(variants) <= _FEW or len(varied) == 1 else ():
        rows, rising = variants[method], _rising(variants[method])
        others = [colour for other, colour in own.items() if other != method]
        if len(varied) > 1 or len(variants) >= _FEW:
            found = shades(own[method], len(rows))
        elif rising or len(rows) > len(CALM):
            found = ramp(len(rows), others)
        else:
            found = [own[method]]
            found += (far_from([*others, *found]) for _ in list(rows)[1:])
        colours |= zip(rising or rows, found, strict=True)
    return colours


def _rising(rows: Mapping[str, Row]) -> list[str]:
    """The labels in the order of the number that tells them apart, if one does."""
    for key in ("degree", *next(iter(rows.values()))):
        values = {label: row.get(key) for label, row in rows.items()}
        numbers = {label: v for label, v in values.items() if isinstance(v, int | float)}
        named = any(f"{key}=" in label for label in rows)
        shown = named or all(f"{v:g}" in typed(label) for label, v in numbers.items())
        if shown and len(set(numbers.values())) == len(rows):
            return sorted(numbers, key=numbers.__getitem__)
    return []
