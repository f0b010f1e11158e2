"""F* and x* on sharp, badly scaled and degenerate problems, against independent values."""

import numpy as np
import pytest

import polybench
from polybench.config.registry import Registry
from polybench.optimum.search import solve
from polybench.problems.problem import Problem, Terms
from polybench.support.errors import Refused
from tests.helpers import objective, run
from tests.problems import ellipsoid

LOSSES = ["huber", "logistic", "logsumexp", "squared", "squared-hinge"]
TROUBLES = ["none", "scales", "entry", "row", "offset", "labels", "twins"]


def solution(A, y, name, width=None, **terms):
    option = {"huber": {"delta": width}, "logsumexp": {"mu": width}}.get(name, {})
    loss = Registry().find("loss", name)(**option)
    return solve(objective(A, np.array(y, float)).design, Problem(loss, Terms(**terms)))


def random_problem(seed):
    rng = np.random.default_rng(seed)
    name, trouble = LOSSES[seed % 5], TROUBLES[seed % 7]
    A, y = rng.standard_normal((9, 3)), rng.standard_normal(9)
    if rng.random() < 0.3:
        A, y = A.round(), y.round()  # ties
    if trouble == "scales":
        A *= 10.0 ** rng.integers(-8, 9, 3)
    elif trouble == "entry":
        A[0, 0] = rng.choice([-1, 1]) * 10.0 ** rng.integers(4, 21)
    elif trouble == "row":
        A[0] *= 10.0 ** rng.integers(3, 10)
    elif trouble == "offset":
        A[:, : rng.integers(1, 3)] += 10.0 ** rng.integers(3, 10)
        A[:, 2] = 1
    elif trouble == "twins":
        A[:, 1] = A[:, 0] + rng.choice([0, 1e-4, 1e-8]) * A[:, 1]
    elif trouble == "labels":
        A[:, 2] = 1
        y = [y * 1e-7, y * 1e7, y + 1e8, y + 1e9 * np.eye(9)[0]][rng.integers(4)]
    if name in ("logistic", "squared-hinge"):
        y = np.where(y > np.median(y), 1.0, -1.0)
    boxes = [None, None, None, (-1, 1), (0, None), (None, -0.5), (-1e6, 1e6)]
    terms = {key: 10.0 ** rng.integers(-10, 0) for key in ("l1", "l2") if rng.random() < 0.4}
    return A, y, name, 10.0 ** rng.integers(-9, 1), terms | {"box": boxes[rng.integers(7)]}


def assert_found(optimum, right, digits=0.0):
    """`digits` is the error of the right value as it is written."""
    assert abs(optimum.value - right) <= optimum.error + digits + 2e-15 * abs(right) + 1e-40
    assert optimum.error <= 1e-9 * abs(right) + 1e-20
    assert not optimum.note


@pytest.mark.parametrize("seed", range(35))
def test_the_value_of_an_independent_solver_is_within_the_error(seed):
    A, y, name, width, terms = random_problem(seed)
    right = ellipsoid.minimise(A, y, name, width, **terms)[0]
    if right < -1e12:  # it has run to the edge of its range
        with pytest.raises(Refused, match="no lower bound"):
            solution(A, y, name, width, **terms)
    else:
        assert_found(solution(A, y, name, width, **terms).optimum, right)


@pytest.mark.parametrize(
    ("dataset", "name", "width", "terms", "right", "digits"),
    [
        ({"sklearn": "diabetes", "intercept": True}, "huber", 1e-5, {}, 43.04149576, 5e-9),
        ("abalone", "huber", 1e-6, {}, 1.594112165, 5e-10),
        ("ionosphere_scale", "huber", 1e-5, {}, 0.41241067354, 5e-12),
        ("a1a", "logsumexp", 0.1, {"l2": 1e-3}, -1767.954511251, 5e-10),
        ("leu", "squared", None, {"l1": 1e-4}, 1.9621455305e-4, 5e-15),
    ],
)
def test_sharp_and_wide_problems_on_real_data(
    real_data, dataset, name, width, terms, right, digits
):
    data = polybench.load_dataset(dataset)
    assert_found(solution(data.X, data.y, name, width, **terms).optimum, right, digits)


def test_one_huge_entry(real_data):
    data = polybench.load_dataset("heart_scale")
    A = data.X.toarray()
    A[0, 0] = 1e20
    assert_found(solution(A, data.y, "logistic", l2=1e-4).optimum, 0.3524109117594555)


def test_a_column_with_a_huge_offset():
    A = np.column_stack([1.7e9 + np.arange(6), np.ones(6)])
    found = solution(A, [1, 3, 2, 5, 4, 7], "squared")
    assert_found(found.optimum, 253 / 630)
    assert found.minimiser() == pytest.approx([36 / 35, 23 / 21 - 1.7e9 * 36 / 35], rel=1e-14)


def test_with_l2_a_very_low_value_is_no_sign_of_an_unbounded_problem(real_data):
    """Here the dual's solution is the shortest row alone, which gives F* in closed form."""
    data = polybench.load_dataset("breast-cancer")
    A = data.X.toarray()
    k = np.argmin(np.linalg.norm(A, axis=1))
    right = -A[k].dot(A[k]) / 2e-4 - data.y[k]
    assert (A @ A[k] >= A[k].dot(A[k])).all()  # no mixture of rows is shorter
    assert_found(solution(A, data.y, "logsumexp", 0.1, l2=1e-4).optimum, right)


def test_rounding_in_a_run_does_not_refute_the_optimum():
    A = np.column_stack([1.7e9 + np.arange(6), np.ones(6)])
    dataset = {"X": A, "y": np.array([1.0, 3, 2, 5, 4, 7]), "name": "times"}
    results = run(datasets=[dataset], problem="squared", methods=["lbfgs", "bfgs", "fgm"])
    assert results.ok
    assert [row["f_star"] for row in results.rows] == pytest.approx([253 / 630] * 3, rel=1e-13)
