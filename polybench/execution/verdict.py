"""Which candidate wins one contest, and how that is told."""

from collections.abc import Iterator
from functools import cached_property
from math import inf, isnan
from typing import Any

from polybench.config.model import TuningRule
from polybench.config.stop import targets_of
from polybench.config.tuning import owner_of
from polybench.execution.criterion import criterion_of
from polybench.execution.planning.contests import Candidate, Contest
from polybench.execution.planning.plan import Run
from polybench.results.frame import cost_to_target
from polybench.results.older import AT_EDGE, ON_TEST_ROWS
from polybench.results.reading import Row
from polybench.results.status import Status


class Verdict:
    """A contest as far as its runs have ended. `scores` has the candidates that have."""

    def __init__(self, contest: Contest, rule: TuningRule, rows: dict[Run, Row]) -> None:
        self.contest, self._rule, self._run = contest, rule, contest[0].run
        ended = (one for one in contest if all(run in rows for run in one.trials))
        self._rows = {one: [rows[run] for run in one.trials] for one in ended}
        self._every_row = [row for own in self._rows.values() for row in own]
        self._criterion = criterion_of(rule, self._run.settings, self._every_row)
        self._targets = targets_of(self._run.settings.stop, self._run.settings.extras.table)
        self.scores = {one: self._criterion.score(own) for one, own in self._rows.items()}
        self.complete = len(self.scores) == len(contest)
        # Runs on fresh seeds are not spent on a candidate that only leads so far.
        self.winner = self.best_among(contest) if self.complete or not rule.seeds else None

    def best_among(self, candidates: list[Candidate]) -> Candidate | None:
        """The best of these, or the first of several that are level. It must have a value."""
        ended = (one for one in candidates if one in self.scores)
        best = min(ended, key=self.scores.__getitem__, default=None)
        return best if best and self.scores[best].last < inf else None

    def value(self, candidate: Candidate) -> float | None:
        """Its median of what the contest was decided by."""
        if self.winner is None or candidate not in self.scores:
            return None
        return self._criterion.value(self.scores[candidate], self.scores[self.winner])

    def columns(self, winner: Candidate) -> Row:
        """What the summary says of the winner."""
        won = ", ".join(f"{key} = {value}" for key, value in winner.run.candidate.items())
        among, by, at_edge = str(len(self.scores)), self._words(winner), bool(self._edges)
        if not self.complete:
            among += f" so far, out of {len(self.contest)}"
        elif len(winner.run.candidate) == 1:
            for key, (low, high) in self._ends.items():
                among += f" from {low.run.candidate[key]} to {high.run.candidate[key]}"
        return {
            "chosen": True,
            "tuning": f"{won}, the best of {among} by {by}" + AT_EDGE * at_edge,
            "tuned_values": won,
            "tuned_among": among,
            "tuned_at_edge": at_edge,
            "tuned_by": by,
        }

    def without_winner(self) -> Row:
        """How the runs end that were to follow a contest that nobody won."""
        first = self._every_row[0]
        status = Status.FAILED if first["status"] == Status.FAILED else Status.SKIPPED
        message = f"No candidate was chosen. {first['message']}".strip()
        return {"status": str(status), "message": message}

    def record(self) -> dict[str, Any]:
        """What the manifest says of the contest."""
        run, winner = self._run, self.winner
        values = [one.run.candidate for one in self.contest]
        return {
            "dataset": run.data.spec.title,
            "problem": run.tuned_problem,
            "family": run.family,
            "grid": {key: list(dict.fromkeys(own[key] for own in values)) for key in run.candidate},
            "candidates": len(self.contest),
            "tuned_on_seeds": [one.settings.seed for one in self.contest[0].trials],
            "seeds": [one.settings.seed for one in self.contest[0].finals],
            "chosen": winner and winner.run.candidate,
            "by": winner and self._criterion.deciding(self.scores[winner]).name,
            "setup": self._criterion.setup,
            "tuned_by": winner and self._words(winner),
            "at_edge": self._edges,
            "on_test_rows": bool(self._tested) or self._pools_tested_splits,
        }

    def warnings(self) -> Iterator[str]:
        """What the user should know of the choice."""
        run = self._run
        for text in self._doubts():
            yield f"{run.family} on {run.data.spec.title} ({run.tuned_problem}): {text}."

    def _doubts(self) -> Iterator[str]:
        if self.winner is None:
            statuses = {row["status"] for row in self._every_row}
            if Status.DIVERGED in statuses and (self.complete or not self._rule.seeds):
                yield "every candidate diverged or failed, so none is chosen"
            elif self.complete and statuses - {Status.FAILED, Status.SKIPPED}:
                yield f"no candidate ends with a {self._criterion.measure.words}, so none is chosen"
            return
        for key in self._edges:
            edge = f"the best {key}, {self.winner.run.candidate[key]}, is at the edge of its grid"
            yield f"{edge}. A wider grid may hold a better one"
        if self._cost_unknown:
            cost = self._criterion.cost
            yield (
                f"the {cost and cost.words} of some candidates could not be counted, so those rank "
                "last. `tuning: {by: seconds}` needs no count"
            )
        if self._tested:
            yield (
                f"it is tuned on test rows, through {self._tested[0]}, so its test measures look "
                "too good. Give the dataset a `validation`, and use its measures instead"
            )
        elif self._pools_tested_splits:
            yield (
                "one choice is made for all seeds, so it rests on rows that are test rows of "
                "another seed. With a `tuning.by`, each split makes its own"
            )

    def _words(self, winner: Candidate) -> str:
        missed = bool(self._targets) and not self._cost_unknown
        words = self._criterion.words(self.scores[winner], missed)
        if seeds := self._rule.seeds:
            words += f", on seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
        words += ", within each split" * (self._run.split is not None)
        if self._tested:
            return words + ON_TEST_ROWS
        return words + f"{ON_TEST_ROWS} of other seeds" * self._pools_tested_splits

    @property
    def _cost_unknown(self) -> bool:
        """Whether a run met the target without a count of what it is ranked by."""
        cost = self._criterion.cost
        return cost is not None and any(isnan(cost_to_target(r, cost)) for r in self._every_row)

    @cached_property
    def _tested(self) -> list[str]:
        """The measures of test rows that rank the candidates, or that end their runs."""
        return self._on_test_rows((self._criterion.measure.name, *self._targets))

    def _on_test_rows(self, names: tuple[str, ...]) -> list[str]:
        table, run = self._run.settings.extras.table, self._run
        own = {name for row in self._every_row for name in row.get("on_test_rows", "").split()}
        found = [name for name in names if table[name].held_out == "test" or name in own]
        return found if run.data.spec.test else []

    @property
    def _pools_tested_splits(self) -> bool:
        """Whether one choice rests on the test rows of several splits, and those are scored."""
        spec, splits = self._run.data.spec, {run.data for run in self.contest[0].trials}
        pooled = len(splits) > 1 and "test" in spec.shares and not spec.synthetic
        return pooled and bool(self._on_test_rows(self._run.settings.measures))

    @cached_property
    def _ends(self) -> dict[str, tuple[Candidate, Candidate]]:
        """For each key that has several numbers, the candidates with the least and the largest."""
        ends = {}
        for key in self._run.candidate:
            known = {one: x for one in self.scores if (x := self._number(one, key)) is not None}
            if len(set(known.values())) > 1:
                ends[key] = min(known, key=known.__getitem__), max(known, key=known.__getitem__)
        return ends

    @cached_property
    def _edges(self) -> list[str]:
        """The keys for which a wider grid may hold a better value."""
        if self.winner is None or not self.complete:
            return []
        best, edges = self.scores[self.winner], []
        tied = [c for c, own in self.scores.items() if own == best or own.spent == best.spent < inf]
        for key, ends in self._ends.items():
            won = self._number(self.winner, key)
            alone = {self._number(one, key) for one in tied} == {won}  # A tie shows no trend.
            # No degree and no weight lies below 0, and no batch below one row.
            least = won == 0 and owner_of(key, self._run.settings.method) != "method"
            least |= key == "batch" and won == 1
            if alone and not least and won in (self._number(end, key) for end in ends):
                edges.append(key)
        return edges

    def _number(self, candidate: Candidate, key: str) -> float | None:
        """The summary has the value of an expression."""
        row, owner = self._rows[candidate][0], owner_of(key, self._run.settings.method)
        value = row.get(f"{owner}_{key}", row.get(key))
        return value if isinstance(value, int | float) and not isinstance(value, bool) else None
