"""The accelerated Krylov method against its definition, its proof and reference values."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse.linalg import cg

from polybench.methods.first_order.fast_krylov import FastKrylov
from polybench.methods.first_order.krylov import Krylov
from polybench.preconditioners.chebyshev import Chebyshev
from polybench.preconditioners.cutting import Cutting
from polybench.preconditioners.symmetric import Symmetric
from polybench.problems.losses.squared import Squared
from polybench.reporting import curves
from polybench.reporting.costs import COSTS
from polybench.reporting.panels import panels_of
from tests.helpers import WDBC, built, iterates, logistic, objective, reference, run, with_spectrum

N, L2 = 30, 1e-3
A, Y = with_spectrum([900, 300, 90, *np.geomspace(40, 0.1, N - 3)], m=120)
B = A.T @ A + 4 * len(Y) * L2 * np.eye(N)


def _exact(degree, **options):
    return FastKrylov(degree=degree, inner_tolerance=0, **options)


def _hessian(x):
    p = 1 / (1 + np.exp(A @ x))
    return A.T * (p * (1 - p)) @ A / len(Y) + L2 * np.eye(N)


def _krylov(M, v, degree):
    return [np.linalg.matrix_power(M / M.max(), j) @ v for j in range(degree + 1)]


def _least(x, directions):
    """The minimiser over x + their span."""
    U, s, _ = np.linalg.svd(np.transpose([d / np.linalg.norm(d) for d in directions if d.any()]))
    Q = U[:, : np.count_nonzero(s > 1e-9)]
    c = minimize(lambda c: logistic(A, Y, x + Q @ c, L2)[0], np.zeros(Q.shape[1])).x
    for _ in range(4):
        y = x + Q @ c
        c = c - np.linalg.solve(Q.T @ _hessian(y) @ Q, logistic(A, Y, y, L2)[1] @ Q)
    return x + Q @ c


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_it_searches_the_subspace_of_its_definition(degree, stored):
    f = objective(A, Y, stored=stored, l2=L2)
    f.begin(0, x0 := np.linspace(-0.2, 0.3, N))
    x, previous, s, w = x0, x0, 0, 1
    for found in iterates(_exact(degree), f, None, 5):
        g = logistic(A, Y, x, L2)[1]
        s, w = s + w * g, (1 + np.sqrt(1 + 4 * w * w)) / 2
        directions = [x - x0, x - previous, *_krylov(B, g, degree), *_krylov(B, s, degree)]
        x, previous = _least(x, directions), x
        assert np.allclose(found, x, rtol=0, atol=1e-6)


@pytest.mark.parametrize("family", [Symmetric, Chebyshev, Cutting])
@pytest.mark.parametrize("degree", [1, 2, 4])
def test_the_three_steps_of_the_proof_hold_at_every_iteration(degree, family):
    f = objective(A, Y, l2=L2)
    P = built(family(degree=degree), f).matrix()
    beta_L = np.linalg.eigvals(P @ B).real.max() * f.L
    best = _least(np.zeros(N), np.eye(N))
    R = np.sqrt(best @ np.linalg.solve(P, best))
    path = [np.zeros(N), *iterates(_exact(degree), f, None, 10)]
    errors = [logistic(A, Y, x, L2)[0] - logistic(A, Y, best, L2)[0] for x in path]
    gradients = [logistic(A, Y, x, L2)[1] for x in path]
    a = [g @ P @ g / (2 * beta_L) for g in gradients]
    w, s, S, linear, squares = 1, np.zeros(N), 0, 0, 0
    for k, (x, g) in enumerate(zip(path[:-1], gradients, strict=False)):
        assert abs(g @ x) <= 1e-12 and abs(g @ P @ s) <= 1e-12 * beta_L
        s, S = s + w * g, S + w * errors[k]
        linear, squares = linear + w * a[k], squares + w * w * a[k]

        assert errors[k] - errors[k + 1] >= a[k] + a[k + 1] - 1e-15
        assert S - w * w * errors[k + 1] >= 2 * squares - linear

        assert errors[k] <= -g @ best - a[k] + 1e-13
        assert np.sqrt(s @ P @ s) * R - linear >= S

        assert s @ P @ s == pytest.approx(2 * beta_L * squares, rel=1e-8)

        assert errors[k + 1] <= beta_L * R * R / (k + 2) ** 2
        w = (1 + np.sqrt(1 + 4 * w * w)) / 2


def test_the_stored_bound_is_the_theorems():
    """Without a polynomial, β/α is the condition number of B."""
    best = _least(np.zeros(N), np.eye(N))
    [row] = run(datasets=[{"X": A, "y": Y}], problem={"l2": L2}, methods="fast-krylov").rows
    scale = np.linalg.cond(B) / (4 * len(Y)) * (best @ B @ best)
    assert (row["bound_scale"], row["bound_power"]) == pytest.approx((scale, 2), rel=1e-6)
    assert (row["bound_linear_scale"], row["bound_rate"]) == pytest.approx((scale / 4, 1), rel=1e-6)


def test_degree_zero_is_conjugate_gradients_on_a_quadratic():
    steps = []
    cg(A.T @ A, A.T @ Y, maxiter=7, rtol=0, callback=lambda x: steps.append(x.copy()))
    found = iterates(FastKrylov(), objective(A, Y, Squared()), None, 7)
    assert np.allclose(found, steps, rtol=0, atol=1e-8)


@pytest.mark.parametrize("matrix", ["curvature", "hessian"])
@pytest.mark.parametrize("degree", range(6))
def test_an_iteration_takes_two_passes_and_two_for_each_degree(degree, matrix):
    f = objective(A, Y, stored=False, l2=L2)
    path = islice(FastKrylov(degree=degree, matrix=matrix).iterate(f, None), 4)
    assert [f.meter.A + f.meter.At for _ in path] == [(2 + 2 * degree) * k for k in (1, 2, 3, 4)]
    assert f.meter.setup_matvecs == 0


def test_with_the_hessian_both_methods_use_its_subspace():
    def start():
        f = objective(A, Y, l2=L2)
        f.begin(0, x)
        return f

    x = np.linspace(-0.1, 0.1, N)
    g, H = logistic(A, Y, x, L2)[1], _hessian(x)
    K = np.transpose(_krylov(H, g, 2))
    d = K @ np.linalg.solve(K.T @ H @ K, g @ K)
    for step, length in [("adaptive", 1), (0.3, 0.3), ("fixed", 4 * len(Y) * g @ d / (d @ B @ d))]:
        [found] = iterates(Krylov(degree=2, matrix="hessian", step=step), start(), None, 1)
        assert np.allclose(found, x - length * d, rtol=0, atol=1e-9)
    [found] = iterates(_exact(2, matrix="hessian"), start(), None, 1)
    assert np.allclose(found, _least(x, K.T), rtol=0, atol=1e-8)


@pytest.mark.parametrize("loss", ["logistic", "squared", "huber", "logsumexp", "squared-hinge"])
def test_singular_separable_unscaled_and_wide_data_end_truly(loss):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 8))
    X, y = X - X.mean(axis=0), rng.choice([-1, 1], 60)
    datasets = {
        "singular": (np.hstack([X, X, 0 * X]), y),
        "separable": (X, np.sign(X[:, 0])),
        "unscaled": (X * np.geomspace(1, 1e4, 8), y),
        "wide": (X.T - X.T.mean(axis=0), y[:8]),
    }
    results = run(
        datasets=[{"X": X, "y": y, "name": name} for name, (X, y) in datasets.items()],
        problem={"loss": loss},
        methods={"name": "fast-krylov", "degree": [5, 20], "matrix": ["curvature", "hessian"]},
        curvature="matrix-free",
        stop={"iterations": 200},
    )
    assert {row["status"] for row in results.rows} == {"converged"}
    for row in results.rows:
        assert np.diff(results.trace(row["run_id"]).objective).max() <= 1e-11


def test_the_bound_lies_above_the_curve_and_the_hessian_has_none():
    methods = {"name": "fast-krylov", "degree": [0, 2], "matrix": ["curvature", "hessian"]}
    results = run(datasets=[WDBC], methods=methods, curvature=["stored", "matrix-free"])
    for series in panels_of([results])[0].series:
        bound = curves.bound(series, COSTS["iterations"])
        assert (bound is None) == (series.row["matrix"] == "hessian")
        assert not bound or (series.runs[0].trace["residual"][1:] <= bound.y).all()


@pytest.mark.parametrize("row", reference("fast_krylov"), ids=lambda r: r["dataset"] + r["degree"])
def test_the_reference_objectives(row, real_data):
    results = run(
        datasets=[row["dataset"]],
        problem={"loss": row["loss"], "l2": float(row["l2"])},
        methods={"name": "fast-krylov", "degree": int(row["degree"]), "inner_tolerance": 0},
        curvature=["stored", "matrix-free"],
        stop={"residual": 0, "iterations": int(row["iterations"])},
    )
    assert list(results.summary.objective) == pytest.approx([float(row["objective"])] * 2, abs=1e-8)
