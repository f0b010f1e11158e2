"""One number for several seeds, and how far the seeds spread about it.

No seed is ever dropped, because the survivors alone would look too good. A run that fell short,
diverged or failed has the worst value there is, which is infinite. So it makes a mean infinite, and
a median too once half of the runs are like it. An unknown value is NaN, and so is its average.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from math import ceil, isnan, log2, nan
from typing import TYPE_CHECKING

import numpy as np

from polybench.support.errors import ConfigError

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array

AVERAGES = ("median", "mean")
SPREADS = ("range", "sd", "ci")
RISK = 0.05  # that an interval misses, or that equals are called different
FEWEST_FOR_MEDIAN = ceil(log2(2 / RISK))  # Even the range of fewer seeds misses it too often.


def average(values: Iterable[float], kind: str = "median") -> float:
    """The median or the mean of a value for each seed."""
    values = list(values)
    if any(map(isnan, values)):
        return nan
    if kind == "median" or min(values) == max(values):  # A sum of equal values may be rounded.
        return statistics.median(values)
    return sum(values) / len(values)


@dataclass(frozen=True)
class Averaging:
    """How seeds are summed up. Without a `spread`, tables and curves show the range."""

    average: str = "median"
    spread: str | None = None

    def __post_init__(self) -> None:
        if self.average not in AVERAGES:
            raise ConfigError(f"The average is median or mean, not {self.average!r}.")
        if self.spread not in (*SPREADS, None):
            raise ConfigError(f"The spread is range, sd or ci, not {self.spread!r}.")

    def centre(self, values: Array) -> Array:
        """The average of each column, where each seed has a row."""
        return np.median(values, axis=0) if self.average == "median" else values.mean(axis=0)

    def spread_of(self, seeds: int) -> str:
        """The spread that so many seeds allow. In place of an interval, it may be the range."""
        too_few = self.spread == "ci" and self.average == "median" and seeds < FEWEST_FOR_MEDIAN
        return "range" if too_few or not self.spread else self.spread

    def ends(self, values: Array) -> tuple[Array, Array]:
        """The two ends of the spread of each column. It takes at least two rows."""
        spread = self.spread_of(seeds := len(values))
        if spread == "range":
            return values.min(axis=0), values.max(axis=0)
        if spread == "ci" and self.average == "median":
            ordered, place = np.sort(values, axis=0), median_rank(seeds, RISK)
            return ordered[place - 1], ordered[-place]
        with np.errstate(invalid="ignore", over="ignore"):
            reach = (values - values[0]).std(axis=0, ddof=1)  # Equal values give exactly 0.
            if spread == "ci":
                reach = reach * _t_quantile(seeds) / np.sqrt(seeds)
            return self.centre(values) - reach, self.centre(values) + reach


USUAL = Averaging()


@cache
def median_rank(count: int, risk: float) -> int:
    """The k for which the k-th least and k-th largest value enclose the true median.

    They fail to with at most this risk, whatever the distribution. It is 0 if there is no such k.
    """
    from scipy.stats import binom

    return int(np.sum(binom.cdf(np.arange(count), count, 0.5) <= risk / 2))


@cache
def _t_quantile(count: int) -> float:
    from scipy.stats import t

    return float(t.ppf(1 - RISK / 2, count - 1))
