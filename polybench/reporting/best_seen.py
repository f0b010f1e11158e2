"""The best value seen on a function without F*, where several experiments are read together."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from polybench.problems.optimum.reference import _BEST_SEEN
from polybench.reporting._sameness import same_function
from polybench.reporting.entrants import UNSOUND
from polybench.results.reading import Results, Row, _from_best_seen

_SAME_VALUE = 1e-9  # Two computations of one objective differ by less than this share.


def with_shared_best_seen(experiments: Sequence[Results]) -> Sequence[Results]:
    """The experiments, with the residuals that their runs would have in one folder.

    The value is shared by function and not by panel, since each seed may have a function of its
    own, and one function may be run from several starts.
    """
    if len(experiments) < 2:
        return experiments
    functions = [_functions(results) for results in experiments]
    known = [
        (results, rows)
        for results, own in zip(experiments, functions, strict=True)
        for rows in own.values()
    ]

    def lowest(results: Results, rows: list[Row]) -> float:
        return float(
            min(
                others[0]["f_star"]
                for other, others in known
                if others is rows or (other is not results and _same(results, rows, other, others))
            )
        )

    shared = []
    for results, own in zip(experiments, functions, strict=True):
        best = {problem: lowest(results, rows) for problem, rows in own.items()}
        rows = [
            _from_best_seen(row, best[row["problem_id"]]) if row["problem_id"] in best else row
            for row in results.rows
        ]
        shared.append(replace(results, rows=rows) if best else results)
    return shared


def _functions(results: Results) -> dict[str, list[Row]]:
    """The rows of each function that has a best value seen."""
    found: dict[str, list[Row]] = {}
    for row in results.rows:
        if row["f_star_kind"] == _BEST_SEEN and row["f_star"] is not None:
            found.setdefault(row["problem_id"], []).append(row)
    return found


def _same(one: Results, rows: list[Row], other: Results, other_rows: list[Row]) -> bool:
    """Whether they are one function. A plugin's can change under one id, through what it imports.

    That shows where the two have different values at one start.
    """
    if not same_function(one, rows[0], other, other_rows[0]):
        return False
    ours, theirs = _by_start(rows), _by_start(other_rows)
    return all(
        isclose(_first(one, ours[start]), _first(other, theirs[start]), rel_tol=_SAME_VALUE)
        for start in ours.keys() & theirs.keys()
    )


def _by_start(rows: list[Row]) -> dict[object, Row]:
    """The first run from each start. A random start is another for each seed."""
    return {
        (row.get("start_id") or row["start"], row["start"] == "normal" and row["seed"]): row
        for row in reversed(rows)
        if row["status"] not in UNSOUND
    }


def _first(results: Results, row: Row) -> float:
    return float(results.trace(row["run_id"])["objective"].iloc[0])
