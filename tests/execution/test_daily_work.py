"""A change to an experiment costs only the runs that it can alter."""

import cProfile
import json
import pstats
import random
import shutil
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import yaml
from sklearn.linear_model import Ridge

import polybench
from tests.helpers import REPOSITORY, TINY, by_label, command, config, plugin, run, write_config

STEPS = "x = f.start()\nwhile True:\n    x = x - 0.1 * f.lift(f.gradient(x))\n    yield x"


def _done(results):
    return [execution["runs"] for execution in results.manifest["executions"]]


def test_another_budget_keeps_every_run_that_it_cannot_alter():
    keys = {"methods": ["newton", {"name": "gm", "step": "fixed"}]}
    first = run("out", stop={"iterations": 20}, **keys)
    assert [row["status"] for row in first.rows] == ["converged", "budget"]
    longer = run("out", stop={"iterations": 40}, **keys)
    assert _done(longer) == [2, 1] and longer.rows[0]["stop_iterations"] == 40
    assert longer.trace(longer.rows[0]["run_id"]).equals(first.trace(first.rows[0]["run_id"]))
    assert _done(run("out", stop={"iterations": 40, "passes": 10**6}, **keys)) == [2, 1]
    shorter = run("out", stop={"iterations": 2}, **keys)
    assert _done(shorter) == [2, 1, 2] and [row["iterations"] for row in shorter.rows] == [2, 2]


def test_the_words_of_a_plugin_redo_nothing_and_its_code_does():
    keys, file = plugin(STEPS) | {"stop": {"iterations": 3}}, Path("own.py")
    run("out", **keys)
    words = '    """A docstring."""\n    # A comment.\n    title = "Mine"\n    name ='
    file.write_text(file.read_text().replace("    name =", words))
    results = run("out", **keys)
    assert _done(results) == [1] and results.rows[0]["label"] == "Mine P₀"
    file.write_text(file.read_text().replace("0.1", "0.2"))
    assert [row["why"] for row in polybench.dry_run(config(**keys), "out")] == [
        "its code or what it logs changed"
    ]
    assert _done(run("out", **keys)) == [1, 1]


def test_set_only_and_the_dry_run():
    name = write_config(methods=["gm", "lbfgs"], datasets=[TINY, "sklearn:iris"], problem="squared")
    changes = [
        "--set",
        "problem.l2=1e-3",
        "--set",
        "datasets.scale=maxabs",
        "--set",
        "methods.1.memory=3",
    ]
    command("run", name, *changes, "--only", "l-bfgs*", "--jobs", 1)
    rows = polybench.load_results("results/config").rows
    assert {(r["method"], r["l2"], r["scale"], r["memory"]) for r in rows} == {
        ("lbfgs", 1e-3, "maxabs", 3)
    }
    assert "2 left, 2 done\n4 runs." in command("run", name, *changes, "--dry-run").stdout
    assert "left: l2 changed" in command("run", name, *changes[2:], "--dry-run").stdout
    command("run", name, *changes, "--jobs", 1)
    assert _done(polybench.load_results("results/config")) == [2, 2]
    for flags, cause in [
        (("--set", "problem.l3=1"), "l3"),
        (("--set", "l2"), "KEY=VALUE"),
        (("--only", "sgd"), "No run matches"),
    ]:
        assert cause in command("run", name, *flags, status=2).stderr


def test_the_cost_against_a_degree_a_weight_and_a_tuned_step():
    def curves(results, key):
        figure = polybench.figure(results, against=key)
        return {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}

    def points(results, key):
        return sorted([row[key], row["iterations"]] for row in results.rows)

    results = run(preconditioners=["identity", {"name": "symmetric", "degree": [1, 2]}])
    assert curves(results, "degree") == {"GM P_τ": points(results, "degree")}
    results = run(
        problem={"l1": {"logspace": [-2, -1, 2], "times": "l1_max"}}, methods="prox-newton"
    )
    assert [row["l1_rule"] for row in results.rows] == ["0.01*l1_max", "0.1*l1_max"]
    assert curves(results, "l1") == {"Proximal Newton": points(results, "l1")}
    results = run(methods={"name": "gm", "step": [0.5, 1], "best_of": "step"})
    assert curves(results, "step") == {"GM": points(results, "step")}
    command("plot", results.folder, "--against", "step", "--x", "passes", "--out", "mine")
    assert [file.name for file in Path("mine").iterdir()] == ["tiny-passes-against-step.png"]
    assert "'step'" in command("plot", results.folder, "--against", "stepp", status=2).stderr


def test_a_method_keeps_its_colour_and_tiny_panels_are_refused():
    def colours(*methods):
        results = run(**plugin(STEPS) | {"methods": list(methods)}, stop={"iterations": 2})
        return [line.get_color() for line in polybench.figure(results).axes[0].lines]

    assert colours("newton", "saga", "own")[1] == colours("saga", "gm")[0]
    results = run(problem={"l2": [1, 2, 3, 4, 5, 6, 7, 8, 9]}, stop={"iterations": 2})
    with pytest.raises(polybench.PolybenchError, match=r"too small to read|does not fit"):
        polybench.plot(results, x="passes", grid=True, size=(3.25, 2.6))


