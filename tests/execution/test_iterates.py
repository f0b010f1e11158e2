"""Whatever a method does with its arrays, the log is true or the run fails."""

from pathlib import Path

import numpy as np
import pytest

import polybench
from tests.helpers import TINY, logistic, plugin, run

FEW = {"residual": 0, "iterations": 5}


def objectives(**keys):
    results = run(stop=FEW, **keys)
    return list(results.trace(results.rows[-1]["run_id"]).objective)


def fixed_gm(**keys):
    return objectives(methods={"name": "gm", "step": "fixed"}, **keys)


@pytest.mark.parametrize(
    "change",
    [
        *("x.x[:] = 1", "x.x -= 1", "x.x = x.x + 1", "x.z[0] = 1", "np.negative(x.x, out=x.x)"),
        *("f.targets.y[0] = 7", "f.design.y[0] = 7", "f.B.spectrum().values[0] = 1"),
    ],
)
def test_a_change_to_what_is_kept_is_an_error_that_names_the_line(change):
    [row] = run(**plugin(f"x = f.start()\n{change}\nyield x, None")).rows
    assert row["status"] == "failed"
    assert "own.py, line 8" in row["message"] and "work on a copy" in row["message"]


def test_a_gradient_is_the_methods_own():
    body = """
    x = f.start()
    while True:
        f.gradient(x)[:] = 0
        f.B.diagonal()[:] = 0
        g = f.gradient(x)
        g /= P.beta * f.L
        x = x - f.lift(g)
        assert f.B.diagonal().all()
        yield x, None
    """
    assert objectives(**plugin(body)) == pytest.approx(fixed_gm(), rel=1e-13)


def test_a_preconditioner_may_work_in_place():
    Path("scaled.py").write_text("""
import polybench
class Scaled(polybench.Preconditioner):
    name = "scaled"
    def build(self, B, seed):
        diagonal, out = B.diagonal(), B.diagonal()
        def apply(v):
            v /= diagonal
            out[:] = v
            return out
        return apply
""")
    for method in ("gm", "lbfgs"):
        own = objectives(plugins="scaled.py", methods=method, preconditioners="scaled")
        assert own == pytest.approx(objectives(methods=method, preconditioners="jacobi"), rel=1e-12)


STEPS = """
while True:
    x = x - {gradient} / (P.beta * f.L)
    yield x
"""


def test_an_iterate_may_be_yielded_without_m():
    keys = plugin("x = f.origin()" + STEPS.format(gradient="f.gradient(x)"))
    assert objectives(**keys) == pytest.approx(fixed_gm(), rel=1e-13)
    assert run(stop=FEW, **keys).rows[0]["passes"] == 10


@pytest.mark.parametrize("first", ["", "; yield x"])
@pytest.mark.parametrize("own", [0.0, 3.0, -0.01])
def test_the_first_row_is_where_the_method_starts(own, first):
    body = f"x = np.full(f.n, {own}){first}" + STEPS.format(gradient="f.gradient(x)")
    results = run(stop=FEW, **plugin(body))
    [row], data = results.rows, polybench.load_dataset(TINY, classification=True)
    expected = logistic(data.X, data.y, np.full(12, own), 1e-2)[0]
    assert results.trace(row["run_id"]).objective[0] == pytest.approx(expected, rel=1e-13)
    assert ("own start" in row["message"]) == bool(own) and row["passes"]


PROBES = {
    "two values": "(f.value(x + u) - f.value(x - u)) * u",
    "forward": "(f.value(x + u) - f.value(x + np.roll(u, 1))) * u",
    "two scales": "(f.value(x + u) - f.value(x + 1.01 * u)) * u",
    "one value": "f.value(x + u) * u",
    "rows": "(f.value(x + u, rows=[1, 2]) - f.value(x - u, rows=[1, 2])) * u",
    "wide": "(f.value(x + 1e3 * u) - f.value(x - 1e3 * u)) * u",
    "smoothed gradient": "f.gradient(x + 50 * u)",
    "two gradients": "f.gradient(x + u, rows=[1]) + f.gradient(x - u, rows=[2])",
}


