"""Finding a cost or a measure by the name that a user typed."""

from polybench.config.model import Config
from polybench.config.outputs import quantities_in
from polybench.config.stop import targets_of
from polybench.problems.quantities import BUILT_IN, Quantity, Table
from polybench.support.errors import ConfigError, suggest

_OTHER_NAMES = {
    "iteration": "iterations",
    "epoch": "epochs",
    "products": "matvecs",
    "time": "seconds",
}


def cost_named(name: str, table: Table = BUILT_IN) -> Quantity:
    """The cost called `name`, or an error with the choices."""
    return _named(name, {key: one for key, one in table.items() if one.is_cost}, "cost")


def measure_named(name: str, table: Table = BUILT_IN) -> Quantity:
    """The measure called `name`, or an error with the choices."""
    return _named(name, {key: one for key, one in table.items() if not one.is_cost}, "measure")


def usual_costs(table: Table) -> list[Quantity]:
    """The costs that are drawn if none is asked for."""
    return [quantity for quantity in table.values() if quantity.usual]


def require_axes(config: Config) -> None:
    """Refuse a named figure or table that asks for a cost or a measure that no run will have."""
    table = config.extras.table
    logged = {*config.log, *(name for stop in config.stops for name in targets_of(stop, table))}
    if not all(problem.offers("optimum") for problem in config.problems):
        logged.add("gradient_norm")  # It stands in for the residual.
    for section, named in (("figures", config.figures), ("tables", config.tables)):
        for name, entry in named.items():
            for key, word in quantities_in(entry):
                try:
                    one = measure_named(word, table) if key == "y" else cost_named(word, table)
                    if one.get and not (one.own or one.always or one.name in logged):
                        raise ConfigError(f"no run logs {one.name}. Add it to `log`.")
                except ConfigError as error:
                    raise ConfigError(f"{section}.{name}.{key}: {error}") from None


def _named(name: str, choices: Table, kind: str) -> Quantity:
    if not isinstance(name, str):
        raise ConfigError(f"Give one {kind} by its name, and not {name!r:.60}.")
    plain = {key.lower().replace("-", "_"): one for key, one in choices.items()}
    key = name.lower().replace("-", "_")
    if found := choices.get(name) or plain.get(key) or plain.get(_OTHER_NAMES.get(key, "")):
        return found
    raise ConfigError(f"Unknown {kind} {name!r}. {suggest(name, choices)}")
