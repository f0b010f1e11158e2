"""Module paths that a release had and that are gone, with the modules that hold their names."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from polybench.support.former_names import offer_former_names

# A path without any such module was only a package.
MOVED: dict[str, str] = {
    "config.dataset_names": "execution.planning.dataset_names",
    "config.measures": "_released.logged",
    "config.naming": "execution.planning.naming",
    "datasets.checksums": "datasets.downloading.checksums",
    "datasets.expansions": "datasets.preparing.expansions",
    "datasets.fetching": "datasets.downloading.fetching",
    "datasets.labels": "datasets.preparing.labels",
    "datasets.lines": "datasets.parsing.lines",
    "datasets.parsed_copy": "datasets.parsing.parsed_copy",
    "datasets.reader": "datasets.parsing.reader",
    "datasets.synthetic": "datasets.preparing.synthetic",
    "datasets.text": "datasets.parsing.text",
    "datasets.transfer": "datasets.downloading.transfer",
    "datasets.transforms": "datasets.preparing.transforms",
    "execution.alarm": "execution.running.deadline _released.running",
    "execution.driver": "execution.running.driver",
    "execution.labels": "execution.planning.labels",
    "execution.measures": "execution.running.measures",
    "execution.plan": "execution.planning.plan",
    "execution.settings": "execution.planning.settings",
    "execution.stopping": "_released.running execution.running.stopping",
    "execution.trace": "execution.running.trace",
    "execution.watch": "execution.running.monitor _released.running",
    "execution.witness": "execution.running.start_check _released.running",
    "experiment": "",
    "experiment.builtin": "config.builtin",
    "experiment.config": "config.model config.loading config.datasets",
    "experiment.data": "inspection.datasets",
    "experiment.dispatch": "execution.dispatch",
    "experiment.document": "config.document",
    "experiment.driver": "execution.running.driver",
    "experiment.grids": "config.grids",
    "experiment.ledger": "execution.ledger",
    "experiment.plan": "execution.planning.plan",
    "experiment.pools": "",
    "experiment.pools.base": "execution.pools.base",
    "experiment.pools.cluster": "execution.pools.cluster",
    "experiment.pools.local": "execution.pools.local",
    "experiment.pools.packing": "execution.pools.packing",
    "experiment.progress": "execution.progress",
    "experiment.provenance": "results.provenance",
    "experiment.registry": "config.registry config.plugins",
    "experiment.results": "results.reading",
    "experiment.runner": "execution.runner",
    "experiment.schema": "config.schema",
    "experiment.spectrum": "inspection.spectrum",
    "experiment.stop": "config.stop",
    "experiment.store": "results.store",
    "experiment.tables": "results.csv_text",
    "experiment.tasks": "execution.tasks",
    "experiment.trace": "execution.running.trace",
    "linalg.jit": "linalg.kernels.jit",
    "linalg.kernels.coordinate_sweep": "_released.sweeps.coordinate_sweep",
    "linalg.kernels.full_sweeps": "_released.sweeps.full_sweeps",
    "linalg.kernels.layouts": "linalg.kernels.products.layouts",
    "linalg.kernels.lazy_sweep": "_released.sweeps.lazy_sweep",
    "linalg.kernels.likeness": "linalg.kernels.products.row_order",
    "linalg.kernels.lines": "linalg.kernels.products.by_rows",
    "linalg.kernels.merging": "linalg.kernels.products.merging",
    "linalg.kernels.precise": "linalg.kernels.products.precise",
    "linalg.kernels.prefixes": "linalg.kernels.products.prefixes",
    "linalg.kernels.scales": "linalg.kernels.products.scales",
    "linalg.kernels.sparse_terms": "linalg.kernels.products.sparse_terms",
    "linalg.kernels.strips": "linalg.kernels.products.strips",
    "linalg.kernels.tiles": "linalg.kernels.products.tiles",
    "linalg.layouts": "linalg.kernels.products.layouts",
    "linalg.prefixes": "linalg.kernels.products.prefixes",
    "linalg.sparse_terms": "linalg.kernels.products.sparse_terms",
    "linalg.tiles": "linalg.kernels.products.tiles",
    "methods.bfgs": "methods.quasi_newton.bfgs",
    "methods.fgm": "methods.first_order.fgm",
    "methods.gm": "methods.first_order.gm",
    "methods.guarantee": "methods.shared.guarantee",
    "methods.krylov": "methods.first_order.krylov",
    "methods.lbfgs": "methods.quasi_newton.lbfgs",
    "methods.ncg": "methods.first_order.ncg",
    "methods.scikit_learn": "methods.outside.scikit_learn",
    "methods.scipy_lbfgsb": "methods.outside.scipy_lbfgsb",
    "methods.search": "methods.shared.search",
    "methods.steps": "methods.shared.steps",
    "methods.wolfe": "methods.shared.wolfe",
    "paper.claims": "_released.paper.claims",
    "paper.guesses": "_released.paper.guesses",
    "paper.logistic": "_released.paper.logistic",
    "paper.measures": "_released.paper.measures",
    "paper.verdicts": "_released.paper.verdicts",
    "problems.certificate": "optimum.bounds.tangent",
    "problems.faint": "optimum.near_singular",
    "problems.loss": "problems.losses.base",
    "problems.loss_kernels": "linalg.kernels.losses",
    "problems.newton": "optimum.solvers.newton",
    "problems.optimum": "optimum.search optimum.bounds.tangent optimum.bounds.corrected "
    "optimum.solvers.path optimum.systems _released.optimum problems.checks.loss",
    "problems.optimum.bracket": "optimum.bracket",
    "problems.optimum.certificate": "optimum.bounds.tangent",
    "problems.optimum.dual": "optimum.bounds.corrected",
    "problems.optimum.faint": "optimum.near_singular",
    "problems.optimum.minimiser": "optimum.minimiser",
    "problems.optimum.newton": "optimum.solvers.newton",
    "problems.optimum.path": "optimum.solvers.path",
    "problems.optimum.precise": "optimum.precise",
    "problems.optimum.premises": "problems.checks.terms problems.checks.loss",
    "problems.optimum.proximal": "_released.optimum",
    "problems.optimum.reference": "optimum.reference",
    "problems.optimum.search": "optimum.search",
    "problems.optimum.systems": "optimum.systems",
    "problems.penalty": "problems.penalties.l1_box _released.penalties",
    "problems.psi": "problems.penalties.base _released.penalties",
    "problems.reference": "optimum.reference",
    "reporting.canvas": "reporting.figures.canvas",
    "reporting.closing": "reporting.tables.closing",
    "reporting.costs": "_released.quantities",
    "reporting.descriptions": "reporting.tables.descriptions",
    "reporting.drawing": "reporting.figures.drawing",
    "reporting.entrants": "results.entrants",
    "reporting.layouts": "reporting.figures.layouts",
    "reporting.look": "reporting.figures.look",
    "reporting.measures": "_released.quantities",
    "reporting.page_data": "reporting.page.data",
    "reporting.plot": "reporting.figures.plot",
    "reporting.report": "reporting.page.report",
    "reporting.spectra": "reporting.figures.spectra",
    "reporting.spellings": "results.spellings",
    "reporting.styles": "reporting.figures.styles",
    "results._spellings": "results.spellings",
    "support.moved": "_released.moved",
}


def names_of(path: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds what `path` had in the modules that have it now."""
    module = dict(vars(sys.modules[path]))
    offer_former_names(module, *MOVED[path.removeprefix("polybench.")].split())
    return module["__getattr__"]


class Aliases:
    """An import hook for those paths. A module that moved whole is one object under both."""

    @classmethod
    def find_spec(cls, path: str, *_: Any) -> ModuleSpec | None:
        """How to load `path`, if it is in the table."""
        root, _dot, old = path.partition(".")
        if root != "polybench" or old not in MOVED:
            return None
        loader: Any = cls
        return ModuleSpec(path, loader, is_package=any(key.startswith(f"{old}.") for key in MOVED))

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        """An empty module will do."""

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        """Make `module` stand for its homes."""
        if len(homes := MOVED[module.__name__.removeprefix("polybench.")].split()) == 1:
            sys.modules[module.__name__] = import_module(f"polybench.{homes[0]}")
        else:
            vars(module)["__getattr__"] = names_of(module.__name__)
