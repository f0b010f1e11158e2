"""Which solvers were fastest, with set-up, as far as a short race can show it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, inf, isfinite, log10

from polybench.problems.quantities import BUILT_IN, ITERATIONS
from polybench.reporting.panels import Series
from polybench.results.frame import StoredRun, setup_of
from polybench.results.reading import noise_of
from polybench.results.status import Status

LEVEL = 1.25  # Times that are nearer than this swap places from one race to the next.
_LOOSEST = 0.5  # the relative residual for data on which no solver gets far
_SECONDS, _OBJECTIVE = BUILT_IN["seconds"], BUILT_IN["objective"]
_ROUNDING = 1 + 1e-6  # A run that has met its target must not miss that value of F by rounding.


@dataclass(frozen=True)
class Time:
    """What one solver took to an accuracy. If it did not get there, it needs more than this."""

    label: str
    method: str
    preconditioner: str | None  # None stands for P = I, and for a method that takes no P.
    degree: int | None
    seconds: float  # with set-up; infinite if it diverged or stalled
    setup_seconds: float
    iterations: int
    reached: bool


@dataclass(frozen=True)
class Ranking:
    """Solvers by their time to one relative residual. The first has reached it."""

    accuracy: float
    times: list[Time]
    # The tightest accuracy that any of them reached, if the first did not, and who led there.
    further: tuple[float, Time] | None = None

    @property
    def best(self) -> Time:
        """The fastest."""
        return self.times[0]

    def level_with(self, time: Time) -> list[Time]:
        """The others that took hardly longer."""
        near = (one for one in self.times if one.reached and one.seconds <= LEVEL * time.seconds)
        return [one for one in near if one is not time]


@dataclass(frozen=True)
class Course:
    """F at the start, and the least value that anyone has found.

    A value of F is a fair finish for all solvers, however rough a short search has left F*.
    """

    first: float
    least: float

    @classmethod
    def of(cls, runs: Sequence[StoredRun]) -> "Course":
        """That of runs which share their problem and their start."""
        values = (run.row[key] for run in runs for key in ("f_star", "objective"))
        least = min(value for value in values if value is not None and isfinite(value))
        return cls(float(runs[0].values(_OBJECTIVE)[0]), least)

    def finish(self, accuracy: float) -> float:
        """The value of F that has this relative residual."""
        return self.least + _ROUNDING * accuracy * (self.first - self.least)


def ranking_of(solvers: Sequence[Series], course: Course, target: float) -> Ranking | None:
    """The ranking at the target, or else at the tightest round accuracy that has a sure winner.

    A winner is not sure while a rival that ran out of time had spent less, set-up included.
    """
    looser = (float(f"1e{power}") for power in range(floor(log10(target)) + 1, 0))
    tightest: tuple[float, list[Time]] | None = None
    for accuracy in (target, *looser, *[_LOOSEST] * (target < _LOOSEST)):
        repeats = ([_time(one.label, run, course, accuracy) for run in one.runs] for one in solvers)
        times = sorted(map(_middle, repeats), key=lambda time: (time.seconds, not time.reached))
        if not (there := [time for time in times if time.reached]):
            continue
        tightest = tightest or (accuracy, there)
        if times[0].reached:
            behind = all(time.label != times[0].label for time in tightest[1])
            further = (tightest[0], tightest[1][0]) if behind else None
            return Ranking(accuracy, [*there, *(t for t in times if not t.reached)], further)
    return None


def _middle(repeats: list[Time]) -> Time:
    """The median, and of two the faster, because a disturbance only ever adds time."""
    return sorted(repeats, key=lambda time: time.seconds)[(len(repeats) - 1) // 2]


def _time(label: str, run: StoredRun, course: Course, accuracy: float) -> Time:
    row, setup, finish = run.row, setup_of(run.row, _SECONDS), course.finish(accuracy)
    seconds = run.cost_to(finish, _SECONDS, True, _OBJECTIVE)
    reached = seconds < inf
    iterations = (
        run.cost_to(finish, ITERATIONS, False, _OBJECTIVE) if reached else row["iterations"]
    )
    if not reached and run.status == Status.BUDGET:
        seconds = row["stop_seconds"] + setup
    elif not reached and run.status != Status.DIVERGED and noise_of(row) > finish - course.least:
        seconds = row["seconds"] + setup  # Only the roughness of F* has stopped it.
    plain = row["preconditioner"] in ("none", "identity", row["method"])
    family, degree = (None, 0) if plain else (row["preconditioner"], row["degree"])
    return Time(label, row["method"], family, degree, seconds, setup, int(iterations), reached)
