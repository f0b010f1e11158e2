"""F* says how good it is."""

import mpmath
import numpy as np
import pytest
from scipy.special import logsumexp

import polybench
from polybench.optimum.search import find_optimum, solve
from polybench.problems.losses.squared import Squared
from polybench.problems.problem import Problem, Terms
from polybench.support.errors import Refused
from tests.helpers import TINY, objective, run


@pytest.mark.parametrize("loss", ["squared", "huber", "logsumexp"])
def test_a_planted_optimum_is_exact_and_is_reached(loss):
    [row] = run(problem=loss, methods="lbfgs").rows
    data = polybench.load_dataset(TINY)
    at_planted = 0.1 * logsumexp((data.X @ data.planted - data.y) / 0.1) * (loss == "logsumexp")
    assert (row["f_star_kind"], row["status"]) == ("exact", "converged")
    assert row["f_star"] == pytest.approx(at_planted, abs=1e-12)


def test_a_run_that_goes_below_a_given_optimum_says_so():
    [row] = run(problem={"l2": 1e-2, "f_star": 0.6}).rows
    assert (row["f_star_kind"], row["status"]) == ("given", "failed")
    assert "F* is wrong" in row["message"]


@pytest.mark.parametrize("name", ["iris", "diabetes"])
@pytest.mark.parametrize(
    ("terms", "bounded"),
    [({}, False), ({"l1": 0.5}, False), ({"box": [None, 1]}, False), ({"box": [-1, None]}, True)],
    ids=str,
)
def test_an_unbounded_problem_is_refused(name, terms, bounded):
    dataset = {"sklearn": name, "intercept": True}
    problem = {"loss": "logsumexp", **terms}
    [row] = run(datasets=[dataset], problem=problem, stop={"iterations": 1}).rows
    assert ("no lower bound" not in row["message"]) == (row["status"] != "failed") == bounded


def _nearly_singular(kind):
    rng = np.random.default_rng(0)
    t, u, noise = rng.standard_normal((3, 60))
    if kind == "powers of years":
        return np.vander(np.arange(1960.0, 2020), 4), np.sin(np.arange(60) / 9) + 0.1 * noise
    return np.column_stack([t, t + kind * u, 2 * t, np.ones(60)]), u + noise


@pytest.mark.parametrize("l2", [0, 1e-22])
@pytest.mark.parametrize("kind", ["powers of years", 1e-5, 1e-7, 1e-9, 1e-12])
def test_the_error_of_the_optimum_holds_on_nearly_singular_data(kind, l2):
    A, y = _nearly_singular(kind)
    f = objective(A, y, Squared(), l2=l2)
    found = find_optimum(f.design, Problem(f.loss, Terms(l2=l2)))
    with mpmath.workdps(120):
        A, y, weight = mpmath.matrix(A), mpmath.matrix(y), mpmath.mpf(l2 or 1e-70)
        x = mpmath.lu_solve(A.T * A + 60 * weight * mpmath.eye(4), A.T * y)
        true = float(mpmath.norm(A * x - y) ** 2 / 120 + weight / 2 * mpmath.norm(x) ** 2)
    assert abs(found.value - true) <= found.error
    assert l2 or found.error < 1e-3


def test_the_minimiser_is_given_only_where_it_is_unique():
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((30, 4)), rng.standard_normal(30)
    problem = Problem(Squared(), Terms(f_star=0.0))
    x = solve(objective(A, y).design, problem).minimiser()
    assert x == pytest.approx(np.linalg.lstsq(A, y)[0], abs=1e-14)
    with pytest.raises(Refused, match="unique"):
        solve(objective(A[:, [0, 1, 1]], y).design, problem).minimiser()
