"""The further columns of a trace. Nothing here is counted or timed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from polybench.config.logging import COST_SYMBOLS
from polybench.datasets.spec import HELD_OUT
from polybench.execution.planning.settings import Settings
from polybench.linalg.arrays import Array, read_only
from polybench.linalg.design import Design
from polybench.problems.objective import Objective
from polybench.problems.observed import Observed
from polybench.problems.quantities import BUILT_IN, Table
from polybench.problems.symbols import Symbols
from polybench.problems.tally import as_number
from polybench.support.errors import Refused, Unsupported
from polybench.support.expressions import evaluate, symbols_of


@dataclass(frozen=True)
class Known:
    """What iterates are measured against, apart from F*."""

    test: tuple[Any, Array] | None = None
    minimiser: Array | str = "The minimiser was not sought."  # or why there is none
    symbols: Symbols | None = None
    validation: tuple[Any, Array] | None = None


class Measures:
    """The measures in `names`. `notes` says why any of them stays empty."""

    def __init__(
        self, f: Objective, names: tuple[str, ...], known: Known, table: Table = BUILT_IN
    ) -> None:
        held_out: dict[str, Callable[[], Design]] = {
            role: partial(Design, rows[0], rows[1], None, f.design.free)
            for role in HELD_OUT
            if (rows := getattr(known, role))
        }
        self.names, self._table = names, table
        self.gap = 0.0  # F(x₀) - F*
        self.notes: list[str] = []
        self.on_test_rows: set[str] = set()  # those of plugins that have looked at test rows
        self._wanted = {name: table[name].get for name in names}
        self._f = Observed(f, held_out, known.minimiser) if names else None

    def __call__(self, x: Array, residual: float) -> tuple[float | None, ...]:
        if (f := self._f) is None:
            return ()
        f.residual, f.first_residual = residual, self.gap
        return tuple(self._value(name, f, read_only(x)) for name in self._wanted)

    def _value(self, name: str, f: Observed, x: Array) -> float | None:
        f.asked.clear()
        try:
            value = get(f, x) if (get := self._wanted[name]) else None
        except Unsupported as reason:
            self._wanted[name] = None
            self.notes.append(f"`{name}` is left empty. {reason}")
            return None
        if "test" in f.asked and self._table[name].own:
            self.on_test_rows.add(name)
        if get is None or (value is None and name in BUILT_IN):
            return None
        return as_number(value, f"The measure {name!r}", name)


class Formulas:
    """The config's `costs`, for a method that does not count them itself."""

    def __init__(self, f: Objective, settings: Settings, known: Known) -> None:
        self.texts, self._method = dict(settings.extras.costs), settings.method.name
        self._symbols = known.symbols or Symbols(f.posed.design, settings.problem)
        self._last = dict.fromkeys(self.texts, 0.0)
        self.counted = {name for name, quantity in BUILT_IN.items() if quantity.counted}
        for name, text in self.texts.items():
            if symbols_of(text, [*settings.extras.table, *COST_SYMBOLS]) & self.counted:
                self.counted.add(name)

    def __call__(self, spent: dict[str, Any]) -> list[float | None]:
        """Their values, from the other costs. One that rests on an unknown cost is unknown."""

        def value_of(name: str) -> float:
            return spent[name] if name in spent else getattr(self._symbols, name)

        for name, text in self.texts.items():
            if name in self.counted and spent["matvecs"] is None:
                spent[name] = None
                continue
            where = f"The cost {name} = {text}, for the method {self._method!r},"
            try:
                value = evaluate(text, value_of)
            except ValueError as error:
                raise Refused(f"{where} has no value: {error}.") from None
            if value < self._last[name] * (1 - 1e-12):
                raise Refused(
                    f"{where} fell to {value:g}, but a cost starts from 0 and only grows."
                )
            spent[name] = self._last[name] = (
                int(value) if value % 1 == 0 and value < 2**53 else value
            )
        return [spent[name] for name in self.texts]
