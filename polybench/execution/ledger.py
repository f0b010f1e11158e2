"""The state of an experiment, and the files that show it."""

import json
from collections import defaultdict
from datetime import UTC, datetime
from time import perf_counter
from typing import Any

from polybench.config.plugins import PluginFile
from polybench.datasets.downloading.checksums import with_either_line_end
from polybench.datasets.source import with_line_end_checksums
from polybench.execution.optima import good_for
from polybench.execution.planning.plan import OPTIMUM, SOLUTION, VALUES, Instance, Plan, Run, Stage
from polybench.execution.progress import Progress
from polybench.execution.reuse import PATH, with_other_budgets, with_path
from polybench.execution.tuning import Tuning
from polybench.results.csv_text import to_csv
from polybench.results.older import REFUTED
from polybench.results.reading import FORMAT_VERSION, TRIALS, Row, from_best_seen, read_manifest
from polybench.results.store import Store
from polybench.support.columns import SUMMARY_COLUMNS

_HIDDEN = (VALUES, PATH, OPTIMUM)  # what a record has and the summary does not show


class Ledger:
    """Which runs have ended, and how."""

    def __init__(self, config: object, plan: Plan, store: Store, progress: Progress) -> None:
        """`config` has its place in the released signature, but all comes from the `plan`."""
        self.plan, self.store, self.progress = plan, store, progress
        self.facts = {i.id: facts for i in plan.instances if (facts := store.facts(i.id))}
        self.missing: dict[str, dict[str, Any]] = {}
        self.rows: dict[Run, Row] = {}
        self._cut_off: dict[Run, dict[str, Any]] = {}  # the F* of a run, if its search was cut off
        self._by_problem: dict[str, list[Run]] = defaultdict(list)
        self.tuning = Tuning(plan.runs, plan.tuning)
        self._baselines = plan.baselines()
        earlier = read_manifest(store.folder) or {}
        self._executions = list(earlier.get("executions", []))
        self._earlier_tuning = earlier.get("tuning")
        self._next_flush = 0.0
        for run in plan.runs:
            self._by_problem[run.problem_id].append(run)
            if reason := run.skipped:
                self.note(run, {"status": "skipped", "message": reason})
            elif record := store.finished(run.id):
                self.note(run, record)
        # Each of these is stored under another id, because only its budgets have changed.
        self._carried = list(
            with_other_budgets([r for r in plan.runs if r not in self.rows], store)
        )
        for run, _, record in self._carried:
            self.note(run, record)

    def store_carried(self) -> set[str]:
        """Store those runs under their new ids, and give their old ones."""
        for run, old_id, record in self._carried:
            self.store.copy(old_id, run.id, with_path(record, run))
        return {old_id for _, old_id, _ in self._carried}

    def note(self, run: Run, record: dict[str, Any]) -> None:
        """Show a run's record in the summary."""
        row = (
            run.columns(record.get(VALUES)) | {"baseline_id": self._baselines.get(run.id)} | record
        )
        self.rows[run] = {key: value for key, value in row.items() if key not in _HIDDEN}
        self._cut_off.pop(run, None)
        if OPTIMUM in record:
            self._cut_off[run] = record[OPTIMUM]

    def outdated(self, run: Run) -> bool:
        """Whether it went by an F* whose search was cut off, and may take longer this time."""
        return run in self._cut_off and good_for(self._cut_off[run]) < self.plan.f_star_seconds

    def cut_off_optimum(self, problem_id: str) -> dict[str, Any] | None:
        """The F* of a problem's finished runs, if it was cut off and is not outdated.

        Such a search ends elsewhere each time, so further runs must go by this one.
        """
        runs = (run for run in self._by_problem[problem_id] if run in self._cut_off)
        return next((self._cut_off[run] for run in runs if not self.outdated(run)), None)

    def begin_execution(self, facts: dict[str, Any]) -> None:
        """Record the software, the machine and the parallelism of the runs about to be done."""
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self._executions.append({"started": started} | facts)

    def extend_execution(self, runs: int) -> None:
        """Record that so many further runs are about to be done."""
        self._executions[-1]["runs"] += runs

    @property
    def threads(self) -> int:
        """How many threads each of those runs has."""
        return self._executions[-1]["threads"]

    def add_run(self, run: Run, record: dict[str, Any], trace: str | None) -> None:
        """Store a run that has just ended."""
        record = with_path(record, run)
        record |= {key: self._executions[-1].get(key) for key in ("jobs", "threads")}
        solution = record.pop(SOLUTION, None)
        self.store.save(run.id, record, trace, solution)
        self.note(run, record)
        if perf_counter() >= self._next_flush:
            self.flush()
        self.progress.finished(self.rows[run])

    def contradicted(self, problem_id: str, optimum: dict[str, Any]) -> list[Run]:
        """The runs on a problem whose F* differs from this one by more than the two errors.

        The error of an F* that was cut off is large, so there any difference counts.
        """

        def differs(run: Run) -> bool:
            if own := self._cut_off.get(run):
                return any(own[key] != optimum[key] for key in ("value", "error", "cut_off"))
            if (row := self.rows.get(run, {})).get("f_star") is None:
                return False
            allowed = row["f_star_error"] + optimum["error"] + optimum["rounding"]
            return abs(row["f_star"] - optimum["value"]) > allowed

        return list(filter(differs, self._by_problem[problem_id]))

    def add_facts(self, instance: Instance, facts: dict[str, Any]) -> None:
        """Store what is known of a dataset."""
        self.facts[instance.id] = facts = with_line_end_checksums(facts)
        self.store.save_facts(instance.id, facts)

    def judge(self) -> dict[Run, Row]:
        """The rows as they are shown. This brings `tuning` up to date."""
        return self.tuning.judged(_with_best_seen(_without_refuted(self.rows)))

    @property
    def chooses_anew(self) -> bool:
        """Whether the tuning differs from the one that was stored."""
        return self._earlier_tuning not in (None, self.tuning.records)

    def flush(self) -> None:
        """Write the manifest, the summary, and the table of the runs that serve only to tune."""
        started, judged = perf_counter(), self.judge()
        trials = [run for run in self.plan.runs if run.stage is Stage.TRIAL]
        hidden = self.tuning.unused.union(trials)
        shown = [run for run in self.plan.runs if run not in hidden]
        if trials:
            self.store.write(TRIALS, _table(trials, judged))
        else:
            (self.store.folder / TRIALS).unlink(missing_ok=True)
        facts = self.store.relative(self._manifest(shown, judged))
        manifest = json.dumps(facts, indent=1, ensure_ascii=False)
        self.store.write("manifest.json", manifest + "\n")
        self.store.write("summary.csv", _table(shown, judged))
        # Rewriting a large summary after every run would take longer than the runs.
        self._next_flush = started + 20 * (perf_counter() - started)

    def _manifest(self, shown: list[Run], judged: dict[Run, Row]) -> dict[str, Any]:
        logged = {key for row in self.rows.values() for key in row}
        latest = self._executions[-1] if self._executions else {}
        return {
            "format_version": FORMAT_VERSION,
            "name": self.plan.name,
            "layout": self.plan.layout,
            "planned_runs": len(shown),
            "unfinished": [self.tuning.names(run) for run in shown if run not in judged],
            **{
                key: latest.get(key)
                for key in ("versions", "commit", "hardware", "jobs", "threads")
            },
            "plugins": [_plugin_facts(plugin) for plugin in self.plan.plugins],
            "order": list(dict.fromkeys(i.spec.title for i in self.plan.instances)),
            "datasets": [
                self.facts[i.id] | {"name": i.spec.title, "id": i.id}
                for i in self.plan.instances
                if i.id in self.facts
            ],
            "quantities": [
                q.stored() for q in self.plan.quantities.values() if q.own or q.name in logged
            ],
            "tuning": self.tuning.records,
            "missing": list(self.missing.values()),
            "executions": self._executions,
        }


