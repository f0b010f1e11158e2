"""A cost or a measure of the user's works wherever a built-in one does."""

import json
from pathlib import Path

import numpy as np
import pytest

import polybench
from tests.helpers import TINY, by_label, command, plugin, run

PLUGIN = """
from typing import ClassVar
from polybench import Measure, Method

class Sender(Method):
    name = "sender"
    preconditioned = False
    counts = ("bits",)
    logs = ("error", "score")
    rises = ("score",)
    bits: int = 10
    step: float = 0.5

    def iterate(self, f, P):
        x = f.origin()
        while True:
            g = f.data.T @ f.loss.derivative(f.data @ x, f.y) / f.m + f.l2 * x
            x = x - self.step * g
            f.count("bits", self.bits)
            f.log("error", g @ g)
            f.log("score", -g @ g)
            yield x

class Older(Method):
    preconditioned = False
    name = "older"
    counts: int = 3
    logs: ClassVar[list] = ["a line of its diary"]

    def iterate(self, f, P):
        yield f.origin() - f.gradient(f.start()) / self.counts

class Margin(Measure):
    name = "margin"
    rises = True
    shift: float = 0.0

    def measure(self, f, x):
        return (f.y * (f.data.toarray() @ x)).mean() + self.shift

class Held(Measure):
    name = "held-out"

    def measure(self, f, x):
        return f.test.value(x)
"""


@pytest.fixture(autouse=True)
def _plugin():
    Path("mine.py").write_text(PLUGIN)


def _run(*out, **keys):
    base = {"plugins": "mine.py", "methods": ["sender", "gm"], "stop": {"iterations": 30}}
    return run(*out, **base | keys)


@pytest.mark.parametrize("jobs", [1, 2])
def test_they_are_columns_and_cost_nothing(jobs):
    costs = {"bytes": "bits/8", "bits": "64*n*iterations"}
    data = TINY | {"test": 0.25}
    results = _run(jobs=jobs, datasets=data, log=["margin", "held-out", "test_loss"], costs=costs)
    own, gm = results.rows
    assert (own["bits"], own["bytes"], own["method_bits"], own["passes"]) == (300, 37.5, 10, 60)
    assert gm["bits"] == 64 * 12 * gm["iterations"] and gm["error"] is None
    trace, x = results.trace(own["run_id"]), results.solution(own["run_id"])
    assert list(trace.bits) == list(range(0, 310, 10)) and np.isnan(trace.error[0])
    loaded = polybench.load_dataset(data, classification=True)
    assert own["margin"] == pytest.approx((loaded.y * (loaded.X @ x)).mean())
    assert own["held-out"] == pytest.approx(own["test_loss"] + 0.005 * x @ x)
    again = polybench.run(results.folder / "config.yaml", results.folder)
    assert len(again.manifest["executions"]) == 1


@pytest.mark.parametrize(
    ("stop", "status"),
    [
        ({"bits": 55}, "budget"),
        ({"error": 1e-4}, "converged"),
        ({"score": -1e-4}, "converged"),
        ({"margin": 0.5}, "converged"),
        ({"objective": 0.5}, "converged"),
    ],
)
def test_they_end_a_run_as_soon_as_they_can(stop, status):
    results = _run(methods="sender", log="margin", stop=stop)
    [row], [(name, limit)] = results.rows, stop.items()
    before, last = results.trace(row["run_id"])[name].iloc[-2:]
    assert row["status"] == status and min(before, last) < limit < max(before, last)


def test_function_evaluations_are_a_budget():
    [row] = _run(methods="gm", stop={"function_evals": 9}).rows
    assert row["status"] == "budget" and 9 <= row["function_evals"] < 15


def test_a_run_without_the_budgeted_cost_still_ends():
    [row] = run(
        **plugin("while True: yield f.rng.random(f.n)")
        | {"plugins": ["own.py", "mine.py"], "methods": ["own", "sender"]},
        stop={"bits": 20},
    ).rows[:1]
    assert (row["status"], row["iterations"]) == ("budget", 5000) and "no bits" in row["message"]


def test_tuning_goes_by_the_cost_and_the_measure_of_stop():
    method = {"name": "sender", "bits": [20, 10, 30], "best_of": "bits"}
    rows = _run(methods=method, stop={"residual": 1e-2, "bits": 1e6}).rows
    assert [row["method_bits"] for row in rows if row["chosen"]] == [10]
    method = {"name": "sender", "step": [0.1, 0.3, 0.2], "best_of": "step"}
    rows = _run(methods=method, log="margin", stop={"margin": 99, "iterations": 5}).rows
    assert max(rows, key=lambda row: row["margin"])["chosen"]


