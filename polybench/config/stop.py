"""When a run ends."""

from collections.abc import Iterator
from typing import Any

from pydantic import ConfigDict, Field, create_model

from polybench.problems.quantities import BUILT_IN, Table, Trend
from polybench.support.former_names import offer_former_names
from polybench.support.options import Options

DEFAULT_ITERATIONS = 5000


class Stop(Options):
    """The first of these to be reached ends a run. Each is tested after every iteration.

    Any other cost can be a budget too, and any other measure a target. A run's id lists the keys
    that are fields here apart from the others, so they stay fields.
    """

    model_config = ConfigDict(extra="allow")

    residual: float = Field(
        1e-8, ge=0, description="The target for F - F*. 0, or another target, turns it off."
    )
    iterations: int | None = Field(None, ge=0, description="5000, if no other budget is given.")
    matvecs: int | None = Field(None, ge=0, description="Products, without those of set-up.")
    seconds: float | None = Field(None, gt=0, description="Time, without that of set-up.")
    relative_residual: float | None = Field(
        None, ge=0, description="The target for (F - F*) / (F(x₀) - F*)."
    )
    gradient_norm: float | None = Field(
        None, ge=0, description="The target for the norm of the least subgradient."
    )
    passes: int | None = Field(None, ge=0, description="Products with the data.")
    epochs: float | None = Field(None, ge=0, description="Passes over two.")

    def __init__(self, _table: Table = BUILT_IN, **given: Any) -> None:
        """Fill in the default budget, and turn the default target off if there is another."""
        named = [_table[key] for key in given if key in _table and given[key] is not None]
        if any(not quantity.is_cost for quantity in named):
            given = {"residual": 0.0} | given
        if not any(quantity.is_cost for quantity in named):
            given["iterations"] = DEFAULT_ITERATIONS
        super().__init__(**given)


def budgets_of(stop: Stop, table: Table) -> dict[str, float]:
    """Its limits on costs. Any name can be a key of `stop`, so this is no method of it."""
    return {name: limit for name, limit in _limits(stop, table) if table[name].is_cost}


def targets_of(stop: Stop, table: Table) -> dict[str, float]:
    """Its limits on measures. A target of 0 for a measure that falls to 0 is off."""
    return {name: limit for name, limit in _limits(stop, table) if not table[name].is_cost}


def _limits(stop: Stop, table: Table) -> Iterator[tuple[str, float]]:
    given = dict(stop)
    for name, quantity in table.items():
        if given.get(name) is not None and (given[name] or not quantity.logarithmic):
            yield name, given[name]


def written_stop(table: Table) -> type[Options]:
    """The model of `stop` in a config that has these quantities."""
    fields: dict[str, Any] = {key: (f.annotation, f) for key, f in Stop.model_fields.items()}
    for name, quantity in table.items():
        if name not in fields and quantity.trend is not Trend.NONE:
            least = 0 if quantity.is_cost or quantity.logarithmic else None
            role = "A budget of" if quantity.is_cost else "The target for the"
            fields[name] = (
                float | None,
                Field(None, ge=least, description=f"{role} {quantity.words}."),
            )
    return create_model("Stop", __base__=Options, __doc__="When a run ends.", **fields)


offer_former_names(globals(), "_released.quantities")