def probing(start, probe):
    body = f"x = {start}; u = 1e-3 * f.rng.standard_normal(f.n)"
    results = run(stop=FEW, **plugin(body + STEPS.format(gradient=PROBES[probe])))
    return results.rows[0]["message"], results.trace(results.rows[0]["run_id"]).objective[0]


@pytest.mark.parametrize(
    ("start", "probe"),
    [("f.origin()", probe) for probe in PROBES]
    + [("np.zeros(f.n)", probe) for probe in ("two values", "forward", "one value", "wide")],
)
def test_a_probe_beside_the_start_is_no_other_start(start, probe):
    message, first = probing(start, probe)
    assert first == pytest.approx(np.log(2), rel=1e-14) and "own start" not in message


@pytest.mark.parametrize("probe", ["two values", "smoothed gradient"])
def test_probes_far_from_the_start_still_show_another_one(probe):
    message, first = probing("f.origin() + 3", probe)
    assert first > 1 and "own start" in message


def test_a_start_just_beside_the_given_one_is_still_another():
    body = "x = f.origin() + 0.01" + STEPS.format(gradient="f.gradient(x)")
    assert "own start" in run(stop=FEW, **plugin(body)).rows[0]["message"]


@pytest.mark.parametrize(
    ("step", "loss", "status"),
    [
        ("x = 1e16 * x + 1", "squared", "diverged"),  # to the end of its budget
        ("x = 1e60 * x + 1", "squared", "diverged"),  # until it overflows
        ("x = 1e200 + x", "logistic", "diverged"),
        ("x = 1e20 + x if x[0] < 1 else x / 0 * 0", "logistic", "diverged"),
        ("x = 1e20 + x if x[0] < 1 else x[99]", "logistic", "diverged"),
        ("x = 1e20 + x if x[0] == 0 else 0 * x + 0.01", "logistic", "budget"),  # It comes back.
        ("x = x + np.nan", "logistic", "failed"),
    ],
)
def test_a_plugin_that_explodes_has_diverged(step, loss, status):
    keys = plugin(f"x = f.origin()\nwhile True:\n    f.gradient(x)\n    {step}\n    yield x")
    [row] = run(problem={"loss": loss, "l2": 0.01}, stop={"iterations": 6}, **keys).rows
    assert row["status"] == status, row["message"]


@pytest.mark.parametrize(
    "access",
    [
        *("X = f.design.X", "X = f.B.design.X.toarray()", "X = f.A.design.X[:, :]"),
        f"X = polybench.load_dataset({TINY}).X",
    ],
    ids=["sparse", "dense", "slice", "own copy"],
)
def test_work_that_no_counter_sees_leaves_the_counts_empty(access):
    gradient = "(X.T @ (-y / (1 + np.exp(y * (X @ x)))) / f.m + f.l2 * x)"
    keys = plugin(f"{access}; y, x = f.design.y, f.origin()" + STEPS.format(gradient=gradient))
    results = run(stop=FEW, **keys)
    [row] = results.rows
    trace = results.trace(row["run_id"])
    assert row["passes"] is row["matvecs"] is row["setup_matvecs"] is None
    assert "counts are left empty" in row["message"] and trace.passes.isna().all()
    assert list(trace.objective) == pytest.approx(fixed_gm(), rel=1e-12)
    [row] = run(stop={"matvecs": 10}, **keys).rows
    assert row["status"] == "skipped" and "never end" in row["message"]


@pytest.mark.parametrize(
    ("look", "counted"),
    [
        *(("f.design.X.shape, f.design.X.nnz, f.design.m", True), ("f.design.X @ x", False)),
        *(("f.design.times(x)", False), ("f.design.layout", False), ("f.observed(x)", False)),
    ],
)
def test_any_product_beside_the_counters_is_noticed_for_that_run_alone(look, counted):
    keys = plugin(f"x = f.origin(); {look}" + STEPS.format(gradient="f.gradient(x)"))
    own, after = run(stop=FEW, plugins=keys["plugins"], methods=["own", "gm"]).rows
    assert (own["passes"] == 10) == counted and after["passes"] == 10
