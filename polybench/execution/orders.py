"""From the plain data that a worker is sent back to a run's settings."""

from functools import lru_cache
from typing import Any

from polybench.config.logging import Extras
from polybench.config.plugins import Plugin
from polybench.config.registry import Registry
from polybench.config.stop import Stop
from polybench.execution.planning.plan import CODE
from polybench.execution.planning.settings import Settings
from polybench.problems.problem import Problem, Terms
from polybench.problems.quantities import BUILT_IN, Quantity, quantity_of
from polybench.support.errors import ConfigError
from polybench.support.options import validated

Plugins = tuple[Plugin, ...]


def settings_from(entries: dict[str, Any], plugins: Plugins) -> Settings:
    """The settings of which `Run.orders` made these entries."""
    measures = tuple(_component("measure", one, plugins) for one in entries.get("measures", ()))
    table = BUILT_IN | {entry["name"]: Quantity(**entry) for entry in entries.get("quantities", ())}
    table |= {measure.name: quantity_of(measure) for measure in measures}
    return Settings(
        problem_from(entries["problem"], plugins),
        _component("method", entries["method"], plugins),
        entries["preconditioner"]
        and _component("preconditioner", entries["preconditioner"], plugins),
        entries["curvature"],
        Stop(table, **entries["stop"]),
        entries["seed"],
        **{key: entries[key] for key in ("start", "log", "tuned") if key in entries},
        extras=Extras(measures, entries.get("costs", ()), table),
    )


@lru_cache(maxsize=4)
def _registry(plugins: Plugins) -> Registry:
    registry = Registry()
    for plugin in plugins:
        registry.add_file(plugin)
    return registry


def _component(kind: str, entry: dict[str, Any], plugins: Plugins, key: str = "name") -> Any:
    try:
        return _made(kind, entry, plugins, key)
    except ConfigError:  # a package may have been installed since this process last looked
        _registry.cache_clear()
        return _made(kind, entry, plugins, key)


def _made(kind: str, entry: dict[str, Any], plugins: Plugins, key: str) -> Any:
    model = _registry(plugins).find(kind, entry[key])
    made = validated(model, {key: entry[key] for key in model.model_fields if key in entry})
    if CODE in entry and entry[CODE] != _registry(plugins).version(made):
        raise ConfigError(
            f"the {kind} {model.name!r} is other code than the command's. "
            "Install the same plugins on every machine."
        )
    return made


def problem_from(entry: dict[str, Any], plugins: Plugins) -> Problem:
    terms = Terms(**{key: entry[key] for key in Terms.model_fields})
    if "loss" in entry:
        loss = _component("loss", entry, plugins, "loss")
    else:
        loss = _component("function", entry["function"], plugins)
    theirs = type(loss).model_fields if "loss" in entry else ()
    psi, regulariser = (
        _component(kind, entry[kind], plugins) if kind in entry and kind not in theirs else None
        for kind in ("penalty", "regulariser")
    )
    return Problem(loss, terms, psi, regulariser)
