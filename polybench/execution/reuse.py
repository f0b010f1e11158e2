"""Which stored runs still hold after a change of the config, and why the others do not."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from polybench.execution.planning.plan import Run
from polybench.results.reading import Row
from polybench.results.status import Status
from polybench.results.store import Store
from polybench.support.columns import OUTCOME_COLUMNS, SUMMARY_COLUMNS

PATH = "#path"  # in a record: the run's id without its budgets, and those budgets
_KIND = ("dataset", "method", "preconditioner", "degree", "seed", "loss")  # else a run is new
_NO_SETTINGS = {*SUMMARY_COLUMNS, *OUTCOME_COLUMNS} - {"curvature", "start"}
_MOST_DIFFERING = 3  # A row that differs in more of a grid's keys explains no more than any other.


def with_path(record: dict[str, Any], run: Run) -> dict[str, Any]:
    """A run's record with what a run that has other budgets can find it by."""
    return record | {PATH: [run.path_id, run.settings.budgets]}


def with_other_budgets(runs: list[Run], store: Store) -> Iterator[tuple[Run, str, dict[str, Any]]]:
    """Each run for which a stored one would have ended in the same way, with its id and record."""
    stored = defaultdict(list)
    for run_id, record in store.records() if runs else ():
        if PATH in record:
            stored[record[PATH][0]].append((run_id, record))
    for run in runs if stored else ():
        # An outside solver is told its budget of iterations, so its steps depend on that.
        for run_id, record in stored[run.path_id] if run.settings.method.counted else ():
            if _ends_alike(record, record[PATH][1], run.settings.budgets) and (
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


class Earlier:
    """The rows of the last summary, which tell why a run has to be done."""

    def __init__(self, rows: list[Row]) -> None:
        self._by_id = {row["run_id"]: row for row in rows}
        kinds = defaultdict(list)
        for row in rows:
            kinds[_values(row, _KIND)].append(row)
        self._alike = {kind: _Alike(own) for kind, own in kinds.items()}

    def why_left(self, run: Run) -> str:
        """What sets `run` apart from the row that is most like it."""
        now = run.columns()
        if (alike := self._alike.get(_values(now, _KIND))) is None:
            return "it is new"
        if row := self._by_id.get(run.id):
            failed = row["status"] == Status.FAILED
            return "it failed" if failed else "its files are missing or damaged"
        settings = {
            key: value
            for key, value in now.items()
            if not (key in _NO_SETTINGS or f"{key}_rule" in now or isinstance(value, list | dict))
        }
        row = alike.nearest(settings)
        if changed := [key for key, value in settings.items() if row.get(key) != value]:
            names = (key.removesuffix("_rule").replace("stop_", "stop.") for key in changed)
            return f"{', '.join(names)} changed"
        if row["dataset_id"] != run.data.id:
            return "its data changed"
        return "its code or what it logs changed"


class _Alike:
    """Rows of one kind. They are looked up by their values, because a grid has thousands."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows
        self._indexes: dict[tuple[str, ...], dict[tuple[Any, ...], int]] = {}

    def nearest(self, settings: Row) -> Row:
        """The first of the rows that differ from `settings` in the fewest keys."""
        if len(self._rows) == 1:
            return self._rows[0]
        # A value that all rows have, or that none has, does not help to choose.
        keys = [
            key
            for key, value in settings.items()
            if len(index := self._index((key,))) > 1 and (value,) in index
        ]
        for differing in range(min(len(keys), _MOST_DIFFERING) + 1):
            choices = combinations(keys, len(keys) - differing)
            found = [self._index(same).get(_values(settings, same)) for same in choices]
            if places := [place for place in found if place is not None]:
                return self._rows[min(places)]
        return self._rows[0]

    def _index(self, keys: tuple[str, ...]) -> dict[tuple[Any, ...], int]:
        """The place of the first row for each combination of values under `keys`."""
        if keys not in self._indexes:
            index = self._indexes.setdefault(keys, {})
            for place, row in enumerate(self._rows):
                index.setdefault(_values(row, keys), place)
        return self._indexes[keys]


def _values(row: Row, keys: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(row.get(key) for key in keys)
