"""A grid of facets as one figure, with shared labels and one legend."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.reporting.facets import AXES, PLACES, Facet, Grid, facets_in
from polybench.reporting.figures.canvas import (
    add_legend,
    add_notes,
    add_notes_to,
    add_title,
    heading,
    name,
    sheet,
    styled,
)
from polybench.reporting.figures.drawing import set_limits
from polybench.reporting.figures.fitting import MARGIN, settle
from polybench.reporting.figures.legends import legend_of_axes
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import Style
from polybench.reporting.notes import Aside
from polybench.support.errors import ConfigError

Styles = Mapping[str, Style]
Placed = dict[Facet, Axes]
# It draws each facet with the labels of its axes, and returns the legend's entries and the notes.
Chart = Callable[[Placed, Styles, Look], tuple[dict[str, Any], list[str]]]
SIZE = (7.2, 4.2)
_WORDS = {"dataset": "Data", "problem": "Problem", "label": "Solver", "method": "Solver"}


def facet_figure(
    grid: Grid,
    chart: Chart,
    styles: Styles,
    look: Look,
    ax: Any = None,
    size: tuple[float, float] | None = None,
    notes: Sequence[str] = (),
) -> Figure:
    """Draw on a new sheet, whose default is `size`, or in the caller's axes."""
    facets, shape = facets_in(grid), (len(grid), len(grid[0]))

    def drawn(placed: Placed, in_grid: bool) -> tuple[dict[str, Any], list[str]]:
        entries, remarks = chart(placed, styles, look)
        common = _add_titles(grid if in_grid else [[f] for f in facets], placed, look, in_grid)
        if in_grid:
            _share(grid, placed)
        for facet, axes in placed.items():
            set_limits(axes, facet.look)
        order = {label: place for place, label in enumerate(styles)}
        entries = dict(sorted(entries.items(), key=lambda item: order.get(item[0], len(order))))
        leading = [note for note in notes if not isinstance(note, Aside)]
        return entries, [*leading, *common, *remarks, *notes]

    if ax is not None:
        whole = np.shape(ax) == shape  # Only then is it known which axes are neighbours.
        given = given_axes(ax, np.size(ax) if whole else len(facets), look)
        placed = _placed(grid if whole else [[*facets]], given)
        with styled(look):
            entries, remarks = drawn(placed, whole or (bool(look.keys) and _lie_so(grid, placed)))
            return finish(list(placed.values()), entries, remarks, look)
    usual = SIZE if len(facets) == 1 else (1.8 + 2.7 * shape[1], 0.8 + 2.4 * shape[0])
    with sheet(look, size or usual) as figure:
        placed = _placed(grid, figure.subplots(*shape, squeeze=False).flat)
        entries, remarks = drawn(placed, True)
        figure.align_ylabels([placed[line[0]] for line in grid if line[0]])
        add_title(figure, list(placed.values()), look)
        add_legend(figure, entries, look, list(placed.values()))
        add_notes(figure, remarks, look)
    return figure


def _placed(grid: Grid, panes: Iterable[Axes]) -> Placed:
    placed = {}
    for facet, axes in zip((facet for line in grid for facet in line), panes, strict=True):
        if facet:
            placed[facet] = axes
        else:
            axes.remove()
    return placed


def _lie_so(grid: Grid, placed: Placed) -> bool:
    """Whether the caller's axes have the rows and columns of the grid."""
    spots = [(i, j, placed[f].bbox) for i, line in enumerate(grid) for j, f in enumerate(line) if f]
    return all(
        (i == k) == (abs(one.y0 - other.y0) < 1) and (j == m) == (abs(one.x0 - other.x0) < 1)
        for i, j, one in spots
        for k, m, other in spots
    )


def _add_titles(grid: Grid, placed: Placed, look: Look, in_grid: bool) -> list[str]:
    """Say once what a row or a column has in common, and return a note of what all have."""
    first, *others = placed
    keys = [key for key in first.keys if key not in AXES]
    if not others:
        placed[first].set_title(_title(first, keys, look))
        return []

    def varies(key: str, facets: Iterable[Facet | None]) -> bool:
        return len({facet.keys[key] for facet in facets if facet}) > 1

    titled = [key for key in keys if varies(key, placed)] or ["dataset"]
    of_rows = [key for key in titled if not any(varies(key, line) for line in grid)]
    of_rows *= len(of_rows) < len(titled)
    if "problem" in titled and "dataset" not in titled and not of_rows:
        titled.insert(0, "dataset")
    above = [""] * len(grid[0])
    for line in grid:
        for column, facet in enumerate(line):
            title = _title(facet, [k for k in titled if k not in of_rows], look) if facet else ""
            if facet and not (in_grid and title == above[column]):
                placed[facet].set_title(title)
            above[column] = title
        if of_rows:
            *_, last = filter(None, line)
            text = placed[last].annotate(
                _title(last, of_rows, look), (1, 0.5), (3, 0), "axes fraction", "offset points"
            )
            size = matplotlib.rcParams["axes.titlesize"]
            text.set(rotation=-90, va="center", multialignment="center", size=size, gid=MARGIN)
    common = {key: first.keys[key].text for key in keys if key not in titled}
    return [Aside(f"{_WORDS.get(key, 'Setting')}: {text}.") for key, text in common.items()]


