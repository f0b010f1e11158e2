"""`plot --against` has one point for each setting, and says what it leaves out."""

from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import polybench
from polybench.execution.running import trace
from polybench.support.errors import ResultsError
from tests.helpers import TINY, WDBC, command, plugin, run

DRAWN = {"datasets": [TINY | {"subsample": 40}], "seeds": [0, 1, 2]}
FISTA = {"methods": "fista"}


def figures(results, key, **options):
    found = []
    with mock.patch("polybench.reporting.figures.plot.save", lambda made, _: found.append(made)):
        polybench.plot(results, against=key, **{"x": "iterations"} | options)
    return found


def points(figure):
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    return {label: xy[np.isfinite(xy[:, 1])].tolist() for label, xy in lines.items()}


def notes(figure):
    return " ".join(figure.get_supxlabel().split())


@pytest.mark.parametrize(
    ("key", "keys"),
    [
        ("l1", FISTA | {"problem": {"l2": 0.01, "l1": ["0.1*l1_max", "0.5*l1_max"]}}),
        ("l1", FISTA | {"problem": {"l2": 0.01, "l1": [0.001, "l1_max/(1 + sqrt(2*(1 + 1)))"]}}),
        ("step", {"methods": {"name": "gm", "step": ["0.5/L_f", "1/(2*(L_f/(1 + 1)))"]}}),
        ("step", {"methods": {"name": "gm", "step": ["0.5/L_f", "1/L_f"], "best_of": "step"}}),
    ],
)
def test_an_expression_is_one_point_whatever_it_comes_to_for_each_seed(key, keys):
    results = run(**DRAWN | keys)
    assert results.summary[key].nunique() > 2
    medians = results.summary.groupby(["problem", "label"])[[key, "iterations"]].median()
    [figure] = figures(results, key)
    assert list(points(figure).values()) == [sorted(medians.to_numpy().tolist())]
    assert "a point stands at their median" in notes(figure)


@pytest.mark.parametrize(
    ("key", "keys"),
    [
        ("seed", DRAWN),
        ("subsample", {"datasets": [TINY | {"subsample": rows} for rows in (30, 40)]}),
        ("stop_iterations", {"stop": [{"iterations": 900}, {"iterations": 1000}]}),
        ("degree", {"methods": {"name": "krylov", "degree": [1, 2], "best_of": "degree"}}),
    ],
)
def test_other_settings_make_one_curve(key, keys):
    results = run(**keys)
    [figure] = figures(results, key)
    expected = sorted([row[key], row["iterations"]] for row in results.rows)
    assert list(points(figure).values()) == [expected]


def test_options_of_one_name_are_kept_apart():
    keys = plugin("x = f.start()\nwhile True:\n    x = x - f.lift(f.gradient(x))\n    yield x")
    code = Path("own.py").read_text().replace("    name =", "    l2: float = 0\n    name =")
    Path("own.py").write_text(code)
    keys |= {"methods": {"name": "own", "l2": [1, 2]}, "problem": {"l2": [0.1, 0.2]}}
    results = run(**keys, stop={"residual": 0.01})
    assert [list(points(f)) for f in figures(results, "l2")] == [["own (l2=1)", "own (l2=2)"]]
    assert [list(points(f)) for f in figures(results, "method_l2")] == [["own"], ["own"]]


def test_each_point_that_is_left_out_is_named_with_its_cause():
    methods = ["lbfgs", {"name": "gm", "step": 1e-3}, "sklearn-liblinear"]
    keys = {"problem": {"loss": "logistic", "l2": [0, 0.01, 0.1]}, "stop": {"iterations": 300}}
    results = run(datasets={"sklearn": "iris", "positive": [1]}, methods=methods, **keys)
    [figure] = figures(results, "l2", xscale="log", x="passes")
    assert [[x for x, _ in xy] for xy in points(figure).values()] == [[0.01, 0.1]]
    assert "the axis is logarithmic: L-BFGS at l2 = 0." in notes(figure)
    assert "did not reach the residual 1e-8: GM at l2 = 0, 0.01, 0.1." in notes(figure)
    assert "cannot be observed: scikit-learn liblinear at l2 = " in notes(figure)
    [figure] = figures(results, "l2", only="lbfgs")
    assert [x for x, _ in points(figure)["L-BFGS"]] == [0, 0.01, 0.1]


def test_a_solver_without_the_setting_is_named_on_every_problem():
    methods = ["lbfgs", {"name": "gm", "step": [1, "adaptive"]}]
    [figure] = figures(run(methods=methods), "step")
    assert "no number for step: L-BFGS, GM (adaptive)." in notes(figure)
    problem = {"l2": 0.01, "l1": ["0.1*l1_max", "0.5*l1_max"]}
    [figure] = figures(run(methods=["fista", "newton"], problem=problem), "l1")
    assert notes(figure).count("(skipped)") == 2


def test_no_figure_is_empty(caplog):
    keys = {"methods": {"name": "gm", "step": [0.5, 1]}, "stop": {"iterations": 60}}
    results = run("out", problem={"l2": 1e-3}, **keys)
    with pytest.raises(ResultsError, match=r"did not reach the residual 1e-8.*--accuracy"):
        polybench.plot(results, against="step")
    assert not Path("out/figures").exists()
    run("two", problem={"l2": [1e-3, 0.5]}, **keys)
    done = command("plot", "two", "--against", "step", "--x", "iterations")
    assert len(done.stdout.splitlines()) == 1 and "l2=0.001 has no point" in caplog.text


def test_a_late_point_carries_its_sign(monkeypatch):
    keys = {"datasets": WDBC, "problem": {"l2": 1e-3}, "methods": {"name": "gm", "step": [1, 2]}}
    goal = {"y": "objective", "accuracy": 0.2}
    [whole] = figures(run(**keys), "step", **goal)
    monkeypatch.setattr(trace, "MOST_ROWS", 8)
    [thin] = figures(run(**keys), "step", **goal)
    assert not whole.axes[0].texts and "≤" not in notes(whole)
    assert points(thin) != points(whole) and "≤ is a bound" in notes(thin)
    assert [[*text.xy] for text in thin.axes[0].texts if text.get_text() == "≤"] == points(thin)[
        "GM"
    ]


def test_a_renamed_dataset_heads_the_figure_and_counts_have_whole_ticks():
    results = run(problem={"l2": [0.05, 0.5]}, stop={"residual": 1e-3})
    [figure] = figures(results, "l2", rename={results.rows[0]["dataset"]: "Mine"})
    assert figure.axes[0].get_title() == "Mine: logistic"
    assert all(tick % 1 == 0 for tick in figure.axes[0].get_yticks())
