"""Reading a config, and checking it whole."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from polybench.config.builtin import find_config
from polybench.config.datasets import DatasetEntry, read_datasets
from polybench.config.document import (
    Document,
    DocumentErrors,
    Place,
    read_document,
)
from polybench.config.grids import grid, known_keys, listed, require_few, swept
from polybench.config.logging import SOLUTION, Extras, extras_of
from polybench.config.model import USUAL_TUNING, Config, Heading, MethodEntry, Sweep, TuningRule
from polybench.config.outputs import read_named
from polybench.config.overrides import overridden
from polybench.config.plugins import CLASS, PluginFile
from polybench.config.registry import Registry
from polybench.config.start import Start, read_start
from polybench.config.stop import Stop, targets_of, written_stop
from polybench.config.tuning import faults_of_best_of, faults_of_rule, read_best_of
from polybench.preconditioners.base import Preconditioner
from polybench.problems.needs import NEEDS
from polybench.problems.problem import Problem, Terms
from polybench.problems.quantities import BUILT_IN, Table
from polybench.support.errors import ConfigError, suggest
from polybench.support.options import Component, Options, declared

log = logging.getLogger("polybench")
T = TypeVar("T")
SECTIONS = ("plugins", "datasets", "problem", "methods", "preconditioners", "stop")
_OTHER_KEYS = ("start", "log", "costs", "tuning", "figures", "tables")
_SPECTRA_ONLY = ("eigenvalues", "condition")


def load_config(
    source: str | Path | Mapping[str, Any], changes: Sequence[str] | Mapping[str, Any] = ()
) -> Config:
    """A config from a file, a built-in name or a dictionary. This runs its plugins."""
    if isinstance(source, Mapping):
        document, folder, name = Document("The config", dict(source)), Path.cwd(), "experiment"
    else:
        path = find_config(source)
        document, folder, name = read_document(path), path.parent, path.stem
    if changes and isinstance(document.data, dict):  # The file's lines no longer say what is read.
        document = Document(
            f"{document.origin} after --set", overridden(document.data, changes, folder)
        )
    return validate(document, folder, name)


def validate(document: Document, folder: Path, default_name: str) -> Config:
    """Check `document` whole, and raise all of its errors together."""
    if not isinstance(document.data, dict):
        raise ConfigError(
            f"{document.origin} is not a config: it must have keys such as `datasets` and "
            "`methods`. `polybench init` writes an example."
        )
    return _Validator(document, folder).config(default_name)


class _Validator:
    def __init__(self, document: Document, folder: Path) -> None:
        self.document, self.folder, self.registry = document, folder, Registry()
        self._tuned_at: dict[str, Place] = {}
        self.grids: dict[str, set[str]] = {}
        keys = [*Heading.model_fields, *SECTIONS, *_OTHER_KEYS, *Sweep.model_fields]
        given = known_keys(document.data, keys, (), document)
        self.data = {key: value for key, value in given.items() if value is not None}

    def config(self, default_name: str) -> Config:
        document = self.document
        headings = self._plain(Heading, *Heading.model_fields)
        for key in Heading.model_fields:
            if len({getattr(heading, key) for heading in headings}) > 1:
                document.error((key,), "this key takes one value")
        heading = headings[0] if headings else Heading()
        for key in ("datasets",) if heading.layout in _SPECTRA_ONLY else ("datasets", "methods"):
            if key not in self.data:
                document.error((key,), "this key is required")
        self._section("plugins", None, self._plugin)
        datasets = self._section("datasets", None, self._datasets)
        problems = self._section("problem", {}, self._problems)
        preconditioners = self._section("preconditioners", "identity", self._preconditioners)
        methods = self._section("methods", None, partial(self._methods, preconditioners))
        tuning = self._tuning()
        logged, extras = self._quantities([item.method for item in methods], tuning.by)
        config = Config(
            heading.name or default_name,
            heading.layout,
            self.registry,
            datasets,
            problems,
            methods,
            preconditioners,
            self._section("stop", {}, partial(self._stops, extras.table)),
            list(dict.fromkeys(sweep.curvature for sweep in self._plain(Sweep, "curvature"))),
            list(dict.fromkeys(sweep.seeds for sweep in self._plain(Sweep, "seeds"))),
            self._starts(),
            logged,
            self.grids,
            self.folder,
            extras,
            heading.f_star_seconds,
            tuning,
            read_named("figures", document, self.folder),
            read_named("tables", document, self.folder),
        )
        variants = sum(len(config.preconditioners_of(item)) for item in config.methods)
        count = variants * len(config.datasets) * len(config.problems) * len(config.stops)
        count *= len(config.curvatures) * len(config.starts)
        count *= len(config.seeds) + len(tuning.seeds or ())
        require_few(count, document)
        for item, fault in faults_of_best_of(config):
            document.error(self._tuned_at[repr(item)], fault)
        for key, fault in faults_of_rule(config):
            document.error(("tuning", key), fault)
        crossed = (P for item in methods for P in config.preconditioners_of(item) if P)
        for part in (*(item.method for item in methods), *crossed):
            for need in set(declared(part, "needs")) - set(NEEDS):
                document.error(
                    (), f"{part.name} has the unknown need {need!r}. {suggest(need, NEEDS)}"
                )
        aimed = [name for stop in config.stops for name in targets_of(stop, extras.table)]
        for key, names in (("log", {*logged} - {tuning.by}), ("stop", {*aimed})):
            for name in names:
                role = name in extras.table and extras.table[name].held_out
                if role and datasets and not any(role in d.held_out for d in datasets):
                    document.error((key,), f"{name} needs a dataset with a `{role}`")
        document.raise_errors()
        for warning in self.registry.warnings:
            log.warning("%s", warning)
        return config

    def _plain(self, model: Any, *keys: str) -> list[Any]:
        return grid(model, {k: self.data[k] for k in keys if k in self.data}, (), self.document)

    def _grid(self, model: type[Options], entry: dict[str, Any], place: Place) -> list[Any]:
        found = grid(model, entry, place, self.document)
        for options in found:
            defaults = set(model.model_fields) - set(options.model_dump(exclude_defaults=True))
            self.grids.setdefault(repr(options), set()).update(swept(model, entry) & defaults)
        return found

    def _starts(self) -> list[Start]:
        starts = self._section("start", 0, lambda entry, at: [read_start(entry, self.folder)])
        if len({start.title for start in starts}) < len(starts):
            self.document.error(("start",), "two of its files have one name; rename one")
        return starts

    def _quantities(self, methods: list[Any], by: str | None) -> tuple[tuple[str, ...], Extras]:
        """The built-in names in `log`, in a fixed order for the runs' ids, and all the rest.

        The measure that candidates are ranked `by` is logged without being asked for.
        """
        choices = [*(name for name, quantity in BUILT_IN.items() if quantity.get), SOLUTION]
        own = [name for method in methods for name in declared(method, "logs")]

        def read(entry: Any, place: Place) -> list[Any]:
            if isinstance(entry, str) and entry not in self.registry.names("measure"):
                if entry in own or (entry := entry.lower().replace("-", "_")) in choices:
                    return [entry]
                if (key := entry.replace("_", "-")) not in self.registry.classes["measure"]:
                    known = [*choices, *self.registry.names("measure")]
                    raise ConfigError(f"unknown choice {entry!r}. {suggest(entry, known)}")
                entry = key
            return self._components("measure", entry, place)

        asked = self._section("log", None, read) if self.data.get("log") != [] else []
        if by and by not in (getattr(item, "name", item) for item in asked):
            loggable = by in choices or by in self.registry.names("measure")
            asked += read(by, ("tuning", "by")) if loggable else []
        measures = sorted((item for item in asked if not isinstance(item, str)), key=repr)
        costs = self.data.get("costs", {})
        try:
            if not isinstance(costs, Mapping):
                raise ConfigError(
                    "`costs` must map names to expressions, as {bits: 64*n*iterations}."
                )
            extras = extras_of(methods, measures, {str(key): str(costs[key]) for key in costs})
        except ConfigError as error:
            self.document.error((), str(error))
            self.document.raise_errors()
        return tuple(name for name in choices if name in asked and name not in own), extras

    def _stops(self, table: Table, entry: Any, place: Place) -> list[Stop]:
        written = grid(written_stop(table), entry, place, self.document)
        given = (
            {k: v for k, v in one if k in one.model_fields_set and v is not None} for one in written
        )
        return [Stop(table, **keys) for keys in given]

    def _section(self, key: str, default: Any, read: Callable[[Any, Place], list[T]]) -> list[T]:
        """The distinct items that the entries under `key` expand to."""
        value = self.data.get(key, default)
        if value is None or (key == "plugins" and value == []):
            return []
        return self._items(value, (key,), read)

    def _items(self, value: Any, at: Place, read: Callable[[Any, Place], list[T]]) -> list[T]:
        items: list[T] = []
        for entry, place in listed(value, at, self.document):
            try:
                items += read(entry, place)
            except DocumentErrors:
                raise
            except ConfigError as error:
                self.document.error(place, str(error))
            require_few(len(items), self.document)
        return list({repr(item): item for item in items}.values())

    def _plugin(self, entry: Any, place: Place) -> list[None]:
        if not isinstance(entry, str | os.PathLike | int | float):
            self.registry.add_class(entry)
            return []
        try:
            path = (self.folder / Path(str(entry)).expanduser()).resolve()
            source = path.read_bytes()
        except (OSError, RuntimeError):
            if str(entry).startswith(CLASS):
                raise ConfigError(
                    f"a program gave the {entry}. Run that program, or name a file that has it"
                ) from None
            raise ConfigError(f"There is no file {entry!r} (looked in {self.folder}).") from None
        self.registry.add_file(PluginFile(str(path), source))
        return []

    def _datasets(self, entry: Any, place: Place) -> list[DatasetEntry]:
        return read_datasets(entry, place, self.document, self.folder)

    def _problems(self, entry: Any, place: Place) -> list[Problem]:
        entry = dict(entry) if isinstance(entry, dict) else {"loss": entry}
        theirs = self._loss_options(entry)  # A plugin's loss keeps an option of any name.
        if "regularizer" in entry.keys() - theirs and "regulariser" not in entry:
            entry["regulariser"] = entry.pop("regularizer")
        key = "function" if "function" in entry.keys() - theirs else "loss"
        if key == "function" and "loss" in entry:
            raise ConfigError("`function` stands in place of `loss`, so give only one of them.")
        losses = self._data_terms(
            {"loss": "logistic"} | entry if key == "loss" else entry, place, key
        )

        def further(kind: str) -> list[Any]:
            if entry.get(kind) is None or (kind in theirs and kind != "penalty"):
                return [None]
            read = partial(self._components, kind)
            return self._items(
                entry[kind], (*place, kind), lambda e, at: [None] if e is None else read(e, at)
            )

        penalties, regularisers = further("penalty"), further("regulariser")
        terms = self._grid(
            Terms, {k: v for k, v in entry.items() if k in Terms.model_fields}, place
        )
        if any(penalties) and any(term.l1 != 0 or term.box for term in terms):
            self.document.error(
                (*place, "penalty"), "it cannot go with `l1` or `box`; make them part of it"
            )
        require_few(len(losses) * len(terms) * len(penalties) * len(regularisers), self.document)
        problems = [Problem(*parts) for parts in product(losses, terms, penalties, regularisers)]
        for problem in problems:
            problem.refuse_circles()
        return problems

    def _loss_options(self, entry: dict[str, Any]) -> set[str]:
        names = (
            entry["loss"] if isinstance(entry.get("loss"), list | tuple) else [entry.get("loss")]
        )
        known = self.registry.classes["loss"]
        classes = (
            n if isinstance(n, type) else known.get(str(n).lower().replace("_", "-")) for n in names
        )
        return {option for model in classes for option in getattr(model, "model_fields", ())}

    def _data_terms(self, entry: dict[str, Any], place: Place, key: str) -> list[Any]:
        """The losses or functions. Options stand beside the name, or with it in a mapping."""
        items = listed(entry[key], (*place, key), self.document)
        beside = [*Terms.model_fields, "penalty", "regulariser"]
        if not any(isinstance(item, dict) for item, _ in items):
            return self._components(key, entry, place, key, beside)
        known_keys(entry, [key, *beside], place, self.document)
        return [one for item, at in items for one in self._components(key, item, at)]

    def _methods(self, shared: list[Preconditioner], entry: Any, place: Place) -> list[MethodEntry]:
        methods = self._components("method", entry, place, beside=["preconditioners", "best_of"])
        own, at = [], (*place, "preconditioners")
        if isinstance(entry, dict) and entry.get("preconditioners") is not None:
            own = self._items(entry["preconditioners"], at, self._preconditioners)
            for method in methods:
                if not method.preconditioned:
                    self.document.error(at, f"{method.name} takes no preconditioner")
        given, at = entry.get("best_of") if isinstance(entry, dict) else None, (*place, "best_of")
        tuned = read_best_of(given, at, methods, own or shared, self.document)
        items = [MethodEntry(m, own, keys) for m, keys in zip(methods, tuned, strict=True)]
        self._tuned_at |= {repr(item): at for item in items if item.best_of}
        return items

    def _tuning(self) -> TuningRule:
        rules = grid(TuningRule, self.data.get("tuning", {}), ("tuning",), self.document)
        if len(rules) > 1:
            self.document.error(("tuning",), "each of its keys takes one value")
        return rules[0] if rules else USUAL_TUNING

    def _preconditioners(self, entry: Any, place: Place) -> list[Preconditioner]:
        return self._components("preconditioner", entry, place)

    def _components(
        self, kind: str, entry: Any, place: Place, key: str = "name", beside: Iterable[str] = ()
    ) -> list[Any]:
        """The components of one entry. The keys in `beside` may stand there too."""
        entry = entry if isinstance(entry, dict) else {key: entry}
        if entry.get(key) is None:
            raise ConfigError(f"this {kind} has no `{key}`; write it as {{{key}: …, option: …}}")
        names = listed(entry[key], (*place, key), self.document)
        classes = []
        for name, at in names:
            try:
                if isinstance(name, type | Component):
                    name = self.registry.add_class(name)
                classes.append(self.registry.find(kind, str(name)))
            except ConfigError as error:
                self.document.error(at, str(error))
        if len(classes) == len(names):
            options = [option for model in classes for option in model.model_fields]
            known_keys(entry, [key, *options, *beside], place, self.document)
        found: list[Any] = []
        for model in classes:
            own = {option: entry[option] for option in model.model_fields if option in entry}
            found += self._grid(model, own, place)
            require_few(len(found), self.document)
        return found
