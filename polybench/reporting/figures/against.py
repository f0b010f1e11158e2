"""The cost to an accuracy or the value at a budget, against a setting such as the step."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import isfinite, isnan, nan

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.problems.quantities import Quantity
from polybench.reporting.caveats import caveats, warn_of_tuning
from polybench.reporting.cells import BOUND, EARLIER, Cell, budget_text, score_text, spread_text
from polybench.reporting.crowding import Undrawn, too_many
from polybench.reporting.figures.canvas import add_legend, add_notes, heading, literal, name, sheet
from polybench.reporting.figures.drawing import draw_line
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.figures.ticks import set_ticks
from polybench.reporting.goals import Goal, goals_of, measure_of
from polybench.reporting.notes import gaps, tunings
from polybench.reporting.panels import Panel, Series
from polybench.reporting.sweeps import Point, Sweep, candidates, sweeps_of
from polybench.results.frame import Fate
from polybench.results.reading import Results
from polybench.results.scores import CostTo, Score, ValueAt

_WIDE = 30  # An axis whose ends are this many times apart is logarithmic.
_MOST_LISTED = 8  # the values that a note lists one by one
Cells = dict[Point, Cell]  # of the points that are shown


def against_figures(
    results: Results,
    key: str,
    cost: Quantity,
    accuracy: float | None,
    look: Look,
    undrawn: Undrawn,
    amount: float | None = None,
) -> Iterator[tuple[Panel, Score, Figure]]:
    """A figure for each sweep along `key`, with the panel that names it.

    It has the cost to the accuracy, or else the measure at an `amount` of that cost. A figure
    without a point, or with too many curves, is not made, and `undrawn` gains the cause.
    """
    if not (panels := look.select(candidates(results, key))):
        return
    sweeps = sweeps_of(panels, key)
    for sweep, score in zip(sweeps, _scores(sweeps, cost, accuracy, amount, look), strict=True):
        title = sweep.whole.title
        if why := too_many(f"{title}, against {key},", len(sweep.curves), look.max_curves):
            undrawn.crowded.append(why)
            continue
        every = {p: Cell(p.series, score, look.averaging) for c in sweep.curves.values() for p in c}
        cells, notes = _shown(sweep, every, key, look)
        if cells:
            shown = [(panel, score) for panel in sweep.panels]
            warn_of_tuning(shown)
            unpaid = "Costs are without set-up." * bool(cost.setup and not look.setup)
            notes = [*gaps(sweep.panels), *caveats(shown, look.averaging, unpaid), *notes]
            notes += tunings(sweep.panels, values=False)
            yield sweep.whole, score, _figure(sweep, cells, key, score, look, notes)
        else:
            undrawn.reasons.append(" ".join([f"{title} has no point against {key}.", *notes]))
            if any(Fate.UNREACHED in cell.fates for cell in every.values()):
                undrawn.reasons.append("Choose another accuracy with --accuracy, or use --at.")


def _scores(
    sweeps: list[Sweep], cost: Quantity, accuracy: float | None, amount: float | None, look: Look
) -> list[Score]:
    groups = [sweep.panels for sweep in sweeps]
    if amount is None:
        return [CostTo(cost, look.setup, goal) for goal in goals_of(groups, look.y, accuracy)]
    measure = measure_of([panel for group in groups for panel in group], look.y)
    return [ValueAt(cost, look.setup, measure, amount) for _ in groups]


def _shown(sweep: Sweep, every: Cells, key: str, look: Look) -> tuple[Cells, list[str]]:
    """The points that can be drawn, and a note on everything that is not."""
    cells: Cells = {}
    absent: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for label, points in sweep.curves.items():
        for point in points:
            if why := _why_absent(point, every[point], look):
                absent[why][label].append(point.x)
            else:
                cells[point] = every[point]
    notes = [
        f"Not shown, as {why}: "
        + "; ".join(f"{label} at {key} = {_listed(xs)}" for label, xs in curves.items())
        + "."
        for why, curves in absent.items()
    ]
    if unplaced := dict.fromkeys(sweep.unplaced):
        notes.append(f"Not shown, as it has no number for {key}: {', '.join(unplaced)}.")
    if refuted := [panel.title for panel in sweep.panels if panel.refuted]:
        notes.append(f"F* is wrong on {' and '.join(refuted)}, so its costs do not hold.")
    return cells, notes


def _why_absent(point: Point, cell: Cell, look: Look) -> str:
    score, fates = cell.score, set(cell.fates)
    goal = Goal(*score.goal) if isinstance(score, CostTo) and score.goal else None
    if isfinite(cell.value):
        return "the axis is logarithmic" if look.xscale == "log" and point.x <= 0 else ""
    if Fate.MISSING in fates:
        return "a run is missing"
    if fates == {Fate.FAILED}:
        return f"its status is {point.series.status}"
    if Fate.UNOBSERVED in fates:
        return f"its {score.cost.words} cannot be observed"
    if Fate.UNLOGGED in fates:
        return f"it has no {(goal.measure if goal else score.quantity).words}"
    if isinstance(score, ValueAt) and isnan(cell.value):
        return f"it was stopped before {budget_text(score)}"
    if fates == {Fate.DIVERGED}:
        return "it diverged"
    return f"it did not reach the {goal}" if goal else "some seeds diverged or failed"


def _listed(values: Sequence[float]) -> str:
    texts = [f"{value:g}" if isinstance(value, int) else f"{value:.3g}" for value in values]
    if len(texts) > _MOST_LISTED:
        return f"{texts[0]}, …, {texts[-1]} ({len(texts):,} values)"
    return ", ".join(texts)


def _figure(
    sweep: Sweep, cells: Cells, key: str, score: Score, look: Look, notes: list[str]
) -> Figure:
    every = [
        Series(label, [run for point in points for run in point.series.runs if run.row["method"]])
        for label, points in sweep.curves.items()
    ]
    styles = styles_of([Panel("", "", [series for series in every if series.runs])])
    entries = {}
    with sheet(look, (7.2, 4.2)) as figure:
        axes = figure.subplots()
        for label, points in sweep.curves.items():
            if own := [point for point in points if point in cells]:
                heights = [_height(cells[p]) if p in cells else nan for p in points]
                line = draw_line(axes, [p.x for p in points], heights, label, styles[label])
                line.set_markevery(None)
                entries[label] = line
                for point in own:
                    notes += _decorate(axes, point.x, cells[point], styles[label].colour)
        places = [point.x for points in sweep.curves.values() for point in points]
        _scale(axes, places, score.quantity, look)
        axes.set(
            title=heading(look, sweep.whole),
            xlabel=name(look, key),
            ylabel=literal(score_text(score)),
        )
        if seeded := [point.series for point in cells if len(point.series.runs) > 1]:
            spread = spread_text(look.averaging, seeded, score.quantity.logarithmic)
            bars = f", and bars show {spread}" * bool(look.spread)
            notes.append(f"Points are {look.average}s over the seeds{bars}.")
        if any(point.varies for point in cells):
            notes.append(f"The seeds differ in {key}, so a point stands at their median.")
        add_legend(figure, entries, look)
        add_notes(figure, notes, look)
    return figure


def _height(cell: Cell) -> float:
    """A residual goes no lower than the error of F*."""
    return max(cell.value, cell.floor) if cell.floor else cell.value


def _decorate(axes: Axes, x: float, cell: Cell, colour: str) -> list[str]:
    """Add a point's bar and its sign, and return the notes that they need."""
    notes, y = [], _height(cell)
    if cell.averaging.spread and cell.ends and all(map(isfinite, cell.ends)):
        low, high = cell.ends
        positive = cell.score.quantity.is_cost or cell.score.quantity.logarithmic
        axes.vlines(x, max(low, cell.floor) if positive else low, high, colour, linewidth=0.9)
    elif cell.averaging.spread and not all(map(isfinite, cell.each)):
        notes.append("A point has no bar if its spread is endless, as when a seed fell short.")
    if cell.mark:
        sign = axes.annotate(literal(cell.mark), (x, y), (-5, 2), "data", "offset points")
        sign.set(color=colour, ha="right", bbox={"color": "w", "pad": 0})  # A line may pass behind.
        notes.append(BOUND if isinstance(cell.score, CostTo) else EARLIER)
    return notes


def _scale(axes: Axes, places: list[float], shown: Quantity, look: Look) -> None:
    wide = 0 < _WIDE * min(places) <= max(places)
    if look.xscale == "log" or (look.xscale == "auto" and wide):
        axes.set_xscale("log", nonpositive="mask")
    heights = [y for line in axes.lines for y in np.asarray(line.get_ydata()) if isfinite(y)]
    if 0 < _WIDE * min(heights) <= max(heights):
        axes.set_yscale("log")
    axes.use_sticky_edges = False
    set_ticks(axes.xaxis, whole=all(isinstance(place, int) for place in places))
    set_ticks(axes.yaxis, shown.whole)
