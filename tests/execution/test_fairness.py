"""Counts, endings and tables treat every method alike, and agree with the runs."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import polybench
from polybench.execution.running import trace
from polybench.problems.quantities import ITERATIONS, RELATIVE
from polybench.reporting.panels import panels_of
from tests.helpers import WDBC, objective, run


def _series(results):
    return panels_of([results])[0].series[0]


def test_a_score_of_zero_predicts_as_in_scikit_learn():
    X, y = np.array([[1.0], [-1], [0], [0], [0]]), [1, -1, -1, -1, 1]
    [row] = run(datasets={"X": X, "y": y, "test": {"X": X, "y": y}}, log="test_accuracy").rows
    assert row["test_accuracy"] == LogisticRegression(fit_intercept=False).fit(X, y).score(X, y)


def test_a_random_method_does_not_stall_on_bad_luck():
    data = {"X": np.diag([100.0, 1.0]), "y": [1, 1]}
    method, stop = {"name": "cd-volume", "degree": 0}, {"iterations": 300}
    [row] = run(datasets=data, problem="squared", methods=method, stop=stop).rows
    assert row["residual"] > 0.1 and row["status"] == "budget"


def test_a_column_costs_its_share_of_the_entries():
    f = objective(np.array([[1.0, 1], [1, 0], [1, 0], [2, 0]]), np.ones(4))
    f.partial(f.start(), [1])
    assert f.meter.totals()[2] == 1 / 5
    f.lift([1.0], columns=[0])
    assert f.meter.totals()[2] == 1


def test_a_constant_in_a_step_is_charged_as_set_up():
    fixed, written = run(methods={"name": "gm", "step": ["fixed", "1/(L_f + l2)"]}).rows
    assert written["setup_matvecs"] == fixed["setup_matvecs"] > 0


def test_an_iteration_past_the_budget_is_not_ranked():
    results = run(problem="squared", methods="newton", stop={"passes": 5})
    [row] = results.rows
    assert row["passes"] > 5 and row["residual"] < 1e-8 and row["status"] == "budget"
    assert row["residual_in_budget"] == results.trace(row["run_id"]).residual.iloc[-2]
    assert _series(results).cost_to(1e-8, ITERATIONS) == np.inf


def test_a_tie_is_not_at_the_edge_of_the_grid(caplog):
    results = run(methods={"name": "lbfgs", "memory": [50, 100, 200], "best_of": "memory"})
    assert len({row["matvecs"] for row in results.rows}) == 1
    assert "edge" not in caplog.text + "".join(row["tuning"] for row in results.rows)


@pytest.mark.parametrize("least", [1, 2])
def test_no_batch_lies_below_one_row(least, caplog):
    sgd = {"name": "sgd", "step": 0.01, "batch": [least, 50, 100], "best_of": "batch"}
    results = run(datasets=WDBC, methods=sgd, stop={"epochs": 2})
    assert [row["batch"] for row in results.rows if row["chosen"]] == [least]
    assert ("at the edge" in caplog.text) == (least > 1)


def test_a_cost_from_a_thinned_trace_is_marked_as_a_bound(monkeypatch):
    keys = {"datasets": WDBC, "methods": {"name": "gm", "step": "fixed"}}
    exact = _series(run(**keys))
    monkeypatch.setattr(trace, "MOST_ROWS", 8)
    results = run(**keys)
    assert _series(results).cost_to(1e-3, ITERATIONS) == exact.cost_to(1e-3, ITERATIONS)
    assert _series(results).cost_to(3e-3, ITERATIONS) > exact.cost_to(3e-3, ITERATIONS)
    for accuracy, marked in ((1e-3, False), (3e-3, True)):
        table = polybench.report(results, cost="iterations", accuracy=accuracy)[2].read_text()
        assert ("\\leq" in table) == marked


def test_nothing_is_ranked_below_rounding():
    rng = np.random.default_rng(0)
    data = {
        "X": rng.standard_normal((50, 3)),
        "y": 1.7e9 + rng.standard_normal(50),
        "intercept": True,
    }
    results = run(datasets=data, problem="squared", methods="lbfgs", stop={"residual": 0})
    assert results.rows[0]["objective_rounding"] > 1e-8
    assert _series(results).cost_to(1e-8, ITERATIONS) == np.inf
    assert _series(results).cost_to(1e-2, ITERATIONS) < np.inf


def test_a_run_that_converged_at_its_start_costs_nothing():
    results = run(problem={"loss": "logistic", "l1": "2*l1_max"}, stop={"relative_residual": 1e-6})
    assert results.rows[0]["status"] == "converged"
    assert _series(results).cost_to(1e-6, ITERATIONS, measure=RELATIVE) == pytest.approx(0)


def test_the_report_counts_the_runs_of_the_summary():
    results = run(methods={"name": "lbfgs", "memory": [2, 5, 9], "best_of": "memory"})
    assert "3 runs on 1 problem: 3 converged." in polybench.report(results)[0].read_text()
