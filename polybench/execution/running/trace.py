"""The log of a run, thinned so that its size stays bounded."""

import math
from collections import deque
from collections.abc import Collection
from decimal import ROUND_CEILING, Context
from itertools import chain, pairwise
from typing import Any

from polybench.problems.quantities import BUILT_IN, Table, Trend
from polybench.support.columns import TRACE_COLUMNS

# iteration, objective, M, the products with A, Aᵀ, B and P, function evaluations, seconds, and
# then the exact number of passes and the further columns
Entry = tuple[Any, ...]

MOST_ROWS = 8192
_ROUND_UP = Context(prec=2, rounding=ROUND_CEILING)
_MEASURES = 10  # where they begin in an entry


class Trace:
    """Keeps every iteration at first, then every second one, every fourth and so on.

    The first and the last stay, and so does each at which the residual, the relative residual or
    another measure that falls first reaches a new power of ten. So do the two on either side of
    each round amount of a cost, which make the value at such a budget exact.
    """

    def __init__(
        self,
        f_star: float,
        counted: bool,
        measures: tuple[str, ...] = (),
        table: Table = BUILT_IN,
        counting: Collection[str] = (),
    ) -> None:
        self.f_star, self.counted, self.columns = f_star, counted, (*TRACE_COLUMNS, *measures)
        falling = (i for i, name in enumerate(measures) if table[name].trend is Trend.FALLS)
        self._powers = {_MEASURES + i: math.inf for i in falling}
        # These further columns are made from the counts, so they are empty if those are.
        self._from_counts = [i for i, name in enumerate(measures) if name in counting]
        # Seconds are left out, so that the same run always keeps the same iterations.
        costs = {q.column for q in table.values() if q.is_cost and not q.timed}
        self._round = {i: 0.0 for i, column in enumerate(self.columns) if column in costs}
        self._crossings: deque[tuple[Entry, Entry]] = deque(maxlen=MOST_ROWS // 4)
        self._regular: list[Entry] = []
        self._milestones: list[Entry] = []
        self._seen, self._stride, self._next_power = 0, 1, math.inf
        self.last: Entry

    def add(self, entry: Entry) -> None:
        """Log an iteration."""
        if self._seen % self._stride == 0:
            if len(self._regular) == MOST_ROWS:
                self._thin()
            self._regular.append(entry)
        if self._stride > 1:
            self._keep_if_round(self.last, entry)
        self.last = entry
        self._seen += 1
        if (residual := entry[1] - self.f_star) <= self._next_power:
            self._milestones.append(entry)
            gap = self._milestones[0][1] - self.f_star
            relative = gap * _power_below(residual / gap) if gap > 0 else -math.inf
            self._next_power = max(_power_below(residual), relative)
        for i, power in self._powers.items():
            if entry[i] is not None and entry[i] < math.inf and entry[i] <= power:
                self._milestones.append(entry)
                self._powers[i] = _power_below(entry[i])

    def _thin(self) -> None:
        if self._stride == 1:  # Until now nothing was dropped, so nothing had to be watched.
            for before, entry in pairwise(self._regular):
                self._keep_if_round(before, entry)
        del self._regular[1::2]
        self._stride *= 2

    def _keep_if_round(self, before: Entry, entry: Entry) -> None:
        """Keep both if a cost passes a round amount between them. The earliest pairs give way."""
        row, crossed = self.row(entry), False
        for place, amount in self._round.items():
            if row[place] is not None and amount < row[place] < math.inf:
                self._round[place], crossed = _round_from(row[place]), True
        if crossed:
            self._crossings.append((before, entry))

    def keep(self, entry: Entry) -> None:
        """Keep an iteration, however the log is thinned."""
        self._milestones.append(entry)

    def correct_first(self, objective: float, *measured: float | None) -> None:
        """Replace the objective and the measures of iteration 0."""
        first = self._regular[0]
        self._regular[0] = _corrected(first, objective, measured)
        self._milestones = [self._regular[0], *(e for e in self._milestones if e is not first)]
        self.last = self._regular[0] if self.last is first else self.last
        self._next_power = math.inf

    def correct_last(self, objective: float, *measured: float | None) -> None:
        """Replace the last objective and measures by those computed afresh."""
        self.last = _corrected(self.last, objective, measured)

    def row(self, entry: Entry) -> tuple[Any, ...]:
        """An entry in the order of the trace's columns."""
        k, objective, M, A, At, B, P, evaluations, seconds = entry[:9]
        passes, *measured = entry[9:] or (A + At,)
        counts = (A + At + B + P, A, At, B, P, A + At, evaluations) if self.counted else (None,) * 7
        for place in () if self.counted else self._from_counts:
            measured[place] = None
        epochs = passes / 2 if self.counted else None
        residual = objective - self.f_star  # Without an F* it is NaN, and stays empty.
        return (
            k,
            objective,
            residual if residual == residual else None,
            M,
            *counts,
            seconds,
            epochs,
            *measured,
        )

    def to_csv(self) -> str:
        """The text of the trace file."""
        kept = (*chain(*self._crossings), *self._regular, *self._milestones, self.last)
        entries = {entry[0]: entry for entry in kept}
        line = ",".join(["%s"] * len(self.columns))
        lines = (line % self.row(entries[k]) for k in sorted(entries))
        return "\n".join([",".join(self.columns), *lines, ""]).replace("None", "")


def _corrected(entry: Entry, objective: float, measured: tuple[float | None, ...]) -> Entry:
    return entry[0], objective, *entry[2:_MEASURES], *measured, *entry[_MEASURES + len(measured) :]


def _round_from(value: float) -> float:
    """The least number of two significant digits that is at least this positive one."""
    return float(_ROUND_UP.create_decimal(repr(float(value))))


def _power_below(residual: float) -> float:
    if not 1e-300 < residual < math.inf:
        return -math.inf
    top = math.ceil(math.log10(residual))
    return next(p for p in (float(f"1e{top - i}") for i in range(3)) if p < residual)
