"""The best value seen on a function without F*, where several experiments are read together."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from polybench.optimum.reference import BEST_SEEN
from polybench.reporting.sameness import same_function
from polybench.results.entrants import UNSOUND
from polybench.results.reading import Results, Row, from_best_seen, noise_of
from polybench.results.spellings import built_in_classes

SAME_VALUE = 1e-9  # Two computations of one objective differ by less than this share.
_STEPS_COMPARED = 2  # Rounding has not yet driven two copies of a run apart.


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
            from_best_seen(row, best[row["problem_id"]]) if row["problem_id"] in best else row
            for row in results.rows
        ]
        shared.append(replace(results, rows=rows) if best else results)
    return shared


def _functions(results: Results) -> dict[str, list[Row]]:
    """The rows of each function that has a best value seen."""
    found: dict[str, list[Row]] = {}
    for row in results.rows:
        if row["f_star_kind"] == BEST_SEEN and row["f_star"] is not None:
            found.setdefault(row["problem_id"], []).append(row)
    return found


def agree(row: Row, other: Row) -> bool:
    """Whether two runs can have had one F*, or share a best value seen.

    A plugin's function can change under one id, through a module that it imports.
    """
    if None in (row["f_star"], other["f_star"]):
        return True
    errors = noise_of(row) + noise_of(other)
    return isclose(row["f_star"], other["f_star"], rel_tol=SAME_VALUE, abs_tol=errors)


def _same(one: Results, rows: list[Row], other: Results, other_rows: list[Row]) -> bool:
    """Whether they are one function.

    A plugin's function may have changed under one id. It has if the two differ at a start, or in
    every run that both have. One differing run proves nothing, since its method may have changed.
    """
    if not same_function(one, rows[0], other, other_rows[0]):
        return False
    if _is_built_in(rows[0]):
        return True

    def alike(row: Row, other_row: Row, steps: int) -> bool:
        ours = one.trace(row["run_id"])["objective"].iloc[: steps + 1]
        theirs = other.trace(other_row["run_id"])["objective"].iloc[: steps + 1]
        return all(isclose(a, b, rel_tol=SAME_VALUE) for a, b in zip(ours, theirs, strict=False))

    starts, other_starts = _by_start(rows), _by_start(other_rows)
    if not all(alike(starts[s], other_starts[s], 0) for s in starts.keys() & other_starts.keys()):
        return False
    ended = {row["run_id"] for row in other_rows if row["status"] not in UNSOUND}
    twins = [row for row in rows if row["run_id"] in ended and row["status"] not in UNSOUND]
    return not twins or any(alike(row, row, _STEPS_COMPARED) for row in twins)


def _is_built_in(row: Row) -> bool:
    known = {name for classes in built_in_classes().values() for name in classes}
    return all(row[kind] in known for kind in ("loss", "regulariser", "penalty") if row.get(kind))


def _by_start(rows: list[Row]) -> dict[object, Row]:
    """The first run from each start. A random start is another for each seed."""
    return {
        (row.get("start_id") or row["start"], row["start"] == "normal" and row["seed"]): row
        for row in reversed(rows)
        if row["status"] not in UNSOUND
    }
