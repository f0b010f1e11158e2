"""A whole experiment as one figure, in one of the paper's layouts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from polybench.preconditioners.symmetric import leave_one_out
from polybench.reporting.facets import PLACES, arranged
from polybench.reporting.figures.canvas import add_notes, add_title, literal, name, sheet
from polybench.reporting.figures.charts import draw_curves
from polybench.reporting.figures.drafts import Draft, curve_facets
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.spectra import CONDITION, DEGREE, draw_eigenvalues, draw_points
from polybench.reporting.panels import Panel, shown_panels
from polybench.results.axes import cost_named
from polybench.results.reading import Results
from polybench.support.former_names import offer_former_names

# The usual costs of each layout, the keys of its rows and of its columns, and where they fold.
_LAYOUTS = {
    "panels": (["iterations"], ["cost"], PLACES, 4),
    "by-cost": (["matvecs", "seconds"], PLACES, ["cost"], None),
    "by-method": (["iterations", "matvecs"], PLACES, ["cost", "method"], None),
}
SPECTRA = ("eigenvalues", "condition")
_MOST_EIGENVALUES = 35


def layout_figure(results: Results, look: Look, x: Sequence[str] = ()) -> Figure:
    """The figure that the config's `layout` names, against its own costs or those in `x`.

    Data that could not be had is named on it.
    """
    layout = results.manifest["layout"]
    absent = [entry["name"] for entry in results.manifest["missing"]]
    notes = [f"Not available, so not shown: {', '.join(absent)}."] if absent else []
    if layout in SPECTRA:
        first = {facts["name"]: facts for facts in reversed(results.manifest["datasets"])}
        known = [first[name] for name in results.manifest["order"] if name in first]
        if spectra := [facts for facts in known if facts.get("eigenvalues")]:
            return (_eigenvalues if layout == "eigenvalues" else _condition)(spectra, notes, look)
    else:
        every = shown_panels([results])
        if panels := [panel for panel in look.select(every) if _shown(panel, absent)]:
            return _convergence(results, panels, x, notes, look).figure(every)
    with sheet(look, (6, 1)) as figure:
        figure.text(0.5, 0.5, literal(" ".join(["Nothing to draw.", *notes])), ha="center")
    return figure


def _shown(panel: Panel, absent: list[str]) -> bool:
    return panel.dataset not in absent and any(series.row["method"] for series in panel.series)


def _convergence(
    results: Results, panels: list[Panel], x: Sequence[str], notes: list[str], look: Look
) -> Draft:
    usual, rows, columns, wrap = _LAYOUTS[layout := results.manifest["layout"]]
    if layout == "by-method" and len(panels) == 1:
        rows, columns = ["cost"], ["method"]
    if look.xscale == "auto" and layout != "by-cost":
        look = replace(look, xscale="linear")
    costs = [cost_named(cost, results.quantities) for cost in x or usual]
    grid = arranged(
        curve_facets(panels, [look.measuring(panels)], costs, columns), rows, columns, wrap
    )
    width = len(grid[0])
    size = (max(6, 1.8 + width * (2.7 if width < 5 else 2.0)), 0.6 + 2.4 * len(grid))
    if layout == "by-cost":
        size = (max(6, 1.8 + 3.6 * width), 0.6 + 3.0 * len(grid))
    return Draft(grid, draw_curves, look, size, notes)


def _eigenvalues(spectra: list[dict[str, Any]], notes: list[str], look: Look) -> Figure:
    width = 2 if len(spectra) == 4 else min(3, len(spectra))
    height = -(-len(spectra) // width)
    with sheet(look, (3.2 * width, 0.3 + 2.4 * height)) as figure:
        for place, facts in enumerate(spectra):
            axes = figure.add_subplot(height, width, place + 1)
            draw_eigenvalues(axes, facts["eigenvalues"][:_MOST_EIGENVALUES], rising=True)
            axes.set(title=name(look, facts["name"]), ylabel=r"$\lambda_i$")
        add_title(figure, figure.axes, look)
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
        add_title(figure, figure.axes, look)
        add_notes(figure, notes, look)
    return figure


offer_former_names(globals(), "_released.figures")
