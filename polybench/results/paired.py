"""Whether paired differences show that two solvers differ."""

from math import ceil, log2, nan
from typing import NamedTuple

import numpy as np

from polybench.linalg.arrays import Array
from polybench.results.averages import RISK, median_rank

FEWEST_PAIRS = 3
T_TEST, SIGN_TEST = "t", "sign"
_ALIKE = 1e-9  # Less than this share of the largest difference is only rounding.


class Finding(NamedTuple):
    """The typical difference, which lies from `least` to `most` if some runs gave only a bound.

    The interval from `low` to `high` and `p` are NaN if there are too few pairs for them.
    """

    least: float
    most: float
    low: float = nan
    high: float = nan
    p: float = nan
    test: str = ""


def fewest_for_signs(comparisons: int) -> int:
    """The pairs that a solver must win, if it loses none, for the sign test to show anything."""
    return ceil(log2(2 * comparisons / RISK))


def is_testable(least: Array, most: Array) -> bool:
    """Whether there are enough pairs for a test, and anything at all is known of them."""
    return least.size >= FEWEST_PAIRS and not (np.isneginf(least) & np.isposinf(most)).all()


def finding(least: Array, most: Array, comparisons: int = 1) -> Finding:
    """Test the differences, of which each is known to lie from `least` to `most`.

    Where all are known and finite, this is the paired t-test of their mean. Otherwise it is the
    sign test of their median, which needs only to know who won. There, a pair that is tied or
    undecided counts against the leader, so no pair is dropped.

    The interval and `p` have Bonferroni's correction for so many `comparisons`, and so they agree.
    """
    from scipy.stats import binomtest, ttest_1samp

    known = bool(np.isfinite(least).all() and (least == most).all())
    with np.errstate(invalid="ignore"):
        typical = [float(np.mean(ends) if known else np.median(ends)) for ends in (least, most)]
    rounding = _ALIKE * np.abs(least).max() if known else 0.0
    typical = [0.0 if abs(end) <= rounding else end for end in typical]
    if not is_testable(least, most):
        return Finding(typical[0], typical[1])
    risk, pairs = RISK / comparisons, least.size
    if known and np.ptp(least) > rounding:
        result = ttest_1samp(least, 0)
        (low, high), p, test = result.confidence_interval(1 - risk), result.pvalue, T_TEST
    else:
        lead = int(max((most < 0).sum(), (least > 0).sum()))
        p, test = 2 * binomtest(lead, pairs, alternative="greater").pvalue, SIGN_TEST
        rank = median_rank(pairs, risk)
        low, high = (np.sort(least)[rank - 1], np.sort(most)[-rank]) if rank else (nan, nan)
    corrected = min(1.0, comparisons * float(p))
    return Finding(typical[0], typical[1], float(low), float(high), corrected, test)
