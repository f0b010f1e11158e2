"""The quantities of an experiment: what `log` and `costs` ask for, and what its methods declare."""

import keyword
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter

from polybench.methods.base import Method
from polybench.problems.expressible import SYMBOLS
from polybench.problems.quantities import (
    BUILT_IN,
    Measure,
    Quantity,
    Table,
    Trend,
    own_quantity,
    quantity_of,
)
from polybench.support.columns import RESERVED
from polybench.support.errors import ConfigError
from polybench.support.expressions import symbols_of
from polybench.support.options import Options, declared

SOLUTION = "solution"  # In `log`, this is no column: it keeps the last iterate, however large.
COST_SYMBOLS = (*SYMBOLS, "l2", "l1")
_TAKEN = {*RESERVED, *BUILT_IN, *COST_SYMBOLS, SOLUTION, "sqrt", "log", *dir(Options)}
# Plugins could have these names before they were built in, and such a plugin keeps its own.
_YIELDING = {name for name, quantity in BUILT_IN.items() if quantity.held_out == "validation"}


@dataclass(frozen=True)
class Extras:
    """What a config adds to the built-in quantities, for every method."""

    measures: tuple[Measure, ...] = ()
    costs: tuple[tuple[str, str], ...] = ()  # names and expressions, each after those it uses
    table: Table = field(default_factory=lambda: BUILT_IN, compare=False)  # all of the experiment's

    def for_method(self, method: Method) -> "Extras":
        """Without the expressions that the method replaces by counting, or that it cannot fill."""
        known = {*COST_SYMBOLS, *BUILT_IN, *declared(method, "counts")}
        kept = []
        for name, text in self.costs:
            if name not in known and symbols_of(text, [*self.table, *COST_SYMBOLS]) <= known:
                kept.append((name, text))
                known.add(name)
        return replace(self, costs=tuple(kept))


def extras_of(
    methods: Iterable[Method], measures: Iterable[Measure], costs: Mapping[str, str]
) -> Extras:
    """Check the names and the expressions, and make the experiment's table."""
    table, owners, measures = dict(BUILT_IN), dict[str, str](), tuple(measures)

    def add(quantity: Quantity, owner: str) -> None:
        name = quantity.name
        spelling = r"[^\W\d_]\w*" if quantity.is_cost else r"[^\W\d_][\w-]*"
        if not re.fullmatch(spelling, name) or (quantity.is_cost and keyword.iskeyword(name)):
            raise ConfigError(
                f"{owner} cannot call a quantity {name!r}: use letters, digits and _."
            )
        if name in _YIELDING:
            table[name] = table[name] if table[name].own else quantity
        elif name in _TAKEN or name.startswith(("stop_", "setup_")):
            raise ConfigError(f"{owner} cannot use the name {name!r}, which is taken by polybench.")
        if (other := table.setdefault(name, quantity)) is not quantity and (
            other.trend is not quantity.trend or other.get or quantity.get
        ):
            raise ConfigError(
                f"{owner} cannot use the name {name!r}, which is taken by {owners[name]}."
            )
        owners.setdefault(name, owner[0].lower() + owner[1:])

    for measure in measures:
        add(quantity_of(measure), f"The measure {measure.name!r}")
    for name in costs:
        add(own_quantity(name, Trend.GROWS), "The config's `costs`")
    for method in {method.name: method for method in methods}.values():
        for name in declared(method, "counts"):
            add(own_quantity(name, Trend.GROWS), f"The method {method.name!r}")
        for name in declared(method, "logs"):
            trend = Trend.RISES if name in declared(method, "rises") else Trend.FALLS
            add(own_quantity(name, trend), f"The method {method.name!r}")
    return Extras(measures, _in_order(costs, table), table)


def _in_order(costs: Mapping[str, str], table: Table) -> tuple[tuple[str, str], ...]:
    known, uses = [*(name for name in table if table[name].is_cost), *COST_SYMBOLS], {}
    for name, text in sorted(costs.items()):
        try:
            uses[name] = sorted(symbols_of(text, known))
        except ValueError as error:
            raise ConfigError(f"In the cost {name}, {error}") from None
    try:
        order = [name for name in TopologicalSorter(uses).static_order() if name in costs]
    except CycleError as error:
        raise ConfigError(f"The cost {error.args[1][0]} is defined by way of itself.") from None
    for name in order:
        if any(table[used].timed for used in uses[name] if used in table):
            table[name] = replace(table[name], timed=True)
    return tuple((name, costs[name]) for name in order)
