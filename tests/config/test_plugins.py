"""A user's own method, preconditioner and loss."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import polybench
from polybench.config.loading import load_config
from polybench.execution import tasks
from polybench.execution.planning.plan import make_plan
from tests.helpers import (
    P012,
    TINY,
    command,
    config,
    finish,
    logistic,
    run,
    spawn,
    write_config,
)

EXAMPLE = Path(__file__).with_name("own_ball.py")


def test_heavy_ball_is_short_right_and_counted():
    assert len(EXAMPLE.read_text().splitlines()) < 25
    method = {"name": "own-ball", "momentum": [0.5, 0.8]}
    results = run(plugins=str(EXAMPLE), methods=[method], stop={"iterations": 10})
    data = polybench.load_dataset(TINY, classification=True)
    for row in results.rows:
        x = previous = np.zeros(12)
        for _ in range(10):
            step = logistic(data.X, data.y, x, 1e-2)[1] / (300 / 240 + 1e-2)
            x, previous = x - step + row["momentum"] * (x - previous), x
        assert row["objective"] == pytest.approx(logistic(data.X, data.y, x, 1e-2)[0], abs=1e-13)
        assert row["passes"] == 20


def test_editing_a_plugin_invalidates_its_runs_alone():
    plugin = Path(shutil.copy(EXAMPLE, "."))
    name = write_config(plugins=plugin.name, methods=["gm", "own-ball"], preconditioners=P012)
    assert "Runs to do: 6, 2 at a time" in finish(spawn("run", name, "--jobs", 2))
    assert "Runs to do: 0" in command("run", name).stderr
    plugin.write_text(plugin.read_text().replace("P.beta *", "2 * P.beta *"))
    assert "Runs to do: 3," in command("run", name, "--jobs", 1).stderr


def test_opening_results_never_runs_a_plugin():
    plugin = Path(shutil.copy(EXAMPLE, "."))
    run("out", plugins=plugin.name, methods="own-ball")
    plugin.write_text("open('ran', 'w')")
    finish(spawn("plot", "out", "--format", "svg", "--x", "passes", "--bounds"))
    finish(spawn("report", "out"))
    finish(spawn("compare", "out", "out"))
    assert "Heavy ball" in Path("out/figures/tiny-passes.svg").read_text()
    assert not Path("ran").exists()


def install(module, source):
    Path(f"{module}.py").write_text(source)
    info = Path(f"{module}-1.0.dist-info")
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {module}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[polybench.plugins]\nown = {module}\n")


def test_an_installed_package_declares_an_entry_point(monkeypatch, tmp_path):
    install("installed_ball", EXAMPLE.read_text())
    monkeypatch.syspath_prepend(tmp_path)
    assert run(methods="own-ball").rows[0]["status"] == "converged"


NAMESAKE = """
from polybench.methods.first_order.gm import GM

class Mine(GM):
    name = "ncg"
    title = "Mine"
"""


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("how", ["file", "installed"])
def test_a_users_class_keeps_a_built_in_name_with_one_warning(how, jobs, monkeypatch, tmp_path):
    [built_in] = run(methods="ncg").rows
    install("namesake", NAMESAKE)
    if how == "installed":
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    plugins = ["namesake.py"] if how == "file" else []
    name = write_config(plugins=plugins, methods=["ncg", "gm"])
    assert finish(spawn("run", name, "--jobs", jobs)).count("replaces the built-in one") == 1
    own, gm = polybench.load_results("results/config").rows
    assert (own["label"], own["objective"]) == ("Mine P₀", gm["objective"])
    assert own["run_id"] != built_in["run_id"]


def test_two_plugins_with_one_name_are_an_error(monkeypatch, tmp_path):
    install("twin_one", NAMESAKE)
    install("twin_two", NAMESAKE + "# another")
    name = write_config(plugins=["twin_one.py", "twin_two.py"])
    assert "'ncg' again" in command("run", name, status=2).stderr
    monkeypatch.syspath_prepend(tmp_path)
    assert "'ncg' again" in command("run", write_config(methods="ncg"), status=2).stderr
    assert run(methods="gm").ok and run(methods="ncg", plugins="twin_one.py").ok


def test_a_worker_without_the_plugin_does_not_use_the_built_in_namesake():
    Path("own.py").write_text(NAMESAKE)
    [planned] = make_plan(load_config(config(plugins="own.py", methods="ncg"))).runs
    record, *_ = tasks.run_task(None, planned.orders(), {}, ())
    assert record["status"] == "failed" and "other code" in record["message"]


OWN = """
import numpy as np
from polybench import Loss, Preconditioner

class LogCosh(Loss):
    name = "log-cosh"
    width: float = 1.0
    def phi(self, z, y): return self.width * np.log(np.cosh((z - y) / self.width))
    def derivative(self, z, y): return np.tanh((z - y) / self.width)
    def curvature(self): return 1 / self.width

class Damped(Preconditioner):
    name = "damped"
    def build(self, B, seed):
        return np.linalg.inv(np.array([B(e) for e in np.eye(B.n)]) + np.eye(B.n))
"""


def test_a_loss_and_a_preconditioner():
    Path("own.py").write_text(OWN)
    problem = {"loss": "log-cosh", "width": [1, 2], "l2": 0.1}
    data = polybench.load_dataset(TINY)
    for row in run(plugins="own.py", problem=problem, preconditioners="damped").rows:
        best = minimize(
            lambda x, w: w * np.log(np.cosh((data.X @ x - data.y) / w)).mean() + 0.05 * x @ x,
            np.zeros(12),
            args=(row["width"],),
        )
        assert row["status"] == "converged" and row["f_star"] == pytest.approx(best.fun, abs=1e-8)
        assert row["matvecs"] == 3 * row["iterations"] and row["setup_matvecs"] >= 12


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def broken(:\n", "SyntaxError"),
        ("x = 1\nimport no_such_module\n", "own.py, line 2"),
        ("x = 1\n", "defines no subclass"),
    ],
)
def test_a_broken_plugin_is_a_config_error(source, message):
    Path("own.py").write_text(source)
    assert message in command("run", write_config(plugins="own.py"), status=2).stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_script_can_name_itself_as_its_plugin(jobs):
    call = (
        f"results = polybench.run({config(methods='ncg')} | {{'plugins': [__file__]}}, jobs={jobs})"
    )
    lines = ["import polybench", NAMESAKE, call, "print(*results.summary.label, results.ok)"]
    Path("script.py").write_text("\n".join(lines))
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert done.stdout == "Mine P₀ True\n", done.stderr
