"""Figures of curves as the third release made them, from lists of panels."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from polybench.problems.quantities import Quantity
from polybench.reporting.facets import PLACES, Facet, Grid, Ranks, grids_of
from polybench.reporting.figures.charts import draw_curves
from polybench.reporting.figures.grid import facet_figure
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import Style
from polybench.reporting.panels import Panel

Pane = tuple[Panel, Quantity]
Cell = tuple[Panel, str]


def _facets(panes: Sequence[Pane], look: Look, ranks: Ranks) -> list[Facet]:
    return [Facet(ranks(dataset=p.dataset, problem=p.problem), p, cost, look) for p, cost in panes]


def curves_figure(
    panels: Sequence[Panel], cost: Quantity, styles: Mapping[str, Style], look: Look, ax: Any = None
) -> Figure:
    """One panel, or several in the row or grid that suits the figure's shape."""
    [grid] = grids_of(_facets([(panel, cost) for panel in panels], look, Ranks()), look, PLACES)
    return facet_figure(grid, draw_curves, styles, look, ax)


def grid_figure(
    rows: Sequence[Sequence[Pane]],
    styles: Mapping[str, Style],
    look: Look,
    size: tuple[float, float],
    notes: Sequence[str] = (),
) -> Figure:
    """Rows of panes with one legend. `size` is the default."""
    width, ranks = max(map(len, rows)), Ranks()
    grid: Grid = [[*_facets(row, look, ranks), *[None] * (width - len(row))] for row in rows]
    return facet_figure(grid, draw_curves, styles, look, None, size, notes)
