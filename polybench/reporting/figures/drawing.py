"""Convergence curves and profiles on a pair of axes."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polybench.problems.quantities import BUILT_IN, Quantity, Trend
from polybench.reporting import curves
from polybench.reporting.figures.canvas import literal
from polybench.reporting.figures.fitting import UNSPACED
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import Style
from polybench.reporting.figures.ticks import set_ticks
from polybench.reporting.panels import Panel
from polybench.reporting.profiles import Profile
from polybench.support.errors import ConfigError

RESIDUAL = BUILT_IN["residual"].formula


def draw_panel(
    axes: Axes, panel: Panel, cost: Quantity, styles: Mapping[str, Style], look: Look
) -> tuple[dict[str, Line2D], list[str]]:
    """Draw the curves. Return the legend's entries, and the notes that belong under them."""
    measure, averaging = look.measure, look.averaging
    asked = cost, look.setup, measure, averaging
    drawn = {series: c for series in panel.series if (c := curves.measured(series, *asked))}
    entries, notes = {}, curves.omissions(panel, cost, measure)
    if drawn and measure.logarithmic:
        axes.set_yscale("log")
    for series, curve in drawn.items():
        style = styles[series.label]
        entries[series.label] = draw_line(axes, curve.x, curve.y, series.label, style)
        if curve.band:
            axes.fill_between(curve.x, *curve.band, color=style.colour, alpha=0.13, linewidth=0)
    if any(len(series.runs) > 1 for series in drawn):
        notes.append(curves.legend(averaging, list(drawn), measure.logarithmic))
    if (top := curves.ceiling(drawn, measure)) is not None:
        axes.dataLim.y1 = top
    later = [(c.band[0] if c.band else c.y)[1:] for c in drawn.values() if c.y.size > 1]
    if measure.trend is Trend.RISES and later:  # The value at x₀ would flatten the rest.
        axes.dataLim.y0 = min(values.min() for values in later)
    if look.bounds:
        bounds = {series: curves.bound(series, *asked) for series in drawn}
        for series, bound in bounds.items():
            if bound:
                label, pen = literal(f"{series.label} bound"), pen_of(styles[series.label])
                axes.plot(bound.x, bound.y, label=label, linewidth=0.7, alpha=0.7, **pen)
                entries["Theorem's bound"] = Line2D([], [], color="0.4", linewidth=0.7)
        if without := [series.label for series, bound in bounds.items() if not bound]:
            notes.append(f"No bound applies to {', '.join(without)}.")
    if drawn:
        error = max(run.floor(measure) for run in panel.runs if run.usable)
        if error and min(curve.y.min() for curve in drawn.values()) <= error:
            floor = "Rounding" if any(run.has_best_seen for run in panel.runs) else "Error of F*"
            entries[floor] = axes.axhline(error, color="0.5", linewidth=0.8, zorder=1)
        set_ticks(axes.yaxis, measure.whole, powers=measure.logarithmic)
    _scale_x(axes, is_logarithmic(look, curves.wants_logarithm(drawn)), cost)
    axes.set_xlabel(look.renamed(cost.name) or literal(cost.axis(look.setup)))
    return entries, notes


def draw_profile(
    axes: Axes, profile: Profile, styles: Mapping[str, Style], named: Collection[str] | None = None
) -> dict[str, Line2D]:
    """Draw the profile, and return the legend's entries. Solvers not `named` are grey."""
    entries, others = {}, []
    steps = profile.steps()
    for solver in [*(named or ()), *(s for s in steps if s not in (named or ()))]:
        x, share = steps[solver]
        if named is None or solver in named:
            points = np.union1d(x, np.geomspace(x[0], x[-1], 80)[1:-1])  # places for markers
            height = share[np.searchsorted(x, points, side="right") - 1]
            entries[solver] = draw_line(axes, points, height, solver, styles[solver])
            entries[solver].set_drawstyle("steps-post")
        else:
            others += axes.step(x, share, where="post", color="0.8", linewidth=0.6, zorder=1.8)
    if others:
        entries[f"{len(others)} other{'s' * (len(others) > 1)}"] = others[0]
    axes.set(xscale="log", xlim=(x[0], x[-1]), ylim=(-0.04, 1.04), xlabel=literal(profile.axis))
    axes.set_ylabel("Share of the problems solved")
    set_ticks(axes.xaxis)
    set_ticks(axes.yaxis)
    return entries


def pen_of(style: Style) -> dict[str, Any]:
    """Matplotlib's options for a line in this style."""
    line: Any = style.dashes or "-"
    is_ready = isinstance(line, str) or not np.isscalar(line[-1])  # as a matplotlib style has it
    return {"color": style.colour, "linestyle": line if is_ready else (0, line)}


def draw_line(axes: Axes, x: Any, y: Any, label: str, style: Style) -> Line2D:
    """A solver's line. Its markers are placed once the figure is laid out."""
    marks: dict[str, Any] = {"marker": style.marker, "markerfacecolor": axes.get_facecolor()}
    marks["markevery"] = UNSPACED if len(x) > 1 else None
    [line] = axes.plot(x, y, label=literal(label), **marks, **pen_of(style))
    line.sticky_edges.x.append(0)
    return line


def is_logarithmic(look: Look, wide: bool) -> bool:
    """Whether the x axis is. Left to itself it is if the data are `wide`, and `xlim` allows it."""
    from_zero = any(end is not None and end <= 0 for pair in look.xlim for end in pair)
    return look.xscale == "log" or (look.xscale == "auto" and wide and not from_zero)


def set_limits(axes: Axes, look: Look) -> None:
    """The author's limits, of which the look has at most one pair for each axis."""
    for name, pairs, axis in (("xlim", look.xlim, axes.xaxis), ("ylim", look.ylim, axes.yaxis)):
        for pair in pairs:
            if axis.get_scale() == "log" and any(end is not None and end <= 0 for end in pair):
                raise ConfigError(
                    f"This axis is logarithmic, so the ends in `{name}` must be above 0."
                )
            axes.set(**{name: pair})


def _scale_x(axes: Axes, logarithmic: bool, cost: Quantity) -> None:
    if axes.dataLim.x1 <= 0:
        axes.set_xlim(0, 1)
    elif logarithmic:
        axes.set_xscale("log", nonpositive="mask")
    else:
        axes.dataLim.x0 = 0
    set_ticks(axes.xaxis, whole=cost.whole)
