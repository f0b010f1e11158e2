"""The cost to an accuracy or the value at a budget, as a map over two settings."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from math import isfinite, isnan
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Patch, Rectangle

from polybench.problems.quantities import Trend
from polybench.reporting.cells import BOUND, EARLIER, Cell, score_text
from polybench.reporting.facets import Facet, Level, levels_of, split
from polybench.reporting.figures.against import WIDE, height, score_notes
from polybench.reporting.figures.canvas import literal, name
from polybench.reporting.figures.fitting import CELL
from polybench.reporting.figures.grid import Placed, Styles
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.ticks import set_categories, set_ticks
from polybench.reporting.notes import Aside, seeds_text
from polybench.reporting.panels import Panel, Series
from polybench.reporting.text import accuracy_text, number
from polybench.results.frame import Fate
from polybench.results.scores import CostTo, Score

# A cell without a number has no colour of the map, and a pattern that says why.
_BLANKS: dict[str, dict[str, Any]] = {
    "Diverged": {"facecolor": "#FBE3E0", "edgecolor": "#B2182B", "hatch": "xxxx"},
    "Ended above its start": {"facecolor": "#FBE3E0", "edgecolor": "#E0A098", "hatch": "////"},
    "Not reached": {"facecolor": "0.88", "edgecolor": "0.88"},
    "Stopped earlier": {"facecolor": "0.88", "edgecolor": "0.55", "hatch": "...."},
    "Failed": {"facecolor": "w", "edgecolor": "0.2", "hatch": "++++"},
    "Not measured": {"facecolor": "w", "edgecolor": "0.55", "hatch": "----"},
    "Not run": {"facecolor": "w", "edgecolor": "0.85"},
}
_CAUSES = {
    Fate.MISSING: "Not run",
    Fate.UNOBSERVED: "Not measured",
    Fate.UNLOGGED: "Not measured",
    Fate.STOPPED: "Stopped earlier",
    Fate.DIVERGED: "Diverged",
    Fate.FAILED: "Failed",
}
_FACTOR = re.compile(r"([\d.]+(?:e[+-]?\d+)?)(/\w+|\*.+)")


@dataclass
class Map:
    """One solver on one problem. The places of its cells are levels of the two keys."""

    keys: Sequence[str]
    whole: Panel  # its names, without the two settings
    series: dict[tuple[Level, Level], Series] = field(default_factory=dict)
    score: Any = None

    @property
    def levels(self) -> list[list[Level]]:
        """Those of its columns, and those of its rows."""
        return [sorted(set(levels)) for levels in zip(*self.series, strict=True)]

    @property
    def panels(self) -> list[Panel]:
        """Its solvers, with the labels that they have elsewhere."""
        problems = defaultdict(list)
        for series in self.series.values():
            problems[series.row["dataset"], series.row["problem"]].append(series)
        return [
            Panel(*place, [Series(s.sources[0].label, s.runs) for s in own])
            for place, own in problems.items()
        ]


def maps_of(panels: Sequence[Panel], keys: Sequence[str]) -> tuple[list[Map], list[str]]:
    """A map for each solver and problem that varies in both keys, and a note on the others."""
    across, up = keys
    levels = {key: levels_of(panels, key) for key in keys}
    maps: dict[tuple[str, str], Map] = {}
    for y, row in split(panels, up, levels[up], shared=False).items():
        for x, here in split(row, across, levels[across], shared=False).items():
            for panel, series in ((one, series) for one in here for series in one.series):
                whole = Panel(panel.dataset, panel.problem, [])
                own = maps.setdefault((panel.title, series.label), Map(keys, whole))
                own.series[x, y] = series
                own.whole.series.append(series)
    full = [one for one in maps.values() if min(map(len, one.levels)) > 1]
    found = full or list(maps.values())
    drawn = {run for one in found for run in one.whole.runs}
    rest = (series for panel in panels for series in panel.series if drawn.isdisjoint(series.runs))
    names = ", ".join(dict.fromkeys(series.label for series in rest))
    note = Aside(f"Not shown, as it has no grid of {across} and {up}: {names}.")
    return found, [note] * bool(names)


def draw_maps(placed: Placed, styles: Styles, look: Look) -> tuple[dict[str, Any], list[str]]:
    """Maps share a scale of colours where their numbers compare."""
    cells = {
        facet: {
            at: Cell(s, facet.content.score, look.averaging)
            for at, s in facet.content.series.items()
        }
        for facet in placed
    }
    scales = defaultdict(list)
    for facet in placed:
        score = facet.content.score
        comparable = score.quantity.is_cost or score.quantity.logarithmic
        scales[score, None if comparable else facet.panel.title].append(facet)
    entries: dict[str, Any] = {}
    for (score, _), facets in scales.items():
        values = [height(c) for f in facets for c in cells[f].values() if isfinite(c.value)]
        colours = _colours(values, score)
        for facet in facets:
            blanks = _draw(placed[facet], facet, cells[facet], colours)
            entries |= {why: Patch(linewidth=0.4, **_BLANKS[why]) for why in blanks}
        if values:
            _add_bar([placed[facet] for facet in facets], colours, score)
    every = [cell for own in cells.values() for cell in own.values()]
    notes = score_notes([(p, f.content.score) for f in placed for p in f.content.panels], look)
    if any(_is_partial(cell) for cell in every):
        notes.append("In a cell with a dot in its corner, some seeds fell short.")
    notes += [BOUND if isinstance(c.score, CostTo) else EARLIER for c in every if c.mark]
    if any(len(cell.each) > 1 for cell in every):
        seeds = seeds_text(cell.series for cell in every)
        notes.append(Aside(f"Cells are {look.average}s over {seeds}."))
    if any(cell.score.quantity.trend is not Trend.NONE for cell in every):
        level = ", with any ties" * any(len(_best(own.values())) > 1 for own in cells.values())
        notes.append(Aside(f"A frame marks the best of a panel{level}."))
    return {why: entries[why] for why in _BLANKS if why in entries}, notes


def _best(cells: Collection[Cell]) -> list[Cell]:
    """At a budget, the runs that have met their target are level."""
    least = min((cell.rank for cell in cells if isfinite(cell.rank)), default=None)
    return [cell for cell in cells if cell.rank == least]


def _is_partial(cell: Cell) -> bool:
    return isfinite(cell.value) and not all(map(isfinite, cell.each))


def _colours(values: Sequence[float], score: Score) -> ScalarMappable:
    """The better, the brighter."""
    low, high = min(values, default=0), max(values, default=1)
    wide = 0 < (1 if score.quantity.logarithmic else WIDE) * low < high
    if low == high:
        low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
    colours = matplotlib.colormaps[matplotlib.rcParams["image.cmap"]]
    scale = (LogNorm if wide else Normalize)(low, high)
    return ScalarMappable(scale, colours.reversed() if score.quantity.sign > 0 else colours)


def _draw(
    axes: Axes, facet: Facet, cells: dict[tuple[Level, Level], Cell], colours: Any
) -> set[str]:
    """Draw one map, and return the causes of its blank cells."""
    xs, ys = facet.content.levels
    values = np.full((len(ys), len(xs)), np.nan)
    best = _best(cells.values())
    blanks = set()
    for (i, y), (j, x) in ((row, column) for row in enumerate(ys) for column in enumerate(xs)):
        cell, corner = cells.get((x, y)), (j - 0.5, i - 0.5)
        if cell is None or not isfinite(cell.value):
            blanks.add(why := _why_blank(cell))
            axes.add_patch(Rectangle(corner, 1, 1, linewidth=0, **_BLANKS[why]))
            continue
        values[i, j] = height(cell)
        red, green, blue, _ = colours.to_rgba(values[i, j])
        ink = "k" if 0.3 * red + 0.59 * green + 0.11 * blue > 0.5 else "w"
        words = literal(cell.mark + _text(cell))
        axes.text(j, i, words, color=ink, ha="center", va="center", gid=CELL, in_layout=False)
        if _is_partial(cell):
            axes.scatter(j + 0.36, i + 0.32, 5, ink, linewidths=0, zorder=4)
        if cell in best and cell.score.quantity.trend is not Trend.NONE:
            frame: dict[str, Any] = {"fill": False, "linewidth": 0.9, "zorder": 3, "clip_on": False}
            axes.add_patch(Rectangle(corner, 1, 1, edgecolor="k", **frame))
    edges = (np.arange(len(levels) + 1) - 0.5 for levels in (xs, ys))
    axes.pcolormesh(*edges, np.ma.masked_invalid(values), cmap=colours.cmap, norm=colours.norm)
    axes.grid(False)
    gaps: dict[str, Any] = {"colors": axes.get_facecolor(), "linewidth": 0.6, "zorder": 2}
    axes.vlines(np.arange(1, len(xs)) - 0.5, -0.5, len(ys) - 0.5, **gaps)
    axes.hlines(np.arange(1, len(ys)) - 0.5, -0.5, len(xs) - 0.5, **gaps)
    axes.spines[:].set_visible(False)
    axes.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
    for axis, key, levels in zip(
        (axes.xaxis, axes.yaxis), facet.content.keys, (xs, ys), strict=True
    ):
        labels, unit = _factored(level.text for level in levels)
        set_categories(axis, list(map(literal, labels)))
        axis.set_label_text(facet.look.renamed(key) or name(facet.look, key + unit))
    return blanks


def _why_blank(cell: Cell | None) -> str:
    """The most telling fate among its seeds."""
    if cell is None:
        return "Not run"
    if cell.fates.count(Fate.UNREACHED) <= len(cell.fates) / 2 or isnan(cell.value):
        for fate, why in _CAUSES.items():
            if fate in cell.fates:
                return why
    # A loss with a bounded slope does not overflow, however much too long the step is.
    values = [run.trace["objective"] for run in cell.series.runs if run.usable]
    risen = sum(objective[-1] > objective[0] for objective in values)
    return "Ended above its start" if risen > len(values) / 2 else "Not reached"


def _text(cell: Cell) -> str:
    value, quantity = height(cell), cell.score.quantity
    if quantity.logarithmic and value > 0:
        return accuracy_text(float(f"{value:.0e}")).removesuffix("e0")
    return number(value) if quantity.is_cost or quantity.whole else f"{value:#.3g}"


def _factored(texts: Iterable[str]) -> tuple[list[str], str]:
    """Ticks such as 0.1/L_max and 1/L_max are 0.1 and 1, on an axis in units of 1/L_max."""
    texts = list(texts)
    found = [match for text in texts if (match := _FACTOR.fullmatch(text))]
    if len(found) < len(texts) or len({match[2] for match in found}) > 1:
        return texts, ""
    sign, unit = found[0][2][0], found[0][2][1:]
    factors = [match[1] for match in found]
    rounded = [f"{float(f'{float(factor):.2g}'):g}" for factor in factors]
    labels = (
        rounded if len(set(rounded)) == len(rounded) and max(map(len, factors)) > 4 else factors
    )
    return labels, f" {'×' if sign == '/' else '/'} {unit}"


def _add_bar(panes: list[Axes], colours: ScalarMappable, score: Score) -> None:
    figure: Any = panes[0].figure
    bar = figure.colorbar(colours, ax=panes, pad=0.02, fraction=0.06, aspect=24)
    bar.set_label(literal(score_text(score)))
    bar.outline.set_visible(False)
    set_ticks(bar.ax.yaxis, score.quantity.whole, powers=score.quantity.logarithmic)
