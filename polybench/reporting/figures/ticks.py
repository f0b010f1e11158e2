"""Ticks whose labels never collide, however small the axes."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, floor, log10
from typing import Any

import numpy as np
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullFormatter, NullLocator

from polybench.linalg.arrays import Array


def set_ticks(axis: Any, whole: bool = False, powers: bool = False) -> None:
    """Tick a linear or logarithmic axis. `powers` has 10⁻² where 0.01 would do."""
    axis.set_major_locator(_Roomy(whole))
    axis.set_major_formatter(_Numbers(powers))
    axis.set_minor_formatter(NullFormatter())
    if powers:
        axis.set_minor_locator(NullLocator())


def set_categories(axis: Any, labels: Sequence[str]) -> None:
    """Put the labels at 0, 1, 2 and so on, or as many of them as there is room for."""
    axis.set_major_locator(_Spaced(labels))
    axis.set_major_formatter(lambda x, _: labels[round(x)] if 0 <= round(x) < len(labels) else "")


class _Spaced(Locator):
    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        across = axis.axis_name == "x"
        room = axis.axes.bbox.size[0 if across else 1] * 72 / axis.figure.dpi / len(self.labels)
        room /= axis.majorTicks[0].label1.get_size()
        for stride in range(1, len(self.labels) + 1):
            sizes = [
                0.64 * len(label) - 0.32 * label.count(".") if across else 0.7
                for label in self.labels[::stride]
            ]
            if all((a + b) / 2 + 0.3 <= stride * room for a, b in pairwise(sizes)):
                break
        return list(range(0, len(self.labels), stride))


class _Numbers(Formatter):
    def __init__(self, powers: bool) -> None:
        self.powers = powers

    def __call__(self, x: float, pos: int | None = None) -> str:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        mantissa, exponent = f"{x:.9e}".split("e")
        if axis.get_scale() == "log":
            plain = low >= 1e-4 and high <= 2e5 and not (self.powers and high > 200 * low)
        else:
            plain = x == 0 or 1e-4 <= max(-low, high) <= 1e8
        if plain:
            return self.fix_minus(f"{x + 0.0:,.10g}")
        factor = "" if float(mantissa) == 1 else rf"{float(mantissa):.10g}{{\times}}"
        return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"


class _Roomy(Locator):
    """The densest of the usual sets of ticks that leaves room between its labels."""

    def __init__(self, whole: bool) -> None:
        self.whole = whole

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        across = axis.axis_name == "x"
        length = axis.axes.bbox.size[0 if across else 1] * 72 / axis.figure.dpi
        points = axis.majorTicks[0].label1.get_size()
        logarithmic = axis.get_scale() == "log" and low > 0
        scaled = np.log if logarithmic else np.positive
        last = np.array([high])
        for ticks in _decades(low, high) if logarithmic else self._steps(low, high):
            slack = 1e-9 * (low if logarithmic else high - low)
            ticks = ticks[(ticks >= low - slack) & (ticks <= high + slack)]
            if ticks.size < 2:
                last = last if last.size > 1 or not ticks.size else ticks
                continue
            last = ticks
            gaps = np.diff(scaled(ticks)) / (scaled(high) - scaled(low)) * length
            sizes = np.array([_ems(axis.get_major_formatter()(t)) if across else 1 for t in ticks])
            if ticks.size <= 9 and (gaps >= points * ((sizes[1:] + sizes[:-1]) / 2 + 0.9)).all():
                return ticks.tolist()
        return last[[0, -1][: last.size]].tolist()

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Widen an empty range, as the scale's own locator would."""
        axis: Any = self.axis
        if axis.get_scale() != "log":
            return super().nonsingular(v0, v1)
        low, high = sorted((v0, v1))
        if not 0 < high < np.inf:
            return 1, 10
        low = low if low > 0 else min(axis.get_minpos(), high)
        return (low / 3, high * 3) if low == high else (low, high)

    def _steps(self, low: float, high: float) -> Iterator[Array]:
        for bins in (6, 5, 4, 3, 2, 1):
            locator = MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=self.whole)
            yield np.asarray(locator.tick_values(low, high))


def _decades(low: float, high: float) -> Iterator[Array]:
    exponents = np.arange(floor(log10(low)), min(ceil(log10(high)), 307) + 1)
    if high < 5 * low:
        yield from (
            np.asarray(MaxNLocator(n, steps=[1, 2, 5]).tick_values(low, high)) for n in (5, 3)
        )
    if high < 200 * low:
        yield from (np.outer(10.0**exponents, subs).ravel() for subs in ((1, 2, 5), (1, 3)))
    for stride in range(1, exponents.size + 1):
        yield 10.0 ** exponents[exponents % stride == 0]


def _ems(label: str) -> float:
    """A label's width, generously."""
    return 0.64 * sum(c.isdigit() or c in "-−×" for c in label.replace("times", "××")) + 0.32 * (
        label.count(",") + label.count(".")
    )
