"""Feeding a pool: each dataset is prepared once, F* comes before its runs, and results are kept."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from polybench.datasets.loading import load
from polybench.datasets.preparing.transforms import scaling_hint
from polybench.execution import optima, tasks
from polybench.execution.ledger import Ledger
from polybench.execution.planning.plan import OPTIMUM, Instance, Run
from polybench.execution.pools.base import Job, Killed, Lost, Pool
from polybench.linalg.design import Design
from polybench.optimum.reference import BEST_SEEN
from polybench.support import memory

log = logging.getLogger("polybench")
_ATTEMPTS = 3


@dataclass
class _Open:
    """A dataset that the pool holds."""

    shared: Any
    hint: str
    jobs: int = 0


@dataclass
class _Problem:
    """The runs on one function that are still to be done, and the F* that they go by."""

    data: _Open
    runs: list[Run]
    optimum: dict[str, Any] | None = None
    cached: bool = False


@dataclass
class _Task:
    data: _Open
    job: Job
    then: Callable[[Any], None]
    subject: str = ""  # of a search for F*
    shown: bool = False  # whether it has told its progress
    deaths: list[str] = field(default_factory=list)


class Dispatcher:
    """Does the pending runs of an experiment."""

    def __init__(self, pool: Pool, ledger: Ledger, force: bool) -> None:
        self.pool, self.ledger, self.force = pool, ledger, force
        self._ready: deque[_Task] = deque()
        self._running: dict[Job, _Task] = {}
        self.plugins, self._seconds = ledger.plan.plugins, ledger.plan.f_star_seconds
        pool.on_news = self._show_search

    def run(self, work: dict[Instance, list[Run]]) -> None:
        """Datasets are opened only as workers fall idle, so few are held at once."""
        unopened = deque(work.items())
        try:
            while unopened or self._ready or self._running:
                if len(self._running) >= self.pool.room() or not (self._ready or unopened):
                    self._collect(wait=True)
                elif self._ready:
                    task = self._ready.popleft()
                    self._running[task.job] = task
                    self.pool.submit(task.job)
                else:
                    self._open(*unopened.popleft())
                    memory.give_back()
        except KeyboardInterrupt:
            self._collect(wait=False)
            raise

    def _add(
        self,
        data: _Open,
        then: Callable[[Any], None],
        function: Any,
        *arguments: Any,
        subject: str = "",
    ) -> None:
        data.jobs += 1
        job = Job(function, data.shared, arguments, tells=bool(subject))
        self._ready.append(_Task(data, job, then, subject))

    def _show_search(self, job: Job, news: tuple[float, float]) -> None:
        task = self._running[job]
        task.shown = True
        self.ledger.progress.searching_f_star(task.subject, *news, self._seconds)

    def _collect(self, wait: bool) -> None:
        for job, result in self.pool.collect(wait):
            task = self._running.pop(job)
            if task.shown:
                self.ledger.progress.f_star_search_ended(task.subject)
            if isinstance(result, Lost) and not isinstance(result, Killed):
                task.deaths.append(str(result))
                if len(task.deaths) < _ATTEMPTS:
                    log.warning("A worker died (%s). Its task starts again.", result)
                    self._ready.appendleft(task)
                    continue
            task.then(result)
            task.data.jobs -= 1
            if not task.data.jobs:
                self.pool.release(task.data.shared)
                task.data.shared = None

    def _open(self, instance: Instance, runs: list[Run]) -> None:
        dataset = load(instance.spec, instance.classification)
        if hint := scaling_hint(dataset.X):
            log.warning("%s: %s", dataset.name, hint)
        design = Design(dataset.X, dataset.y, dataset.weights, instance.spec.intercept == "free")
        facts = dataset.facts | {
            "kernel": design.raw.layout.kind,
            "distinct_rows": design.rows.size,
        }
        shared = tasks.Data(design, dataset.planted, dataset.test, dataset.validation)
        data = _Open(self.pool.share(shared), hint)
        if instance.id not in self.ledger.facts:
            self._add(data, partial(self._keep_facts, instance, facts), tasks.spectrum_task)
        problems: dict[str, list[Run]] = {}
        for run in runs:
            problems.setdefault(run.problem_id, []).append(run)
        for group in problems.values():
            problem = _Problem(data, group)
            if self.force or not (kept := self._known_optimum(group[0])):
                self._solve(problem)
            else:
                problem.cached = True
                self._start_runs(problem, kept)

    def _known_optimum(self, run: Run) -> dict[str, Any] | None:
        """A stored F* on which a new search would not improve."""
        kept = self.ledger.cut_off_optimum(run.problem_id) or optima.cached(run)
        if not kept or optima.good_for(kept) < self._seconds:
            return None
        if kept["cut_off"]:
            return kept | {tasks.MINIMISER: "The search for the minimiser did not converge."}
        return None if _needs_minimiser(run) else kept

    def _solve(self, problem: _Problem) -> None:
        problem.optimum, problem.cached, first = None, False, problem.runs[0]
        arguments = first.orders()["problem"], self.plugins, _needs_minimiser(first), self._seconds
        then = partial(self._keep_optimum, problem)
        self._add(problem.data, then, tasks.optimum_task, *arguments, subject=first.subject)

    def _keep_facts(self, instance: Instance, facts: dict[str, Any], spectrum: Any) -> None:
        self.ledger.add_facts(instance, facts if isinstance(spectrum, Lost) else facts | spectrum)

    def _keep_optimum(self, problem: _Problem, optimum: Any) -> None:
        if isinstance(optimum, Lost) or "message" in optimum:
            message = _died(optimum) if isinstance(optimum, Lost) else optimum["message"]
            status = "failed" if isinstance(optimum, Lost) else optimum.get("status", "failed")
            for run in problem.runs:
                self.ledger.add_run(run, {"status": status, "message": message}, None)
            return
        optima.keep(problem.runs[0], _fields(optimum))
        self._start_runs(problem, optimum)

    def _start_runs(self, problem: _Problem, optimum: dict[str, Any]) -> None:
        """Finished runs are done again if they went by an F* that this one contradicts."""
        problem.optimum = optimum
        optima.warn_if_cut_off(problem.runs[0], optimum)
        stale = self.ledger.contradicted(problem.runs[0].problem_id, optimum)
        problem.runs = list(dict.fromkeys([*problem.runs, *stale]))
        for run in problem.runs:
            then = partial(self._keep_run, problem, run, optimum)
            orders = run.orders() | {"threads": self.ledger.threads}
            self._add(problem.data, then, tasks.run_task, orders, optimum, self.plugins)

    def _keep_run(self, problem: _Problem, run: Run, optimum: dict[str, Any], outcome: Any) -> None:
        if optimum is not problem.optimum:
            return  # refuted meanwhile, so the run starts again
        if isinstance(outcome, Killed) and (seconds := run.settings.stop.seconds):
            message = (
                f"The budget of {seconds:g} seconds is spent. It was stuck in compiled code that "
                "holds Python's lock, so its worker was killed and its log is lost."
            )
            outcome = {"status": "killed", "message": message}, None
        elif isinstance(outcome, Lost):
            outcome = {"status": "failed", "message": _died(outcome)}, None
        record, trace = outcome
        if record.get("refuted"):
            optima.drop(run)
            if problem.cached:
                log.warning("A run went below the stored F* of %s. Solving again.", run.problem)
                return self._solve(problem)
        if problem.data.hint and record["status"] in ("budget", "stalled"):
            record["message"] += f" {problem.data.hint}"
        record["f_star"] = None if optimum["kind"] == BEST_SEEN else optimum["value"]
        record |= {"f_star_error": optimum["error"], "f_star_kind": optimum["kind"]}
        record["objective_rounding"] = optimum["rounding"]
        if optimum["cut_off"]:
            record[OPTIMUM] = _fields(optimum)
        problem.runs.remove(run)
        self.ledger.add_run(run, record, trace)


def _fields(optimum: dict[str, Any]) -> dict[str, Any]:
    """What is stored of it."""
    return {key: value for key, value in optimum.items() if key != tasks.MINIMISER}


def _died(loss: Lost) -> str:
    return f"Its worker died {_ATTEMPTS} times ({loss}). If memory ran out, lower --jobs."


def _needs_minimiser(run: Run) -> bool:
    return "distance" in run.settings.log  # the cache does not hold it
