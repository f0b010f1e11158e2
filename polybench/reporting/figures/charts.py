"""Whole figures of curves and of profiles, on a new sheet or in the caller's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from polybench.reporting.caveats import caveats, standing, warn_of_tuning
from polybench.reporting.curves import omissions
from polybench.reporting.facets import AXES, PLACES
from polybench.reporting.figures.canvas import (
    add_legend,
    add_notes,
    add_title,
    literal,
    name,
    sheet,
    styled,
)
from polybench.reporting.figures.drawing import draw_panel, draw_profile, set_limits
from polybench.reporting.figures.grid import SIZE, Placed, Styles, finish, given_axes, own_legend
from polybench.reporting.figures.look import Look
from polybench.reporting.notes import absences, tunings, tunings_in_brief
from polybench.reporting.panels import Panel
from polybench.reporting.profiles import Profile
from polybench.results.averages import USUAL
from polybench.support.errors import ConfigError
from polybench.support.former_names import offer_former_names

_NO_PROBLEM = (*AXES, *PLACES, "method", "label")  # the keys that add nothing to a problem
_MOST_NAMED = 14  # in one profile; more are dealt out in tens


def in_rows(items: Sequence[Any], width: int) -> list[Sequence[Any]]:
    """`items`, `width` to a row."""
    return [items[start : start + width] for start in range(0, len(items), width)]


def draw_curves(placed: Placed, styles: Styles, look: Look) -> tuple[dict[str, Any], list[str]]:
    """Curves of convergence. Their notes are said once, with the panels that they hold for."""
    wholes: dict[tuple[str, str], Panel] = {}
    for facet in placed:  # Panels that differ in their solvers alone are one comparison.
        settings = (v.text for k, v in facet.keys.items() if k not in _NO_PROBLEM)
        place = facet.panel.dataset, ", ".join([facet.panel.problem, *settings])
        known = wholes.setdefault(place, Panel(*place, []))
        known.series += [series for series in facet.panel.series if series not in known.series]
    panels = list(wholes.values())
    axes_shown = dict.fromkeys((facet.cost, facet.look.measure) for facet in placed)
    notes = [note for cost, measure in axes_shown for note in absences(panels, cost, measure)]
    shown = [
        one
        for cost, measure in axes_shown
        for panel in panels
        for one in standing(panel, cost, look.setup, measure)
    ]
    warn_of_tuning(shown)
    notes += caveats(shown, look.averaging) + tunings_in_brief(panels)
    entries: dict[str, Any] = {}
    for facet, axes in placed.items():
        measure = facet.look.measure
        more, remarks = draw_panel(axes, facet.panel, facet.cost, styles, facet.look)
        said = omissions(facet.panel, facet.cost, measure)
        entries, notes = entries | more, notes + [note for note in remarks if note not in said]
        axes.set_ylabel(look.renamed(measure.name) or measure.formula or literal(measure.title))
    return entries, notes + tunings(panels)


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
        width, height = look.size or (SIZE[0], np.inf)
        groups = groups[
            : 1 if ax is not None or width < 5.5 else max(1, int(min(height, 99) / 1.9))
        ]
    notes = [*profile.notes, *tunings_in_brief([panel for panel, _ in profile.shown])]
    if groups[0] and (named := sum(map(len, groups))) < count:
        notes.insert(0, f"Named are the {named} of {count} solvers with most area under the curve.")
    title = name(look, profile.title)
    if ax is not None:
        [axes] = given_axes(ax, 1, look)
        with styled(look):
            axes.set_title(title)
            drawn = draw_profile(axes, profile, styles, groups[0])
            set_limits(axes, look)
            return finish([axes], drawn, notes, look)
    with sheet(look, (SIZE[0], max(SIZE[1], 0.6 + 2.2 * len(groups)))) as figure:
        panes = figure.subplots(len(groups), squeeze=False)[:, 0]
        entries = [draw_profile(a, profile, styles, g) for a, g in zip(panes, groups, strict=True)]
        panes[0].set_title(title)
        add_title(figure, [panes[0]], look)
        for axes in panes:
            set_limits(axes, look)
        if len(groups) == 1:
            add_legend(figure, entries[0], look)
        else:
            notes.insert(0, "Solvers are in the order of the area under their curves.")
            for axes, own in zip(panes, entries, strict=True):
                axes.set(ylabel="Share solved", xlabel=profile.axis * (axes is panes[-1]))
                own_legend(axes, own, look, "right")
        add_notes(figure, notes, look)
    return figure


offer_former_names(globals(), "_released.figures")
