"""Hard problems end with a true status."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from polybench.execution import trace as trace_module
from tests.helpers import P012, WDBC, by_label, run

METHODS = ["gm", "fgm", {"name": "krylov", "degree": 2}, "lbfgs"]


def assert_honest(results):
    """No NaN, no residual below the error of F*, and a status that the numbers bear out."""
    for row in results.rows:
        assert row["status"] in ("converged", "budget", "stalled"), row
        trace = results.trace(row["run_id"])
        assert np.isfinite(trace.drop(columns="M")).all(axis=None)
        assert trace.residual.min() >= -row["f_star_error"]
        assert list(trace.iteration.iloc[[0, -1]]) == [0, row["iterations"]]
        assert trace.objective.iloc[-1] == row["objective"]
        reached = max(row["residual"], row["f_star_error"]) <= row["stop_residual"]
        assert reached == (row["status"] == "converged")
        assert reached or row["message"]


@pytest.mark.parametrize(
    ("dataset", "l2", "preconditioners"),
    [
        ("a9a", 0, [*P012, "inverse"]),
        ("mushrooms", 0, [*P012, "inverse"]),
        ("breast-cancer", 0, [*P012, "inverse"]),
        ("breast-cancer", 1e-4, [*P012, "inverse"]),
        ("leu", 0, P012),
        ("leu", 1e-4, P012),
        ({"catalog": "news20", "positive": [1, 2, 3]}, 1e-2, P012[:1]),
    ],
    ids=str,
)
def test_hard_real_data(real_data, dataset, l2, preconditioners):
    results = run(
        datasets=[dataset],
        problem={"l2": l2},
        methods=METHODS,
        preconditioners=preconditioners,
        stop={"iterations": 150},
    )
    assert_honest(results)
    row = results.rows[0]
    if dataset in ("mushrooms", "leu") and not l2:
        assert row["f_star"] == 0
    if dataset == "breast-cancer":
        assert "scale: minmax" in row["message"]
        assert by_label(results)["GM B⁻¹"]["status"] == "converged"


@pytest.mark.parametrize("target", [1e-30, 0])
def test_an_unreachable_target_stalls_with_a_reason(target):
    methods = [*METHODS, "ncg", "bfgs", {"name": "fgm", "rho": "auto"}]
    results = run(methods=methods, stop={"residual": target, "iterations": 10**6})
    assert_honest(results)
    assert {row["status"] for row in results.rows} == {"stalled"}
    assert max(row["residual"] for row in results.rows) < 1e-12


def test_separable_data_has_the_infimum_zero():
    iris = {"sklearn": "iris", "positive": [0]}
    stop = {"residual": 0, "iterations": 3000}
    results = run(datasets=[iris], problem="logistic", methods=METHODS[:3], stop=stop)
    assert {row["f_star"] for row in results.rows} == {0}
    for row in results.rows:
        trace = results.trace(row["run_id"])
        assert row["status"] in ("stalled", "budget")
        assert (trace.M[1:] > 0).all() and (trace.objective >= 0).all()


def test_wide_data_never_forms_a_square_matrix():
    rng = np.random.default_rng(0)
    X = sparse.random_array((600, 20_000), density=2e-3, format="csr", rng=rng)
    dump_svmlight_file(X, rng.choice([-1, 1], 600), "wide.svm")
    preconditioners = [*P012, "jacobi", "nystrom", {"name": ["chebyshev", "cutting"], "degree": 2}]
    keys = {"methods": METHODS, "preconditioners": preconditioners, "stop": {"iterations": 5}}
    tracemalloc.start()
    results = run(datasets=["./wide.svm"], **keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_honest(results)
    assert peak < 20_000**2  # an eighth of one such matrix


def test_work_that_cannot_fit_is_refused_and_the_rest_goes_on():
    dump_svmlight_file(np.eye(4), [1, 1, -1, -1], "wide.svm")
    wide = {"path": "wide.svm", "features": 1_000_000}
    results = run(datasets=[wide], preconditioners=["inverse", "identity"])
    assert [row["status"] for row in results.rows] == ["failed", "converged"]
    assert "TB of memory" in results.rows[0]["message"]
    assert "matrix-free" in results.rows[0]["message"]


@pytest.mark.parametrize(
    ("budget", "limit"), [("iterations", 7), ("matvecs", 20), ("seconds", 1e-3)]
)
def test_the_first_iteration_that_spends_a_budget_is_the_last(budget, limit):
    results = run(datasets=[WDBC], problem={"l2": 1e-7}, stop={budget: limit})
    [row] = results.rows
    spent = results.trace(row["run_id"])[budget.replace("iterations", "iteration")]
    assert spent.iloc[-2] < limit <= spent.iloc[-1]
    assert row["status"] == "budget" and budget in row["message"]


def test_a_thinned_log_keeps_the_cost_of_each_power_of_ten(monkeypatch):
    def trace():
        results = run(datasets=[WDBC], problem={"l2": 1e-3}, methods="fgm")
        return results.trace(results.rows[0]["run_id"]).drop(columns="seconds")

    whole = trace()
    monkeypatch.setattr(trace_module, "MOST_ROWS", 16)
    thin = trace()
    assert len(thin) <= 16 + 8 + 20 < len(whole) / 5
    for accuracy in (1, *(float(f"1e-{power}") for power in range(1, 9))):
        assert (
            thin[thin.residual <= accuracy]
            .iloc[0]
            .equals(whole[whole.residual <= accuracy].iloc[0])
        )
