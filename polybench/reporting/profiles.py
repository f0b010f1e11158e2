"""Performance profiles (Dolan and Moré, 2002) and data profiles."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.quantities import Quantity
from polybench.reporting.caveats import Shown, caveats
from polybench.reporting.goals import goal_of, goals_of
from polybench.reporting.notes import gaps, tunings, unobserved
from polybench.reporting.panels import Panel
from polybench.reporting.text import accuracy_text
from polybench.results.entrants import MISSING
from polybench.results.frame import Fate, StoredRun, setup_of
from polybench.results.scores import CostTo
from polybench.support.errors import ConfigError, ResultsError

KINDS = ("performance", "data")


@dataclass(frozen=True)
class Profile:
    """Each solver's score on each problem, which is infinite where it did not solve it.

    The score is the cost itself in a data profile, and the cost over the best solver's in a
    performance profile.
    """

    solvers: list[str]
    scores: Array  # problems × solvers
    title: str
    axis: str
    notes: list[str]
    shown: Shown = ()  # the score of each panel

    def share(self, limit: float) -> dict[str, float]:
        """The share of the problems that each solver solves with a score of at most `limit`."""
        within = np.isfinite(self.scores) & (self.scores <= limit)
        return dict(zip(self.solvers, within.mean(axis=0).tolist(), strict=True))

    def ranked(self) -> list[str]:
        """The solvers by the area under their curves, largest first."""
        area = {s: y[:-1] @ np.diff(np.log(x)) for s, (x, y) in self.steps().items()}
        return sorted(self.solvers, key=lambda solver: -area[solver])

    def steps(self) -> dict[str, tuple[Array, Array]]:
        """The corners of each solver's curve, over one range that suits a logarithmic axis."""
        seen = self.scores[np.isfinite(self.scores) & (self.scores > 0)]
        start, end = (seen.min(), 1.5 * seen.max()) if seen.size else (1.0, 2.0)
        if (self.scores == 0).any():  # This leaves room to show what was solved at no cost.
            start /= 2
        found = {}
        for solver, column in zip(self.solvers, self.scores.T, strict=True):
            x = np.unique([start, *column[np.isfinite(column) & (column > 0)], end])
            found[solver] = x, np.searchsorted(np.sort(column), x, side="right") / column.size
        return found


def ratios(costs: Array) -> Array:
    """Each cost over the least of its row. Ties all get 1, and only the unsolved are infinite.

    Nothing is a multiple of 0, so that cost counts as 1, or as half the next if that is less.
    """
    following = np.where(costs > 0, costs, np.inf).min(axis=1, keepdims=True)
    costs = np.where(costs > 0, costs, np.minimum(1.0, following / 2))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(costs), np.inf, costs / costs.min(axis=1, keepdims=True))


def make_profile(
    panels: Sequence[Panel],
    kind: str,
    cost: Quantity,
    accuracy: float | None,
    setup: bool,
    y: str | None = None,
) -> Profile:
    """A problem is a panel with one seed. `y` and its accuracy default to the target."""
    if kind not in KINDS:
        raise ConfigError(f"A profile is {' or '.join(KINDS)}, not {kind!r}.")
    return profiles_of(panels, cost, accuracy, setup, y)[kind]


def profiles_of(
    panels: Sequence[Panel], cost: Quantity, accuracy: float | None, setup: bool, y: str | None
) -> dict[str, Profile]:
    """The profile of each kind. They are made of the same costs."""
    goals = dict(zip(panels, goals_of([[panel] for panel in panels], y, accuracy), strict=True))
    measure, accuracy = goal = goal_of(panels, y, accuracy) if not goals else goals[panels[0]]
    aim = str(goal) if len(set(goals.values())) < 2 else f"best {measure.words} of each problem"
    everyone = [series for panel in panels for series in panel.series]
    unseen = dict.fromkeys(series.label for series in everyone if not series.observes(cost))
    ended = dict.fromkeys(s.label for s in everyone if s.having(MISSING) < len(s.runs))
    logging = {s.label for s in everyone if any(r.logs(measure) or not r.usable for r in s.runs)}
    solvers = [label for label in ended if label not in unseen and label in logging]
    if unseen and not solvers:
        raise ResultsError(f"The {cost.name} of {', '.join(unseen)} cannot be observed.")
    problems: dict[tuple[Panel, int], dict[str, StoredRun]] = defaultdict(dict)
    for panel in panels:
        for series in panel.series:
            for run in series.runs:
                runs = problems[panel, run.row["seed"]]
                if run.status != MISSING and (run.logs(measure) or not run.usable):
                    runs[series.label] = run
    scores = {panel: CostTo(cost, setup, goal) for panel, goal in goals.items()}
    sound = {panel for panel in panels if not panel.refuted}
    shared = [
        (scores[panel], runs)
        for (panel, _), runs in problems.items()
        if panel in sound and all(solver in runs for solver in solvers)
    ]
    notes = gaps(panels)
    if not (shared and solvers):
        nothing = f"No problem has a run of every solver, measured in {cost.name}."
        raise ResultsError(" ".join([nothing, *notes]))

    if absent := dict.fromkeys(series.label for series in everyone if series.label not in ended):
        notes.append(f"Not shown, missing: {', '.join(absent)}.")
    if unseen:
        notes.append(f"{unobserved(cost)}: {', '.join(unseen)}.")
    if unlogged := [label for label in ended if label not in logging]:
        notes.append(f"Not shown, as it has no {measure.words}: {', '.join(unlogged)}.")
    if left := len(problems) - len(shared):
        notes.append(f"Problems left out, as a solver was not run or F* is wrong: {left}.")
    table = [[runs[solver] for solver in solvers] for _, runs in shared]
    readings = [list(map(score.read, runs)) for (score, _), runs in zip(shared, table, strict=True)]
    costs = np.array([[reading.value for reading in line] for line in readings])
    if np.isinf(costs).all():
        notes.append(f"No run reached the {aim}.")
    short = [table[i][j].row for i, j in np.argwhere(np.isinf(costs))]
    if told := [r.get(f"stop_{measure.name}") or 0 for r in short if r["status"] == "converged"]:
        where = (
            accuracy_text(max(told))
            if measure.logarithmic and max(told) > accuracy
            else "another target"
        )
        notes.append(f"Some runs were told to stop at {where}, and so count as unsolved.")
    if any(reading.fate is Fate.THINNED for line in readings for reading in line):
        notes.append("Some costs are upper bounds, because the logs of long runs were thinned.")
    shown = list(scores.items())
    unpaid = not setup and any(setup_of(run.row, cost) for runs in table for run in runs)
    notes += caveats(shown, otherwise="Costs are without set-up." * unpaid)
    paid = np.isfinite(costs) & (costs > 0)
    free = bool(((costs == 0).any(axis=1) & paid.any(axis=1)).any())
    zero = ["In a ratio, a cost of 0 counts as 1, or as half the next if that is less."] * free
    tuned = tunings(panels, values=False)
    title = f"profile: {aim}, {len(shared)} problem{'s' * (len(shared) > 1)}"
    axis = cost.axis(setup)
    multiple = f"{axis}, as a multiple of the best"
    return {
        "performance": Profile(
            solvers, ratios(costs), f"Performance {title}", multiple, notes + zero + tuned, shown
        ),
        "data": Profile(solvers, costs, f"Data {title}", axis, notes + tuned, shown),
    }
