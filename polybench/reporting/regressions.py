"""Comparing results with a stored baseline, for continuous integration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from polybench.reporting._sameness import same_data
from polybench.reporting.entrants import MISSING, UNSOUND, entrants, incomplete
from polybench.reporting.measures import MEASURES, STOPPING
from polybench.reporting.notes import log
from polybench.reporting.spellings import plain_names
from polybench.results.reading import SUMMARY_COLUMNS, Results, Row, load_results
from polybench.support.errors import ConfigError, ResultsError

_COUNTS = ("iterations", "matvecs", "passes", "setup_matvecs")
_IDENTITY = ("problem", "seed", "method", "preconditioner", "degree", "curvature")
_NO_OPTIONS = {
    *SUMMARY_COLUMNS,
    *MEASURES,
    "chosen",
    "family",
    "tuning",
    "start_id",
    "residual_in_budget",
    "objective_rounding",
}


@dataclass(frozen=True)
class Comparison:
    """How many of the baseline's runs were checked, and a line for each way one got worse."""

    compared: int
    regressions: list[str]

    @property
    def ok(self) -> bool:
        """Whether nothing got worse."""
        return not self.regressions


def compare(
    results: str | Path | Results, baseline: str | Path | Results, tolerance: float = 0.05
) -> Comparison:
    """Hold each run of `baseline` against the run of `results` with the same names and seed.

    Where names have changed, the settings and the data decide. Of tuned runs, the winners count.

    A count may grow by the share `tolerance`. Seconds are not compared, and no trace is read.
    """
    if not 0 <= tolerance < float("inf"):
        raise ConfigError(f"The tolerance must be a number of at least 0, not {tolerance}.")
    sources = [s if isinstance(s, Results) else load_results(s) for s in (results, baseline)]
    now, before = map(_by_name, sources)
    before = {name: row for name, row in before.items() if row["status"] not in UNSOUND}
    if not before:
        raise ResultsError("The baseline has no run that ended in order, so it checks nothing.")
    for sentence in incomplete(sources[1]):
        log.warning("The baseline checks only some runs. %s", sentence)

    def on_same_data(new: Row, old: Row) -> bool:
        return same_data(sources[0], new, sources[1], old)

    found = []
    for name, old in before.items():
        if (new := _counterpart(name, old, now, on_same_data)) is None:
            changes = ["this run is missing"]
        elif not on_same_data(new, old):
            changes = ["its data differs from the baseline's, so their costs cannot be compared"]
        else:
            changes = list(_changes(old, new, tolerance))
        found += [f"{name}: {change}" for change in changes]
    return Comparison(len(before), found + incomplete(sources[0]))


def _by_name(results: Results) -> dict[str, Row]:
    rows = entrants(results)
    names = plain_names({name: row["method"] for name, row in rows})
    return {
        f"{row['dataset']} ({row['problem']}), {names[name]}, seed {row['seed']}": row
        for name, row in rows
        if row["status"] != MISSING
    }


def _counterpart(
    name: str, old: Row, now: dict[str, Row], on_same_data: Callable[[Row, Row], bool]
) -> Row | None:
    """A label says what tells a run from the others, so it changes with the config."""
    if name in now and all(now[name][key] == old[key] for key in ("method", "preconditioner")):
        return now[name]
    rows = [row for row in now.values() if row["dataset"] == old["dataset"]]
    rows = rows or [row for row in now.values() if on_same_data(row, old)]
    rows = [row for row in rows if all(row[key] == old[key] for key in _IDENTITY)]
    if old.get("chosen"):  # the winner's options may differ
        rows = [row for row in rows if row.get("chosen") and row["family"] == old["family"]]
        return rows[0] if len(rows) == 1 else None

    def differences(row: Row) -> list[str]:
        shared = (old.keys() & row.keys()) - _NO_OPTIONS
        return [key for key in shared if old[key] != row[key] and not old.get(f"{key}_rule")]

    rows = [row for row in rows if all(key.startswith("stop_") for key in differences(row))]
    return min(rows, key=lambda row: len(differences(row)), default=None)


def _targets(row: Row) -> list[float]:
    return [row.get(f"stop_{measure.name}") or 0 for measure in STOPPING]


def _changes(old: Row, new: Row, tolerance: float) -> Iterator[str]:
    if _targets(new) != _targets(old):
        yield "its target differs from the baseline's, so their costs cannot be compared"
    elif new["status"] != old["status"] and (
        old["status"] == "converged" or new["status"] in (*UNSOUND, "diverged")
    ):
        yield f"it was {old['status']} and is now {new['status']}. {new['message']}".strip()
    elif new["status"] == old["status"] != "diverged":
        if old["matvecs"] and new["matvecs"] is None:
            yield f"its products can no longer be counted. {new['message']}".strip()
        # Where a run stalls is decided by rounding, so only its residual means anything.
        for count in _COUNTS if old["status"] != "stalled" else ():
            was, value = old[count], new[count]
            if was is not None and value is not None and value > (1 + tolerance) * was:
                yield f"{count} rose from {was:,} to {value:,}"
        reached = max(old["residual"], old["f_star_error"], new["f_star_error"])
        if old["status"] != "converged" and new["residual"] > 10 * reached:
            yield f"its last residual rose from {old['residual']:.2g} to {new['residual']:.2g}"
