"""The runs as pandas tables, for `Results.curves` and `Results.values`."""

import logging
from collections.abc import Mapping
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from polybench.linalg.arrays import Array
from polybench.results.axes import measure_named
from polybench.results.frame import Fate, StoredRun
from polybench.results.reading import Results, with_whole_counts
from polybench.results.scores import ValueAt, budget_of
from polybench.support.columns import BOUND_COLUMNS, OUTCOME_COLUMNS, TRACE_COLUMNS
from polybench.support.errors import ConfigError

log = logging.getLogger("polybench")

_NO_SETTINGS = {
    *(*OUTCOME_COLUMNS, *BOUND_COLUMNS, "message", "jobs", "f_star", "f_star_error", "f_star_kind"),
    *("problem_id", "dataset_id", "baseline_id"),
} - {"chosen", "family"}
_UNKNOWN = {
    Fate.THINNED: "their traces were thinned there. `value_before` has the last logged value",
    Fate.STOPPED: "their own budgets stopped them before that",
    Fate.UNOBSERVED: "that cost of theirs cannot be observed",
}


def curves(results: Results) -> pd.DataFrame:
    """Text is held as categories, so that a row costs little more than its numbers."""
    rows = [
        row
        for row in results.rows
        if StoredRun(results, row).usable and row["iterations"] is not None
    ]
    traces = [results.trace_columns(row["run_id"]) for row in rows]
    sizes = [len(trace["iteration"]) for trace in traces]
    names = dict.fromkeys([*TRACE_COLUMNS, *(name for trace in traces for name in trace)])

    def joined(name: str) -> Array:
        parts = zip(traces, sizes, strict=True)
        return np.concatenate([[], *(t[name] if name in t else np.full(n, nan) for t, n in parts)])

    logged = with_whole_counts({name: joined(name) for name in names})
    traces.clear()
    outcomes = {name + ending for name in results.quantities for ending in ("", "_in_budget")}
    keys = dict.fromkeys(key for row in results.rows for key in row if row[key] is not None)
    places = np.repeat(np.arange(len(rows)), sizes)
    settings = {
        key: _setting([row.get(key) for row in rows]).take(places)
        for key in keys
        if key not in _NO_SETTINGS and key not in outcomes and key not in logged
    }
    return pd.DataFrame(settings | logged, copy=False)


def _setting(cells: list[Any]) -> Any:
    column = pd.Series(cells)
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy()
    return pd.Categorical(cells, categories=column.dropna().unique())


def values(results: Results, y: str, at: Mapping[str, float] | None, setup: bool) -> pd.DataFrame:
    """Only one trace is held at a time. No value is that of an earlier iterate."""
    measure = measure_named(y, results.quantities)
    runs = (StoredRun(results, row) for row in results.rows)
    if at is not None:
        cost, amount = budget_of(at, results.quantities)
        readings = list(map(ValueAt(cost, setup, measure, amount).read, runs))
    elif setup:
        raise ConfigError("`setup` is paid from a budget, so it needs `at`.")
    else:
        readings = [run.last_value(measure) for run in runs]
    fates = [fate for _, fate in readings]
    if Fate.UNLOGGED in fates and all(row.get(measure.name) is None for row in results.rows):
        raise ConfigError(
            f"No run has values of {measure.name}. Add `log: [{measure.name}]` to the config, and "
            "run it again."
        )
    for fate, why in _UNKNOWN.items():
        if count := fates.count(fate):
            log.warning("%s of the runs have no value at this budget, as %s.", count, why)
    found = np.array([value for value, _ in readings], dtype=float)
    thinned = np.array([fate is Fate.THINNED for fate in fates], dtype=bool)
    return results.summary.assign(
        value=np.where(thinned, nan, found),
        value_note=list(map(str, fates)),
        value_before=np.where(thinned, found, nan),
    )
