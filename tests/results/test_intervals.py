"""Intervals and tests, against SciPy and by simulation."""

from math import inf, isnan

import numpy as np
import pytest
from scipy import stats

from polybench.results.averages import Averaging
from polybench.results.paired import SIGN_TEST, T_TEST, finding

DRAWS = 20_000


def covered(averaging, values, truth):
    low, high = averaging.ends(values)
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("seeds", [2, 3, 5, 30])
def test_the_interval_of_a_mean_covers_it_95_times_in_100(seeds):
    values = np.random.default_rng(seeds).normal(3, 2, (seeds, DRAWS))
    assert covered(Averaging("mean", "ci"), values, 3) == pytest.approx(0.95, abs=0.006)


@pytest.mark.parametrize("seeds", [6, 9, 10, 30])
def test_the_interval_of_a_median_covers_it_for_any_law(seeds):
    rng, averaging = np.random.default_rng(seeds), Averaging("median", "ci")
    assert covered(averaging, rng.lognormal(0, 2, (seeds, DRAWS)), 1) >= 0.95
    assert covered(averaging, rng.standard_cauchy((seeds, DRAWS)), 0) >= 0.95
    theirs = stats.quantile_test(sample := rng.normal(size=seeds)).confidence_interval(0.95)
    assert averaging.ends(sample) == tuple(theirs)


def test_five_seeds_are_too_few_for_an_interval_of_a_median():
    assert [Averaging("median", "ci").spread_of(seeds) for seeds in (5, 6)] == ["range", "ci"]


def test_finite_differences_get_the_paired_t_test_with_bonferronis_correction():
    a, b = np.random.default_rng(0).normal([[2], [0]], 1, (2, 8))
    theirs, ours = stats.ttest_rel(a, b), finding(a - b, a - b, 4)
    assert ours.test == T_TEST and ours.least == ours.most == pytest.approx(np.mean(a - b))
    assert ours.p == pytest.approx(4 * theirs.pvalue)
    assert (ours.low, ours.high) == pytest.approx(theirs.confidence_interval(1 - 0.05 / 4))


def test_a_bound_gets_the_sign_test_and_an_open_pair_counts_against_the_leader():
    least, most = np.array([*[1.0] * 9, -inf]), np.full(10, inf)
    found = finding(least, most)
    assert found.test == SIGN_TEST and (found.low, found.high) == (1, inf)
    assert found.p == pytest.approx(stats.binomtest(9, 10).pvalue)


def test_too_few_or_equal_pairs_show_nothing():
    assert isnan(finding(two := np.array([1.0, 2.0]), two).p)
    assert finding(np.zeros(20), np.zeros(20)).p == 1
    alike = finding(np.ones(5), np.ones(5))  # The t-test would be certain of this.
    assert alike.p == 2 / 2**5 and isnan(alike.low)


@pytest.mark.parametrize(("pairs", "budget"), [(5, inf), (12, 1.0)])
def test_copies_of_one_method_are_seldom_called_different(pairs, budget):
    """A report has three comparisons, and a cost beyond the budget is known only as a bound."""
    rng, alarms, reports = np.random.default_rng(pairs), 0, 300
    for reference, *copies in rng.normal(size=(reports, 4, pairs)):
        floor, ceiling = np.minimum(reference, budget), np.where(reference > budget, inf, reference)
        found = [
            finding(np.minimum(c, budget) - ceiling, np.where(c > budget, inf, c) - floor, 3)
            for c in copies
        ]
        assert all((one.p <= 0.05) == (one.low > 0 or one.high < 0) for one in found)
        alarms += any(one.p <= 0.05 for one in found)
    assert alarms <= stats.binom.ppf(0.99, reports, 0.05)
