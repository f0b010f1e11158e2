"""What counts as solved: a measure, and how far it must fall."""

from collections.abc import Sequence
from math import inf, isfinite
from typing import NamedTuple

from polybench.problems.quantities import ITERATIONS, Quantity, Trend
from polybench.reporting.panels import (
    Panel,
    accuracies,
    as_shown,
    default_measure,
    quantities_of,
    targets,
)
from polybench.reporting.text import accuracy_text
from polybench.results.axes import measure_named
from polybench.support.errors import ConfigError

_USUAL_ACCURACY = 1e-6
_POWERS = [float(f"1e-{exponent}") for exponent in range(8, 0, -1)]


class Goal(NamedTuple):
    """Such as a residual of 1e-8."""

    measure: Quantity
    accuracy: float

    def __str__(self) -> str:
        return f"{self.measure.words} {level_text(self.accuracy, self.measure)}"


def level_text(level: float, measure: Quantity) -> str:
    """Such as 1e-8, or 0.85 for a measure that does not fall to 0."""
    return accuracy_text(level) if measure.logarithmic and level > 0 else f"{level:.10g}"


def logged(panels: Sequence[Panel]) -> list[Quantity]:
    """The measures that some run has values of."""
    runs = [run for panel in panels for run in panel.runs]
    measures = (quantity for quantity in quantities_of(panels).values() if not quantity.is_cost)
    return [measure for measure in measures if any(run.logs(measure) for run in runs)]


def require_logged(panels: Sequence[Panel], measure: Quantity) -> None:
    """Refuse a measure that none of the runs has, with the cause."""
    if any(run.logs(measure) for panel in panels for run in panel.runs):
        return
    if not (known := logged(panels)):
        return
    rows = [run.row for panel in panels for run in panel.runs if measure.name in run.row]
    cause = f"was not logged: add `log: [{measure.name}]` to the config, and run it again."
    if rows:
        cause = f"has no values in these runs. {rows[0]['message']}".strip()
    raise ConfigError(f"{measure.name} {cause} There are {', '.join(m.name for m in known)}.")


def judged_in(panels: Sequence[Panel]) -> Quantity:
    """The measure of the runs' target. Of several, the one whose target most runs reached."""
    runs = [run for panel in panels for run in panel.runs if run.usable]
    given = [m for m in logged(panels) if targets(panels, m) and all(run.logs(m) for run in runs)]
    if len(given) < 2:
        return given[0] if given else default_measure(panels)

    def reached(measure: Quantity) -> int:
        target = targets(panels, measure)[0]
        return sum(run.cost_to(target, ITERATIONS, False, measure) < inf for run in runs)

    return max(given, key=reached)


def goal_of(panels: Sequence[Panel], y: str | None = None, accuracy: float | None = None) -> Goal:
    """What is asked for, and by default the loosest target.

    Without one it is 1e-6, or the best round value reached if the measure need not fall to 0.
    """
    measure = judged_in(panels) if y is None else measure_named(y, quantities_of(panels))
    if measure.trend is Trend.NONE:
        raise ConfigError(
            f"{measure.name} neither falls nor rises, so it has no accuracy to reach."
        )
    require_logged(panels, measure)
    if accuracy is None:
        usual = (
            [_USUAL_ACCURACY] if measure.logarithmic else accuracies(panels, measure)[::-1] or [0.0]
        )
        accuracy = (targets(panels, measure) or usual)[0]
    if not isfinite(accuracy) or (measure.logarithmic and accuracy <= 0):
        raise ConfigError(f"The accuracy must be a positive number, not {accuracy}.")
    return Goal(as_shown(measure, panels), accuracy)


def goals_of(
    groups: Sequence[Sequence[Panel]], y: str | None, accuracy: float | None, powers: bool = False
) -> list[Goal]:
    """The goal of each group of panels.

    Without an accuracy or a target, each has the best round value that one of its solvers reached.
    For a measure that falls to 0 that holds only with `powers`, and the values are powers of ten.
    """
    panels = [panel for group in groups for panel in group]
    goal = goal_of(panels, y, accuracy)
    measure = goal.measure
    vanishes = measure.logarithmic and not measure.own
    if accuracy is not None or targets(panels, measure) or (vanishes and not powers):
        return [goal] * len(groups)

    def own(group: Sequence[Panel]) -> Goal:
        levels = _POWERS if vanishes else accuracies(group, measure)[::-1] or [goal.accuracy]
        everyone = [series for panel in group for series in panel.series]
        for level in levels:
            costs = (series.cost_to(level, ITERATIONS, False, measure) for series in everyone)
            if any(cost is not None and cost < inf for cost in costs):
                break
        return Goal(measure, level)

    return list(map(own, groups))


def measure_of(panels: Sequence[Panel], y: str | None) -> Quantity:
    """The measure `y` as these panels show it, and by default that of their target."""
    measure = judged_in(panels) if y is None else measure_named(y, quantities_of(panels))
    require_logged(panels, measure)
    return as_shown(measure, panels)