def test_solve_needs_one_line_and_no_folder():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((30, 4)), rng.standard_normal(30)
    solved = polybench.solve(
        (X, y), {"loss": "squared", "l2": 0.1}, preconditioner="inverse", stop={"residual": 1e-14}
    )
    assert solved.x == pytest.approx(Ridge(3.0, fit_intercept=False).fit(X, y).coef_, abs=1e-6)
    assert (solved.status, solved.objective) == ("converged", solved.trace.objective.iloc[-1])
    assert not any(Path().glob("**/*.*"))
    with pytest.raises(polybench.PolybenchError, match="needs a smooth problem"):
        polybench.solve((X, y), "absolute")


def test_results_show_in_a_few_lines():
    results = run(methods={"name": "lbfgs", "memory": list(range(1, 40))})
    assert "39 converged" in repr(results) and len(repr(results)) < 400
    assert "<table" in results._repr_html_()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return f.start()", "must yield"),
        ("return f.origin()", "must yield"),
        ("pass", "must yield"),
        ("yield np.linalg.norm(f.start())", "`x.x`"),
    ],
)
def test_a_slip_in_a_plugin_is_named(body, cause):
    [row] = run(**plugin(body)).rows
    assert row["status"] == "failed" and cause in row["message"] and "'own'" in row["message"]


def test_huge_numbers_and_wrong_types_get_a_plain_answer():
    for keys in (
        {"problem": {"l2": 1e308}},
        {"preconditioners": {"name": "symmetric", "degree": 1, "probes": 10**12}},
    ):
        with pytest.raises(polybench.PolybenchError, match=r"at most|less than"):
            run(**keys)
    rows = by_label(results := run(methods={"name": ["lbfgs", "scipy-lbfgsb"], "memory": 10**30}))
    assert [row["status"] for row in rows.values()] == ["converged", "failed"]
    assert "`memory`" in results.rows[1]["message"]
    with pytest.raises(polybench.PolybenchError, match="one measure"):
        polybench.figure(results, y=["residual", "objective"])


def test_the_manifest_has_the_version_and_the_commit():
    manifest = json.loads((run().folder / "manifest.json").read_text("utf-8"))
    assert manifest["versions"]["polybench"] == polybench.__version__
    if (REPOSITORY / ".git").exists() and shutil.which("git"):
        head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=REPOSITORY, capture_output=True)
        assert (manifest["commit"] or "").removesuffix("-dirty") == head.stdout.decode().strip()


def test_the_steps_of_the_workflow_for_users_pass():
    write_config()
    command("init", "--ci")
    steps = yaml.safe_load(Path(".github/workflows/polybench.yml").read_text())["jobs"]["compare"][
        "steps"
    ]
    command("run", "config.yaml", "--out", "baseline")
    for step in steps[-2:]:
        command(*step["run"].split()[1:])
    assert "exists already" in command("init", "--ci", status=2).stderr


def test_a_dry_run_explains_each_run_by_the_row_that_is_most_like_it():
    """Against a search through all rows, on grids with holes."""
    rng = random.Random(0)
    axes = {"step": [0.1, 0.2, 0.3], "memory": [2, 3, 4]}
    cells = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]

    def keys(chosen, l2):
        methods = [{"name": "own"} | cell for cell in chosen]
        return {"plugins": "own.py", "methods": methods, "problem": {"l2": l2}}

    plugin("yield f.start()")
    options = "    step: float = 1\n    memory: int = 1\n    def iterate"
    Path("own.py").write_text(Path("own.py").read_text().replace("    def iterate", options))
    for trial in range(4):
        stored = rng.sample(cells, 3)
        run(f"out{trial}", **keys(stored, [1, 2]))
        rows = polybench.dry_run(config(**keys(cells, [2, 3])), f"out{trial}")
        for row, (l2, cell) in zip(rows, product([2, 3], cells), strict=True):
            nearest = min(
                ([key for key in axes if old[key] != cell[key]] for old in stored), key=len
            )
            changed = ["l2"] * (l2 == 3) + nearest
            assert row["why"] == (f"{', '.join(changed)} changed" if changed else "")


@pytest.mark.parametrize("axis", ["step", "tuned step", "l2", "stop", "dataset"])
def test_the_calls_of_a_dry_run_grow_in_proportion_to_its_runs(axis):
    def calls(count):
        values = [(i + 1) / 1000 for i in range(count)]
        keys = {"stop": {"iterations": 1}} | {
            "step": {"methods": {"name": "gm", "step": values}},
            "tuned step": {"methods": {"name": "gm", "step": values, "best_of": "step"}},
            "l2": {"problem": {"l2": values}},
            "stop": {"stop": {"iterations": 1, "residual": values}},
            "dataset": {"datasets": TINY | {"scale": values}},
        }[axis]
        run(f"out{count}", **keys)
        profile = cProfile.Profile()
        profile.runcall(polybench.dry_run, config(**keys, start=0.5), f"out{count}")
        return pstats.Stats(profile).total_calls

    few, more, most = map(calls, (10, 20, 40))
    assert most - more < 2.1 * (more - few)
