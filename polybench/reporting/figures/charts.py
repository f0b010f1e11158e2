"""Whole figures of curves and of profiles, on a new sheet or in the caller's axes."""

from collections.abc import Mapping, Sequence
from math import log
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.problems.quantities import Quantity
from polybench.reporting.caveats import caveats, standing, warn_of_tuning
from polybench.reporting.curves import omissions
from polybench.reporting.figures.canvas import (
    add_legend,
    add_notes,
    add_notes_to,
    heading,
    literal,
    name,
    sheet,
    styled,
)
from polybench.reporting.figures.drawing import draw_panel, draw_profile
from polybench.reporting.figures.fitting import settle
from polybench.reporting.figures.legends import legend_of_axes
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import Style
from polybench.reporting.notes import absences, tunings
from polybench.reporting.panels import Panel
from polybench.reporting.profiles import Profile
from polybench.results.averages import USUAL
from polybench.support.errors import ConfigError

Pane = tuple[Panel, Quantity]  # what one pair of axes shows
Styles = Mapping[str, Style]
_SIZE = (7.2, 4.2)
_MOST_NAMED = 14  # in one profile; more are dealt out in tens


def in_rows(items: Sequence[Any], width: int) -> list[Sequence[Any]]:
    """`items`, `width` to a row."""
    return [items[start : start + width] for start in range(0, len(items), width)]


