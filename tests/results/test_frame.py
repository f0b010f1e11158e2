"""The long table, values at a budget and averages, against pandas on whole traces."""

from math import inf, isnan, nan
from pathlib import Path
from shutil import rmtree

import numpy as np
import pandas as pd
import pytest

import polybench
from polybench.execution.running import trace
from polybench.problems.quantities import BUILT_IN, RESIDUAL
from polybench.results.averages import average
from polybench.results.frame import StoredRun, cost_to_target, final_value
from polybench.support.errors import ConfigError
from tests.helpers import STORED, WDBC, plugin, run

EPOCHS = BUILT_IN["epochs"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(
        tmp_path_factory.mktemp("frame"),
        datasets=WDBC | {"test": 0.3},
        methods=["gm", "lbfgs", "newton", {"name": "saga", "batch": 7}],
        log=["test_accuracy"],
        stop={"epochs": 30},
        seeds=[0, 1],
    )


def read(results, row):
    path = results.folder / "traces" / f"{row['run_id']}.csv"
    exact = dict.fromkeys(["objective", "residual", "test_accuracy", "epochs"], float)
    return pd.read_csv(path, converters=exact)


def last_within(results, y, cost, amount):
    logs = (read(results, row) for row in results.rows)
    return [log[log[BUILT_IN[cost].column] <= amount][y].iloc[-1] for log in logs]


def test_the_long_table_is_every_trace_with_its_settings(results):
    curves = results.curves()
    for row in results.rows:
        own, log = curves[curves.run_id == row["run_id"]], read(results, row)
        pd.testing.assert_frame_equal(own[log.columns].reset_index(drop=True), log)
        pd.testing.assert_frame_equal(results.trace(row["run_id"]), log)
        assert all((own[key] == row[key]).all() for key in ("label", "seed", "l2", "status"))
    assert set(curves.batch.dropna()) == {7} and "iterations" not in curves


@pytest.mark.parametrize("y", ["residual", "objective", "test_accuracy"])
@pytest.mark.parametrize(
    "at", [("epochs", 0), ("epochs", 7.3), ("epochs", 30), ("passes", 21), ("iterations", 1.5)]
)
def test_a_value_is_that_of_the_last_iterate_within_the_budget(results, y, at):
    found = results.values(y, dict([at]))
    assert found.value.tolist() == last_within(results, y, *at)
    assert found.run_id.tolist() == results.summary.run_id.tolist()


def test_only_a_converged_run_has_a_value_beyond_its_end(results, caplog):
    found = results.values("residual", {"epochs": 500})
    assert set(found.status) == {"converged", "budget"}
    for row in found.itertuples():
        stopped = isnan(row.value) and row.value_note == "stopped"
        assert row.value == row.residual if row.status == "converged" else stopped
    assert "stopped them before" in caplog.text


def test_set_up_is_paid_from_the_budget():
    results = run(methods={"name": "gm", "step": "fixed"}, curvature="matrix-free")
    [row] = results.rows
    for left in (-1, 0, 9):
        found = results.values("residual", {"matvecs": row["setup_matvecs"] + left}, setup=True)
        assert found.value.tolist() == last_within(results, "residual", "matvecs", max(left, 0))


def test_a_run_is_diverged_from_where_it_blew_up_and_a_failure_everywhere():
    keys = plugin("raise ValueError('no')\nyield")
    results = run(**keys | {"methods": [{"name": "gm", "step": 1e3}, "own"]})
    late, early = (results.values("objective", {"iterations": k}) for k in (4000, 1))
    assert late.value.tolist() == [inf, inf]
    assert late.value_note.tolist() == ["diverged", "failed"]
    assert early.value[0] == read(results, results.rows[0]).objective[1]
    assert [final_value(row, BUILT_IN["test_accuracy"]) for row in results.rows] == [-inf, -inf]


def test_a_run_without_counts_has_no_value_at_a_count():
    results = run(methods="sklearn-saga", stop={"iterations": 3})
    [row] = results.values("residual", {"epochs": 5}).itertuples()
    assert isnan(row.value) and row.value_note == "cost not observed"


def test_a_run_that_was_cut_off_has_a_value_at_its_seconds():
    keys = plugin("yield f.start()\nimport time\ntime.sleep(60)")
    results = run(**keys, stop={"seconds": 0.3})
    found = [results.values("objective", {"seconds": s}).value[0] for s in (0.3, 0.4)]
    assert found == pytest.approx([np.log(2), nan], nan_ok=True)


def test_a_thinned_trace_gives_the_true_value_or_none(monkeypatch):
    keys = {"datasets": WDBC, "problem": {"l2": 1e-6}, "methods": "fgm"}
    keys["stop"] = {"iterations": 300, "residual": 0}
    whole = run(**keys)
    monkeypatch.setattr(trace, "MOST_ROWS", 8)
    thin, notes = run(**keys), set()
    for cost in ("iterations", "matvecs"):
        for amount in range(0, 300, 4):
            [row] = thin.values("objective", {cost: amount}).itertuples()
            notes.add(row.value_note)
            if row.value_note:
                assert isnan(row.value)
                assert [row.value_before] == last_within(thin, "objective", cost, amount)
            else:
                assert [row.value] == last_within(whole, "objective", cost, amount)
    assert notes == {"", "thinned"}


def test_a_thinned_trace_has_the_value_at_every_budget_of_two_digits(monkeypatch):
    keys = {"datasets": WDBC, "problem": {"l2": 1e-6}, "methods": "gm"}
    keys["stop"] = {"iterations": 5000, "residual": 0}
    whole = run(**keys)
    monkeypatch.setattr(trace, "MOST_ROWS", 2400)
    thin = run(**keys)
    assert len(thin.curves()) < 0.6 * len(whole.curves())
    for cost in ("iterations", "matvecs", "passes", "epochs", "function_evals"):
        for amount in (130, 990, 1000, 2100, 3300, 4700):
            found = thin.values("objective", {cost: amount}).value.tolist()
            assert found == last_within(whole, "objective", cost, amount), (cost, amount)


def test_no_trace_is_read_where_the_summary_has_the_answer():
    results = run(methods=["gm", "lbfgs", "newton"], stop={"epochs": 20})
    expected = last_within(results, "residual", "epochs", 20)
    logs = [read(results, row).query("residual <= 1e-8 and epochs <= 20") for row in results.rows]
    costs = [min(log.epochs, default=inf) for log in logs]
    assert min(costs) < max(costs) == inf
    rmtree(results.folder / "traces")
    for at in (None, {"epochs": 20}):
        assert results.values("residual", at).value.tolist() == expected
    assert [StoredRun(results, row).cost_to(1e-8, EPOCHS) for row in results.rows] == costs
    assert [cost_to_target(row, EPOCHS) for row in results.rows] == costs
    assert [final_value(row, RESIDUAL) for row in results.rows] == pytest.approx(expected)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_stored_format_has_curves_and_values(version):
    results = polybench.load_results(STORED / f"format-{version}" / "results")
    curves = results.curves().query("status != 'diverged'")
    expected = curves[curves.epochs <= 1.5].groupby("run_id", observed=True).objective.last()
    found = results.values("objective", {"epochs": 1.5}).set_index("run_id").value
    assert found[expected.index.tolist()].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("y", "at", "cause"),
    [
        ("residual", {"epoks": 3}, "Unknown cost"),
        ("residual", {"epochs": -1}, "at least 0"),
        ("residual", {"epochs": "3"}, "at least 0"),
        ("residual", {"epochs": 1, "passes": 2}, "one cost"),
        ("residual", 30, "one cost"),
        ("epochs", None, "Unknown measure"),
        ("test_loss", None, "Add `log"),
    ],
)
def test_a_bad_question_is_refused(results, y, at, cause):
    with pytest.raises(ConfigError, match=cause):
        results.values(y, at)


def test_a_damaged_trace_is_named():
    results = run()
    [path] = Path(results.folder, "traces").iterdir()
    path.write_text(path.read_text()[:-40])
    with pytest.raises(polybench.PolybenchError, match="cannot be read"):
        results.curves()


def test_no_seed_is_dropped_from_an_average():
    assert [average([1, 3, inf], kind) for kind in ("median", "mean")] == [3, inf]
    assert average([1, 2, 6], "mean") == 3 and average([1, inf]) == inf
    assert isnan(average([1, 2, nan]))
