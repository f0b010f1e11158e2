"""The runs that `best_of` chooses among."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from polybench.execution.planning.plan import Run, Stage


@dataclass(eq=False)
class Candidate:
    """One point of a grid. Without `tuning.seeds`, its two lists hold the same runs."""

    trials: list[Run] = field(default_factory=list)  # It is ranked by these, one for each seed.
    finals: list[Run] = field(default_factory=list)  # These are results, if it wins.

    @property
    def run(self) -> Run:
        """One of its runs, for the settings that they share."""
        return self.trials[0]


Contest = list[Candidate]


def contests_among(runs: list[Run]) -> list[Contest]:
    """A contest for each tuned solver on each problem, and on each split that is kept apart."""
    contests: dict[Any, dict[Any, Candidate]] = defaultdict(lambda: defaultdict(Candidate))
    for run in runs:
        if run.settings.tuned:
            key = run.data.spec.title, run.tuned_problem, run.family, run.settings.tuned, run.split
            candidate = contests[key][run.label, run.problem]
            if run.stage is not Stage.FINAL:
                candidate.trials.append(run)
            if run.stage is not Stage.TRIAL:
                candidate.finals.append(run)
    return [list(candidates.values()) for candidates in contests.values()]