def _table(runs: list[Run], judged: dict[Run, Row]) -> str:
    rows = [judged[run] for run in runs if run in judged]
    columns = dict.fromkeys([*SUMMARY_COLUMNS, *(key for row in rows for key in row)])
    return to_csv(list(columns), rows)


def _plugin_facts(plugin: Any) -> dict[str, Any]:
    facts = {"path": plugin.path, "sha256": plugin.sha256}
    if isinstance(plugin, PluginFile):
        facts["sha256_lf_crlf"] = with_either_line_end([plugin.source])
    return facts


def _without_refuted(rows: dict[Run, Row]) -> dict[Run, Row]:
    """No run has converged to an F* that another has gone below."""
    refuted = {
        (row["problem_id"], row.get("f_star")) for row in rows.values() if row.get("refuted")
    }
    failure = {
        "status": "failed",
        "message": f"{REFUTED}: another run went below it.",
        "refuted": True,
    }
    return {
        run: row | failure
        if row["status"] == "converged" and (row["problem_id"], row["f_star"]) in refuted
        else row
        for run, row in rows.items()
    }


def _with_best_seen(rows: dict[Run, Row]) -> dict[Run, Row]:
    """Where a problem has no F*, residuals are measured from the lowest value of any run on it."""
    seen = defaultdict(list)
    for row in rows.values():
        if row.get("least_objective") is not None:
            seen[row["problem_id"]].append(row["least_objective"])
    best = {problem: min(values) for problem, values in seen.items()}
    return {
        run: from_best_seen(row, best[row["problem_id"]]) if row["problem_id"] in best else row
        for run, row in rows.items()
    }
