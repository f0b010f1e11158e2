"""`tuning.seeds`: the candidates run on seeds of their own, and only the winners give results."""

from pathlib import Path

import pandas as pd
import pytest

import polybench
from polybench.execution.progress import Progress
from tests.helpers import TINY, WDBC, command, config, drawn, plugin, run, write_config

SGD = {"name": "sgd", "step": {"logspace": [-3, 0, 7]}, "best_of": "step"}
SEEDS = [0, 1, 2, 3, 4]
KEYS = {"datasets": WDBC, "methods": SGD, "stop": {"epochs": 2}, "seeds": SEEDS}
FRESH = KEYS | {"tuning": {"seeds": [100]}}


def done(results):
    return [execution["runs"] for execution in results.manifest["executions"]]


class Interrupt(Progress):
    def __init__(self, after):
        self.left = after

    def finished(self, row):
        self.left -= 1
        if not self.left:
            raise KeyboardInterrupt


@pytest.mark.parametrize("jobs", [1, 2])
def test_seven_candidates_and_five_seeds_take_twelve_runs(jobs):
    results = run("out", jobs, **FRESH)
    plain = run(**KEYS | {"methods": SGD | {"best_of": None}, "seeds": [100, *SEEDS]}).summary
    trials = plain.query("seed == 100")
    best = trials.step[trials.residual.idxmin()]
    expected = plain[(plain.seed != 100) & (plain.step == best)]
    assert done(results) == [12] == [len(list(Path("out/traces").iterdir()))] and results.ok
    assert pd.read_csv("out/summary.csv").run_id.tolist() == expected.run_id.tolist()
    assert results.summary.residual.tolist() == expected.residual.tolist()
    assert [row["tuned_score"] for row in results.tuning_rows] == trials.residual.tolist()
    assert len(results.trace(results.tuning_rows[0]["run_id"])) == 3
    [contest] = results.manifest["tuning"]
    assert contest["chosen"] == {"step": f"{best:.3g}"} and len(contest["grid"]["step"]) == 7
    assert (contest["tuned_on_seeds"], contest["seeds"]) == ([100], SEEDS)
    assert all(row["tuned_by"].endswith("on seed 100") for row in results.rows)
    assert [list(curves) for curves in drawn(results, x="epochs").values()] == [["SGD"]]
    assert done(polybench.run("out/config.yaml", "out")) == [12]
    assert done(polybench.run("out/config.yaml", "out", jobs=1, force=True)) == [12, 12]


@pytest.mark.parametrize(("after", "missing"), [(3, 5), (7, 5), (9, 3)])
def test_it_resumes_at_any_point(after, missing):
    with pytest.raises(KeyboardInterrupt):
        polybench.run(config(**FRESH), "out", jobs=1, progress=Interrupt(after))
    stopped = polybench.load_results("out")
    assert stopped.missing_runs == len(stopped.unfinished) == missing and not stopped.ok
    states = [row["state"] for row in polybench.dry_run(config(**FRESH), "out")]
    assert states == ["done"] * after + ["left"] * (12 - after)
    polybench.report(stopped)
    assert Path("out/table.md").read_text(encoding="utf-8").count("| SGD") == 1
    results = run("out", **FRESH)
    assert done(results)[-1] == 12 - after
    assert results.summary.residual.tolist() == run(**FRESH).summary.residual.tolist()


def test_a_dry_run_shows_both_stages_and_a_solver_that_is_not_tuned_has_one():
    file = write_config(**FRESH | {"methods": [SGD, "gm"]})
    text = command("run", file, "--dry-run").stdout
    assert text.count("(tuning) 100") == 7 and text.count("it waits for the tuning") == 5
    assert text.endswith("17 runs, 7 of them for tuning.\n")
    command("run", file, "--jobs", 1, "--only", "SGD")
    assert "12 done, 5 left" in command("run", file, "--dry-run").stdout


def test_a_new_winner_replaces_the_old_one_in_the_results():
    first = run("out", **FRESH | {"methods": SGD | {"step": [1e-4, 1e-3]}})
    second = run("out", **FRESH | {"methods": SGD | {"step": [1e-4, 1e-3, 1e-2]}})
    assert done(second) == [7, 6] and set(second.summary.step) == {1e-2}
    third = run("out", **FRESH | {"methods": SGD | {"step": [1e-4, 1e-3]}})
    assert done(third) == [7, 6] and third.rows == first.rows
    assert not run("out", **KEYS | {"methods": "gm"}).tuning_rows


def test_a_solver_without_a_winner_is_listed_as_skipped(caplog):
    results = run(**FRESH | {"problem": "squared", "methods": SGD | {"step": [1e3, 1e9]}})
    assert [row["status"] for row in results.rows] == ["skipped"] * 5 and done(results) == [2]
    assert "every candidate diverged" in caplog.text


def test_a_failed_candidate_fails_the_command():
    header = "class Base(polybench.Method):\n    rate: float = 1"
    keys = plugin("assert self.rate == 1\nyield f.start()", header)
    text = Path("own.py").read_text().replace("Own(polybench.Method)", "Own(Base)")
    Path("own.py").write_text(text)
    keys["methods"] = {"name": "own", "rate": [1, 2], "best_of": "rate"}
    file = write_config(**keys, tuning={"seeds": 1})
    assert "A run for tuning failed" in command("run", file, status=1).stderr


@pytest.mark.parametrize("plain", [[], ["identity"]])
def test_a_baseline_is_a_result_or_there_is_none(plain):
    preconditioners = [*plain, {"name": "symmetric", "degree": [0, 2]}]
    keys = {"methods": {"name": "gm", "best_of": "degree"}, "preconditioners": preconditioners}
    *others, winner = run(**keys, tuning={"seeds": 1}).rows
    assert winner["degree"] == 2
    assert winner["baseline_id"] == "".join(row["run_id"] for row in others)


def test_synthetic_data_needs_no_pinned_split():
    results = run(**FRESH | {"datasets": TINY | {"test": 0.2}})
    assert done(results) == [12] and not results.manifest["tuning"][0]["on_test_rows"]


@pytest.mark.parametrize("keys, points", [(KEYS, 7), (FRESH, 1)])
def test_a_figure_against_the_tuned_option_says_if_it_has_only_the_winner(keys, points, caplog):
    [curves] = drawn(run(**keys), against="step", at={"epochs": 2}).values()
    assert len(curves["SGD"]) == points
    assert ("only the winner is drawn" in caplog.text) == (points == 1)
