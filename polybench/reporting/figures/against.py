"""The cost to an accuracy, against a setting such as the degree, l2 or the step."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf, isfinite, nan

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polybench.problems.quantities import Quantity
from polybench.reporting.crowding import Undrawn, too_many
from polybench.reporting.figures.canvas import add_legend, add_notes, heading, literal, name, sheet
from polybench.reporting.figures.drawing import draw_line
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.figures.ticks import set_ticks
from polybench.reporting.goals import Goal, goal_of
from polybench.reporting.notes import BOUND, gaps, tunings
from polybench.reporting.panels import Panel, Series
from polybench.reporting.sweeps import Point, Sweep, candidates, sweeps_of
from polybench.results.entrants import MISSING
from polybench.results.reading import Results

_WIDE = 30  # An axis whose ends are this many times apart is logarithmic.
_MOST_LISTED = 8  # the values that a note lists one by one
Costs = dict[str, list[float]]  # of each curve's points, not finite where a point is left out


def against_figures(
    results: Results,
    key: str,
    cost: Quantity,
    accuracy: float | None,
    look: Look,
    undrawn: Undrawn,
) -> Iterator[tuple[Panel, Figure]]:
    """A figure for each sweep along `key`, with the panel that names it.

    A figure without a point, or with too many curves, is not made, and `undrawn` gains the cause.
    """
    if not (panels := look.select(candidates(results, key))):
        return
    goal = goal_of(panels, look.y, accuracy)
    for sweep in sweeps_of(panels, key):
        title = sweep.whole.title
        if why := too_many(f"{title}, against {key},", len(sweep.curves), look.max_curves):
            undrawn.crowded.append(why)
            continue
        costs, notes = _costs(sweep, key, cost, goal, look)
        heights = [value for values in costs.values() for value in values]
        if not any(map(isfinite, heights)):
            undrawn.reasons.append(" ".join([f"{title} has no point against {key}.", *notes]))
            if inf in heights:
                undrawn.reasons.append("Choose another accuracy with --accuracy.")
        else:
            notes = [*gaps(sweep.panels), *notes, *tunings(sweep.panels, values=False)]
            yield sweep.whole, _figure(sweep, costs, key, cost, goal, look, notes)


def _costs(
    sweep: Sweep, key: str, cost: Quantity, goal: Goal, look: Look
) -> tuple[Costs, list[str]]:
    """The height of each point, and a note on everything that is not shown."""
    costs: Costs = defaultdict(list)
    absent: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for label, points in sweep.curves.items():
        for point in points:
            value = point.series.cost_to(goal.accuracy, cost, look.setup, goal.measure)
            if why := _why_absent(point, value, cost, goal, look):
                absent[why][label].append(point.x)
            costs[label].append(nan if value is None or (why and value < inf) else value)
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
    return costs, notes


def _why_absent(point: Point, value: float | None, cost: Quantity, goal: Goal, look: Look) -> str:
    series = point.series
    if series.having(MISSING):
        return "a run is missing"
    if not any(run.usable for run in series.runs):
        return f"its status is {series.status}"
    if not series.observes(cost):
        return f"its {cost.words} cannot be observed"
    if value is None:
        return f"it has no {goal.measure.words}"
    if value == inf:
        diverged = series.having("diverged") == len(series.runs)
        return "it diverged" if diverged else f"it did not reach the {goal}"
    return "the axis is logarithmic" if look.xscale == "log" and point.x <= 0 else ""


def _listed(values: Sequence[float]) -> str:
    texts = [f"{value:g}" if isinstance(value, int) else f"{value:.3g}" for value in values]
    if len(texts) > _MOST_LISTED:
        return f"{texts[0]}, …, {texts[-1]} ({len(texts):,} values)"
    return ", ".join(texts)


def _figure(
    sweep: Sweep, costs: Costs, key: str, cost: Quantity, goal: Goal, look: Look, notes: list[str]
) -> Figure:
    every = [
        Series(label, [run for point in points for run in point.series.runs if run.row["method"]])
        for label, points in sweep.curves.items()
    ]
    styles = styles_of([Panel("", "", [series for series in every if series.runs])])
    entries = {}
    shown: list[Point] = []
    with sheet(look, (7.2, 4.2)) as figure:
        axes = figure.subplots()
        for label, points in sweep.curves.items():
            own = [(p, y) for p, y in zip(points, costs[label], strict=True) if isfinite(y)]
            if not own:
                continue
            entries[label] = draw_line(
                axes, [p.x for p in points], costs[label], label, styles[label]
            )
            entries[label].set_markevery(None)
            shown += [point for point, _ in own]
            for point, y in own:
                if point.series.is_bound(goal.accuracy, goal.measure):
                    _mark_bound(axes, point.x, y, styles[label].colour)
                    notes.append(BOUND)
        _scale(axes, [point.x for points in sweep.curves.values() for point in points], cost, look)
        axes.set(
            title=heading(look, sweep.whole),
            xlabel=name(look, key),
            ylabel=literal(f"{cost.axis(look.setup)} to {goal}"),
        )
        if any(len(point.series.runs) > 1 for point in shown):
            notes.append("Points are medians over the seeds.")
        if any(point.varies for point in shown):
            notes.append(f"The seeds differ in {key}, so a point stands at their median.")
        if cost.setup and not look.setup:
            notes.append("Costs are without set-up.")
        add_legend(figure, entries, look)
        add_notes(figure, notes, look)
    return figure


def _mark_bound(axes: Axes, x: float, y: float, colour: str) -> None:
    sign = axes.annotate(literal("≤"), (x, y), (-5, 2), "data", "offset points", color=colour)
    sign.set(ha="right", bbox={"color": "w", "pad": 0})  # A line may pass behind it.


def _scale(axes: Axes, places: list[float], cost: Quantity, look: Look) -> None:
    wide = 0 < _WIDE * min(places) <= max(places)
    if look.xscale == "log" or (look.xscale == "auto" and wide):
        axes.set_xscale("log", nonpositive="mask")
    if 0 < _WIDE * axes.dataLim.y0 <= axes.dataLim.y1 < inf:
        axes.set_yscale("log")
    axes.use_sticky_edges = False
    set_ticks(axes.xaxis, whole=all(isinstance(place, int) for place in places))
    set_ticks(axes.yaxis, cost.whole)
