"""The figures as the authors laid them out, alone or over the authors' own curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polybench.paper.curves import CREDIT, Case
from polybench.problems.quantities import BUILT_IN
from polybench.reporting.figures.canvas import add_notes, literal, sheet
from polybench.reporting.figures.charts import in_rows
from polybench.reporting.figures.drawing import draw_panel, pen_of
from polybench.reporting.figures.fitting import settle
from polybench.reporting.figures.legends import legend_of_axes
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.spectra import draw_eigenvalues
from polybench.reporting.figures.styles import COLOURS, DASHES, MARKERS, Style
from polybench.reporting.figures.ticks import set_ticks
from polybench.reporting.panels import Panel

_METHODS = {"GM": "gm", "FGM": "fgm", "Krylov": "krylov", "BFGS": "bfgs", "L-BFGS": "lbfgs"}
_VARIANTS = {"P₁": 1, "P₂": 2, "B⁻¹": 1, "τ=1": 1, "τ=2": 2, "τ=3": 3}
_PALE: dict[str, Any] = {"linewidth": 5, "alpha": 0.18, "zorder": 1.9, "solid_capstyle": "butt"}
_PRODUCTS = (
    "The two axes of products are different measures, so the curves need not meet there. The "
    "authors count about 3 for an iteration of GM, 6.9 for FGM and 4(τ + 1) for Krylov, and none "
    "for applying P. We keep Ax, so a search needs no product, but we count those with P and B."
)


class _Pane(NamedTuple):
    """One pair of axes. Its curves are those of `methods`, and the first of them names it."""

    methods: tuple[str, ...]
    cost: str


_LOGISTIC = [
    _Pane((m,), cost) for cost in ("iterations", "matvecs") for m in ("GM", "Krylov", "FGM")
]
_RIVALS = ("BFGS", "L-BFGS")

# The panes of each dataset, and how many panes make a row.
LAYOUTS = {
    "figure1": (_LOGISTIC[:1], 3),
    "figure2": ([_Pane((), "index")], 3),
    "figure4": (_LOGISTIC[:1], 4),
    "figure5": (_LOGISTIC, 3),
    "figure6": (_LOGISTIC, 6),
    "slides-quasi-newton": ([_Pane(("GM", *_RIVALS), c) for c in ("matvecs", "seconds")], 2),
    "slides-soft-maximum": ([_Pane((m, *_RIVALS), "matvecs") for m in ("GM", "FGM")], 2),
}


def has_published(cases: Sequence[Case]) -> bool:
    """Whether there is anything of the authors' to draw beneath this figure."""
    panes = LAYOUTS[cases[0].figure][0]
    return any(case.theirs(pane.cost) for case in cases for pane in panes)


def paper_figure(cases: Sequence[Case], overlay: bool) -> Figure:
    """One figure. A dataset that was not run shows the authors' curves alone, if there are any."""
    panes, across = LAYOUTS[cases[0].figure]
    cells = [(c, pane) for c in cases for pane in panes if c.facts or c.theirs(pane.cost)]
    rows, notes = in_rows(cells, across), _notes(cases, overlay)
    size = max(8.0, min(3.3 * across, 16)), 0.4 + (3.4 if across == 2 else 2.8) * max(1, len(rows))
    with sheet(Look(), size) as figure:
        legends = {}
        for place, (case, pane) in enumerate(cells):
            axes = figure.add_subplot(len(rows), across, place + 1)
            draw = _draw_curves if pane.methods else _draw_spectrum
            legends[axes] = draw(axes, case, pane, overlay or not case.facts)
            if place % across:
                axes.set_ylabel("")
            name = case.shown if case.facts else f"{case.name} (published only)"
            axes.set_title(literal(", ".join([*pane.methods[:1], name])))
            if pane.cost == "matvecs" and overlay and case.facts and case.theirs(pane.cost):
                notes.append(_PRODUCTS)
        add_notes(figure, notes)
        settle(list(legends))
        for axes, entries in legends.items():
            if entries:
                legend_of_axes(axes, list(entries.values()), list(entries), "inside")
    return figure


