"""Solvers that are refitted: their endings, their starts and their randomness."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from polybench.methods.outside.scikit_learn import Liblinear, NewtonCholesky, Saga
from polybench.support.errors import Stalled, Unsupported
from tests.helpers import logistic, objective, run, with_spectrum


def _fits(method, f, count):
    """The iterations and the iterates of the first fits."""
    seen = []

    def report(x, M, restart):
        seen.append((restart[0], x.copy()))
        if len(seen) == count:
            raise Stalled

    with pytest.raises(Stalled):
        method.solve(f, None, report)
    return seen


@pytest.mark.parametrize("dataset", ["a1a", "mushrooms", "phishing"])
def test_newton_cholesky_goes_on_where_the_hessian_is_singular(real_data, dataset):
    keys = {"datasets": [dataset], "problem": {}, "methods": "sklearn-newton-cholesky"}
    [row] = run(stop={"residual": 1e-3}, **keys).rows
    assert row["status"] == "converged"
    [row] = run(stop={"iterations": 7}, **keys).rows
    assert (row["status"], row["iterations"]) == ("budget", 7)


def test_a_solver_that_stops_by_itself_is_not_fitted_for_ever():
    f = objective(*with_spectrum([90, 20, 7, 4, 2, 1]), l2=0.1)
    assert len(_fits(NewtonCholesky(), f, 100)) < 10


def test_liblinear_gives_the_same_iterates_on_several_threads():
    A, y = with_spectrum(np.geomspace(900, 1, 60), m=400)

    def path(_):
        return [x.tolist() for _, x in _fits(Liblinear(), objective(A, y, l1=1e-4), 5)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(path, range(8))) == [path(0)] * 8


def test_they_begin_at_the_start_or_say_that_they_cannot():
    A, y = with_spectrum([90, 20, 7, 4, 2, 1])
    f, x0 = objective(A, y, l2=0.01), np.linspace(-0.3, 0.4, 6)
    f.begin(0, x0)
    p = 1 / (1 + np.exp(A @ x0))
    H = A.T * (p * (1 - p)) @ A / len(y) + 0.01 * np.eye(6)
    newton = x0 - np.linalg.solve(H, logistic(A, y, x0, 0.01)[1])
    assert np.allclose(_fits(NewtonCholesky(), f, 1)[0][1], newton)
    with pytest.raises(Unsupported, match="always starts at 0"):
        _fits(Liblinear(), f, 1)
    f.begin(0, 1e4 * x0)
    assert np.linalg.norm(_fits(Saga(), f, 1)[0][1]) > 1e3
    assert np.array_equal(f.origin(), 1e4 * x0)


def test_skglm_solves_our_objective():
    pytest.importorskip("skglm")
    problem = {"loss": "huber", "delta": 0.5, "l1": "0.1*l1_max", "l2": [0, 0.01]}
    results = run(problem=[problem, problem | {"box": [0, 1], "l2": 0}], methods="skglm")
    assert [row["status"] for row in results.rows] == ["converged", "converged", "skipped"]
    assert results.rows[0]["passes"] is None


@pytest.mark.parametrize("loss", ["logistic", "squared"])
def test_skglm_converges_without_warnings_of_its_own(loss, capfd):
    pytest.importorskip("skglm")
    with warnings.catch_warnings():
        warnings.simplefilter("error", ConvergenceWarning)  # its worker inherits this
        results = run(problem={"loss": loss, "l1": "0.1*l1_max"}, methods="skglm")
    assert [row["status"] for row in results.rows] == ["converged"]
    assert "ConvergenceWarning" not in capfd.readouterr().err


def test_a_scikit_learn_with_alpha_and_without_liblinear(monkeypatch, caplog):
    """As its development version has them: alpha is 1/C, and liblinear is on its way out."""
    from sklearn import linear_model
    from sklearn.utils._param_validation import StrOptions

    released = linear_model.LogisticRegression

    def coming(*, alpha, **options):
        warnings.warn("liblinear is deprecated", FutureWarning, stacklevel=1)
        return released(C=1 / alpha, **options)

    monkeypatch.setattr(linear_model, "LogisticRegression", coming)
    monkeypatch.setattr("polybench.execution.runner._may_hang", lambda *_: False)
    assert run(methods="sklearn-liblinear").rows[0]["status"] == "converged"
    assert caplog.text.count("liblinear is deprecated") == 1
    coming._parameter_constraints = {"solver": [StrOptions({"lbfgs"})]}
    [row] = run(methods="sklearn-liblinear").rows
    assert row["status"] == "skipped" and "no longer has" in row["message"]


@pytest.mark.parametrize("heavy", [1, 100])
@pytest.mark.parametrize("method", ["saga", "liblinear", "newton-cholesky"])
def test_scikit_learn_does_the_same_with_weights_in_any_unit(method, heavy, monkeypatch):
    monkeypatch.setattr("polybench.execution.runner._may_hang", lambda *_: False)
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(200, 5)), np.where(np.arange(200) % 50, 1.0, heavy)
    data = {"X": X, "y": X.sum(axis=1) + rng.normal(size=200) > 0}
    datasets = [data | {"weights": unit * weights} for unit in (1, 100, 1e-60, 1e60)]
    rows = run(datasets=datasets, methods=f"sklearn-{method}", stop={"iterations": 1000}).rows
    assert [row["status"] for row in rows] == ["converged"] * 4
    assert len({row["iterations"] for row in rows}) == 1
