"""Grids of options, their labels, and `best_of`."""

from pathlib import Path

import jsonschema
import numpy as np
import pytest

import polybench
from tests.helpers import TINY, command, config, logistic, plugin, run, write_config

STEPS = {"name": "gm", "step": {"logspace": [-1, 3, 9]}, "best_of": "step"}


def winners(results):
    return [row for row in results.rows if row.get("chosen")]


def test_the_winner_is_the_step_that_a_plain_loop_finds():
    data = polybench.load_dataset(TINY, classification=True)
    results = run(methods=[STEPS, "lbfgs"], stop={"iterations": 300})

    def iterations(step):
        x = np.zeros(12)
        for k in range(301):
            value, gradient = logistic(data.X, data.y, x, 1e-2)
            if value - results.rows[0]["f_star"] <= 1e-8:
                return k
            x = x - step * gradient
        return np.inf

    with np.errstate(all="ignore"):
        best = min(np.logspace(-1, 3, 9), key=iterations)
    [winner] = winners(results)
    assert winner["step"] == pytest.approx(best) and winner["iterations"] == iterations(best)
    assert winner["tuned_by"] == "matvecs to the target"
    among = "9 from 0.1 to 1000 by matvecs to the target"
    assert winner["tuning"] == f"step = {best:.3g}, the best of {among}"
    assert (winner["family"], results.rows[1]["label"]) == ("GM P₀", "GM P₀ (step=0.316)")
    assert [row["chosen"] for row in results.rows].count(False) == 8
    assert results.rows[8]["status"] == "diverged" and results.ok
    assert results.summary.query("chosen == True").run_id.tolist() == [winner["run_id"]]


def test_without_the_target_the_lowest_median_over_seeds_wins_on_each_problem():
    method = {"name": "sgd", "step": [0.01, 0.03, 0.1, 0.3], "batch": [1, 8], "best_of": "step"}
    keys = {"problem": {"l2": [1, "1/m"]}, "seeds": [0, 1, 2], "stop": {"iterations": 3}}
    summary = run(methods=method, **keys).summary
    groups = summary.groupby(["problem", "batch"])
    assert len(groups) == 4
    for _, rows in groups:
        best = rows.groupby("step").residual.median().idxmin()
        assert rows.chosen.tolist() == (rows.step == best).tolist()


def test_a_winner_at_the_edge_is_warned_of_each_time(caplog):
    method = {"name": "gm", "step": ["1/L_f", "0.1/L_f", "0.3/L_f"], "best_of": "step"}
    for _ in range(2):
        [winner] = winners(run("out", methods=method))
    assert caplog.text.count("the best step, 1/L_f, is at the edge") == 2
    assert winner["tuning"].endswith("to 1/L_f by matvecs to the target, at the edge of the grid")


def test_a_wider_grid_does_only_the_new_runs_and_the_stored_config_does_none():
    keys = {"problem": {"l2": [0, 0.01]}, "stop": {"iterations": 20}}
    run("out", methods=STEPS | {"step": [0.1, 0.3]}, **keys)
    methods = [STEPS | {"step": [0.1, 0.3, 1]}, {"name": "fgm", "rho": [0, "auto"]}]
    first = run("out", methods=methods, **keys)
    again = polybench.run("out/config.yaml", "out")
    assert [execution["runs"] for execution in again.manifest["executions"]] == [4, 6]
    assert again.rows == first.rows
    jsonschema.validate(config(methods=methods), polybench.config_schema())


def test_a_run_that_is_also_a_candidate_stays_in_the_figure():
    rows = run(methods=[{"name": "gm", "step": 0.1}, STEPS | {"step": [0.1, 1]}]).rows
    assert [row["chosen"] for row in rows] == [None, False, True]
    assert len({row["run_id"] for row in rows}) == 3


def test_the_baseline_of_a_winner_is_the_winner_without_preconditioning():
    plain, jacobi = winners(run(methods=STEPS, preconditioners=["identity", "jacobi"]))
    assert plain["step"] != jacobi["step"] and jacobi["baseline_id"] == plain["run_id"]


def test_if_all_diverge_none_is_chosen(caplog):
    results = run(problem="squared", methods=STEPS | {"step": [100, 1e200]})
    assert [row["status"] for row in results.rows] == ["diverged"] * 2 and not winners(results)
    assert "every candidate diverged" in caplog.text


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("yield f.start().x + np.nan", "diverged"),
        ("yield f.start().x + 10.0 ** 400", "diverged"),
        ("yield f.start().x + 2", "failed"),
        ("yield no_such_name", "failed"),
    ],
)
def test_a_fault_in_a_candidate_is_no_divergence(body, status):
    keys = plugin(body, header="class Base(polybench.Method):\n    rate: float = 1")
    text = Path("own.py").read_text().replace("Own(polybench.Method)", "Own(Base)")
    Path("own.py").write_text(text.replace("name = 'own'", "name = 'own'; composite = True"))
    keys["methods"] = {"name": "own", "rate": [1, 2], "best_of": "rate"}
    rows = run(**keys, problem={"l2": 0.1, "box": [-1, 1]}).rows
    assert [row["status"] for row in rows] == [status] * 2


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (STEPS | {"best_of": "stepp"}, "'stepp' is no option of gm. Did you mean"),
        (STEPS | {"step": 0.1}, "nothing to choose from"),
        (STEPS | {"best_of": [["step"]]}, "no option"),
    ],
)
def test_a_bad_best_of_is_a_config_error(method, message):
    assert message in command("run", write_config(methods=method), status=2).stderr


def test_a_grid_labels_its_default_too():
    methods = [{"name": "gm", "step": ["adaptive", "fixed"]}, "fgm", {"name": "fgm", "rho": 0.1}]
    problem = {"loss": "huber", "delta": [0.1, 1], "l2": [0, 1]}
    rows = polybench.dry_run(config(methods=methods, problem=problem))
    labels = ["GM P₀ (adaptive)", "GM P₀ (fixed)", "FGM P₀", "FGM P₀ (rho=0.1)"]
    assert [row["label"] for row in rows[:4]] == labels
    assert rows[0]["problem"] == "huber, delta=0.1, l2=0"


def test_close_values_keep_the_digits_that_tell_them_apart():
    method = {"name": "gm", "step": {"logspace": [0.5, 0.5001, 2]}}
    labels = [row["label"] for row in polybench.dry_run(config(methods=method))]
    assert labels == ["GM P₀ (step=3.16228)", "GM P₀ (step=3.16301)"]