def _notes(cases: Sequence[Case], overlay: bool) -> list[str]:
    notes, beneath = [], overlay and any(case.facts for case in cases)
    if beneath:
        notes.append(f"The authors' results, from {CREDIT}, are pale and lie beneath ours.")
    if absent := ", ".join(case.name for case in cases if not case.facts):
        alone = f". Only the authors' results are shown there, from {CREDIT}" * has_published(cases)
        notes.append(f"We did not run {absent}{alone}.")
    others = []
    for case in (case for case in cases if case.facts):
        if case.own and case.shown != case.name:
            notes.append(f"The data {case.shown} has the size and the F* of the authors' problem.")
        elif (case.figure, case.shown) == ("figure2", "covtype"):
            notes.append("That the authors prepared covtype as we do is an unchecked guess.")
        elif not case.own:
            others.append(case.shown)
    if others:
        where = "" if len(others) == len(cases) else f": {', '.join(others)}"
        notes.append(f"We ran data of our own, in place of the authors'{where}.")
    return notes


def _style(curve: str) -> Style:
    """A method has one colour, and each degree has its own line and marker."""
    method, _, variant = curve.partition(" ")
    place = _VARIANTS.get(variant, 0)
    marker = MARKERS[4 + _RIVALS.index(method) if method in _RIVALS else place]
    return Style(COLOURS[_METHODS[method]], DASHES[place], marker)


def _draw_curves(axes: Axes, case: Case, pane: _Pane, theirs_too: bool) -> dict[str, Any]:
    def wanted(curves: dict[str, Any]) -> dict[str, Any]:
        return {name: c for name, c in curves.items() if name.partition(" ")[0] in pane.methods}

    ours, theirs = wanted(case.ours), wanted(case.theirs(pane.cost)) if theirs_too else {}
    entries: dict[str, Any] = {}
    for name, curve in theirs.items():
        style = _style(name)
        pen = pen_of(style) | {"alpha": 0.55}
        if ours:
            axes.semilogy(*curve, color=style.colour, **_PALE)
            pen |= {"linewidth": 0.7, "alpha": 0.4, "zorder": 1.9}
        [line] = axes.semilogy(*curve, label=f"{name}, published", **pen)
        entries |= {} if ours else {name: line}
    panel, cost = Panel(case.shown, "", list(ours.values())), BUILT_IN[pane.cost]
    styles, look = {name: _style(name) for name in ours}, Look(xscale="linear")
    entries |= draw_panel(axes, panel, cost, styles, look)[0]
    set_ticks(axes.yaxis, powers=True)
    axes.set_ylabel(look.measure.formula)
    if pane.cost == "matvecs":
        authors = "Products as the authors count them"
        axes.set_xlabel("Products as polybench counts them" if ours else authors)
        if ours and theirs:
            above = axes.secondary_xaxis("top", color="0.45")
            above.set_xlabel(f"{authors} (pale)")
            set_ticks(above.xaxis, whole=True)
    if ours and theirs:
        entries["Published"] = Line2D([], [], color=COLOURS[_METHODS[pane.methods[0]]], **_PALE)
    return entries


def _draw_spectrum(axes: Axes, case: Case, pane: _Pane, theirs_too: bool) -> dict[str, Any]:
    theirs, entries = case.theirs(pane.cost)["eigenvalues"], {}
    if theirs_too:
        dots: dict[str, Any] = {"markersize": 9, "markeredgewidth": 0, "alpha": 0.3}
        [entries["Published"]] = axes.semilogy(*theirs, "o", color=COLOURS["fgm"], **dots)
    ours = case.facts.get("eigenvalues", [])[: theirs.x.size]
    draw_eigenvalues(axes, ours, rising=True)
    axes.set(ylabel=r"$\lambda_i$", xticks=[1, *range(5, theirs.x.size + 1, 5)])
    return entries | {"polybench": axes.lines[-1]} if theirs_too and ours else entries
