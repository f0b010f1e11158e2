"""What each method spends, and that the log agrees with the products that really happen."""

import pytest

import polybench
from polybench.linalg.kernels.products.layouts import DenseLayout
from polybench.methods.first_order.fgm import FGM
from polybench.methods.first_order.gm import GM
from polybench.methods.first_order.krylov import Krylov
from polybench.methods.first_order.ncg import NCG
from polybench.methods.quasi_newton.lbfgs import LBFGS
from polybench.preconditioners.symmetric import Symmetric
from tests.helpers import COUNTS, P012, WDBC, built, iterates, objective, run, with_spectrum

FEW = {"residual": 0, "iterations": 12}


def _each_iteration(method, degree, curvature, **more):
    """The growth of each count from the second iteration on."""
    preconditioners = [{"name": "symmetric", "degree": degree}]
    keys = {"datasets": [WDBC], "methods": [method], "stop": FEW, "curvature": curvature}
    results = run(preconditioners=preconditioners, **keys | more)
    trace = results.trace(results.rows[0]["run_id"])
    assert (trace.passes == trace.matvecs_A + trace.matvecs_At).all()
    assert (trace.matvecs == trace.passes + trace.matvecs_B + trace.matvecs_P).all()
    return trace.diff()[2:]


@pytest.mark.parametrize("degree", [0, 1, 3])
@pytest.mark.parametrize(
    "method",
    ["gm", {"name": "gm", "step": "fixed"}, {"name": "fgm", "step": "fixed"}, "lbfgs", "ncg"],
)
def test_two_passes_and_one_preconditioning_an_iteration(method, degree):
    stored, free = (_each_iteration(method, degree, c) for c in ("stored", "matrix-free"))
    assert (set(stored.passes), set(stored.matvecs_P)) == ({2}, {min(degree, 1)})
    assert set(free.matvecs_A) == set(free.matvecs_At) == {1 + degree}
    assert set(free.matvecs) == {2 + 2 * degree}
    if method == "gm":
        assert stored.function_evals.max() > 2  # it did backtrack


@pytest.mark.parametrize(("curvature", "passes"), [("stored", 2), ("matrix-free", 6)])
def test_adaptive_fgm_pays_for_each_trial_since_each_has_its_own_gradient(curvature, passes):
    spent = _each_iteration("fgm", 2, curvature)[1:]  # the second iteration still has y = x
    assert list(spent.passes) == list(spent.function_evals / 2 * passes)


@pytest.mark.parametrize("step", ["fixed", "adaptive"])
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_krylov(degree, step):
    method = {"name": "krylov", "degree": degree, "step": step}
    stored, free = (_each_iteration(method, 0, c) for c in ("stored", "matrix-free"))
    assert (set(stored.passes), set(stored.matvecs_B)) == ({2}, {degree + 1})
    assert set(free.passes) == set(free.matvecs) == {2 + 2 * degree}


def test_bfgs_counts_its_matrix_and_scipy_its_evaluations():
    spent = _each_iteration("bfgs", 2, "stored")
    assert (set(spent.passes), set(spent.matvecs_P)) == ({2}, {1})
    spent = _each_iteration("scipy-lbfgsb", 0, "stored")
    assert list(spent.passes) == list(2 * spent.function_evals)


def test_the_composite_step_counts_its_inner_products():
    spent = _each_iteration("gm", 2, "stored", problem={"l1": 1e-2})
    assert (spent.matvecs_P >= 2 * spent.function_evals).all()
    assert list(spent.passes) == list(1 + spent.function_evals)


@pytest.mark.parametrize("method", [GM(), FGM(), Krylov(degree=2), LBFGS(), NCG()], ids=repr)
def test_the_meter_sees_every_product_of_the_kernel(method, monkeypatch):
    f = objective(*with_spectrum([90, 20, 7, 4, 2, 1]), stored=False, l2=1e-3)
    P, seen = built(Symmetric(degree=2), f), []
    for name in ("times", "transposed_times"):
        kernel = getattr(DenseLayout, name)
        monkeypatch.setattr(DenseLayout, name, lambda *a, k=kernel, n=name: seen.append(n) or k(*a))
    f.meter.reset()
    iterates(method, f, P, 5)
    assert (seen.count("times"), seen.count("transposed_times")) == (f.meter.A, f.meter.At)


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
def test_shared_set_up_is_charged_in_full_to_each_run(curvature):
    keys = {
        "methods": ["gm", {"name": "fgm", "step": "fixed"}],
        "curvature": curvature,
        "stop": FEW,
    }
    together = run(preconditioners=P012, **keys).rows
    alone = run(preconditioners=[{"name": "symmetric", "degree": 2}], **keys).rows
    assert [[row[c] for c in COUNTS] for row in together[2::3]] == [
        [row[c] for c in COUNTS] for row in alone
    ]
    assert together[0]["setup_matvecs"] == 0
    assert all(row["setup_matvecs"] > 0 and row["setup_seconds"] > 0 for row in together[1:])


def test_set_up_in_passes_leaves_out_products_with_stored_matrices():
    results = run(preconditioners=["inverse", {"name": "nystrom", "rank": 5}])
    assert [(r["setup_passes"], r["setup_matvecs"]) for r in results.rows] == [(12, 24), (12, 17)]
    curve = polybench.figure(results, x="passes", setup=True).axes[0].lines[0]
    assert curve.get_xdata()[-1] == results.rows[0]["passes"] + 12
