"""F* under a constraint or a plugin's penalty is right, or says that its error is unknown."""

import numpy as np
import pytest
from scipy.optimize import nnls

import polybench
from polybench.problems.penalties.ball import Ball
from tests.helpers import run

STIFF = {"X": [[1e12, 0], [0, 1]], "y": [1, 1]}


class OwnBall(Ball):
    name = "own-ball"


class Positive(polybench.Penalty):
    name = "positive"

    def value(self, x):
        return 0.0 if x.min() >= 0 else np.inf

    def prox(self, v, step):
        return np.maximum(v, 0)


class Wrong(Positive):
    name = "wrong"

    def prox(self, v, step):
        return np.abs(v)


def _row(dataset, **problem):
    [row] = run(datasets=dataset, problem=problem, methods="fgm", stop={"iterations": 300}).rows
    return row


@pytest.mark.parametrize(("radius", "expected"), [(10, 0.0), (0.5, 0.0625)])
def test_a_ball_on_badly_scaled_data(radius, expected):
    row = _row(STIFF, loss="squared", penalty={"name": "ball", "radius": radius})
    assert row["f_star"] == pytest.approx(expected, abs=1e-12) and row["f_star_error"] < 1e-11
    assert row["status"] != "converged"


def test_a_ball_on_raw_breast_cancer(real_data):
    row = _row("breast-cancer", loss="logistic", penalty={"name": "ball", "radius": 10})
    assert row["f_star"] <= 0.1433 and row["f_star_error"] < 1e-10


@pytest.mark.parametrize("penalty", [{"name": OwnBall, "radius": 10}, Positive])
def test_a_plugins_error_covers_the_truth(penalty):
    row = _row(STIFF, loss="squared", penalty=penalty)
    assert row["f_star"] <= row["f_star_error"] and row["status"] != "converged"


def test_a_cone_has_the_value_of_nonnegative_least_squares():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((30, 6)), rng.standard_normal(30)
    row = _row({"X": X, "y": y}, loss="squared", penalty=Positive)
    assert row["f_star"] == pytest.approx(nnls(X, y)[1] ** 2 / 60, rel=1e-11)
    assert row["f_star_error"] < 1e-11 and row["status"] == "converged"


def test_an_unknown_error_is_said_and_meets_no_target():
    class Floorless(polybench.Loss):
        name = "floorless"

        def phi(self, z, y):
            return (z - y) ** 2 / 2

        def derivative(self, z, y):
            return z - y

        def curvature(self):
            return 1.0

    problem = {"loss": Floorless, "penalty": Positive}
    results = run(datasets=STIFF, problem=problem, stop={"iterations": 20})
    [row] = results.rows
    assert row["f_star_error"] == np.inf and "unknown" in row["message"]
    assert row["status"] == "budget" and polybench.plot(results) and polybench.report(results)


def test_a_given_value_skips_no_check():
    row = _row(STIFF, loss="squared", penalty=Wrong, f_star=0)
    assert row["status"] == "failed" and "`prox`" in row["message"]


@pytest.mark.parametrize(("box", "expected"), [(None, 2.5), ([0, None], 0.5), ([None, 0], 2.5)])
def test_l1_max_respects_the_box(box, expected):
    row = _row({"X": np.eye(2), "y": [1, -5]}, loss="squared", l1="l1_max", box=box)
    assert row["l1"] == expected and row["f_star"] == pytest.approx(6.5)


def test_there_is_no_l1_max_if_zero_is_outside_the_box():
    row = _row({"X": np.eye(2), "y": [1, -5]}, loss="squared", l1="l1_max", box=[1, 2])
    assert row["status"] == "failed" and "outside the `box`" in row["message"]
