"""Module paths that a release had, and where their names are now."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# Each old path with the modules that now hold its names. A path without any was a package. A path
# that still exists is listed if some of its names have left it.
MOVED: dict[str, str] = {
    "config.measures": "_released.logged",
    "config.stop": "_released.quantities",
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
    "execution.running.deadline": "_released.running",
    "execution.running.monitor": "_released.running",
    "execution.running.start_check": "_released.running",
    "execution.alarm": "execution.running.deadline",
    "execution.driver": "execution.running.driver",
    "execution.labels": "execution.planning.labels",
    "execution.measures": "execution.running.measures",
    "execution.plan": "execution.planning.plan",
    "execution.settings": "execution.planning.settings",
    "execution.stopping": "_released.running execution.running.stopping",
    "execution.trace": "execution.running.trace",
    "execution.watch": "execution.running.monitor",
    "execution.witness": "execution.running.start_check",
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
    "linalg.exposure": "_released.running",
    "linalg.jit": "linalg.kernels.jit",
    "linalg.kernels": "linalg.kernels.loops",
    "linalg.kernels.coordinate_sweep": "linalg.kernels.sweeps.coordinate_sweep",
    "linalg.kernels.full_sweeps": "linalg.kernels.sweeps.full_sweeps",
    "linalg.kernels.layouts": "linalg.kernels.products.layouts",
    "linalg.kernels.lazy_sweep": "linalg.kernels.sweeps.lazy_sweep",
    "linalg.kernels.likeness": "linalg.kernels.products.row_order",
    "linalg.kernels.lines": "linalg.kernels.products.by_rows",
    "linalg.kernels.merging": "linalg.kernels.products.merging",
    "linalg.kernels.precise": "linalg.kernels.products.precise",
    "linalg.kernels.prefixes": "linalg.kernels.products.prefixes",
    "linalg.kernels.scalars": "linalg.kernels.sweeps.scalars",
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
    "methods.first_order.gm": "_released.steps",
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
    "problems.matrix": "problems.checks.terms",
    "problems.newton": "optimum.solvers.newton",
    "problems.optimum": "optimum.search problems.checks.terms problems.checks.loss",
    "problems.optimum.bracket": "optimum.bracket",
    "problems.optimum.certificate": "optimum.bounds.tangent",
    "problems.optimum.dual": "optimum.bounds.corrected",
    "problems.optimum.minimiser": "optimum.minimiser",
    "problems.optimum.newton": "optimum.solvers.newton",
    "problems.optimum.path": "optimum.solvers.path",
    "problems.optimum.precise": "optimum.precise",
    "problems.optimum.proximal": "optimum.bounds.model",
    "problems.optimum.reference": "optimum.reference",
    "problems.optimum.search": "optimum.search",
    "problems.optimum.systems": "optimum.systems",
    "problems.optimum.faint": "optimum.near_singular",
    "problems.optimum.premises": "problems.checks.terms problems.checks.loss",
    "problems.penalty": "problems.penalties.l1_box _released.penalties",
    "problems.psi": "problems.penalties.base _released.penalties",
    "problems.reference": "optimum.reference",
    "reporting.canvas": "reporting.figures.canvas",
    "reporting.closing": "reporting.tables.closing",
    "reporting.costs": "_released.quantities",
    "reporting.descriptions": "reporting.tables.descriptions",
    "reporting.drawing": "reporting.figures.drawing",
    "reporting.layouts": "reporting.figures.layouts",
    "reporting.look": "reporting.figures.look",
    "reporting.measures": "_released.quantities",
    "reporting.page_data": "reporting.page.data",
    "reporting.plot": "reporting.figures.plot",
    "reporting.report": "reporting.page.report",
    "reporting.spectra": "reporting.figures.spectra",
    "reporting.spellings": "results.spellings",
    "reporting.text": "results.spellings",
    "reporting.styles": "reporting.figures.styles",
    "reporting.tables": "reporting.tables.accuracy reporting.text _released.quantities",
    "results._spellings": "results.spellings",
    "results.reading": "support.columns results.older",
    "support.moved": "_released.moved",
}


def names_of(path: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds what `path` had in the modules that have it now."""

    def find(name: str) -> Any:
        module = sys.modules[path]
        folders = vars(module).get("__path__", [])
        if name == "__all__":
            return [own for home in (module, *_homes(path)) for own in vars(home) if own[0] != "_"]
        if not name.startswith("__") and not PathFinder.find_spec(name, folders):
            for home in _homes(path):
                if hasattr(home, name):
                    return getattr(home, name)
        raise AttributeError(f"module {path!r} has no attribute {name!r}")

    return find


def _homes(path: str) -> list[ModuleType]:
    homes = MOVED[path.removeprefix("polybench.")].split()
    return [import_module(f"polybench.{home}") for home in homes]


class _WithOldNames(SourceFileLoader):
    """Loads a module that still exists, and lets it offer the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = names_of(module.__name__)


class Aliases:
    """An import hook. A module that moved whole is the very same object under both paths."""

    @classmethod
    def find_spec(cls, path: str, *_: Any) -> ModuleSpec | None:
        """How to load `path`, if it is in the table."""
        root, _dot, old = path.partition(".")
        if root != "polybench" or old not in MOVED:
            return None
        spec = PathFinder.find_spec(path, sys.modules[path.rpartition(".")[0]].__path__)
        if spec and spec.origin:
            spec.loader = _WithOldNames(path, spec.origin)
            return spec
        loader: Any = cls
        return ModuleSpec(
            path, loader, is_package=any(other.startswith(f"{old}.") for other in MOVED)
        )

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        """An empty module will do."""

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        """Make `module` stand for its homes."""
        if len(homes := _homes(module.__name__)) == 1:
            sys.modules[module.__name__] = homes[0]
        else:
            vars(module)["__getattr__"] = names_of(module.__name__)
