"""l1 and box, against SciPy and scikit-learn."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize
from sklearn.linear_model import ElasticNet

import polybench
from polybench.methods.shared.steps import CompositeStep
from polybench.optimum.bounds.tangent import duality_gap
from polybench.optimum.search import find_optimum
from polybench.preconditioners.symmetric import Symmetric
from polybench.problems.problem import Problem, Terms
from tests.helpers import P012, TINY, WDBC, built, logistic, objective, run, with_spectrum

EVERY = [*P012, "inverse", "jacobi", "nystrom", {"name": ["chebyshev", "cutting"], "degree": 2}]


def _assert_all_reach(value, **keys):
    methods = [{"name": ["gm", "fgm"], "step": ["fixed", "adaptive"]}]
    results = run(methods=methods, stop={"residual": 1e-5, "iterations": 50_000}, **keys)
    for row in results.rows:
        assert (row["status"], row["f_star_kind"]) == ("converged", "certified"), row
        assert row["f_star"] == pytest.approx(value, abs=1e-10)
        assert row["objective"] == pytest.approx(value, abs=1.01e-5)


@pytest.mark.parametrize("curvature", ["auto", "matrix-free"])
def test_box_agrees_with_scipy(curvature):
    data = polybench.load_dataset(TINY)
    best = lsq_linear(data.X.toarray(), data.y, (0.1, 0.7), "bvls")
    assert best.active_mask.any()
    _assert_all_reach(
        best.cost / 60,
        problem={"loss": "squared", "box": [0.1, 0.7]},
        preconditioners=[P for P in EVERY if P != "inverse" or curvature == "auto"],
        curvature=curvature,
    )


def test_logistic_in_a_box_agrees_with_scipy():
    data = polybench.load_dataset(WDBC, classification=True)
    best = minimize(
        lambda x: logistic(data.X, data.y, x, 1e-2),
        np.zeros(30),
        jac=True,
        bounds=[(-0.5, None)] * 30,
        options={"ftol": 0, "gtol": 1e-12},
    )
    problem = {"l2": 1e-2, "box": [-0.5, None]}
    _assert_all_reach(best.fun, datasets=[WDBC], problem=problem, preconditioners=P012)


@pytest.mark.parametrize("l2", [0, 0.01])
def test_lasso_and_elastic_net_agree_with_scikit_learn(l2):
    data, l1 = polybench.load_dataset(TINY), 0.02
    A, options = data.X.toarray(), {"fit_intercept": False, "tol": 1e-15, "max_iter": 10**6}
    x = ElasticNet(l1 + l2, l1_ratio=l1 / (l1 + l2), **options).fit(A, data.y).coef_
    assert (x == 0).any()
    value = np.mean((A @ x - data.y) ** 2) / 2 + l1 * np.abs(x).sum() + l2 / 2 * x @ x
    problem = {"loss": "squared", "l1": l1, "l2": l2}
    _assert_all_reach(value, problem=problem, preconditioners=EVERY)


@pytest.mark.parametrize("seed", range(5))
def test_the_step_is_the_true_one_in_the_norm_of_P_inverse(seed):
    f = objective(*with_spectrum([90, 20, 7, 4, 2, 1], seed=seed), l1=0.8)
    P = built(Symmetric(degree=2), f)
    x, g = np.random.default_rng(seed).standard_normal((2, 6)) * [[0.1], [1]]
    trial = CompositeStep(f, P, 1e-9)(2.0, f.lift(x), g)
    y, W = trial.y.x, np.linalg.inv(P.matrix())
    u = -g - 2.0 * W @ (y - x)  # must be a subgradient of ψ at y
    assert u[y != 0] == pytest.approx(0.8 * np.sign(y[y != 0]), abs=1e-6)
    assert (np.abs(u[y == 0]) <= 0.8 + 1e-6).all()
    assert trial.quadratic == pytest.approx((y - x) @ W @ (y - x), rel=1e-6)


@pytest.mark.parametrize(
    "terms", [{"l1": 0.01}, {"l2": 0.01}, {"box": (-1, 1)}, {"l1": 1, "l2": 1}]
)
def test_the_duality_gap_never_understates_the_residual(terms):
    f = objective(*with_spectrum([90, 20, 7, 4, 2, 1]), **terms)
    best = find_optimum(f.design, Problem(f.loss, Terms(**terms))).value
    for x in np.random.default_rng(0).uniform(-1, 1, (50, 6)):
        assert duality_gap(f, f.lift(x)) >= f.observed(x) - best >= 0


def test_methods_for_smooth_problems_are_skipped_with_the_reason():
    results = run(problem={"l1": 0.01}, methods=[{"name": "krylov", "degree": 1}, "lbfgs", "gm"])
    assert [row["status"] for row in results.rows] == ["skipped", "skipped", "converged"]
    assert "needs a smooth problem" in results.rows[0]["message"]
    assert results.ok
