"""The built-in config `advise` on a caller's data, within a budget of time."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from polybench.config.builtin import builtin_configs
from polybench.config.document import read_document
from polybench.config.loading import load_config
from polybench.config.model import Config
from polybench.datasets import catalog
from polybench.datasets.loading import Dataset
from polybench.datasets.spec import DatasetSpec
from polybench.execution.planning.plan import make_plan
from polybench.execution.progress import Progress
from polybench.execution.runner import run
from polybench.linalg.curvature import LARGEST_STORED, stores_by_default
from polybench.results.inputs import mappings_in
from polybench.results.reading import Results, Row, load_results

_FOR_F_STAR, _FOR_SOLVERS = 0.1, 0.6  # These are shares of the time, and the rest is for set-up.
_FIRST_ROUND, _REPEATS = 1.2, 0.8  # No such run begins after this share of it.
_MOST_CLASSES = 20  # More whole numbers than this are taken for amounts.


def usual_loss(spec: DatasetSpec, data: Dataset) -> str:
    """The loss that the labels call for."""
    labels, entry = np.unique(data.y), catalog.find(spec.catalog or "")
    if labels.size == 2:
        return "logistic"
    few = 2 < labels.size <= _MOST_CLASSES and not (labels % 1).any()
    classes = entry.task == "multiclass" if entry else few or "label_names" in data.facts
    return "softmax" if classes else "squared"


def config_for(
    spec: DatasetSpec,
    shape: tuple[int, int],
    problem: dict[str, Any],
    accuracy: float,
    seconds: float,
) -> Config:
    """Each solver that takes the problem gets an equal share of the seconds."""
    keys = read_document(builtin_configs()["advise"]).data
    keys |= {"problem": problem, "f_star_seconds": _FOR_F_STAR * seconds}
    if not stores_by_default(*shape):
        keys["curvature"] = "matrix-free"  # as it is anyway, and this leaves out `inverse`
    if min(shape) > LARGEST_STORED:  # Exact traces may take a minute for each degree.
        for _, entry in mappings_in(keys):
            entry |= {"traces": "stochastic"} if entry.get("name") == "symmetric" else {}

    def with_share(share: float) -> Config:
        config = load_config(keys | {"stop": {"relative_residual": accuracy, "seconds": share}})
        return replace(config, datasets=[config.datasets[0].model_copy(update=dict(spec))])

    solvers = {one.label for one in make_plan(with_share(seconds)).runs if not one.skipped}
    return with_share(_FOR_SOLVERS * seconds / max(1, len(solvers)))


class _TimeIsUp(Exception):
    pass


class _Timekeeper(Progress):
    """Ends the race between two runs. The later seeds are repeats, for the time that is left."""

    def __init__(self, first_seed: int, seconds: float, told: Progress) -> None:
        self._first_seed, self._seconds, self._told = first_seed, seconds, told
        self._began = monotonic()

    def started(self, pending: int, kept: int, jobs: int) -> None:
        self._told.started(pending, kept, jobs)

    def ended(self) -> None:
        self._told.ended()

    def searching_f_star(self, name: str, gap: float, seconds: float, budget: float) -> None:
        self._told.searching_f_star(name, gap, seconds, budget)

    def f_star_search_ended(self, name: str) -> None:
        self._told.f_star_search_ended(name)

    def finished(self, row: Row) -> None:
        self._told.finished(row)
        allowed = self._seconds * (_FIRST_ROUND if row["seed"] == self._first_seed else _REPEATS)
        if monotonic() - self._began > allowed:
            raise _TimeIsUp


def race(config: Config, folder: Path, seconds: float, progress: Progress) -> Results:
    """One run at a time, so that none slows another."""
    with suppress(_TimeIsUp):
        run(config, folder, jobs=1, progress=_Timekeeper(config.seeds[0], seconds, progress))
    return load_results(folder)
