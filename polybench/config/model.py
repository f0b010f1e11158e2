"""A config once it is checked, with its grids expanded."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import Field, field_validator

from polybench.config.datasets import DatasetEntry, dataset_entry
from polybench.config.grids import folded, sequence_kind
from polybench.config.logging import Extras
from polybench.config.registry import Registry
from polybench.config.start import Start
from polybench.config.stop import Stop
from polybench.methods.base import Method
from polybench.optimum.reference import DEFAULT_SECONDS
from polybench.preconditioners.base import Preconditioner
from polybench.problems.problem import Problem
from polybench.problems.quantities import BUILT_IN
from polybench.support.options import Component, Options, stated

Layout = Literal["panels", "by-method", "by-cost", "eigenvalues", "condition"]


class Heading(Options):
    """The keys of a config that take one value."""

    name: str | None = Field(
        None, min_length=1, description="The results folder's name; the file's stem by default."
    )
    layout: Layout | None = Field(None, description="Also draw one figure in a published layout.")
    f_star_seconds: float = Field(
        DEFAULT_SECONDS,
        gt=0,
        description="How long the search for one F* may take. Past that, the runs go on with the "
        "error that it reached.",
    )


class Sweep(Options):
    """The keys of a config that take one plain value or a list of them."""

    curvature: Literal["auto", "stored", "matrix-free"] = Field(
        "auto",
        description="Whether B and P are n × n matrices. "
        "`auto` stores them if n ≤ 2,048 and n ≤ 2m.",
    )
    seeds: int = Field(
        0,
        ge=0,
        lt=2**32,
        description="Each run is done once for each seed, which changes whatever is random in the "
        "data, the start, P and the method.",
    )


class TuningRule(Options):
    """How `best_of` chooses."""

    by: str | None = Field(
        None,
        description="A cost: the least of it to the target. A measure: its best value at the end, "
        "within the budget. By default, the fewest matvecs.",
    )
    setup: bool = Field(False, description="Whether that cost includes set-up.")
    seeds: list[Annotated[int, Field(ge=0, lt=2**32)]] | None = Field(
        None,
        min_length=1,
        description="The candidates run on these seeds only, and then each winner runs on the "
        "config's `seeds`.",
    )

    @field_validator("by")
    @classmethod
    def _in_any_case(cls, name: str | None) -> str | None:
        spelled = name and name.lower().replace("-", "_")
        return spelled if spelled in BUILT_IN else name

    @field_validator("seeds")
    @classmethod
    def _each_once(cls, seeds: list[int] | None) -> list[int] | None:
        return seeds and list(dict.fromkeys(seeds))


USUAL_TUNING = TuningRule()


@dataclass(frozen=True)
class MethodEntry:
    """An item of `methods`. Its own `preconditioners`, if it has any, replace the config's."""

    method: Method
    preconditioners: list[Preconditioner]
    best_of: tuple[str, ...] = ()

    @property
    def family(self) -> str:
        """The same for entries that differ only in their tuned options."""
        rest = self.method.model_dump(exclude=set(self.best_of))
        return repr([self.method.name, self.best_of, rest])

    def entry(self, state: Callable[[Component], dict[str, Any]] | None = None) -> dict[str, Any]:
        """As a config would state it."""
        state = state or entry_of
        added = {"preconditioners": [*map(state, self.preconditioners)], "best_of": [*self.best_of]}
        return state(self.method) | {key: value for key, value in added.items() if value}


@dataclass(frozen=True)
class Config:
    """Each list is one axis of the matrix."""

    name: str
    layout: Layout | None
    registry: Registry
    datasets: list[DatasetEntry]
    problems: list[Problem]
    methods: list[MethodEntry]
    preconditioners: list[Preconditioner]
    stops: list[Stop]
    curvatures: list[str]
    seeds: list[int]
    starts: list[Start] = field(default_factory=lambda: [Start()])
    log: tuple[str, ...] = ()
    grids: dict[str, set[str]] = field(default_factory=dict)
    folder: Path | None = None
    _extras: Extras = field(default_factory=Extras)
    f_star_seconds: float = DEFAULT_SECONDS
    tuning: TuningRule = USUAL_TUNING
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def extras(self) -> Extras:
        """What it adds to the built-in quantities. The field has its name from a release."""
        return self._extras

    def swept(self, options: Options) -> set[str]:
        """Those of its options that were given as grids. Labels show them at any value."""
        return self.grids.get(repr(options), set())

    def preconditioners_of(self, item: MethodEntry) -> Sequence[Preconditioner | None]:
        """What a method is crossed with."""
        if not item.method.preconditioned:
            return [None]
        return item.preconditioners or self.preconditioners

    def to_yaml(self) -> str:
        """The config with every default filled in. It gives the same runs again."""
        return as_yaml(self.entries())

    def entries(self) -> dict[str, Any]:
        """The same as plain data."""

        def one_or_all(items: list[Any]) -> Any:
            return items[0] if len(items) == 1 else items

        def as_grids(entry: dict[str, Any], *parts: Options) -> dict[str, Any]:
            grids = {key for part in parts for key in self.swept(part)}
            return {key: [value] if key in grids else value for key, value in entry.items()}

        def state(component: Component) -> dict[str, Any]:
            return as_grids(entry_of(component), component)

        def axes(method: Method) -> list[str]:
            """Its options that a list leaves as they are. In a list, a default would show."""
            model, given = type(method), {*self.swept(method), *stated(method, brief=True)}
            plain = {k for k, v in stated(method).items() if isinstance(v, int | float | str)}
            keys = (key for key in model.model_fields if key in given and key in plain)
            return [key for key in keys if not sequence_kind(model, key)]

        methods = folded([(item.entry(state), axes(item.method)) for item in self.methods])
        problems = [as_grids(problem_entry(p), p.loss, p.terms) for p in self.problems]
        data = {
            "name": self.name,
            "layout": self.layout,
            "plugins": [plugin.path for plugin in self.registry.files] or None,
            "datasets": [dataset_entry(dataset) for dataset in self.datasets],
            "problem": one_or_all(problems),
            "start": one_or_all([start.entry() for start in self.starts]),
            "log": [*self.log, *map(entry_of, self.extras.measures)] or None,
            "costs": dict(self.extras.costs) or None,
            "methods": methods or None,
            "preconditioners": [state(p) for p in self.preconditioners],
            "curvature": one_or_all(self.curvatures),
            "stop": one_or_all([stop.model_dump() for stop in self.stops]),
            "seeds": self.seeds,
            "tuning": self.tuning.model_dump(exclude_defaults=True) or None,
            "f_star_seconds": self.f_star_seconds,
            "figures": deepcopy(self.figures) or None,
            "tables": deepcopy(self.tables) or None,
        }
        return {key: value for key, value in data.items() if value is not None}


def as_yaml(entries: dict[str, Any]) -> str:
    """The text of a stored config."""
    return yaml.safe_dump(entries, sort_keys=False, allow_unicode=True)


def entry_of(component: Component, key: str = "name", brief: bool = False) -> dict[str, Any]:
    """A component as a config would state it. A brief entry leaves out the defaults."""
    return {key: component.name} | stated(component, brief)


def problem_entry(problem: Problem, brief: bool = False) -> dict[str, Any]:
    """A problem as a config would state it."""
    terms = problem.terms.model_dump(mode="json", exclude_defaults=brief)
    others = {key: entry_of(part, brief=brief) for key, part in problem.parts.items()}
    if others.pop("loss", None):
        return entry_of(problem.loss, "loss", brief) | terms | others
    return {"function": others.pop("function")} | terms | others
