"""Dual coordinate ascent agrees with scikit-learn, and keeps the promises of its theory."""

import numpy as np
import pytest
from scipy import sparse
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import LinearSVC, LinearSVR

from polybench.methods.coordinate.dual_steps import dual_steps, softmax_dual_steps
from polybench.problems.losses.softmax import Softmax
from tests.helpers import objective, run

RNG = np.random.default_rng(0)
X = sparse.random_array((60, 90), density=0.05, rng=RNG, format="csr")[[*range(60), 0, 1]]
SCORES = X @ RNG.standard_normal(90) + 0.1
WEIGHTS, L2 = RNG.integers(0, 4, 62), 0.01
C, PLAIN = 1 / (L2 * WEIGHTS.sum()), {"fit_intercept": False, "tol": 1e-9, "max_iter": 10**6}
PLAIN["random_state"] = 0
PEERS = {
    "logistic": (SCORES > 0, LogisticRegression(C=C, solver="newton-cg", **PLAIN)),
    "softmax": (np.arange(62) % 11, LogisticRegression(C=C, solver="newton-cg", **PLAIN)),
    "squared": (SCORES, Ridge(1 / C, solver="lsqr", **PLAIN)),
    "squared-hinge": (SCORES > 0, LinearSVC(C=C, **PLAIN)),
    "hinge": (SCORES > 0, LinearSVC(C=C, loss="hinge", **PLAIN)),
    "absolute": (SCORES, LinearSVR(C=C, **PLAIN)),
}


@pytest.mark.parametrize("loss", PEERS)
def test_its_solution_is_that_of_scikit_learn(loss):
    (y, model), copies = PEERS[loss], np.arange(62).repeat(WEIGHTS)
    keys = {"problem": {"loss": loss, "l2": L2}, "methods": "dual-cd", "stop": {"iterations": 900}}
    keys["stop"]["residual"] = 0
    results = run(datasets={"X": X, "y": y, "weights": WEIGHTS}, **keys)
    expected = model.fit(X[copies].toarray(), y[copies]).coef_.T.ravel()
    assert results.solution(results.rows[0]["run_id"]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("k", [1, 3, 9, 26])
@pytest.mark.parametrize("stiffness", [1e-3, 1, 1e4, 1e12])
def test_a_step_leaves_a_row_with_the_slope_at_its_new_score(k, stiffness):
    x, one = np.zeros(k if k == 1 else k + -k % 8), np.zeros(1, int)
    x[:k], duals = 8 * np.random.default_rng(k).standard_normal(k), np.zeros((1, k))
    rows = objective([[1.0]], np.array([k - 1.0]), Softmax() if k > 1 else None).rows
    facts = np.array([[1, stiffness, stiffness, 0, 0]], float)
    for _ in range(4):
        if k == 1:
            dual_steps(rows, one, facts, True, 0.0, duals, x)
        else:
            softmax_dual_steps(rows, one, facts, duals, x)
    slopes = expit(x) - 1 if k == 1 else softmax(x[:k]) - (np.arange(k) == 1)
    assert duals[0] == pytest.approx(slopes, rel=1e-6, abs=1e-14)


@pytest.mark.parametrize("loss", ["logistic", "huber"])
def test_it_is_as_fast_as_the_theorem_on_sdca_expects(loss):
    problem = {"loss": loss, "l2": L2}
    [row] = run(datasets={"X": X, "y": SCORES > 0}, problem=problem, methods="dual-cd").rows
    steps = 62 + X.power(2).sum(axis=1).max() * {"logistic": 0.25, "huber": 10}[loss] / L2
    assert row["status"] == "converged" and 62 * row["iterations"] < steps * np.log(steps / 1e-8)


def test_a_row_that_does_not_move_is_read_once():
    data = {"X": [[2.0, 0], [0, 2], [0, 0], [-1, -1]], "y": [1, 1, 1, -1]}
    keys = {"problem": {"loss": "hinge", "l2": 1e3}, "stop": {"iterations": 2, "residual": 0}}
    results = run(datasets=data, methods="dual-cd", **keys)
    assert list(results.trace(results.rows[0]["run_id"]).epochs) == [0, 0.875, 1.375]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"problem": {"l2": 0}}, "with `l2`"), ({"start": 1}, "no `start`")],
)
def test_it_is_skipped_where_it_has_no_dual_point_to_start_from(keys, reason):
    [row] = run(methods="dual-cd", **keys).rows
    assert row["status"] == "skipped" and reason in row["message"]
