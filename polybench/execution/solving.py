"""One run in the caller's process, with no folder."""

from __future__ import annotations

import io
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.config.loading import load_config
from polybench.config.stop import targets_of
from polybench.execution.planning.plan import SOLUTION, Run, make_plan
from polybench.linalg.arrays import Array
from polybench.results.reading import trace_frame
from polybench.results.status import Status
from polybench.support import blas
from polybench.support.errors import ConfigError, Refused, Unsupported

if TYPE_CHECKING:
    import pandas as pd

    from polybench.execution.predicting import Predictor


@dataclass(frozen=True)
class Solved:
    """The last iterate `x` with its `objective`, how the run ended, and its `trace`.

    `x` is for the features as the dataset's options leave them, which `units` puts into words.
    So with `scale`, `expand` or `intercept`, `X @ x` is no prediction. `predict` gives those.
    """

    x: Array = field(repr=False)
    objective: float
    status: str
    message: str
    trace: pd.DataFrame = field(repr=False)
    units: str = ""
    _predictor: Predictor | None = field(default=None, repr=False, compare=False)

    def predict(self, X: Any) -> Any:
        """The label of each row of X, or under a regression loss its value.

        X is in the units of the data as it was given, and so are the labels. Where `positive` has
        joined several labels into one class, they are -1 and +1.
        """
        if self._predictor is None:
            raise Unsupported("Only a result of `solve` knows its dataset, and can predict.")
        return self._predictor(X, self.x)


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
    One that ends short of its target gives a warning.
    """
    from polybench.datasets.loading import load, require_numbers
    from polybench.execution import optima, tasks
    from polybench.execution.predicting import Predictor, units_of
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
    _warn_unless_converged(run, record, loaded.X)
    ending, spec = (record["objective"], record["status"], record["message"]), run.data.spec
    predictor = Predictor(dataset, spec, loaded, run.settings.problem)
    return Solved(x, *ending, trace, units_of(spec), predictor)


def _warn_unless_converged(run: Run, record: dict[str, Any], X: Any) -> None:
    """A run without a target was asked only to spend its budget."""
    from polybench.datasets.preparing.transforms import scaling_hint

    aimed = targets_of(run.settings.stop, run.settings.extras.table)
    if record["status"] == Status.CONVERGED or (record["status"] == Status.BUDGET and not aimed):
        return
    sentences = [f"{run.label} has not converged.", record["message"]]
    if record["status"] != Status.DIVERGED:
        gap = record.get("residual")
        above = f", which is {gap:.2g} above F*" if gap is not None and gap > 0 else ""
        sentences.append(f"The objective is {record['objective']:.6g}{above}.")
    more = "raise the budget in `stop`, or " * (record["status"] == Status.BUDGET)
    sentences.append(scaling_hint(X) or f"{more}try another method.".capitalize())
    logging.getLogger("polybench").warning("%s", " ".join(filter(None, sentences)))