def curves_figure(
    panels: Sequence[Panel], cost: Quantity, styles: Styles, look: Look, ax: Any = None
) -> Figure:
    """One panel, or several in the row or grid that suits the figure's shape."""
    panes, count = [(panel, cost) for panel in panels], len(panels)
    if ax is not None:
        given = _given(ax, count, look)
        with styled(look):
            entries, notes = _draw(list(zip(panes, given, strict=True)), styles, look)
            for axes in given:
                axes.set_ylabel(look.measure.formula or literal(look.measure.title))
            return _finish(given, entries, notes, look)

    def misfit(across: int) -> float:
        down, (width, height) = -(-count // across), look.size or (8, 5)
        return abs(log(width / across / (height / down) / 1.2)) + 0.3 * (across * down - count)

    across = min(range(1, count + 1), key=misfit) if look.size or count > 3 else count
    rows = in_rows(panes, across)
    size = _SIZE if count == 1 else (1.8 + 2.7 * across, 0.8 + 2.4 * len(rows))
    return grid_figure(rows, styles, look, size)


def grid_figure(
    rows: Sequence[Sequence[Pane]],
    styles: Styles,
    look: Look,
    size: tuple[float, float],
    notes: Sequence[str] = (),
) -> Figure:
    """Rows of panes with one legend. `size` is the default."""
    measure = look.measure
    with sheet(look, size) as figure:
        share: Any = "row" if measure.logarithmic else False
        grid = figure.subplots(len(rows), max(map(len, rows)), squeeze=False, sharey=share)
        placed: list[tuple[Pane, Axes]] = []
        for row, line in zip(rows, grid, strict=True):
            line[0].set_ylabel(measure.formula or literal(measure.title))
            placed += zip(row, line, strict=False)
            for axes in line[len(row) :]:
                axes.remove()
        entries, remarks = _draw(placed, styles, look)
        for row, lower, line in zip(rows, rows[1:], grid, strict=False):
            for (_, cost), (_, beneath), axes in zip(row, lower, line, strict=False):
                if cost == beneath:
                    axes.set_xlabel("")
        add_legend(figure, entries, look)
        add_notes(figure, [*notes, *remarks], look)
    return figure


def _draw(
    placed: Sequence[tuple[Pane, Axes]], styles: Styles, look: Look
) -> tuple[dict[str, Any], list[str]]:
    """Draw each pane. Their notes are said once, with the datasets that they hold for."""
    whole: dict[str, Panel] = {}  # a layout may have split a panel by method
    for (panel, _), _axes in placed:
        known = whole.setdefault(panel.title, Panel(panel.dataset, panel.problem, []))
        known.series += [series for series in panel.series if series not in known.series]
    panels = list(whole.values())
    common = len(placed) > 1 and len({panel.problem for panel in panels}) == 1
    costs = dict.fromkeys(cost for (_, cost), _axes in placed)
    notes = [note for cost in costs for note in absences(panels, cost, look.measure)]
    shown = [one for (p, cost), _ in placed for one in standing(p, cost, look.setup, look.measure)]
    warn_of_tuning(shown)
    notes += caveats(shown, look.averaging)
    notes += [f"Problem: {panels[0].problem}."] * common + tunings(panels)
    entries: dict[str, Any] = {}
    for (panel, cost), axes in placed:
        more, remarks = draw_panel(axes, panel, cost, styles, look)
        said = omissions(panel, cost, look.measure)
        entries, notes = entries | more, notes + [note for note in remarks if note not in said]
        axes.set_title(heading(look, panel, with_problem=not common))
    order = {label: place for place, label in enumerate(styles)}
    return dict(sorted(entries.items(), key=lambda item: order.get(item[0], len(order)))), notes


def profile_chart(profile: Profile, styles: Styles, look: Look, ax: Any = None) -> Figure:
    """Many solvers are ranked, and dealt out to as many panes as there is room for."""
    if look.averaging != USUAL:
        raise ConfigError(
            "A profile has a problem for each seed, so it takes no average or spread."
        )
    warn_of_tuning(profile.shown)
    groups: list[Any] = [None]
    if (count := len(profile.solvers)) > _MOST_NAMED:
        groups = in_rows(profile.ranked(), -(-count // -(-count // 10)))
        width, height = look.size or (_SIZE[0], np.inf)
        groups = groups[
            : 1 if ax is not None or width < 5.5 else max(1, int(min(height, 99) / 1.9))
        ]
    notes = list(profile.notes)
    if groups[0] and (named := sum(map(len, groups))) < count:
        notes.insert(0, f"Named are the {named} of {count} solvers with most area under the curve.")
    title = name(look, profile.title)
    if ax is not None:
        [axes] = _given(ax, 1, look)
        with styled(look):
            axes.set_title(title)
            return _finish([axes], draw_profile(axes, profile, styles, groups[0]), notes, look)
    with sheet(look, (_SIZE[0], max(_SIZE[1], 0.6 + 2.2 * len(groups)))) as figure:
        panes = figure.subplots(len(groups), squeeze=False)[:, 0]
        entries = [draw_profile(a, profile, styles, g) for a, g in zip(panes, groups, strict=True)]
        panes[0].set_title(title)
        if len(groups) == 1:
            add_legend(figure, entries[0], look)
        else:
            notes.insert(0, "Solvers are in the order of the area under their curves.")
            for axes, own in zip(panes, entries, strict=True):
                axes.set(ylabel="Share solved", xlabel=profile.axis * (axes is panes[-1]))
                _legend(axes, own, look, "right")
        add_notes(figure, notes, look)
    return figure


def _given(ax: Any, count: int, look: Look) -> list[Axes]:
    given = list(np.ravel(ax))
    if len(given) != count or not all(isinstance(axes, Axes) for axes in given):
        raise ConfigError(f"`ax` must be {count} matplotlib axes, one for each problem to draw.")
    if look.size is not None:
        raise ConfigError("`size` cannot go with `ax`, whose figure has a size already.")
    return given


def _finish(given: list[Axes], entries: dict[str, Any], notes: list[str], look: Look) -> Figure:
    settle(given)
    _legend(given[-1], entries, look, "inside")
    add_notes_to(given, notes, look)
    figure: Any = given[0].figure
    return figure.figure  # the whole one, if the axes are in a subfigure


def _legend(axes: Axes, entries: dict[str, Any], look: Look, usual: str) -> None:
    if entries and look.place != "none":
        labels = [name(look, label) for label in entries]
        place = usual if look.place == "auto" else look.place
        legend_of_axes(axes, list(entries.values()), labels, place)
