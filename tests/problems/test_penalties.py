"""Penalties beyond l1 and the box, and a loss's own curvature matrix."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import polybench
from polybench.problems.losses.logistic import Logistic
from polybench.support.errors import ConfigError
from tests.helpers import P012, logistic, run, with_spectrum

A, Y = with_spectrum([400, 60, 20, 9, 5, 3, 2, 1.0])
DATA = {"X": A, "y": Y}
MANY = {"methods": ["gm", "fgm", "fista"], "preconditioners": [*P012, "jacobi", "inverse"]}


class Groups(polybench.Penalty):
    name = "groups"
    weight: float = 0.02

    def value(self, x):
        return self.weight * np.linalg.norm(x.reshape(-1, 2), axis=1).sum()

    def prox(self, v, step):
        pairs = v.reshape(-1, 2)
        norms = np.linalg.norm(pairs, axis=1, keepdims=True)
        pairs *= 1 - self.weight * step / np.maximum(norms, self.weight * step)
        return v


class Lasso(polybench.Penalty):
    name = "lasso"
    separable = True

    def value(self, x):
        return 0.01 * np.abs(x).sum()

    def prox(self, v, step):
        return np.sign(v) * np.maximum(np.abs(v) - 0.01 * step, 0)


@pytest.mark.parametrize("l2", [0, 1e-3])
@pytest.mark.parametrize("radius", [0.1, 0.5, 100])
def test_the_ball_has_the_optimum_of_the_secular_equation(radius, l2):
    def x(shift):
        return np.linalg.solve(A.T @ A / 40 + (l2 + shift) * np.eye(8), A.T @ Y / 40)

    outside = np.linalg.norm(x(0)) > radius
    best = x(brentq(lambda s: np.linalg.norm(x(s)) - radius, 0, 1e3, xtol=1e-15) if outside else 0)
    value = np.mean((A @ best - Y) ** 2) / 2 + l2 / 2 * best @ best
    problem = {"loss": "squared", "l2": l2, "penalty": {"name": "ball", "radius": radius}}
    results = run(datasets=[DATA], problem=problem, start=3, log="distance", jobs=2, **MANY)
    for row in results.rows:
        assert row["status"] == "converged", row["message"]
        assert abs(row["f_star"] - value) <= row["f_star_error"] + 1e-15 <= 1e-10
        assert row["f_star_kind"] == "certified" or (not l2 and radius > 0.5)
        found = results.solution(row["run_id"])
        assert np.linalg.norm(found) <= radius * (1 + 1e-12)
        expected = pytest.approx(np.linalg.norm(found - best), abs=1e-9) if l2 else None
        assert row["distance"] == expected
    assert (row["penalty"], row["radius"]) == ("ball", radius)


@pytest.mark.parametrize("loss", ["logistic", "huber", "squared-hinge"])
@pytest.mark.parametrize("l2", [0, 1e-2])
def test_l1_as_a_plugin_is_the_built_in_one(loss, l2):
    keys = {"datasets": [DATA], "methods": "fista", "preconditioners": ["identity", "jacobi"]}
    keys |= {"log": "gradient_norm", "stop": {"iterations": 20}}
    own = run(problem={"loss": loss, "l2": l2, "penalty": Lasso}, **keys).summary
    known = run(problem={"loss": loss, "l2": l2, "l1": 0.01}, **keys).summary
    assert np.allclose(own.objective, known.objective, rtol=1e-12)
    assert np.allclose(own.gradient_norm, known.gradient_norm, rtol=1e-5)
    assert (abs(own.f_star - known.f_star) <= own.f_star_error + known.f_star_error).all()
    assert (own.f_star_error < 1e-10).all()


def test_a_group_lasso_is_solved_and_other_methods_are_skipped():
    def smoothed(x):
        norms = np.sqrt((x.reshape(-1, 2) ** 2).sum(axis=1) + 1e-14)
        value, g = logistic(A, Y, x)
        return value + 0.02 * norms.sum(), g + 0.02 * x / np.repeat(norms, 2)

    rival = minimize(smoothed, np.ones(8), jac=True, tol=1e-14).fun
    problem = {"penalty": "groups"}
    results = run("out", datasets=[DATA], plugins=[Groups], problem=problem, **MANY)
    assert set(results.summary.status) == {"converged"}
    assert results.rows[0]["f_star"] == pytest.approx(rival, abs=1e-7)
    assert results.rows[0]["problem"] == "logistic, penalty=groups, weight=0.02"
    others = ["lbfgs", "prox-newton", "cd", "scipy-lbfgsb", "sklearn-saga", "skglm", "newton"]
    assert set(run(plugins=[Groups], problem=problem, methods=others).summary.status) == {"skipped"}
    with pytest.raises(ConfigError, match="cannot go with `l1`"):
        run(problem={"penalty": "ball", "l1": 0.1})


@pytest.mark.parametrize("slip", [lambda step: 1.0, lambda step: 2 * step, lambda step: step / 2])
def test_a_prox_that_does_not_fit_its_value_is_refused(slip):
    class Wrong(Lasso):
        name = "wrong"

        def prox(self, v, step):
            return super().prox(v, slip(step))

    [row] = run(datasets=[DATA], problem={"penalty": Wrong}).rows
    assert row["status"] == "failed" and "does not minimise" in row["message"]


class Diagonal(Logistic):
    """The row sums of |AᵀA| bound it."""

    name = "diagonal"
    factor: float = 1.0

    def curvature_matrix(self, X, y):
        return self.factor * np.diag(abs(X.T @ X).sum(axis=1)) / (4 * len(y))


def test_a_losss_own_matrix_is_B():
    keys = {"datasets": [DATA], "plugins": [Diagonal], "stop": {"iterations": 5}}
    methods = {"name": "gm", "step": "fixed"}
    problem = {"loss": "diagonal", "l2": 0.01}
    results = run(problem=problem, methods=methods, preconditioners="inverse", **keys)
    x, C = np.zeros(8), np.abs(A.T @ A).sum(axis=1) / 160 + 0.01
    for _ in range(5):
        x = x - logistic(A, Y, x, 0.01)[1] / C
    [row] = results.rows
    assert np.allclose(results.solution(row["run_id"]), x, rtol=0, atol=1e-12)
    best = minimize(lambda x: logistic(A, Y, x, 0.01), x, jac=True, tol=1e-12).x
    assert row["bound_scale"] == pytest.approx(best @ (C * best), rel=1e-5)

    [row] = run(problem=problem | {"factor": 0.1}, **keys).rows
    assert row["status"] == "failed" and "does not bound the Hessian" in row["message"]
    assert run(problem=problem, curvature="matrix-free", **keys).rows[0]["status"] == "skipped"
