"""`best_of`: which candidate wins on each problem."""

from collections import defaultdict
from collections.abc import Callable
from math import inf
from statistics import median
from typing import Any

from polybench.execution.planning.plan import Run
from polybench.problems.quantities import RESIDUAL
from polybench.results.older import AT_EDGE
from polybench.results.reading import Row, last_in_budget, noise_of
from polybench.results.status import Status

Candidate = list[Run]  # one for each seed


class Tuning:
    """The contests among `runs`. `warnings` are those of the latest verdict."""

    def __init__(self, runs: list[Run]) -> None:
        contests: dict[Any, dict[str, Candidate]] = defaultdict(lambda: defaultdict(list))
        for run in runs:
            if run.settings.tuned:
                key = run.data.spec.title, run.problem, run.family, run.settings.tuned
                contests[key][run.label].append(run)
        self._contests = [list(candidates.values()) for candidates in contests.values()]
        self.warnings: list[str] = []

    def judged(self, rows: dict[Run, Row]) -> dict[Run, Row]:
        """`rows` with the winners marked. A winner's baseline is that of P = I, tuned as well."""
        self.warnings, rows = [], dict(rows)
        winner_for: dict[str, str] = {}
        for contest in self._contests:
            if winner := self._winner(contest, rows):
                won, among, at_edge = self._account(winner, contest, rows)
                facts = {"tuned_values": won, "tuned_among": among, "tuned_at_edge": at_edge}
                text = f"{won}, the best of {among}" + AT_EDGE * at_edge
                for i, run in enumerate(winner):
                    rows[run] = rows[run] | {"chosen": True, "tuning": text} | facts
                    winner_for |= {candidate[i].id: run.id for candidate in contest}
        for run, row in rows.items():
            if row.get("chosen") and row["baseline_id"] in winner_for:
                rows[run] = row | {"baseline_id": winner_for[row["baseline_id"]]}
        return rows

    def _winner(self, contest: list[Candidate], rows: dict[Run, Row]) -> Candidate | None:
        if not (ended := _ended(contest, rows)):
            return None
        score = _scoring(ended, rows)
        best = min(ended, key=score)
        if score(best)[1] < inf:
            return best
        if any(rows[run]["status"] == "diverged" for candidate in ended for run in candidate):
            self._warn(best[0], "every candidate diverged or failed, so none is chosen")
        return None

    def _account(
        self, winner: Candidate, contest: list[Candidate], rows: dict[Run, Row]
    ) -> tuple[str, str, bool]:
        """Such as "step = 0.1" and "7 from 0.001 to 1", and whether that is at an edge."""
        ended, best, keys = _ended(contest, rows), winner[0], winner[0].settings.tuned
        score = _scoring(ended, rows)
        cost = score(winner)[0]
        tied = [c[0] for c in ended if score(c) == score(winner) or score(c)[0] == cost < inf]
        spans, edges = [], []
        for key in keys:
            numbers = {c[0]: _number(rows[c[0]], key) for c in ended}
            known = {run: number for run, number in numbers.items() if number is not None}
            if len(set(known.values())) < 2:
                continue
            low, high = (pick(known, key=known.__getitem__) for pick in (min, max))
            spans.append(f"from {low.candidate[key]} to {high.candidate[key]}")
            alone = len({known.get(run) for run in tied}) == 1  # After a tie, no trend points out.
            if alone and known.get(best) in (known[low], known[high]):
                edges.append(key)
        chosen = ", ".join(f"{key} = {best.candidate[key]}" for key in keys)
        text = str(len(ended))
        if len(ended) < len(contest):
            return chosen, f"{text} so far, out of {len(contest)}", False
        text += f" {spans[0]}" if spans and len(keys) == 1 else ""
        for key in edges:
            edge = f"the best {key}, {best.candidate[key]}, is at the edge of its grid"
            self._warn(best, f"{edge}. A wider grid may hold a better one")
        return chosen, text, bool(edges)

    def _warn(self, run: Run, text: str) -> None:
        self.warnings.append(f"{run.family} on {run.data.spec.title} ({run.problem}): {text}.")


def _scoring(
    ended: list[Candidate], rows: dict[Run, Row]
) -> Callable[[Candidate], tuple[float, float]]:
    """Candidates are ranked by their cost to the target, and then by how near they came to it.

    The cost is one of the user's own if `stop` has a budget of it, and else the products. The
    measure is that of a target which `stop` has no key of its own for, and else the residual.
    """
    settings, runs = ended[0][0].settings, [run for candidate in ended for run in candidate]
    table = settings.extras.table
    named = [table[name] for name in settings.stop.model_extra or ()]
    named = [q for q in named if any(rows[run].get(q.name) is not None for run in runs)]
    costs = [*(q.name for q in named if q.is_cost), "matvecs", "seconds"]
    timed = [rows[run] for run in runs if rows[run].get("seconds")]
    cost = next(name for name in costs if all(row.get(name) is not None for row in timed))
    measure = next((q for q in named if not q.is_cost), RESIDUAL)

    def last(row: Row) -> float:
        value = last_in_budget(row, measure.name)
        if value is None or row["status"] not in (Status.CONVERGED, Status.BUDGET, Status.STALLED):
            return inf
        return (
            max(value, noise_of(row))
            if measure is RESIDUAL and noise_of(row) < inf
            else measure.sign * value
        )

    def score(candidate: Candidate) -> tuple[float, float]:
        own = [rows[run] for run in candidate]
        spent = (row[cost] if row["status"] == Status.CONVERGED else inf for row in own)
        return median(spent), median(map(last, own))

    return score


def _ended(contest: list[Candidate], rows: dict[Run, Row]) -> list[Candidate]:
    return [candidate for candidate in contest if all(run in rows for run in candidate)]


def _number(row: Row, key: str) -> float | None:
    """The summary has the value of an expression."""
    value = row.get(f"method_{key}", row.get(key))
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None
