"""The estimators against scikit-learn's own, and their duality gap against the true error."""

import os
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special
from sklearn import datasets, linear_model, svm
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import polybench
from polybench import LinearClassifier, LinearRegressor

CONVERGES = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
RNG, M = np.random.default_rng(0), 150
X = (RNG.standard_normal((M, 12)) + 1) * (RNG.random((M, 12)) < 0.5)
REAL = X[:, :4] @ [1.0, -2, 0.5, 1] + RNG.standard_normal(M) + 3
TWO, THREE = np.median(REAL) < REAL, np.digitize(REAL, np.quantile(REAL, [0.3, 0.7]))
WEIGHTS = RNG.integers(0, 4, M).astype(float)
TIGHT = {"tol": 1e-12, "max_iter": 10**5}
FORMS = [np.array, np.asfortranarray, sparse.csr_array, sparse.csc_matrix]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [LinearClassifier(), LinearRegressor(), LinearClassifier(l1=0.01), LinearRegressor(l1=0.01)],
    ids=repr,
)
def test_scikit_learn_accepts_it(estimator):
    found = check_estimator(estimator, on_fail=None)
    assert len(found) > 40
    assert not [(one["check_name"], one["exception"]) for one in found if one["status"] == "failed"]


def same(ours, theirs, X, y, weights=None, **how):
    for form in FORMS:
        ours.set_params(tol=1e-13).fit(form(X), y, weights)
        if form is np.array:
            theirs.fit(X, y, weights)
        np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=how.get("atol", 1e-5))
        np.testing.assert_allclose(ours.intercept_, theirs.intercept_, atol=how.get("atol", 1e-5))


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["even", "weighted"])
@pytest.mark.parametrize("free", [True, False])
@pytest.mark.parametrize(("l1", "l2"), [(0, 0), (0, 0.01), (0.02, 0), (0.01, 0.02)])
@CONVERGES
def test_its_coefficients_are_those_of_scikit_learn(l1, l2, free, weights):
    total, ratio = M if weights is None else weights.sum(), l1 / (l1 + l2 or 1)
    theirs = linear_model.ElasticNet(l1 + l2, l1_ratio=ratio, fit_intercept=free, **TIGHT)
    theirs = theirs if l1 else linear_model.Ridge(l2 * total, fit_intercept=free)
    same(LinearRegressor(l1=l1, l2=l2, fit_intercept=free), theirs, X, REAL, weights)
    C, solver = 1 / total / (l1 + l2) if l1 + l2 else np.inf, "saga" if l1 else "newton-cg"
    how = TIGHT | {"l1_ratio": ratio, "solver": solver, "fit_intercept": free, "random_state": 0}
    for y in (TWO, THREE) if l1 + l2 else (TWO,):
        ours = LinearClassifier(l1=l1, l2=l2, fit_intercept=free)
        same(ours, theirs := linear_model.LogisticRegression(C=C, **how), X, y, weights)
        np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)


@CONVERGES
def test_the_support_vector_machines_are_those_of_scikit_learn():
    same(LinearClassifier("hinge", l2=0.1), svm.SVC(kernel="linear", C=10 / M, tol=1e-9), X, TWO)
    theirs = svm.LinearSVC(C=10 / M, fit_intercept=False, **TIGHT)
    same(LinearClassifier("squared-hinge", l2=0.1, fit_intercept=False), theirs, X, THREE)


@CONVERGES
def test_words_as_labels_and_weights_of_classes():
    words, frame = np.array(["b", "c", "a"])[THREE], pd.DataFrame(X).add_prefix("x")
    for weight in ("balanced", {"a": 3.0}):
        ours = LinearClassifier(l2=0.01, class_weight=weight, tol=1e-13).fit(frame, words)
        total = M if weight == "balanced" else M + 2 * (words == "a").sum()
        theirs = linear_model.LogisticRegression(C=100 / total, class_weight=weight, **TIGHT)
        np.testing.assert_allclose(ours.coef_, theirs.fit(frame, words).coef_, atol=1e-5)
        assert (pickle.loads(pickle.dumps(ours)).predict(frame) == theirs.predict(frame)).all()
    without = LinearClassifier(l2=0.01).fit(X, words, words != "b")
    assert not without.predict_proba(X)[:, 1].any()


