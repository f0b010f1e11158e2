"""The cost to an accuracy or the value at a budget, against a setting such as the step."""

from collections import defaultdict
from collections.abc import Sequence
from math import isfinite, isnan, nan
from typing import Any

from matplotlib.axes import Axes

from polybench.problems.quantities import Quantity
from polybench.reporting.caveats import Shown, caveats, warn_of_tuning
from polybench.reporting.cells import BOUND, EARLIER, Cell, budget_text, score_text, spread_text
from polybench.reporting.facets import Facet
from polybench.reporting.figures.canvas import literal, name
from polybench.reporting.figures.drawing import draw_line, is_logarithmic
from polybench.reporting.figures.grid import Placed, Styles
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.ticks import set_ticks
from polybench.reporting.goals import Goal, goals_of, measure_of
from polybench.reporting.notes import Aside, gaps, seeds_text, tunings, tunings_in_brief
from polybench.reporting.panels import Panel
from polybench.reporting.sweeps import Point, Sweep
from polybench.results.frame import Fate
from polybench.results.scores import CostTo, Score, ValueAt

WIDE = 30  # An axis whose ends are this many times apart is logarithmic.
_MOST_LISTED = 8  # the values that a note lists one by one
Cells = dict[Point, Cell]  # of the points that are shown


class Points:
    """A sweep with the score of each point. `cells` has those that can be drawn."""

    def __init__(self, sweep: Sweep, key: str, score: Score, look: Look) -> None:
        self.sweep, self.key, self.keys, self.score = sweep, key, [key], score
        every = {p: Cell(p.series, score, look.averaging) for c in sweep.curves.values() for p in c}
        self.cells, self.notes = _shown(sweep, every, key, look)
        self.unreached = any(Fate.UNREACHED in cell.fates for cell in every.values())

    def why_empty(self) -> list[str]:
        """What to tell a user whose figure has no point."""
        cause = " ".join(
            [f"{self.sweep.whole.title} has no point against {self.key}.", *self.notes]
        )
        return [cause] + ["Choose another accuracy with --accuracy, or use --at."] * self.unreached


def scores_of(
    groups: Sequence[Sequence[Panel]],
    cost: Quantity,
    accuracy: float | None,
    amount: float | None,
    look: Look,
) -> list[Score]:
    """For each group the cost to the accuracy, or else the measure at an `amount` of that cost."""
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


def score_notes(shown: Shown, look: Look) -> list[str]:
    """What a reader must know of these scores, however they are drawn."""
    warn_of_tuning(shown)
    panels = list({panel.title: panel for panel, _ in shown}.values())
    unpaid = not look.setup and any(score.cost.setup for _, score in shown)
    notes = caveats(shown, look.averaging) or [Aside("Costs are without set-up.")] * unpaid
    every = [panel for panel, _ in shown]
    return [*gaps(panels), *notes, *tunings_in_brief(every), *tunings(panels, values=False)]


def draw_points(placed: Placed, styles: Styles, look: Look) -> tuple[dict[str, Any], list[str]]:
    """A curve for each solver, along the setting."""
    every: list[Points] = [facet.content for facet in placed]
    notes = score_notes([(panel, one.score) for one in every for panel in one.sweep.panels], look)
    notes += _with_places(list(placed))
    entries = {}
    for facet, axes in placed.items():
        own: Points = facet.content
        for label, points in own.sweep.curves.items():
            if drawn := [point for point in points if point in own.cells]:
                heights = [height(own.cells[p]) if p in own.cells else nan for p in points]
                line = draw_line(axes, [p.x for p in points], heights, label, styles[label])
                line.set_markevery(None)
                entries[label] = line
                for point in drawn:
                    notes += _decorate(axes, point.x, own.cells[point], styles[label].colour)
        axes.set(xlabel=name(look, own.key), ylabel=literal(score_text(own.score)))
    _scale({facet: axes for facet, axes in placed.items() if facet.content.cells}, look)
    shown = [point for one in every for point in one.cells]
    if seeded := [point.series for point in shown if len(point.series.runs) > 1]:
        skewed = any(one.score.quantity.logarithmic for one in every)
        bars = f", and bars show {spread_text(look.averaging, seeded, skewed)}" * bool(look.spread)
        notes.append(Aside(f"Points are {look.average}s over {seeds_text(seeded)}{bars}."))
    if any(point.varies for point in shown):
        key = every[0].key
        notes.append(Aside(f"The seeds differ in {key}, so a point stands at their median."))
    return entries, notes


def _with_places(facets: Sequence[Facet]) -> list[str]:
    """Each note on points that are left out, with its panels unless it holds for them all."""
    apart = [key for key in facets[0].keys if len({facet.keys[key] for facet in facets}) > 1]
    places = defaultdict(list)
    for facet in facets:
        for note in facet.content.notes:
            places[note].append(", ".join(facet.keys[key].text for key in apart))
    return [
        note if len(own) == len(facets) else f"{note[:-1]} ({'; '.join(own)})."
        for note, own in places.items()
    ]


def height(cell: Cell) -> float:
    """A residual goes no lower than the error of F*."""
    return max(cell.value, cell.floor) if cell.floor else cell.value


def _decorate(axes: Axes, x: float, cell: Cell, colour: str) -> list[str]:
    """Add a point's bar and its sign, and return the notes that they need."""
    notes, y = [], height(cell)
    if cell.averaging.spread and cell.ends and all(map(isfinite, cell.ends)):
        low, high = cell.ends
        positive = cell.score.quantity.is_cost or cell.score.quantity.logarithmic
        axes.vlines(x, max(low, cell.floor) if positive else low, high, colour, linewidth=0.9)
    elif cell.averaging.spread and not all(map(isfinite, cell.each)):
        notes.append("A point has no bar if its spread is endless, as when a seed fell short.")
    if cell.mark:
        sign = axes.annotate(literal(cell.mark), (x, y), (-5, 2), "data", "offset points")
        sign.set(color=colour, ha="right", bbox={"color": axes.get_facecolor(), "pad": 0})
        notes.append(BOUND if isinstance(cell.score, CostTo) else EARLIER)
    return notes


def _scale(placed: Placed, look: Look) -> None:
    """Panels of one quantity have the same kind of scale, so that their shapes compare."""

    def is_wide(values: Sequence[float]) -> bool:
        return 0 < WIDE * min(values) <= max(values)

    xs = {f: [p.x for points in f.content.sweep.curves.values() for p in points] for f in placed}
    ys = {f: [height(cell) for cell in f.content.cells.values()] for f in placed}
    wide = {facet.content.score.quantity for facet in placed if is_wide(ys[facet])}
    for facet, axes in placed.items():
        shown: Quantity = facet.content.score.quantity
        if is_logarithmic(look, min(xs[facet]) > 0 and any(map(is_wide, xs.values()))):
            axes.set_xscale("log", nonpositive="mask")
        from_zero = any(end is not None and end <= 0 for pair in facet.look.ylim for end in pair)
        if (shown in wide or shown.logarithmic) and min(ys[facet]) > 0 and not from_zero:
            axes.set_yscale("log")
        axes.use_sticky_edges = False
        set_ticks(axes.xaxis, whole=all(isinstance(place, int) for place in xs[facet]))
        set_ticks(axes.yaxis, shown.whole, powers=shown.logarithmic)
