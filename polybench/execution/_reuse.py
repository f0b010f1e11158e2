"""Which stored runs still hold after a change of the config, and why the others do not."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from polybench.execution._planning.plan import Run
from polybench.results._status import Status
from polybench.results.reading import Row
from polybench.results.store import Store
from polybench.support._columns import OUTCOME_COLUMNS, SUMMARY_COLUMNS

PATH = "#path"  # in a record: the run's id without its budgets, and those budgets


def with_other_budgets(runs: list[Run], store: Store) -> Iterator[tuple[Run, str, dict[str, Any]]]:
    """Each run for which a stored one would have ended in the same way, with its id and record."""
    stored = defaultdict(list)
    for run_id, record in store._records() if runs else ():
        if PATH in record:
            stored[record[PATH][0]].append((run_id, record))
    for run in runs if stored else ():
        # An outside solver is told its budget of iterations, so its steps depend on that.
        for run_id, record in stored[run._path_id] if run.settings.method.counted else ():
            if _ends_alike(record, record[PATH][1], run._budgets) and (
                whole := store.finished(run_id)
            ):
                yield run, run_id, whole
                break


def _ends_alike(record: dict[str, Any], old: dict[str, float], new: dict[str, float]) -> bool:
    def spent(budgets: dict[str, float]) -> dict[str, float] | None:
        totals: dict[str, Any] = {name: record.get(name) for name in budgets}
        if None in totals.values():
            return None
        return {name: limit for name, limit in budgets.items() if totals[name] >= limit}

    if record["status"] == Status.BUDGET:
        return bool(spent(old)) and spent(old) == spent(new)
    return record["status"] != Status.KILLED and spent(new) in ({}, spent(old) or {})


def why_left(run: Run, earlier: list[Row]) -> str:
    """Why a run has to be done, from the rows of the last summary on its dataset."""
    now = run.columns()
    keys = ("method", "preconditioner", "degree", "seed", "loss")
    ignored = {*SUMMARY_COLUMNS, *OUTCOME_COLUMNS} - {"curvature", "start"}

    def changed(row: Row) -> list[str]:
        plain = (key for key in now if key not in ignored and f"{key}_rule" not in now)
        return [key for key in plain if not isinstance(now[key], list) and row.get(key) != now[key]]

    alike = [row for row in earlier if all(row[key] == now[key] for key in keys)]
    if not alike:
        return "it is new"
    row = min(alike, key=lambda row: (row["run_id"] != run.id, len(changed(row))))
    if row["run_id"] == run.id:
        return "it failed" if row["status"] == Status.FAILED else "its files are missing or damaged"
    if names := [name.removesuffix("_rule").replace("stop_", "stop.") for name in changed(row)]:
        return f"{', '.join(names)} changed"
    if row["dataset_id"] != run.data.id:
        return "its data changed"
    return "its code or what it logs changed"
