"""Comparing results with a stored baseline, for continuous integration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from polybench.optimum.reference import BEST_SEEN
from polybench.problems.quantities import Table, Trend
from polybench.reporting.notes import log
from polybench.reporting.sameness import same_data
from polybench.results.entrants import MISSING, UNSOUND, entrants, incomplete, tuned_options
from polybench.results.frame import target_of
from polybench.results.reading import Results, Row, load_results, noise_of
from polybench.results.spellings import plain_names
from polybench.results.status import Status
from polybench.support.columns import OUTCOME_COLUMNS, SUMMARY_COLUMNS
from polybench.support.errors import ConfigError, ResultsError

_IDENTITY = ("problem", "seed", "method", "preconditioner", "degree", "curvature")
_NO_OPTIONS = {*SUMMARY_COLUMNS, *OUTCOME_COLUMNS}
_MAY_GROW = 10  # A value that falls to 0 is worse only if it is over so many times the old one.
_GRADIENT_ROUNDING = 1e-12  # A gradient's norm may always grow by this much.
_MEASURE_ROUNDING = 1e-9  # So may a user's measure, if the old run ended at the optimum.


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

    table = sources[0].quantities | sources[1].quantities
    found = []
    for name, old in before.items():
        if (new := _counterpart(name, old, now, on_same_data, table)) is None:
            changes = ["this run is missing"]
        elif not on_same_data(new, old):
            changes = ["its data differs from the baseline's, so their costs cannot be compared"]
        else:
            changes = list(_changes(old, new, tolerance, sources[1].quantities))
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
    name: str, old: Row, now: dict[str, Row], on_same_data: Callable[[Row, Row], bool], table: Table
) -> Row | None:
    """A label says what tells a run from the others, so it changes with the config."""
    if name in now and all(now[name][key] == old[key] for key in ("method", "preconditioner")):
        return now[name]
    rows = [row for row in now.values() if row["dataset"] == old["dataset"]]
    rows = rows or [row for row in now.values() if on_same_data(row, old)]
    shaped = "preconditioner" in tuned_options(old)  # Another one may have won.
    identity = [key for key in _IDENTITY if not (shaped and key in ("preconditioner", "degree"))]
    rows = [row for row in rows if all(row[key] == old[key] for key in identity)]
    if old.get("chosen"):  # the winner's options may differ
        rows = [row for row in rows if row.get("chosen") and row["family"] == old["family"]]
        return rows[0] if len(rows) == 1 else None

    options = old.keys() - _NO_OPTIONS - {*table, *(f"{name}_in_budget" for name in table)}

    def differences(row: Row) -> list[str]:
        shared = options & row.keys()
        return [key for key in shared if old[key] != row[key] and not old.get(f"{key}_rule")]

    rows = [row for row in rows if all(key.startswith("stop_") for key in differences(row))]
    return min(rows, key=lambda row: len(differences(row)), default=None)


def _targets(row: Row, table: Table) -> list[float | None]:
    return [target_of(row, measure) for measure in table.values() if not measure.is_cost]


def _changes(old: Row, new: Row, tolerance: float, table: Table) -> Iterator[str]:
    if _targets(new, table) != _targets(old, table):
        yield "its target differs from the baseline's, so their costs cannot be compared"
    elif new["status"] != old["status"] and (
        old["status"] == Status.CONVERGED or new["status"] in (*UNSOUND, Status.DIVERGED)
    ):
        yield f"it was {old['status']} and is now {new['status']}. {new['message']}".strip()
    elif new["status"] == old["status"] != Status.DIVERGED:
        if old["matvecs"] and new["matvecs"] is None:
            yield f"its products can no longer be counted. {new['message']}".strip()
        for name in (q.name for q in table.values() if q.own):
            if old.get(name) is not None and new.get(name) is None:
                yield f"it no longer has {name}"
        if old["status"] != Status.STALLED:  # Rounding decides where a run stalls.
            yield from _higher_costs(old, new, tolerance, table)
        reached = max(old["residual"], old["f_star_error"], new["f_star_error"])
        # Each experiment has its own best value seen, so such residuals do not compare.
        if old["f_star_kind"] == BEST_SEEN and new.get("has_kinks"):
            if new["objective"] > old["objective"] + tolerance * abs(old["objective"]):
                yield f"its last objective rose to {new['objective']:.6g}"
        elif old["f_star_kind"] == BEST_SEEN:
            if (
                old["status"] != Status.CONVERGED
                and new["gradient_norm"] > _MAY_GROW * old["gradient_norm"] + _GRADIENT_ROUNDING
            ):
                yield f"its last gradient norm rose to {new['gradient_norm']:.2g}"
        elif old["status"] != Status.CONVERGED and new["residual"] > _MAY_GROW * reached:
            yield f"its last residual rose from {old['residual']:.2g} to {new['residual']:.2g}"
        yield from _worse_measures(old, new, tolerance, table)


def _higher_costs(old: Row, new: Row, tolerance: float, table: Table) -> Iterator[str]:
    for name in (*(q.name for q in table.values() if q.usual and not q.timed), "setup_matvecs"):
        was, value = old.get(name), new.get(name)
        if was is not None and value is not None and value > (1 + tolerance) * was:
            yield f"{name} rose from {was:,} to {value:,}"


def _worse_measures(old: Row, new: Row, tolerance: float, table: Table) -> Iterator[str]:
    """The logged measures. Those that fall to 0 with the residual are covered by it."""
    for measure in table.values():
        was, value = old.get(measure.name), new.get(measure.name)
        judged = measure.trend in (Trend.FALLS, Trend.RISES) and not (
            measure.always or measure.logarithmic
        )
        if not judged or was is None or value is None:
            continue
        allowed = tolerance * abs(was)
        if measure.own and measure.trend is Trend.FALLS and was >= 0:  # It may fall to 0 too.
            if old["residual"] <= _MAY_GROW * noise_of(old):
                allowed += _MEASURE_ROUNDING
            allowed += (_MAY_GROW - 1) * was * (old["status"] != Status.BUDGET)
        if measure.sign * (value - was) > allowed:
            verb = "rose" if value > was else "fell"
            yield f"its last {measure.words} {verb} from {was:.4g} to {value:.4g}"
