"""What follows when a run goes below F*."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from polybench.execution import tasks
from tests.helpers import run


def too_high(by=1e-3):
    [file] = Path("data/optima").iterdir()
    fields = json.loads(file.read_text())
    file.write_text(json.dumps(fields | {"value": fields["value"] + by}))
    return fields["value"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_refuted_cache_is_replaced_and_every_run_that_used_it_is_done_again(jobs):
    run()
    right = too_high()
    keys = {"stop": [{"iterations": 1}]}
    assert run("out", **keys).rows[0]["f_star"] == right + 1e-3
    keys["stop"].append({"iterations": 5000})
    results = run("out", jobs, methods=["gm", "fgm", "lbfgs"], **keys)
    assert results.ok and len(results.rows) == 6
    assert {row["f_star"] for row in results.rows} == {right}
    assert run().rows[0]["f_star"] == right


def test_a_refuted_solve_is_not_cached_and_no_run_converges_to_it(monkeypatch):
    solve = tasks.optimum_task

    def wrong(*arguments):
        found = solve(*arguments)
        return found | {"value": found["value"] + 1e-3}

    keys = {"stop": [{"residual": 0.05}, {"residual": 0}]}
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "optimum_task", wrong)
        rows = run("out", **keys).rows
    assert [row["message"][:11] for row in rows] == ["F* is wrong"] * 2
    assert {row["status"] for row in rows} == {"failed"}
    assert not list(Path("data/optima").iterdir())
    results = run("out", **keys)
    assert results.ok and {row["f_star"] for row in results.rows} == {run().rows[0]["f_star"]}


TERMS = """
import polybench, settings_of_mine as mine

class Ridge(polybench.Regulariser):
    name, convex = "ridge", True
    def value(self, x): return mine.WEIGHT * x @ x / 2
    def gradient(self, x): return mine.WEIGHT * x

class Shrunk(polybench.Penalty):
    name = "shrunk"
    def value(self, x): return mine.WEIGHT * x @ x / 2
    def prox(self, v, step): return v / (1 + mine.WEIGHT * step)

class Both(polybench.Function):
    name, convex = "both", True
    def value(self, x, A, y): return ((A @ x - y) ** 2).mean() / 2 + mine.WEIGHT * x @ x / 2
    def gradient(self, x, A, y): return A.T @ (A @ x - y) / len(y) + mine.WEIGHT * x
"""


@pytest.mark.parametrize(
    "term",
    [
        {"loss": "squared", "regulariser": "ridge"},
        {"loss": "squared", "penalty": "shrunk"},
        {"function": "both"},
    ],
)
def test_the_optimum_of_a_plugin_follows_a_module_that_it_imports(term, monkeypatch):
    Path("terms.py").write_text(TERMS)
    keys = {"plugins": "terms.py", "datasets": {"X": [[1.0]], "y": [1.0]}, "problem": term}
    monkeypatch.setitem(sys.modules, "settings_of_mine", mine := SimpleNamespace())
    for weight, folder, methods in [(1, "a", "gm"), (3, "b", "gm"), (3, "a", ["gm", "fgm"])]:
        mine.WEIGHT = weight
        for row in run(folder, methods=methods, **keys).rows:
            assert row["f_star"] == pytest.approx(weight / (1 + weight) / 2)
            assert row["status"] == "converged"
