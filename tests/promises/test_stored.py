"""What a release stored opens whole."""

import csv
import shutil

import numpy as np
import pytest

import polybench
from polybench.datasets import source
from polybench.datasets.parsing import parsed_copy
from polybench.execution.planning import plan
from tests.helpers import STORED, drawn, logistic

DATA = {"path": "old/tiny.svm", "test": 0.25}


def test_results_in_format_1_open_whole():
    shutil.copytree(STORED / "format-1", "old")
    results = polybench.load_results("old/results")
    assert [row["status"] for row in results.rows] == ["converged", "converged"]
    [curves] = drawn(results, x="matvecs").values()
    assert [curve[-1, 0] for curve in curves.values()] == [row["matvecs"] for row in results.rows]
    assert len(polybench.report(results)) == 3
    traces = [results.trace(row["run_id"]) for row in results.rows]
    assert [t.epochs.iloc[-1] for t in traces] == [row["epochs"] for row in results.rows]
    assert polybench.run("old/config.yaml", "old/results").ok
    kept = polybench.load_results("old/results/history/001")
    assert kept.rows == results.rows
    assert all(
        kept.trace(row["run_id"]).equals(t) for row, t in zip(kept.rows, traces, strict=True)
    )


def test_only_a_raised_version_changes_a_runs_id(monkeypatch):
    """Whatever options have been added since, at their defaults they are no part of the id."""
    monkeypatch.setattr(plan, "DRIVER_VERSION", 1)
    monkeypatch.setattr(plan, "SOLVER_VERSION", 1)
    monkeypatch.setattr(source, "_PREPARATION_VERSION", 1)
    with (STORED / "format-1" / "results" / "summary.csv").open(encoding="utf-8") as stream:
        stored = [row["run_id"] for row in csv.DictReader(stream)]
    results = polybench.run(STORED / "format-1" / "config.yaml", "out", jobs=1)
    assert [row["run_id"] for row in results.rows] == stored


def test_a_parsed_copy_of_version_1_is_read_without_parsing(monkeypatch, caplog):
    shutil.copytree(STORED / "parsed-1", "data")
    monkeypatch.delattr(parsed_copy, "parse")
    data = polybench.load_dataset("data/titled.svm")
    expected = [[0.5, 0, -2, 0], [0, 1.25, 0, 0], [0, 0, 0, 0], [-1, 0, 0, 3]]
    assert np.array_equal(data.X.toarray(), expected) and list(data.y) == [1, -1, 1, -1]
    assert "Export of March" in caplog.text


def test_a_parsed_table_of_version_1_is_read_without_parsing(monkeypatch, caplog):
    shutil.copytree(STORED / "parsed-table-1", "data")
    monkeypatch.delattr(parsed_copy, "read_table")
    data = polybench.load_dataset({"path": "data/titled.csv", "target": "label"})
    assert data.X.toarray().tolist() == [[0.5, 0], [0, 1200], [-2, 3]] and list(data.y) == [1, 0, 1]
    assert data.facts["label_names"] == ["no", "Yes"] and "Export of March" in caplog.text


def test_results_in_format_2_open_whole():
    shutil.copytree(STORED / "format-2", "old")
    results = polybench.load_results("old/results")
    assert [row["chosen"] for row in results.rows].count(True) == 1
    assert {row["l2_rule"] for row in results.rows} == {"1/m"}
    X, y = (getattr(polybench.load_dataset(DATA, classification=True), key) for key in "Xy")
    last = results.rows[-1]
    value, gradient = logistic(X, y, results.solution(last["run_id"]), last["l2"])
    assert value == pytest.approx(results.trace(last["run_id"]).objective.iloc[-1])
    assert np.linalg.norm(gradient) == pytest.approx(last["gradient_norm"])
    [curves] = drawn(results, x="epochs", y="test_accuracy").values()
    assert list(curves["L-BFGS"][-1]) == [last["epochs"], last["test_accuracy"]]
    assert polybench.report(results)


def test_results_in_format_3_open_whole():
    shutil.copytree(STORED / "format-3", "old")
    results = polybench.load_results("old/results")
    [winner] = [row for row in results.rows if row["chosen"]]
    assert winner["tuned_at_edge"] and winner["bits"] == 64 * 3 * winner["iterations"]
    assert results.trace(winner["run_id"]).size_of_x.iloc[-1] == winner["size_of_x"]
    assert polybench.plot(results, x="bits", y="size_of_x") and polybench.report(
        results, cost="bits"
    )


def test_facts_that_format_2_stored_as_sentences_become_fields():
    [winner] = [r for r in polybench.load_results(STORED / "format-2/results").rows if r["chosen"]]
    assert (winner["tuned_values"], winner["tuned_at_edge"]) == ("step = 1", True)


def test_runs_that_served_only_to_tune_open_whole():
    shutil.copytree(STORED / "tuning-1", "old")
    results = polybench.load_results("old/results")
    [row], [contest], trials = results.rows, results.manifest["tuning"], results.tuning_rows
    assert contest["grid"] == {"degree": ["0", "1"], "l2": ["0.01", "0.1"]}
    assert contest["chosen"] == {"degree": str(row["degree"]), "l2": str(row["l2"])}
    last = [results.trace(trial["run_id"]).validation_loss.iloc[-1] for trial in trials]
    assert [trial["tuned_score"] for trial in trials] == last and row["tuned_score"] == min(last)
    assert results.ok and polybench.report(results)


def test_the_figures_and_tables_that_a_stored_config_names_are_made():
    shutil.copytree(STORED / "named-1", "old")
    assert [file.name for file in polybench.plot("old/results")] == ["main.svg", "main.tex"]
    assert {"final.md", "final.tex"} <= {file.name for file in polybench.report("old/results")}
    assert list(drawn("old/results")["main"]) == ["GM"]
