"""The runs that a config stands for, their names and their identities."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, cached_property, partial
from itertools import product
from typing import Any

from polybench.config.model import USUAL_TUNING, Config, Layout, TuningRule, problem_entry
from polybench.config.plugins import Plugin
from polybench.config.registry import Registry
from polybench.config.tuning import keys_of
from polybench.datasets.spec import DatasetSpec
from polybench.execution.planning.columns import setting_columns
from polybench.execution.planning.dataset_names import distinct_names
from polybench.execution.planning.labels import (
    in_words,
    named_solvers,
    noted,
    problem_label,
    problem_titles,
    with_start,
)
from polybench.execution.planning.naming import all_differences
from polybench.execution.planning.settings import Settings
from polybench.methods.base import Method
from polybench.optimum.reference import DEFAULT_SECONDS, SOLVER_VERSION
from polybench.problems.quantities import BUILT_IN, Table
from polybench.support.files import digest

DRIVER_VERSION = 4  # raise this when shared code changes what every run would log
CODE = "#code"  # a key that no option can have
VALUES = "#values"  # in a record, what the expressions came to
OPTIMUM = "#optimum"  # in a record, the fields of an F* whose search was cut off
SOLUTION = "#solution"  # in a record on its way from a worker, the file of the last iterate


class Stage(Enum):
    """The part that a run plays in `tuning.seeds`."""

    NONE = "a result"
    TRIAL = "a candidate on a seed of the tuning, which is no result"
    FINAL = "a candidate on a seed of the results, which is done only if it wins"


@dataclass(eq=False)
class Instance:
    """A dataset as some runs use it: with its seed, and with labels that suit their loss."""

    spec: DatasetSpec
    classification: bool | str  # or "multiclass"
    id: str = ""  # set once its content is known


@dataclass(eq=False)
class Run:
    """One cell of the matrix, with all of its names. Its ids wait for that of its data."""

    data: Instance
    settings: Settings
    label: str
    registry: Registry
    problem: str = ""  # its problem and its start, in words
    family: str = ""  # of a candidate: its label without the tuned options
    twin: bool = False  # a candidate whose settings another run has too
    candidate: dict[str, str] = field(default_factory=dict)  # its tuned options' values, in words
    tuned_problem: str = ""  # of a candidate: its problem without the tuned weights
    split: int | None = None  # the seed of its test rows, if each split makes its own choice
    stage: Stage = Stage.NONE

    def __post_init__(self) -> None:
        self.problem = self.problem or problem_label(self.settings.problem)
        self.tuned_problem = self.tuned_problem or self.problem

    @property
    def is_plain(self) -> bool:
        """Whether its preconditioner is P = I."""
        return bool(self.settings.preconditioner and self.settings.preconditioner.is_identity)

    @cached_property
    def skipped(self) -> str | None:
        """Why this combination does not exist, if it does not."""
        return self.settings.unsupported()

    @property
    def subject(self) -> str:
        """Its dataset and problem, as messages name them."""
        seed = "" if self.data.spec.seed is None else f", seed {self.data.spec.seed}"
        return f"{self.data.spec.title} ({self.problem}{seed})"

    @cached_property
    def problem_id(self) -> str:
        """The same for all runs that minimise one function."""
        problem = self.settings.problem
        versions = [self.registry.version(problem.loss), SOLVER_VERSION]
        versions += [self.registry.version(part) for part in problem.parts.values()][1:]
        return digest([self.data.id, problem_entry(problem, brief=True), versions])[:24]

    @cached_property
    def id(self) -> str:
        """A hash of the data, the settings and the algorithms' versions, after a readable stem."""
        return self._identity(self.settings.entries(brief=True))

    @cached_property
    def path_id(self) -> str:
        """The same without the budgets. Runs that share it take the same steps until one ends."""
        entries, budgets = self.settings.entries(brief=True), self.settings.budgets
        return self._identity(
            entries | {"stop": {k: v for k, v in entries["stop"].items() if k not in budgets}}
        )

    def _identity(self, entries: dict[str, Any]) -> str:
        parts = [p for p in (self.settings.method, self.settings.preconditioner) if p is not None]
        versions: list[Any] = [DRIVER_VERSION, *map(self.registry.version, parts)]
        versions += map(self.registry.version, self.settings.extras.measures)
        versions += [self.settings.tuned] * self.twin
        stem = "-".join(f"{part.name}{getattr(part, 'degree', '')}" for part in parts)
        identity = digest([self.problem_id, entries, versions])
        return f"{re.sub(r'[^a-z0-9]+', '-', stem.lower()).strip('-')[:60]}-{identity[:16]}"

    def names(self) -> dict[str, Any]:
        """What a manifest says of it for as long as it has not ended."""
        return {
            "run_id": self.id,
            "dataset": self.data.spec.title,
            "problem": self.problem,
            "problem_id": self.problem_id,
            "label": self.label,
            "seed": self.settings.seed,
        }

    def orders(self) -> dict[str, Any]:
        """The settings for a worker, with the versions by which it knows it has the same code."""
        s, entries = self.settings, self.settings.entries()
        parts = {"problem": s.problem.loss, "method": s.method, "preconditioner": s.preconditioner}
        for key, part in parts.items():
            if part is not None:
                entries[key][CODE] = self.registry.version(part)
        for key, part in s.problem.parts.items():
            if key != "loss":
                entries["problem"][key][CODE] = self.registry.version(part)
        for entry, measure in zip(entries["measures"], s.extras.measures, strict=True):
            entry[CODE] = self.registry.version(measure)
        return entries

    def columns(self, values: dict[str, Any] | None = None) -> dict[str, Any]:
        """What the summary says of the run's settings, given the `values` of its expressions."""
        names = self.names() | {"dataset_id": self.data.id} | self.tuning_columns()
        return setting_columns(self.settings, self.data.spec, names, values or {})

    def tuning_columns(self) -> dict[str, Any]:
        """What the summary says of a candidate, until it wins."""
        if not (tuned := self.settings.tuned):
            return {}
        columns = {"chosen": False, "family": self.family, "tuning": ""}
        return columns | {"tuned_options": " ".join(tuned), "tuned_problem": self.tuned_problem}


