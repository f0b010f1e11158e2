"""A whole experiment as one figure, in one of the paper's layouts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from polybench.preconditioners.symmetric import leave_one_out
from polybench.reporting.figures.canvas import add_notes, literal, name, sheet
from polybench.reporting.figures.charts import grid_figure, in_rows
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.spectra import CONDITION, DEGREE, draw_eigenvalues, draw_points
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.notes import gaps
from polybench.reporting.panels import Panel, shown_panels
from polybench.results.axes import cost_named
from polybench.results.reading import Results

Cell = tuple[Panel, str]  # what one pair of axes shows, and against which cost
_MOST_EIGENVALUES = 35


def layout_figure(results: Results, look: Look, x: Sequence[str] = ()) -> Figure:
    """The figure that the config's `layout` names, against its own costs or those in `x`.

    Data that could not be had is named on it.
    """
    layout = results.manifest["layout"]
    absent = [entry["name"] for entry in results.manifest["missing"]]
    notes = [f"Not available, so not shown: {', '.join(absent)}."] if absent else []
    if layout in ("eigenvalues", "condition"):
        first = {facts["name"]: facts for facts in reversed(results.manifest["datasets"])}
        known = [first[name] for name in results.manifest["order"] if name in first]
        if spectra := [facts for facts in known if facts.get("eigenvalues")]:
            return (_eigenvalues if layout == "eigenvalues" else _condition)(spectra, notes, look)
    elif panels := [p for p in look.select(shown_panels([results])) if _shown(p, absent)]:
        return _convergence(results, _ARRANGEMENTS[layout](panels, x), notes, look)
    with sheet(look, (6, 1)) as figure:
        figure.text(0.5, 0.5, literal(" ".join(["Nothing to draw.", *notes])), ha="center")
    return figure


def _shown(panel: Panel, absent: list[str]) -> bool:
    return panel.dataset not in absent and any(series.row["method"] for series in panel.series)


def _side_by_side(panels: list[Panel], x: Sequence[str]) -> list[Sequence[Cell]]:
    return [row for cost in x or ["iterations"] for row in in_rows([(p, cost) for p in panels], 4)]


def _by_cost(panels: list[Panel], x: Sequence[str]) -> list[Sequence[Cell]]:
    return [[(panel, cost) for cost in x or ("matvecs", "seconds")] for panel in panels]


def _by_method(panels: list[Panel], x: Sequence[str]) -> list[Sequence[Cell]]:
    """A column for each method. One problem takes two rows, and several take one row each."""
    rows: list[Sequence[Cell]] = []
    for panel in panels:
        methods = dict.fromkeys(s.row["method"] for s in panel.series if s.row["method"])
        parts = [
            replace(panel, series=[s for s in panel.series if s.row["method"] == method])
            for method in methods
        ]
        cells = [(part, cost) for cost in x or ("iterations", "matvecs") for part in parts]
        rows += in_rows(cells, max(1, len(cells) if len(panels) > 1 else len(parts)))
    return rows


_ARRANGEMENTS = {"panels": _side_by_side, "by-cost": _by_cost, "by-method": _by_method}


def _convergence(
    results: Results, rows: list[Sequence[Cell]], notes: list[str], look: Look
) -> Figure:
    styles, width = styles_of(shown_panels([results])), max(map(len, rows))
    if look.xscale == "auto" and results.manifest["layout"] != "by-cost":
        look = replace(look, xscale="linear")
    size = (max(6, 1.8 + width * (2.7 if width < 5 else 2.0)), 0.6 + 2.4 * len(rows))
    if results.manifest["layout"] == "by-cost":
        size = (max(6, 1.8 + 3.6 * width), 0.6 + 3.0 * len(rows))
    panes = [[(panel, cost_named(cost, results.quantities)) for panel, cost in row] for row in rows]
    drawn = [panel for row in rows for panel, _ in row]
    return grid_figure(panes, styles, look.resolved(drawn), size, [*gaps(drawn), *notes])


def _eigenvalues(spectra: list[dict[str, Any]], notes: list[str], look: Look) -> Figure:
    width = 2 if len(spectra) == 4 else min(3, len(spectra))
    height = -(-len(spectra) // width)
    with sheet(look, (3.2 * width, 0.3 + 2.4 * height)) as figure:
        for place, facts in enumerate(spectra):
            axes = figure.add_subplot(height, width, place + 1)
            draw_eigenvalues(axes, facts["eigenvalues"][:_MOST_EIGENVALUES], rising=True)
            axes.set(title=name(look, facts["name"]), ylabel=r"$\lambda_i$")
        add_notes(figure, notes, look)
    return figure


def condition_numbers(facts: dict[str, Any]) -> list[float]:
    """β/α of P_τ for τ = 0, 1, …, rank - 1, if the manifest holds the whole spectrum."""
    if facts["rank"] is None or facts["rank"] > len(facts["eigenvalues"]):
        return []
    s = np.array(facts["eigenvalues"][: facts["rank"]])
    products = (s * leave_one_out(s, degree) for degree in range(s.size))
    return [float(product.max() / product.min()) for product in products]


def _condition(spectra: list[dict[str, Any]], notes: list[str], look: Look) -> Figure:
    with sheet(look, (3.1 * len(spectra), 5)) as figure:
        above, below = figure.subplots(2, len(spectra), squeeze=False, sharey="row")
        for facts, upper, lower in zip(spectra, above, below, strict=True):
            draw_eigenvalues(upper, facts["eigenvalues"], rising=True)
            upper.set_title(name(look, facts["name"]))
            if conditions := condition_numbers(facts):
                draw_points(lower, range(len(conditions)), conditions, DEGREE, 1)
            else:
                notes = [*notes, f"The whole spectrum of {facts['name']} is not stored."]
        above[0].set_ylabel(r"$\lambda_i$")
        below[0].set_ylabel(CONDITION)
        add_notes(figure, notes, look)
    return figure
