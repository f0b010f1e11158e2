"""Proximal Newton agrees with scikit-learn on either of its paths, and threads change nothing."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import ElasticNet, LogisticRegression

from polybench.linalg.kernels.products import layouts, many_columns
from polybench.methods.second_order import working_set
from tests.helpers import COUNTS, run


def _data(m, n, density):
    rng = np.random.default_rng(0)
    X = sparse.random_array((m, n), density=density, rng=rng, format="csr")
    return X, X @ rng.standard_normal(n) + 0.1 * rng.standard_normal(m)


@pytest.mark.parametrize("shape", [(60, 9, 0.5), (30, 700, 0.9), (900, 2500, 0.004)])
@pytest.mark.parametrize("l2", [0, 1e-4])
def test_the_elastic_net_is_that_of_scikit_learn(shape, l2):
    X, y = _data(*shape)
    problem, stop = {"loss": "squared", "l1": "0.02*l1_max", "l2": l2}, {"residual": 1e-12}
    [row] = run(datasets={"X": X, "y": y}, problem=problem, methods="prox-newton", stop=stop).rows
    weight = row["l1"] + l2
    model = ElasticNet(
        weight, l1_ratio=row["l1"] / weight, fit_intercept=False, tol=1e-12, max_iter=10**6
    )
    x = model.fit(X, y).coef_
    best = np.mean((X @ x - y) ** 2) / 2 + row["l1"] * np.abs(x).sum() + l2 / 2 * x @ x
    assert row["objective"] == pytest.approx(best, abs=1e-11) and row["iterations"] < 25
    # Whether F* is known to 1e-12 depends on rounding, so the status is judged at a wider target.
    stop = {"residual": 1e-10}
    [row] = run(datasets={"X": X, "y": y}, problem=problem, methods="prox-newton", stop=stop).rows
    assert (row["status"], row["f_star_kind"]) == ("converged", "certified")


def test_sparse_logistic_regression_has_the_zeros_of_liblinear(monkeypatch):
    monkeypatch.setattr(working_set, "_FIRST_SIZE", 4)
    X, y = _data(200, 60, 0.2)
    keys = {"problem": {"l1": 4e-3}, "methods": "prox-newton", "stop": {"residual": 1e-13}}
    results = run(datasets={"X": X, "y": y > 0}, **keys)
    model = LogisticRegression(
        C=1 / 0.8, l1_ratio=1, solver="liblinear", fit_intercept=False, tol=1e-10, random_state=0
    )
    x, expected = results.solution(results.rows[0]["run_id"]), model.fit(X, y > 0).coef_[0]
    assert x == pytest.approx(expected, abs=1e-4) and list(x == 0) == list(expected == 0)


@pytest.mark.parametrize("loss", ["logistic", "squared-hinge", "huber", "logsumexp"])
def test_it_converges_from_afar_in_a_box(loss):
    problem = {"loss": loss, "l1": 1e-3, "box": [-0.5, 30]}
    [row] = run(problem=problem, methods="prox-newton", start=20).rows
    assert row["status"] == "converged"


@pytest.mark.parametrize("shape", [(3000, 12, 0.3), (90, 300, 0.2)])
@pytest.mark.parametrize("loss", ["logistic", "softmax"])
def test_threads_change_no_number(shape, loss, monkeypatch):
    import polybench

    monkeypatch.setattr(layouts, "_PANEL_ENTRIES", 1000)
    monkeypatch.setattr(many_columns, "_BLOCK", 500)
    X, y = _data(*shape)
    y = y > 0 if loss == "logistic" else np.arange(y.size) % 11
    config = {"datasets": {"X": X, "y": y}, "problem": {"loss": loss, "l2": 1e-2}}
    config["methods"] = ["lbfgs", "newton-cg"]
    one, three = (polybench.run(config, f"out{n}", jobs=1, threads=n) for n in (1, 3))
    columns = ["run_id", "objective", *COUNTS]
    assert one.summary[columns].equals(three.summary[columns]) and list(three.summary.threads) == [
        3,
        3,
    ]
    assert set(one.summary.status) == {"converged"}
