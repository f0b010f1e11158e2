"""Whatever the solver, F* lies within its stated error, or that error is called unknown."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from sklearn.datasets import load_breast_cancer, load_iris, load_wine
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC, LinearSVC

import polybench
from polybench.config.loading import load_config
from polybench.linalg.design import Design
from polybench.optimum.search import solve
from tests.problems.own_terms import Differences, OwnL1, Squares
from tests.problems.test_hard_optima import random_problem


def optimum(X, y, free=False, seconds=120, tell=None, **problem):
    [posed] = load_config({"datasets": "a1a", "problem": problem, "methods": "gm"}).problems
    X = sparse.csr_array(sparse.hstack([sparse.csr_array(X), np.ones((len(y), 1))]) if free else X)
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    design = Design(X, np.asarray(y, float), None, free)
    return solve(design, posed, None, seconds, tell).optimum


def softmax_at(X, y, x):
    Z = X @ x.reshape(X.shape[1], -1)
    slopes = softmax(Z, axis=1) - np.eye(Z.shape[1])[y]
    return np.mean(logsumexp(Z, axis=1) - Z[np.arange(len(y)), y]), (X.T @ slopes).ravel() / len(y)


def least_softmax(X, y, l2=0.0):
    def both(x):
        value, g = softmax_at(X, y, x)
        return value + (l2 * x) @ x / 2, g + l2 * x

    return minimize(both, np.zeros(3 * X.shape[1]), jac=True, tol=1e-12).fun


def hidden(seed, weight=1.0):
    """Three features, and labels of which the second explains this much."""
    rng = np.random.default_rng(seed)
    t, u, v, noise = rng.standard_normal((4, 90))
    scores = t / 2 + weight * u + noise
    return t, u, v, scores, np.digitize(scores, [-0.6, 0.6])


@pytest.mark.parametrize("apart", [0, 1e-3, 1e-5, 1e-7, 1e-8, 1e-10, 1e-12])
@pytest.mark.parametrize("kind", ["softmax", "function"])
@pytest.mark.parametrize("weight", [1, 0])
def test_nearly_equal_columns_give_no_false_bound(kind, apart, weight):
    t, u, v, scores, classes = hidden(0, weight)
    X = np.column_stack([t, t + apart * u, v])
    span = np.column_stack([t, v, *[(X[:, 1] - t) / apart] * bool(apart)] if apart else [t, v])
    if kind == "softmax":
        found, right = optimum(X, classes, loss="softmax"), least_softmax(span, classes)
    else:
        found = optimum(X, scores, function=Squares)
        right = np.linalg.lstsq(span, scores)[1][0] / 180
    assert abs(found.value - right) <= found.error + 1e-13
    assert found.error < 1e-9 or "unknown" in found.note
    assert found.error < 1e-9 or apart not in (0, 1e-3)


@pytest.mark.parametrize("offset", [0, 1e4, 1e7, 1e9])
def test_a_column_that_is_nearly_the_free_intercept_gives_no_false_bound(offset):
    t, u, _, _, classes = hidden(1)
    X = np.column_stack([t, u + offset])
    found = optimum(X, classes, True, loss="softmax", l2=1e-3)
    centred = np.column_stack([t, X[:, 1] - offset, np.ones(90)])
    right = least_softmax(centred, classes, np.repeat([1e-3, 1e-3, 0], 3))
    assert abs(found.value - right) <= found.error + 1e-13
    assert offset > 1e4 or (found.kind == "certified" and found.error < 1e-9)


@pytest.mark.parametrize("seed", [2, 9, 12, 30, 72, 87, 114, 149, 184])
def test_a_ridge_as_a_regulariser_has_the_optimum_of_l2_on_hard_data(seed):
    class Ridge(polybench.Regulariser):
        name = "ridge"
        convex = True

        def value(self, x):
            return 1e-6 * x @ x / 2

        def gradient(self, x):
            return 1e-6 * x

    A, y, loss, _, _ = random_problem(seed)
    if loss == "logsumexp":  # It falls for ever along a free intercept.
        for term in ({"l2": 1e-6}, {"regulariser": Ridge}):
            with pytest.raises(polybench.PolybenchError, match="no lower bound"):
                optimum(A, y, True, loss=loss, **term)
        return
    known, own = (
        optimum(A, y, True, loss=loss, l2=1e-6),
        optimum(A, y, True, loss=loss, regulariser=Ridge),
    )
    assert abs(own.value - known.value) <= own.error + known.error


@pytest.mark.parametrize("l2", [1, 1e-3, 1e-7])
def test_softmax_on_a_ball_with_raw_wine(l2):
    """The minimiser with l2 is also that on the ball whose sphere it lies on."""
    X, y = load_wine(return_X_y=True)
    x = LogisticRegression(
        C=1 / (178 * l2), solver="newton-cholesky", fit_intercept=False, tol=1e-13
    )
    x = x.fit(X, y).coef_.T.ravel()
    ball = {"name": "ball", "radius": float(np.linalg.norm(x))}
    found = optimum(X, y, loss="softmax", penalty=ball)
    assert found.kind == "certified" and found.error < 1e-11
    assert found.value == pytest.approx(softmax_at(X, y, x)[0], rel=1e-7)


def test_softmax_with_one_separable_class_keeps_its_bound():
    X, y = load_iris(return_X_y=True)
    found, rest = optimum(X, y, True, loss="softmax"), optimum(X[50:], 2 * y[50:] - 3, True)
    assert abs(found.value - rest.value * 2 / 3) <= found.error + rest.error < 1e-11


@pytest.mark.parametrize("further", [{"regulariser": Differences}, {}])
def test_a_ball_on_raw_data_is_as_good_beside_a_regulariser(further):
    X, y = load_breast_cancer(return_X_y=True)
    X[:, 0] *= 1e5
    found = optimum(X, 2 * y - 1, penalty={"name": "ball", "radius": 0.05}, **further)
    assert found.kind == "certified" and found.error < 1e-11


def test_a_separable_penalty_copes_with_the_units_of_the_features():
    X, y = load_wine(return_X_y=True)
    X, y = X[:, [0, 1, 6, 12]] * [1, 1, 1, 1e4], np.where(y == 1, 1, -1)
    own, known = optimum(X, y, penalty=OwnL1, l2=1e-3), optimum(X, y, l1=0.02, l2=1e-3)
    assert own.value == pytest.approx(known.value, abs=1e-12) and own.error < 1e-10


def wide(m=300, n=300_000):
    rng = np.random.default_rng(0)
    columns = np.append(rng.integers(n, size=(m, 20)), rng.integers(30, size=(m, 4)), axis=1)
    X = sparse.csr_array((rng.random(24 * m), (np.arange(m).repeat(24), columns.ravel())), (m, n))
    X = sparse.diags_array(np.arange(m) > 2, dtype=float) @ X  # Some rows are empty.
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    return X, rng.choice([-1.0, 1.0, 1.0], m)


@pytest.mark.parametrize("free", [False, True])
def test_the_hinge_on_wide_data_is_that_of_scikit_learn(free):
    X, y = wide()
    found = optimum(X, y, free, loss="hinge", l2=1e-2)
    rival = SVC(kernel="linear") if free else LinearSVC(loss="hinge", fit_intercept=False)
    rival.set_params(C=1 / 3, tol=1e-10, max_iter=10**6).fit(X, y)
    w = sparse.csr_array(rival.coef_).data
    value = np.maximum(0, 1 - y * rival.decision_function(X)).mean() + 0.005 * w @ w
    assert found.kind == "certified" and found.error < 1e-11
    assert -1e-12 < value - found.value < 1e-7


@pytest.mark.parametrize("problem", [{"loss": "hinge"}, {"penalty": "ball"}, {"l1": 1e-3}])
def test_a_search_that_is_cut_off_states_a_true_error(problem):
    t, u, v, scores, _ = hidden(2)
    X, y, gaps = np.column_stack([t, u, v]), np.sign(scores), []
    cut = optimum(X, y, seconds=1e-9, l2=1e-2, **problem)
    whole = optimum(X, y, tell=gaps.append, l2=1e-2, **problem)
    assert cut.cut_off == 1e-9 and cut.kind == "estimated" and "`f_star_seconds`" in cut.note
    assert 0 <= cut.value - whole.value <= cut.error
    assert whole.cut_off is None and gaps[-1] < gaps[0] / 1000


def test_an_unknown_error_lets_no_run_converge():
    t, u, v, _, classes = hidden(0)
    data = {"X": np.column_stack([t, t + 1e-10 * u, v]), "y": classes}
    solved = polybench.solve(data, "softmax", "lbfgs", stop={"iterations": 60})
    assert solved.status != "converged" and "unknown" in solved.message


@pytest.mark.parametrize("loss", ["hinge", "absolute"])
def test_few_wide_rows_are_left_to_the_dual(loss):
    found = optimum(*wide(120, 200_000), loss=loss, l2=1e-2)
    assert found.kind == "certified" and found.error < 1e-11


def test_what_lies_in_the_last_digits_is_not_certified():
    steps, y = np.arange(8.0)[:, None], np.array([-1, -1, -1, 1, -1, 1, 1, 1])
    for labels, problem in [(y, {"l1": 0.01}), (y > 0, {"loss": "softmax", "l2": 0.01})]:
        found, right = (optimum(offset + steps, labels, True, **problem) for offset in (1e15, 0))
        assert abs(found.value - right.value) <= found.error + right.error
    t, u, _, scores, _ = hidden(0)
    assert optimum(np.column_stack([t, t + 3e-15 * u]), scores, loss="absolute").kind == "estimated"


def test_powers_of_years_beyond_double_precision_have_no_false_bound():
    years = np.arange(2000.0, 2025)
    y = np.sin(years / 2)
    found = optimum(np.vander(years, 7), y, loss="squared")
    right = np.linalg.lstsq(np.vander((years - 2012) / 12, 7), y)[1][0] / 50
    assert found.value - right <= found.error