def _title(facet: Facet, keys: Sequence[str], look: Look) -> str:
    if "problem" in keys:  # Its name begins with the loss.
        keys = [key for key in keys if key != "loss"]
    if set(PLACES) <= set(keys):
        rest = [name(look, facet.keys[key].text) for key in keys if key not in PLACES]
        return ", ".join([*rest, heading(look, facet.panel)])
    return ", ".join(name(look, facet.keys[key].text) for key in keys)


def _share(grid: Grid, placed: Placed) -> None:
    """Neighbours that show the same quantity have one label, and one scale if it suits them."""
    for line in grid:
        panes = {facet: placed[facet] for facet in line if facet}
        for group in _alike(panes, lambda axes: axes.yaxis):
            (first, leader), *others = group.items()
            powers = first.look.measure.logarithmic and leader.get_yscale() == "log"
            for facet, axes in others:
                axes.set_ylabel("")
                if (powers or _same_place(facet, first)) and _can_share(axes, leader, "y"):
                    axes.sharey(leader)
                    axes.tick_params(labelleft=False)
                    axes.autoscale(axis="y")
    for column in zip(*grid, strict=True):
        panes = {facet: placed[facet] for facet in column[::-1] if facet}
        for group in _alike(panes, lambda axes: axes.xaxis):
            (first, leader), *others = group.items()
            for facet, axes in others:
                axes.set_xlabel("")
                if _same_place(facet, first) and _can_share(axes, leader, "x"):
                    axes.sharex(leader)
                    axes.tick_params(labelbottom=False)
                    axes.autoscale(axis="x")


def _alike(panes: Placed, axis_of: Callable[[Axes], Any]) -> list[Placed]:
    """The runs of neighbours whose axes have one label."""
    groups: dict[int, Placed] = defaultdict(dict)
    before = None
    for facet, axes in panes.items():
        label = axis_of(axes).get_label_text()
        groups[len(groups) - (label == before)][facet] = axes
        before = label
    return list(groups.values())


def _same_place(one: Facet, other: Facet) -> bool:
    return one.panel.title == other.panel.title


def _can_share(axes: Axes, leader: Axes, which: str) -> bool:
    """Both must have curves on the same kind of scale, and the caller may have shared them."""
    scales = {getattr(one, f"get_{which}scale")() for one in (axes, leader)}
    alone = len(getattr(axes, f"get_shared_{which}_axes")().get_siblings(axes)) == 1
    free = all(one.lines and getattr(one, f"get_autoscale{which}_on")() for one in (axes, leader))
    return alone and free and len(scales) == 1


def given_axes(ax: Any, count: int, look: Look) -> list[Axes]:
    """The caller's axes, of which there must be `count`."""
    given = list(np.ravel(ax))
    if len(given) != count or not all(isinstance(axes, Axes) for axes in given):
        raise ConfigError(f"`ax` must be {count} matplotlib axes, one for each panel to draw.")
    if look.size is not None:
        raise ConfigError("`size` cannot go with `ax`, whose figure has a size already.")
    return given


def finish(given: list[Axes], entries: dict[str, Any], notes: list[str], look: Look) -> Figure:
    """Give the caller's axes their title, legend and notes, and return their figure."""
    figure: Any = given[0].figure
    if look.title:
        (given[0].set_title if len(given) == 1 else figure.suptitle)(look.title)
    settle(given)
    own_legend(given[-1], entries, look, "inside")
    add_notes_to(given, notes, look)
    return figure.figure  # the whole one, if the axes are in a subfigure


def own_legend(axes: Axes, entries: dict[str, Any], look: Look, usual: str) -> None:
    """A legend for one pair of axes, by default in the `usual` place."""
    if entries and look.place != "none":
        labels = [name(look, label) for label in entries]
        place = usual if look.place == "auto" else look.place
        legend_of_axes(axes, list(entries.values()), labels, place)
