"""`best_of`: the winners of all contests, and the runs that follow from them."""

from typing import Any

from polybench.config.model import USUAL_TUNING, TuningRule
from polybench.execution.planning.contests import contests_among
from polybench.execution.planning.plan import Run, Stage
from polybench.execution.verdict import Verdict
from polybench.results.reading import Row
from polybench.support.former_names import offer_former_names


class Tuning:
    """The contests among `runs`. Its attributes are those of the latest call of `judged`.

    With `tuning.seeds`, every candidate has its final runs in the plan, and all but the winner's
    are `unused`. Until there is a winner, those of the first candidate stand in for its runs, and
    are `awaited`.
    """

    def __init__(self, runs: list[Run], rule: TuningRule = USUAL_TUNING) -> None:
        self._contests, self._rule = contests_among(runs), rule
        self.warnings: list[str] = []
        self.records: list[dict[str, Any]] = []  # for the manifest
        self.unused: set[Run] = set()
        self.awaited: set[Run] = set()

    def judged(self, rows: dict[Run, Row]) -> dict[Run, Row]:
        """`rows` with the winners marked, and without the runs that are unused or awaited."""
        verdicts = [Verdict(contest, self._rule, rows) for contest in self._contests]
        self.warnings = list(dict.fromkeys(text for one in verdicts for text in one.warnings()))
        self.records = [verdict.record() for verdict in verdicts]
        self.unused, self.awaited, rows = set(), set(), dict(rows)
        for verdict in verdicts:
            if self._rule.seeds:
                self._settle_finals(verdict, rows)
            for candidate in verdict.contest:
                facts = {"tuned_score": verdict.value(candidate)}
                facts |= verdict.columns(candidate) if candidate is verdict.winner else {}
                for run in filter(rows.__contains__, {*candidate.trials, *candidate.finals}):
                    rows[run] = rows[run] | facts
        return _with_tuned_baselines(rows, verdicts)

    def _settle_finals(self, verdict: Verdict, rows: dict[Run, Row]) -> None:
        """Leave in `rows` only the final runs of the winner."""
        kept = verdict.winner or verdict.contest[0]
        for candidate in verdict.contest:
            self.unused.update(candidate.finals if candidate is not kept else ())
            for run in candidate.finals if candidate is not verdict.winner else ():
                rows.pop(run, None)
        if verdict.winner is None:
            self.awaited.update(kept.finals)
            if verdict.complete:  # A solver without a winner must not vanish from the results.
                rows |= {run: run.columns() | verdict.without_winner() for run in kept.finals}

    def names(self, run: Run) -> Row:
        """What a manifest says of a run that has not ended."""
        if run.stage is not Stage.FINAL:
            return run.names()
        names = run.names() | run.tuning_columns() | {"chosen": True}
        unknown = {"label": run.family, "problem": run.tuned_problem}
        return names | unknown if run in self.awaited else names


def _with_tuned_baselines(rows: dict[Run, Row], verdicts: list[Verdict]) -> dict[Run, Row]:
    """A winner's baseline is the best candidate with P = I on the same problem.

    With `tuning.seeds` that one may not have been run, and then there is no baseline.
    """
    places = {
        run.id: (verdict, place, run.stage is Stage.TRIAL)
        for verdict in (verdicts if rows else ())  # A run has no id until its data is known.
        for candidate in verdict.contest
        for runs in (candidate.trials, candidate.finals)
        for place, run in enumerate(runs)
    }
    present = {run.id for run in rows}
    for run, row in rows.items():
        if (baseline := row.get("baseline_id")) not in places:
            continue
        verdict, place, trial = places[baseline]
        if row.get("chosen"):
            rivals = [one for one in verdict.contest if one.run.problem == run.problem]
            if best := verdict.best_among([one for one in rivals if one.run.is_plain]):
                baseline = (best.trials if trial else best.finals)[place].id
        never_run = baseline not in present and verdict.contest[0].run.stage is Stage.TRIAL
        rows[run] = row | {"baseline_id": None if never_run else baseline}
    return rows


offer_former_names(globals(), "execution.planning.contests")
