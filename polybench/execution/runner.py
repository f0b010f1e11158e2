"""A whole experiment, from its config to its stored results."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polybench.config.loading import load_config
from polybench.config.model import Config
from polybench.datasets.source import at_hand, identify
from polybench.execution.ledger import Ledger
from polybench.execution.planning.columns import setting_columns
from polybench.execution.planning.plan import Instance, Plan, Run, Stage, make_plan
from polybench.execution.progress import Progress
from polybench.execution.reuse import Earlier
from polybench.execution.tuning import Tuning
from polybench.problems.quantities import Trend
from polybench.results.axes import require_axes
from polybench.results.reading import Results, Row, load_results, read_summary, read_trials
from polybench.results.spellings import listed, matches, spellings
from polybench.results.store import Store
from polybench.support import memory
from polybench.support.errors import (
    ConfigError,
    DownloadError,
    TooLargeError,
    UnavailableError,
    suggest,
)
from polybench.support.files import digest, slug

if TYPE_CHECKING:
    from polybench.datasets.loading import Dataset
    from polybench.execution.dispatch import Dispatcher
    from polybench.execution.pools.base import Pool

log = logging.getLogger("polybench")
Source = str | Path | Mapping[str, Any] | Config


def dry_run(
    config: Source,
    out: str | Path | None = None,
    *,
    force: bool = False,
    set: Sequence[str] | Mapping[str, Any] = (),
    only: str | Sequence[str] = (),
) -> list[Row]:
    """The runs of a config, each with its `state` in `out` and `why`.

    The state is done, left or skipped. Nothing is fetched or written. A run on `tuning.seeds` has
    `for_tuning`, and a winner that is not known yet goes by its family.
    """
    plan = make_plan(_loaded(config, set))
    store, ledger, earlier = _store(plan, out), None, None
    if (store.folder / "summary.csv").exists():
        _identify(plan, None)
        ledger = Ledger(None, plan, store, Progress())
        earlier = Earlier(read_summary(store.folder) + read_trials(store.folder))
    tuning = ledger.tuning if ledger else Tuning(plan.runs, plan.tuning)
    judged = ledger.judge() if ledger else tuning.judged({})

    def state(run: Run) -> Row:
        if run in tuning.awaited:
            names = {"problem": run.tuned_problem, "label": run.family}
            if reason := judged.get(run, {}).get("message"):
                return names | {"skipped": reason, "state": "skipped", "why": reason}
            return names | {"skipped": None, "state": "left", "why": "it waits for the tuning"}
        if reason := run.skipped:
            return {"skipped": reason, "state": "skipped", "why": reason}
        if not (ledger and run in ledger.rows):
            why = earlier.why_left(run) if earlier else "it is new"
        elif ledger.outdated(run):
            why = "its F* was cut off, and f_star_seconds is raised"
        else:
            why = "it is forced" if force else ""
        return {"skipped": None, "state": "left" if why else "done", "why": why}

    return [
        {
            "dataset": run.data.spec.title,
            "problem": run.problem,
            "label": run.label,
            "seed": run.settings.seed,
        }
        | ({"for_tuning": True} if run.stage is Stage.TRIAL else {})
        | state(run)
        for run in sorted(_selected(plan.runs, only), key=lambda run: run.stage is not Stage.TRIAL)
        if run not in tuning.unused
    ]


def _loaded(config: Source, changes: Sequence[str] | Mapping[str, Any]) -> Config:
    if not isinstance(config, Config):
        config = load_config(config, changes)
    elif changes:
        raise ConfigError("`set` needs a file or a dictionary, and not a config that is loaded.")
    require_axes(config)
    return config


def _store(plan: Plan, out: str | Path | None) -> Store:
    return Store(Path(out).expanduser() if out else Path("results", slug(plan.name)))


def _selected(runs: list[Run], patterns: str | Sequence[str]) -> list[Run]:
    """The runs whose curves `plot --only` would select. A tuned one brings all its candidates."""
    if not patterns:
        return runs
    # A run's id is not known yet, so its columns are made without it.
    rows = {r: setting_columns(r.settings, r.data.spec, {"label": r.label}, {}) for r in runs}
    names = {r: [*spellings(r.family or r.label, row), row["method"]] for r, row in rows.items()}
    known = list(dict.fromkeys(name for own in names.values() for name in own))
    for pattern in listed(patterns):
        if not matches(known, pattern):
            raise ConfigError(f"No run matches {pattern!r}. {suggest(pattern, known)}")
    return [run for run in runs if matches(names[run], patterns)]


def run(
    config: Source,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    force: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    isolated: bool = False,
    threads: int = 1,
    set: Sequence[str] | Mapping[str, Any] = (),
    only: str | Sequence[str] = (),
) -> Results:
    """Do the runs of `config` that `out` does not have yet, and return all of its results.

    `config` is a file, the name of a built-in config, or a dictionary. `out` defaults to
    `results/<name>`, and `jobs` to the cores over the `threads` of each run.

    A run that fails raises nothing: see
    `Results.ok`. One job runs in this process, unless it needs one that can be ended from outside:
    with a budget of seconds, with an outside solver, or with plugins if `isolated` is set.

    `set` overrides keys of the config, as "problem.l2=1e-3" or {"problem.l2": 1e-3}. With `only`,
    just the runs that match are done, and the others stay missing.
    """
    for name, count in (("jobs", jobs), ("threads", threads)):
        if count is not None and count < 1:
            raise ConfigError(f"{name} must be at least 1, not {count}.")
    config = _loaded(config, set)
    progress = progress or Progress()
    plan = make_plan(config)
    store, wanted = _store(plan, out), _selected(plan.runs, only)
    if out is None and config.folder:
        store.warn_if_apart_from(config.folder)
    missing = _identify(plan, progress)
    with store.locked(), ExitStack() as stack:
        ledger = Ledger(None, plan, store, progress)
        due = _due(ledger, wanted)
        work, carried = _pending(ledger, force, due), ledger.store_carried()
        # The data of the runs that wait for a winner is checked now too.
        awaited = [run for run in wanted if run in ledger.tuning.awaited] if work else []
        _check_data(plan, _by_data(work, awaited), missing, progress)
        _give_up(ledger, work, missing)
        pending = sum(map(len, work.values()))
        if work:
            from polybench.execution.dispatch import Dispatcher
            from polybench.results import provenance

            size = jobs or max(1, provenance.cores() // threads)
            apart = _may_hang(work, isolated)
            most = pending + len(awaited)
            pool = stack.enter_context(closing(_pool(size, most, scheduler, store, apart)))
            machine = provenance.machine()
            ledger.begin_execution(machine | {"threads": threads, "runs": pending} | pool.facts())
        dropped = store.keep_earlier({run.id for run in plan.runs} | carried)
        if dropped or pending or ledger.chooses_anew:
            store.warn_of_old_views()
        store.save_config(config, _dataset_names(plan), _none_is_kept(ledger, work))
        ledger.flush()
        progress.started(pending, len(due) - pending, pool.capacity() if work else 0)
        stack.callback(progress.ended)
        if work:
            stack.callback(ledger.flush)
            dispatcher = Dispatcher(pool, ledger, force)
            dispatcher.run(work)
            _run_winners(
                dispatcher, [run for run in wanted if run.data.spec.title not in missing], due
            )
    for warning in ledger.tuning.warnings:
        log.warning("%s", warning)
    return load_results(store.folder)


def _dataset_names(plan: Plan) -> list[str]:
    return list(dict.fromkeys(instance.spec.title for instance in plan.instances))


def _none_is_kept(ledger: Ledger, work: dict[Instance, list[Run]]) -> bool:
    """Whether no finished run that uses a plugin will be reused."""
    kept = ledger.rows.keys() - {run for runs in work.values() for run in runs}
    return all(run.skipped or all(p.built_in() for p in run.settings.components) for run in kept)


def _identify(plan: Plan, progress: Progress | None) -> dict[str, DownloadError]:
    """Give each dataset its id, and return the errors of those that cannot be had, by name.

    Without `progress`, nothing is fetched.
    """
    missing: dict[str, DownloadError] = {}
    taken: set[str] = set()
    for instance in sorted(plan.instances, key=lambda instance: instance.spec.title):
        name, content = instance.spec.title, None
        if name not in missing and (progress or at_hand(instance.spec)):
            try:
                on_download = progress.downloading if progress else None
                content = identify(instance.spec, on_download, instance.classification)
            except DownloadError as error:
                missing[name] = error
        instance.id = digest([content, instance.classification])[:24]
        if instance.id in taken:  # the same data under a second name still needs rows of its own
            instance.id = digest([instance.id, name, instance.spec.seed])[:24]
        taken.add(instance.id)
    return missing


def _due(ledger: Ledger, wanted: list[Run]) -> list[Run]:
    """Those of the runs that belong to the experiment, as far as its winners are known."""
    ledger.judge()
    waiting = ledger.tuning.unused | ledger.tuning.awaited
    return [run for run in wanted if run not in waiting]


def _run_winners(dispatcher: Dispatcher, wanted: list[Run], begun: list[Run]) -> None:
    """Do the runs of the winners that were not known before the runs that were `begun`."""
    ledger, seen = dispatcher.ledger, set(begun)
    while due := [run for run in _due(ledger, wanted) if run not in seen]:
        seen.update(due)
        work = {
            data: runs for data, runs in _pending(ledger, dispatcher.force, due).items() if runs
        }
        if pending := sum(map(len, work.values())):
            ledger.extend_execution(pending)
            ledger.flush()
            ledger.progress.ended()
            ledger.progress.started(pending, len(due) - pending, dispatcher.pool.capacity())
            dispatcher.run(work)


def _by_data(work: dict[Instance, list[Run]], further: list[Run]) -> dict[Instance, list[Run]]:
    """`work` with further runs."""
    work = {data: list(runs) for data, runs in work.items()}
    for run in further:
        work.setdefault(run.data, []).append(run)
    return work


def _pending(ledger: Ledger, force: bool, wanted: list[Run]) -> dict[Instance, list[Run]]:
    work: dict[Instance, list[Run]] = {instance: [] for instance in ledger.plan.instances}
    for run in wanted:
        again = ledger.outdated(run) or (force and not run.skipped)
        if run not in ledger.rows or again:
            work[run.data].append(run)
    return {data: runs for data, runs in work.items() if runs or data.id not in ledger.facts}


def _check_data(
    plan: Plan,
    work: dict[Instance, list[Run]],
    missing: dict[str, DownloadError],
    progress: Progress,
) -> None:
    """Fetch and read all the data now, so that a bad file is reported before any run starts."""
    try:
        for instance in work:
            if instance.spec.title in missing:
                continue
            from polybench.datasets.loading import load, require_numbers

            try:
                X = (data := load(instance.spec, instance.classification, progress.downloading)).X
            except DownloadError as error:
                missing[instance.spec.title] = error
                continue
            if work[instance] and not instance.classification:
                require_numbers(data)
                _require_criterion(plan, data, work[instance])
            for s in (run.settings for run in work[instance] if run.settings.start.vector):
                if s.problem.offers("loss"):  # The size of a function's x is known only in its run.
                    s.start.check(
                        X.shape[1] * s.problem.loss.columns_for(data.y), instance.spec.title
                    )
            memory.require(
                22 * X.nnz + 100 * X.shape[0] + 200 * X.shape[1],
                f"Working on {instance.spec.title} ({X.shape[0]:,} × {X.shape[1]:,})",
                "Take a `subsample`, or number its features without gaps.",
                TooLargeError,
            )
    finally:
        progress.downloads_ended()


def _require_criterion(plan: Plan, data: Dataset, runs: list[Run]) -> None:
    """Under a loss that is not one of classification, only the labels ±1 have an accuracy."""
    by = plan.quantities.get(plan.tuning.by or "")
    if by and by.held_out and by.trend is Trend.RISES and any(run.candidate for run in runs):
        _, labels = getattr(data, by.held_out)
        if (abs(labels) != 1).any():
            raise ConfigError(
                f"`tuning.by` is {by.name}, but the labels of {data.name} are not -1 and +1. "
                f"Tune by {by.held_out}_loss, or list the labels that count as +1 in `positive`."
            )


def _give_up(
    ledger: Ledger, work: dict[Instance, list[Run]], missing: dict[str, DownloadError]
) -> None:
    """Fail the runs on data that cannot be had. The others go ahead."""
    for name, error in missing.items():
        log.warning("%s", error)
        absent = isinstance(error, UnavailableError)
        ledger.missing[name] = {"name": name, "absent": absent, "reason": str(error)}
    for instance in [instance for instance in work if instance.spec.title in missing]:
        for run in work.pop(instance):
            if run not in ledger.rows:
                ledger.note(run, {"status": "failed", "message": str(missing[instance.spec.title])})


def _may_hang(work: dict[Instance, list[Run]], plugins_too: bool) -> bool:
    for s in (run.settings for runs in work.values() for run in runs):
        own = not all(part.built_in() for part in s.components)
        if s.stop.seconds or not s.method.counted or (plugins_too and own):
            return True
    return False


def _pool(jobs: int, pending: int, scheduler: str | None, store: Store, apart: bool) -> Pool:
    if scheduler:
        from polybench.execution.pools.cluster import ClusterPool

        return ClusterPool(scheduler)
    from polybench.execution.pools.base import Pool
    from polybench.execution.pools.local import LocalPool

    if pending and (jobs > 1 or apart):
        return LocalPool(min(jobs, pending), store.scratch)
    return Pool()
