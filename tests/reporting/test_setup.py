"""The statement of the set-up says what the config and the runs say."""

import shutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import polybench
from tests.helpers import STORED, WDBC, command, run


def stated(folder, **options):
    polybench.report(folder, **options)
    return Path(folder, "setup.md").read_text("utf-8").replace("\\", "")


def test_it_has_the_data_the_grids_the_choices_the_seeds_and_the_machine():
    step = {"logspace": [-1, 1, 3], "times": "1/L_max"}
    methods = [{"name": "saga", "batch": 4, "step": step, "best_of": "step"}, "lbfgs"]
    keys = {"datasets": WDBC | {"test": 0.2, "seed": 3, "name": "wdbc"}, "methods": methods}
    keys |= {"tuning": {"by": "epochs", "seeds": [9]}, "stop": {"epochs": 90}, "seeds": [0, 1, 2]}
    results = run("out", **keys)
    text = stated("out", rename={"L-BFGS": "Baseline"})
    won = min(results.tuning_rows, key=lambda row: (row["epochs"], row["residual"]))
    for words in (
        "| wdbc | scikit-learn | 455 | 114 | 30 |",
        "scale minmax; 20% of the rows held out for test; drawn once, with seed 3",
        "The problem is logistic, l2=0.01.",
        "(batch=4) and Baseline.",
        f"| step | {{0.1, 1, 10}} × 1/L_max | {won['step_rule'].partition('*')[0]}",
        "Tuning is by epochs to the target, on seed 9.",
        "A run stops at residual 1e-8 or after 90 epochs. The results are from 3 seeds, 0 to 2.",
        f"numpy {version('numpy')}",
        results.manifest["hardware"]["processor"],
    ):
        assert words in text
    assert "| Grid |" not in stated("out", hide="saga")
    assert "setup.tex" in command("report", "out").stdout


def test_each_split_has_its_choice():
    keys = {"datasets": WDBC | {"test": 0.3, "validation": 0.2}, "seeds": [0, 1, 2, 3, 4, 5]}
    keys |= {"problem": {"l2": [1e-5, 1e-4, 3e-4, 1e-3]}, "tuning": {"by": "validation_loss"}}
    results = run("out", methods={"name": "newton", "best_of": "l2"}, **keys)
    text, counts = stated("out").replace("†", ""), results.summary.query("chosen").l2.value_counts()
    assert len(counts) > 1 and all(f"{l2:g} ({count})" in text for l2, count in counts.items())
    assert "drawn anew for each seed" in text and "within each split" in text


def test_a_budget_of_one_dataset_is_said_of_that_dataset():
    datasets = [WDBC | {"name": "a", "iterations": 5}, WDBC | {"name": "b", "iterations": 7}]
    run("out", datasets=datasets, methods=["gm", "fgm"])
    text = stated("out")
    assert "on a stops at residual 1e-8 or after 5 iterations" in text and "on b stops" in text


def test_no_path_is_named(tmp_path):
    Path("secret").mkdir()
    np.savez("secret/data.npz", X=np.eye(4), y=[1, -1, 1, -1])
    np.save("secret/w.npy", [1.0, 2, 3, 4])
    np.save("secret/x.npy", np.ones(4))
    data, w, x = ({"path": str(tmp_path / "secret" / n)} for n in ("data.npz", "w.npy", "x.npy"))
    run("out", datasets=data | {"test": data, "weights": w}, start=x)
    assert "secret" not in stated("out") + Path("out/setup.tex").read_text("utf-8")


@pytest.mark.parametrize("format", [1, 2, 3])
def test_every_stored_format_has_one(format):
    shutil.copytree(STORED / f"format-{format}" / "results", "out")
    text, results = stated("out"), polybench.load_results("out")
    assert f"polybench {results.manifest['versions']['polybench']}" in text
    assert all(f"| {row['dataset']} |" in text for row in results.rows)
    assert ("| Grid |" in text) == any(row.get("chosen") for row in results.rows)


def test_solvers_that_fill_a_grid_are_named_once():
    full = {"name": "sgd", "step": [0.1, 0.2, 0.3], "batch": [4, 8]}
    holed = [
        {"name": "saga", "step": 0.1, "batch": [4, 8]},
        {"name": "saga", "step": 1, "batch": 4},
    ]
    tuned = {"name": "gm", "step": {"logspace": [-0.5, 3.5, 3]}, "best_of": "step"}
    run("out", methods=[full, *holed, tuned], stop={"iterations": 1})
    text = stated("out")
    assert "are SGD (step=0.1, 0.2 or 0.3; batch=4 or 8), SAGA (" in text
    assert text.count("SAGA (") == 3 and "| 0.316, 31.6, 3160 |" in text


def test_it_says_which_preconditioner_a_label_stands_for():
    run("out", methods="gm", preconditioners=["identity", {"name": "symmetric", "degree": [1, 2]}])
    assert "The preconditioner symmetric is used by GM P₁ and GM P₂." in stated("out")
