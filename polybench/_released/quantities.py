"""The separate lists of costs and measures that the table of quantities has replaced."""

from polybench.problems.quantities import BUILT_IN, RELATIVE, RESIDUAL, Quantity, Trend
from polybench.results.axes import cost_named, measure_named

__all__ = ["RELATIVE", "RESIDUAL", "cost_named", "measure_named"]
COSTS = {name: quantity for name, quantity in BUILT_IN.items() if quantity.is_cost}
MEASURES = {name: quantity for name, quantity in BUILT_IN.items() if not quantity.is_cost}
USUAL = tuple(name for name, cost in COSTS.items() if cost.usual)
UNASKED = (RESIDUAL, RELATIVE, MEASURES["objective"])
STOPPING = (RESIDUAL, RELATIVE, MEASURES["gradient_norm"])
BUDGETS = ("iterations", "matvecs", "passes", "epochs", "seconds")


class Cost(Quantity):
    """One horizontal axis."""

    def __init__(
        self, name: str, column: str, title: str, setup: str | None, unit: int = 1
    ) -> None:
        super().__init__(
            name, title, Trend.GROWS, column=column, setup=setup, unit=unit, always=True
        )


class Measure(Quantity):
    """One vertical axis."""

    def __init__(
        self, name: str, words: str, title: str, logarithmic: bool = False, formula: str = ""
    ) -> None:
        super().__init__(name, title, Trend.FALLS, words, formula, logarithmic=logarithmic)