@CONVERGES
def test_without_a_penalty_it_gives_the_shortest_solution():
    for A, y in ((np.hstack([X, X[:, :3] - X[:, 3:6], np.ones((M, 1))]), REAL), (X[:8], REAL[:8])):
        same(LinearRegressor(), linear_model.LinearRegression(), A, y)


def value(model, X, y):
    z = X @ model.coef_.T + model.intercept_
    if z.ndim == 2 and z.shape[1] > 1:
        losses = special.logsumexp(z, axis=1) - z[np.arange(len(y)), y]
    else:
        z, sign = z.ravel(), 2.0 * y - 1
        losses = {
            "logistic": np.logaddexp(0, -sign * z),
            "hinge": np.maximum(1 - sign * z, 0),
            "squared-hinge": np.maximum(1 - sign * z, 0) ** 2,
            "squared": (z - y) ** 2 / 2,
            "huber": special.huber(0.1, z - y) / 0.1,
            "absolute": abs(z - y),
        }[model.loss]
    return losses.mean() + model.l1 * abs(model.coef_).sum() + model.l2 / 2 * (model.coef_**2).sum()


@pytest.mark.filterwarnings("ignore:The fit has not converged")
@pytest.mark.parametrize("free", [True, False])
@pytest.mark.parametrize(
    ("loss", "y"),
    [
        ("logistic", TWO),
        ("logistic", THREE),
        ("squared-hinge", TWO),
        ("hinge", TWO),
        ("squared", REAL),
        ("huber", REAL),
        ("absolute", REAL),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_the_gap_bounds_the_error_wherever_a_fit_ends(loss, y, free):
    make, kinked = LinearRegressor if y is REAL else LinearClassifier, loss in ("hinge", "absolute")
    for terms in [{"l2": 0.05}] + [{"l1": 0.02, "l2": l2} for l2 in (0, 1e-3) if not kinked]:
        model = make(loss, fit_intercept=free, **terms, tol=1e-12).fit(X, y)
        least = value(model, X, y)
        assert model.dual_gap_ < 1e-10
        for method in ("auto",) if kinked else ("auto", "gm", "saga"):
            for stop in [{"max_iter": k} for k in (1, 3, 30)] + [{"tol": 1e-2}, {"tol": 1e-4}]:
                model = make(loss, fit_intercept=free, method=method, **terms, **stop)
                model.fit(sparse.csr_array(X), y)
                assert value(model, X, y) - least <= model.dual_gap_ + 1e-13


def test_it_stops_at_tol_times_the_first_value_and_otherwise_warns():
    model = LinearRegressor(l2=0.1, method="gm", tol=1e-6).fit(X, REAL)
    assert 1e-8 < model.dual_gap_ / (REAL**2 / 2).mean() <= 1e-6
    with pytest.warns(ConvergenceWarning, match="max_iter=3. Its duality gap is"):
        assert model.set_params(max_iter=3).fit(X, REAL).n_iter_ == 3
    with pytest.warns(ConvergenceWarning, match="Its gradient is"):
        assert np.isnan(model.set_params(l2=0).fit(X, REAL).dual_gap_)
    with pytest.warns(ConvergenceWarning, match="diverged|max_iter"):
        LinearRegressor(l2=0.1, method={"name": "gm", "step": 1e6}).fit(X, REAL)


@pytest.mark.parametrize(
    "method", ["lbfgs", "fgm", "cd", "dual-cd", "svrg", "newton", "scipy-lbfgsb", "sklearn-saga"]
)
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@CONVERGES
def test_any_method_can_fit(method, form):
    P = {"name": "symmetric", "degree": 2} if method in ("lbfgs", "fgm", "svrg") else None
    ours = LinearClassifier(l2=0.05, method=method, preconditioner=P).fit(form(X), TWO)
    best = LinearClassifier(l2=0.05).fit(X, TWO)
    np.testing.assert_allclose(ours.decision_function(X), best.decision_function(X), atol=5e-3)


@pytest.mark.parametrize("method", ["auto", "gm", "fgm", "fista", "cd", "saga", "prox-newton"])
@pytest.mark.parametrize("scale", [0, 1])
def test_a_start_that_is_optimal_is_kept_without_a_warning(method, scale):
    rng = np.random.default_rng(0)
    model = LinearRegressor(l1=1e3, fit_intercept=False, method=method)
    with warnings.catch_warnings(action="error"):
        model.fit(rng.standard_normal((30, 4)), scale * rng.standard_normal(30))
    assert not model.coef_.any() and model.dual_gap_ == 0 and model.n_iter_ <= 1


@pytest.mark.parametrize("method", ["auto", "lbfgs", "ncg", "newton-cg", "fast-krylov", "dual-cd"])
def test_labels_that_are_all_zero_give_zero(method):
    X = np.random.default_rng(0).standard_normal((30, 4))
    with warnings.catch_warnings(action="error"):
        assert not LinearRegressor(l2=1, method=method).fit(X, np.zeros(30)).coef_.any()


def test_the_gap_at_kinks_closes_on_many_uneven_rows_of_which_some_are_empty():
    rng = np.random.default_rng(0)
    X = sparse.random_array((5000, 30), density=0.06, rng=rng, format="csr")
    y = X @ rng.standard_normal(30) + 0.3 * rng.standard_normal(5000) > 0
    with warnings.catch_warnings(action="error"):
        model = LinearClassifier("hinge", l2=1e-2, fit_intercept=False).fit(X, y)
    assert model.dual_gap_ <= 1e-8


def test_a_search_with_two_jobs_solves_no_optimum_and_writes_no_file(monkeypatch):
    monkeypatch.setattr("polybench.optimum.search.find_optimum", None)
    data, before = datasets.load_breast_cancer(return_X_y=True), sorted(os.listdir())
    pipeline = make_pipeline(StandardScaler(), LinearClassifier())
    searches = [
        GridSearchCV(pipeline, {"linearclassifier__l2": [1e-3, 1e-2, 1]}, n_jobs=jobs).fit(*data)
        for jobs in (1, 2)
    ]
    assert searches[0].best_score_ == searches[1].best_score_ > 0.97
    assert sorted(os.listdir()) == before


@CONVERGES
def test_raw_data_and_an_untidy_matrix_are_solved_and_left_as_they_were():
    A, y = datasets.load_breast_cancer(return_X_y=True)
    best = linear_model.LogisticRegression(C=1, solver="newton-cholesky", **TIGHT).fit(A, y)
    S = sparse.csr_array(A)
    rows = [slice(a, b) for a, b in zip(S.indptr, S.indptr[1:], strict=False)]
    parts = ([np.tile(array[row][::-1], 2) for row in rows] for array in (S.data / 2, S.indices))
    untidy = sparse.csr_array((*map(np.concatenate, parts), 2 * S.indptr), S.shape)
    before = untidy.indices.copy()
    for given in (A, untidy, A.astype(np.float32).astype(object)):
        ours = LinearClassifier(l2=1 / len(y)).fit(given, y)
        np.testing.assert_allclose(ours.coef_, best.coef_, atol=2e-3)
    assert (untidy.indices == before).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"l2": -1}, "l2 must be a finite number"),
        ({"l1": "0.1"}, "l1 must be"),
        ({"max_iter": 0}, "max_iter must be a whole number"),
        ({"loss": "squared"}, "no loss for a LinearClassifier"),
        ({"method": "lbgfs"}, "lbfgs"),
        ({"method": {"name": "gm", "step": -1}}, "step"),
        ({"method": "lbfgs", "l1": 0.1}, "without `l1`"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        LinearClassifier(**options).fit(X, TWO)


def test_a_preconditioner_that_would_be_unused_is_not_dropped_silently():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        polybench.LinearClassifier(preconditioner="jacobi").fit(X, TWO)
    assert [str(one.message) for one in caught] == [
        "auto takes no preconditioner, so it uses none."
    ]
