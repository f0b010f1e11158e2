"""One run in the caller's process, with no folder."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.config.loading import load_config
from polybench.execution.planning.plan import SOLUTION, make_plan
from polybench.linalg.arrays import Array
from polybench.results.reading import trace_frame
from polybench.results.status import Status
from polybench.support import blas
from polybench.support.errors import ConfigError, Refused

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Solved:
    """The last iterate `x` with its `objective`, how the run ended, and its `trace`."""

    x: Array = field(repr=False)
    objective: float
    status: str
    message: str
    trace: pd.DataFrame = field(repr=False)


def solve(
    dataset: Any,
    problem: Any = "logistic",
    method: Any = None,
    preconditioner: Any = "identity",
    stop: Mapping[str, Any] | None = None,
    **keys: Any,
) -> Solved:
    """Minimise one problem on one dataset, such as `(X, y)`, and return the result.

    Each argument is written as in a config, and `keys` are further keys of one, such as `start`.
    The default method is `fgm`. A run that cannot be done, or that fails, raises `PolybenchError`.
    """
    from polybench.datasets.loading import load, require_numbers
    from polybench.execution import optima, tasks
    from polybench.linalg.design import Design

    given = {
        "datasets": [dataset],
        "problem": problem,
        "methods": method or "fgm",
        "preconditioners": preconditioner,
    }
    logged = keys.pop("log", [])
    log = [*(logged if isinstance(logged, list | tuple) else [logged]), "solution"]
    plan = make_plan(load_config(given | {"stop": stop and dict(stop), "log": log} | keys))
    if len(runs := plan.runs) != 1:
        raise ConfigError(f"`solve` does one run, but these are {len(runs)}. `run` does a grid.")
    [run], plugins = runs, plan.plugins
    if reason := run.skipped:
        raise ConfigError(reason)
    loaded, orders = load(run.data.spec, run.data.classification), run.orders()
    if not run.data.classification:
        require_numbers(loaded)
    design = Design(loaded.X, loaded.y, loaded.weights, run.data.spec.intercept == "free")
    data = tasks.Data(design, loaded.planted, loaded.test, loaded.validation)
    try:
        with blas.one_thread():
            minimiser = "distance" in run.settings.log
            found = tasks.optimum_task(
                data, orders["problem"], plugins, minimiser, plan.f_star_seconds
            )
            if "message" in found:
                raise Refused(found["message"])
            optima.warn_if_cut_off(run, found)
            record, text = tasks.run_task(data, orders, found, plugins)
    finally:
        tasks.forget()
    if text is None or record["status"] in (Status.FAILED, Status.SKIPPED):
        raise Refused(record["message"])
    trace = trace_frame(text)
    with np.load(io.BytesIO(record[SOLUTION])) as archive:
        x = archive["x"]
    return Solved(x, record["objective"], record["status"], record["message"], trace)
