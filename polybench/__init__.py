"""Benchmark optimisation methods and preconditioners on LIBSVM datasets.

Each name below is imported on first use, so that the command line starts quickly.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from polybench._released.moved import Aliases as _Aliases

__version__ = "0.4.0"

sys.meta_path.insert(0, _Aliases)

_HOMES = {
    "run": "execution.runner",
    "dry_run": "execution.runner",
    "solve": "execution.solving",
    "make_preconditioner": "standalone.preconditioner",
    "advise": "standalone.advice",
    "LinearClassifier": "standalone.estimators",
    "LinearRegressor": "standalone.estimators",
    "init": "config.builtin",
    "config_schema": "config.schema",
    "load_dataset": "inspection.datasets",
    "fetch_dataset": "inspection.datasets",
    "dataset_info": "inspection.datasets",
    "list_datasets": "datasets.catalog",
    "spectrum": "inspection.spectrum",
    "load_results": "results.reading",
    "Results": "results.reading",
    "plot": "reporting.figures.plot",
    "figure": "reporting.figures.plot",
    "profile_figure": "reporting.figures.plot",
    "spectrum_figure": "reporting.figures.spectra",
    "report": "reporting.page.report",
    "compare": "reporting.regressions",
    "bundle": "sharing.bundle",
    "reproduce": "paper.reproduce",
    "Method": "methods.base",
    "compiled": "linalg.loops.function",
    "Preconditioner": "preconditioners.base",
    "Loss": "problems.losses.base",
    "Penalty": "problems.penalties.base",
    "Regulariser": "problems.regularisers.base",
    "Function": "problems.function",
    "Measure": "problems.quantities",
    "PolybenchError": "support.errors",
    "Stalled": "support.errors",
    "Unsupported": "support.errors",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from polybench.config.builtin import init as init
    from polybench.config.schema import config_schema as config_schema
    from polybench.datasets.catalog import list_datasets as list_datasets
    from polybench.execution.runner import dry_run as dry_run
    from polybench.execution.runner import run as run
    from polybench.execution.solving import solve as solve
    from polybench.inspection.datasets import dataset_info as dataset_info
    from polybench.inspection.datasets import fetch_dataset as fetch_dataset
    from polybench.inspection.datasets import load_dataset as load_dataset
    from polybench.inspection.spectrum import spectrum as spectrum
    from polybench.linalg.loops.function import compiled as compiled
    from polybench.methods.base import Method as Method
    from polybench.paper.reproduce import reproduce as reproduce
    from polybench.preconditioners.base import Preconditioner as Preconditioner
    from polybench.problems.function import Function as Function
    from polybench.problems.losses.base import Loss as Loss
    from polybench.problems.penalties.base import Penalty as Penalty
    from polybench.problems.quantities import Measure as Measure
    from polybench.problems.regularisers.base import Regulariser as Regulariser
    from polybench.reporting.figures.plot import figure as figure
    from polybench.reporting.figures.plot import plot as plot
    from polybench.reporting.figures.plot import profile_figure as profile_figure
    from polybench.reporting.figures.spectra import spectrum_figure as spectrum_figure
    from polybench.reporting.page.report import report as report
    from polybench.reporting.regressions import compare as compare
    from polybench.results.reading import Results as Results
    from polybench.results.reading import load_results as load_results
    from polybench.sharing.bundle import bundle as bundle
    from polybench.standalone.advice import advise as advise
    from polybench.standalone.estimators import LinearClassifier as LinearClassifier
    from polybench.standalone.estimators import LinearRegressor as LinearRegressor
    from polybench.standalone.preconditioner import make_preconditioner as make_preconditioner
    from polybench.support.errors import PolybenchError as PolybenchError
    from polybench.support.errors import Stalled as Stalled
    from polybench.support.errors import Unsupported as Unsupported


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'polybench' has no attribute {name!r}")
    return getattr(import_module(f"polybench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
