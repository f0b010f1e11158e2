"""The work that is sent to workers. Arguments and results are plain data."""

import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from time import monotonic
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from polybench.config.plugins import describe
from polybench.execution.orders import Plugins, problem_from, settings_from
from polybench.execution.planning.plan import VALUES
from polybench.execution.planning.settings import Settings
from polybench.execution.running.driver import Driver, Outcome
from polybench.execution.running.measures import Known
from polybench.linalg.arrays import Array
from polybench.linalg.curvature import Curvature, stores_by_default
from polybench.linalg.design import Design
from polybench.linalg.operator import CountingOperator
from polybench.linalg.spectra import lanczos
from polybench.optimum.reference import DEFAULT_SECONDS, Optimum
from polybench.optimum.search import solve
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem
from polybench.problems.symbols import Memory, Symbols
from polybench.results.status import Status
from polybench.support.errors import PolybenchError, Refused, Unsupported
from polybench.support.options import rules_of, symbols_in
from polybench.support.threads import threads

T = TypeVar("T")
MINIMISER = "#minimiser"  # beside the fields of an optimum: x*, or why there is none
_NEWS_SECONDS = 1.0  # A search tells its gap this often, so a quick one says nothing.

_latest = threading.local()


@dataclass(frozen=True, eq=False)
class Data:
    """A dataset as every task gets it."""

    design: Design
    planted: Array | None
    test: tuple[Any, Array] | None = None
    validation: tuple[Any, Array] | None = None


def spectrum_task(data: Data) -> dict[str, Any]:
    """The leading eigenvalues of AᵀA, for the manifest."""
    B = Curvature(CountingOperator(data.design), 0.0, stored=False)
    try:
        if B.n <= 1024 or data.design.m <= 512:
            values = B.spectrum().values
            return {"eigenvalues": values[:100].tolist(), "rank": int(np.count_nonzero(values))}
        if B.n <= 5_000_000:  # Lanczos holds some thirty vectors
            return {"eigenvalues": lanczos(B, B.n, 10, 1e-6).values.tolist(), "rank": None}
    except (PolybenchError, MemoryError):
        pass  # the runs do not depend on it
    return {"eigenvalues": [], "rank": None}


def optimum_task(
    data: Data,
    problem: dict[str, Any],
    plugins: Plugins,
    minimiser: bool = False,
    seconds: float = DEFAULT_SECONDS,
    tell: Callable[[tuple[float, float]], None] | None = None,
) -> dict[str, Any]:
    """The fields of an `Optimum`, or a `message` that says why there is none.

    `tell` is given the search's gap and the seconds that it has used.
    """
    try:
        filled = _symbols(data, problem_from(problem, plugins)).problem
        solution = solve(data.design, filled, data.planted, seconds, tell and _throttled(tell))
        found = asdict(solution.optimum)
        try:
            return found | {MINIMISER: solution.minimiser()} if minimiser else found
        except Refused as error:
            return found | {MINIMISER: str(error)}
    except PolybenchError as error:
        return {"status": _status_after(error), "message": str(error)}
    except (Exception, SystemExit) as error:
        return {"message": f"F* was not found: {describe(error, *_files(plugins))}"}


def _throttled(tell: Callable[[tuple[float, float]], None]) -> Callable[[float], None]:
    began = told = monotonic()

    def now_and_then(gap: float) -> None:
        nonlocal told
        if (now := monotonic()) >= told + _NEWS_SECONDS:
            told = now
            tell((float(gap), now - began))

    return now_and_then


def run_task(
    data: Data, entries: dict[str, Any], optimum: dict[str, Any], plugins: Plugins
) -> Outcome:
    """One run. The objective is kept, so that the next run can share its set-up."""
    try:
        settings = settings_from(entries, plugins)
    except PolybenchError as error:
        return {"status": "failed", "message": f"On the worker: {error}"}, None
    design, curvature = data.design, settings.curvature
    stored = stores_by_default(design.m, design.n) if curvature == "auto" else curvature == "stored"
    symbols = _symbols(data, settings.problem)
    try:
        settings, values = _with_numbers(settings, symbols)
        f = _kept(data, Objective, settings.problem, stored or settings.problem.loss.has_matrix())
    except PolybenchError as error:
        return {"status": _status_after(error), "message": str(error)}, None
    optimum = dict(optimum)
    known = Known(data.test, optimum.pop(MINIMISER, Known.minimiser), symbols, data.validation)
    with threads(entries.get("threads", 1)):
        record, trace = Driver(f, settings, Optimum(**optimum), known, _files(plugins)).run()
    return record | values, trace


def _status_after(error: PolybenchError) -> str:
    return str(Status.SKIPPED if isinstance(error, Unsupported) else Status.FAILED)


def _files(plugins: Plugins) -> tuple[str, ...]:
    return tuple(file for plugin in plugins for file in plugin.files)


def _kept(data: Data, kind: Callable[..., T], *arguments: Any) -> T:
    """`kind(design, *arguments)`. A thread keeps the last of each kind while its data lives."""
    if data not in getattr(_latest, "kept", ()):
        _latest.kept = WeakKeyDictionary({data: {}})
    kept = _latest.kept[data]
    if kind not in kept or kept[kind][0] != arguments:
        kept.pop(kind, None)
        kept[kind] = arguments, kind(data.design, *arguments)
    return kept[kind][1]


def _symbols(data: Data, problem: Problem) -> Symbols:
    return Symbols(data.design, problem, memory=_kept(data, _memory))


def _memory(design: Design) -> Memory:
    return {}


def _with_numbers(stated: Settings, symbols: Symbols) -> tuple[Settings, dict[str, Any]]:
    """The settings with their expressions worked out, and what the record keeps of that."""
    filled = replace(
        stated,
        problem=symbols.problem,
        method=symbols.fill(stated.method),
        start=stated.start.filled(symbols.fill),
        symbols=frozenset(symbols_in(*dict(stated.method).values())),
    )
    values: dict[str, Any] = {
        section: filled.sections[section].model_dump(mode="json", include=set(rules))
        for section, options in stated.sections.items()
        if (rules := rules_of(options))
    }
    if values.keys() - {"method"}:  # What the problem offers may depend on its numbers.
        filled = filled.reachable()
        filled.require_supported()
    if stated.start.rule:
        values["start"] = filled.start.title
    return filled, {VALUES: values} if values else {}


def forget() -> None:
    """Let go of the data that this thread last worked on."""
    vars(_latest).clear()