@dataclass(frozen=True)
class Plan:
    """The runs in the config's order, the datasets that they use, and what they all share.

    It is all that execution knows of a config.
    """

    instances: list[Instance]
    runs: list[Run]
    name: str = "experiment"
    layout: Layout | None = None
    plugins: tuple[Plugin, ...] = ()
    quantities: Table = field(default_factory=lambda: BUILT_IN)
    f_star_seconds: float = DEFAULT_SECONDS
    tuning: TuningRule = USUAL_TUNING

    def baselines(self) -> dict[str, str]:
        """For each preconditioned run, the id of the run that differs only in having P = I."""

        def key(run: Run, method: str, options: dict[str, Any]) -> str:
            s = run.settings
            return repr([run.problem_id, s.curvature, s.stop, s.seed, s.start, method, options])

        def options(method: Method, *left_out: str) -> dict[str, Any]:
            return method.model_dump(exclude_defaults=True, exclude=set(left_out))

        def fixed(run: Run) -> bool:
            return not keys_of("preconditioner", run.settings.tuned, run.settings.method)

        plain = {  # Of two such runs, the one that is not among tuned preconditioners is kept.
            key(run, run.settings.method.name, options(run.settings.method)): run.id
            for run in sorted((run for run in self.runs if run.is_plain), key=fixed)
        }
        found = {}
        for run in self.runs:
            m = run.settings.method
            own = options(m, *m.labelled) if m.plain else options(m)
            if baseline := plain.get(key(run, m.plain or m.name, own)):
                found[run.id] = baseline
        return found


def make_plan(config: Config) -> Plan:
    """Cross the config's axes. No data is touched."""
    solvers, titles = named_solvers(config), cache(partial(problem_titles, config))
    trial_seeds = config.tuning.seeds or []
    instances: dict[tuple[int, int | None, bool | str], Instance] = {}
    runs = []
    named = zip(config.datasets, distinct_names(config.datasets, config.folder), strict=True)
    for number, (entry, name) in enumerate(named):
        budget = {} if entry.iterations is None else {"iterations": entry.iterations}
        stops = list(dict.fromkeys(stop.model_copy(update=budget) for stop in config.stops))
        stop_notes = all_differences([stop.model_dump() for stop in stops])
        problems, seeds = enumerate(config.problems), [*trial_seeds, *config.seeds]
        for (place, problem), start, seed in product(problems, config.starts, seeds):
            title = with_start(titles()[place], start, config)
            stage = (
                Stage.TRIAL if seed in trial_seeds else Stage.FINAL if trial_seeds else Stage.NONE
            )
            spec = entry.model_copy(update={"name": name}).for_seed(seed)
            task = problem.loss.task if solvers else ""
            classification = task if task == "multiclass" else task == "classification"
            data = instances.setdefault(
                (number, spec.seed, classification), Instance(spec, classification)
            )
            for curvature, (stop, stop_note), solver in product(
                config.curvatures, zip(stops, stop_notes, strict=True), solvers
            ):
                candidate = solver.candidate | in_words(problem.terms, solver.weights)
                if stage is Stage.TRIAL and not candidate:
                    continue
                notes = [curvature] * (len(config.curvatures) > 1) + stop_note
                axes = problem, solver.method, solver.preconditioner, curvature, stop, seed, start
                extras = config.extras.for_method(solver.method)
                settings = Settings(*axes, config.log, tuple(candidate), extras=extras)
                run = Run(
                    data, settings.reachable(), noted(solver.label, notes), config.registry, title
                )
                if candidate:
                    run.family = noted(solver.family, notes)
                    run.twin, run.candidate, run.stage = solver.twin, candidate, stage
                    run.tuned_problem = with_start(titles(solver.weights)[place], start, config)
                    run.split = seed if _chooses_by_split(config, entry, settings) else None
                runs.append(run)
    shared = config.name, config.layout, tuple(config.registry.files), config.extras.table
    runs = _with_rivals_together(runs)
    return Plan(list(instances.values()), runs, *shared, config.f_star_seconds, config.tuning)


def _with_rivals_together(runs: list[Run]) -> list[Run]:
    """Winners then follow the config's order of solvers and seeds, whichever weight they have."""
    groups: dict[Any, list[Run]] = defaultdict(list)
    for run in runs:
        contest = run.data, run.tuned_problem, run.family, run.settings.seed
        groups[run if run.tuned_problem == run.problem else contest].append(run)
    return [run for group in groups.values() for run in group]


def _chooses_by_split(config: Config, dataset: DatasetSpec, settings: Settings) -> bool:
    """A choice over several splits would rest on the test rows of each.

    A config that only tunes options of a method by the usual rule makes that one choice all the
    same, because releases have done so, and it must keep its winners.
    """
    of_method = keys_of("method", settings.tuned, settings.method) == settings.tuned
    released = of_method and config.tuning == USUAL_TUNING and not dataset.validation
    several = len(config.seeds) > 1 and not config.tuning.seeds
    return dataset.seeds_move_test_rows and several and not released