def test_figures_tables_and_profiles_need_no_plugin():
    results = _run("out", log="margin", seeds=[0, 1, 2], stop={"residual": 1e-4})
    Path("mine.py").unlink()
    figure = polybench.figure("out", x="bits", y="error")
    [axes] = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_yscale()) == ("Bits", "Error", "log")
    assert [line.get_label() for line in axes.lines] == ["sender"]
    assert "does not count bits: GM" in figure.get_supxlabel().replace("\n", " ")
    assert polybench.figure("out", y="margin").axes[0].get_yscale() == "linear"
    assert (
        "margin 0.5"
        in polybench.profile_figure("out", accuracy=0.5, y="margin").axes[0].get_title()
    )
    command(
        "report",
        "out",
        "--y",
        "margin",
        "--cost",
        "bits",
        "--accuracy",
        0.5,
        "--hide",
        "gm",
        "--rename",
        "sender",
        "Mine",
    )
    traces = [results.trace(row["run_id"]) for row in results.rows if row["method"] == "sender"]
    low, middle, high = sorted(int(t.bits[t.margin >= 0.5].iloc[0]) for t in traces)
    table = Path("out/table.tex").read_text()
    assert f"Mine & \\textbf{{{middle} {{[}}{low}, {high}{{]}}}}" in table and "GM" not in table
    page = Path("out/report.html").read_text("utf-8")
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    assert "bits" in data["costs"] and {"error", "margin"} <= set(data["measures"])


def test_compare_notices_more_bits_and_a_worse_measure():
    before = _run(methods="sender", log="margin")
    assert polybench.compare(_run(methods="sender", log="margin"), before).ok
    Path("mine.py").write_text(PLUGIN.replace("int = 10", "int = 20").replace("0.0", "-1.0"))
    found = " ".join(polybench.compare(_run(methods="sender", log="margin"), before).regressions)
    assert "bits rose from 300 to 600" in found and "margin fell" in found


def test_a_released_plugin_keeps_its_own_names():
    row = by_label(_run(methods={"name": "older", "counts": 4}))["older (counts=4)"]
    assert (row["counts"], row["iterations"]) == (4, 1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("f.count('rounds', 1)", "without declaring"),
        ("f.log('bits', 1)", "without declaring"),
        ("f.count('bits', -1)", "negative"),
        ("f.count('bits', '3')", "not a number"),
        ("f.log('error', np.ones(2))", "not a number"),
        ("f.log('error', np.nan)", "not a number"),
    ],
)
def test_a_bad_call_names_the_method(call, cause):
    keys = plugin(f"{call}\nyield f.start()")
    Path("own.py").write_text(
        Path("own.py").read_text() + "\n    counts = ('bits',)\n    logs = ('error',)"
    )
    [row] = run(**keys).rows
    assert row["status"] == "failed" and "'own'" in row["message"] and cause in row["message"]


@pytest.mark.parametrize(
    ("change", "keys", "cause"),
    [
        (('("bits",)', '("passes",)'), {}, "method 'sender' cannot use the name 'passes'"),
        (('("bits",)', '("status",)'), {}, "taken by polybench"),
        (('"error", "score"', '"margin", "score"'), {"log": "margin"}, "taken by the measure"),
        (("", ""), {"costs": {"error": "n"}}, "method 'sender' cannot use"),
        (("", ""), {"costs": {"a": "b", "b": "a"}}, "by way of itself"),
        (("", ""), {"costs": {"a": "error"}}, "not a number or a known symbol"),
        (("", ""), {"stop": {"bitz": 3}}, "Did you mean 'bits'"),
        (("", ""), {"log": "margim"}, "Did you mean 'margin'"),
    ],
)
def test_a_bad_name_is_refused_before_any_run(change, keys, cause):
    Path("mine.py").write_text(PLUGIN.replace(*change))
    with pytest.raises(polybench.PolybenchError, match=cause):
        _run(**keys)


def test_a_cost_that_falls_is_refused():
    [row] = _run(methods="gm", costs={"left": "100 - iterations"}).rows
    assert row["status"] == "failed" and "only grows" in row["message"]
