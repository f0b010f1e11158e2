"""`solve` says when it has not converged, and predicts in the caller's units and labels."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_wine
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, Normalizer, StandardScaler
from sklearn.preprocessing import PolynomialFeatures as Polynomial

import polybench
from tests.helpers import REPOSITORY

X, Y = load_breast_cancer(return_X_y=True)
TIGHT = {"method": "newton", "stop": {"residual": 1e-13}}


def test_it_warns_only_of_a_run_that_ends_short_of_its_target(caplog):
    scaled = {"X": X, "y": Y, "scale": "standard"}
    polybench.solve(scaled, {"l2": 0.1})
    polybench.solve(scaled, {"l2": 0.1}, stop={"iterations": 2, "residual": 0})
    assert not caplog.text
    solved = polybench.solve((X, Y), {"l2": "1/m"}, stop={"iterations": 50})
    assert "has not converged. The budget of 50 iterations" in caplog.text
    gap = solved.objective - polybench.solve((X, Y), {"l2": "1/m"}, "newton").objective
    assert f"{solved.objective:.6g}, which is {gap:.2g} above F*" in caplog.text
    polybench.solve(scaled, "squared", {"name": "gm", "step": 9}, stop={"residual": 0})
    assert caplog.text.count("has not converged") == 2


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({"scale": "standard"}, [StandardScaler()]),
        ({"scale": "minmax"}, [MinMaxScaler((-1, 1))]),
        ({"scale": "maxabs"}, [MaxAbsScaler()]),
        ({"scale": "unit-rows"}, [Normalizer()]),
        ({"scale": "standard", "expand": {"polynomial": 2}}, [StandardScaler(), Polynomial()]),
    ],
)
def test_new_rows_get_the_values_of_scikit_learns_pipeline(options, steps):
    A, y, new = X[:400, :5], X[:400, 20], X[400:, :5].copy()
    dataset = {"X": A, "y": y, "intercept": "free"} | options
    solved = polybench.solve(dataset, {"loss": "squared", "l2": 0.01}, **TIGHT)
    expected = make_pipeline(*steps, Ridge(4.0)).fit(A, y).predict(new)
    assert solved.predict(new) == pytest.approx(expected, rel=1e-6)
    assert np.array_equal(new, X[400:, :5])
    copy = pickle.loads(pickle.dumps(solved))
    assert copy.predict(sparse.csc_array(new[:1])) == pytest.approx(expected[:1], rel=1e-6)
    assert f"`scale: {options['scale']}`" in repr(solved) and "intercept last" in solved.units


@pytest.mark.parametrize("scale", ["unit-columns", 0.01])
def test_predictions_are_those_of_a_runs_test_rows(scale):
    dataset = {"X": X[:400], "y": Y[:400], "test": (X[400:], Y[400:]), "scale": scale}
    dataset |= {"expand": {"fourier": 40, "gamma": 0.05}}
    solved = polybench.solve(dataset, {"l2": 1e-6}, log="test_accuracy", seeds=3, **TIGHT)
    assert np.mean(solved.predict(X[400:]) == Y[400:]) == solved.trace.test_accuracy.iloc[-1] > 0.8


@pytest.mark.parametrize("names", [[4, 2], [False, True], ["sick", "Benign"], ["1", "2"]])
@pytest.mark.parametrize("swap", [False, True])
def test_labels_come_back_as_they_were_given(names, swap):
    y = np.array(names)[Y]
    positive = {"positive": [names[0] if isinstance(names[0], str) else float(names[0])]}
    positive = positive if swap and names[0] != "1" else {}
    solved = polybench.solve({"X": X, "y": y, "scale": "standard"} | positive, {"l2": "1/m"})
    model = make_pipeline(StandardScaler(), LogisticRegression(fit_intercept=False, tol=1e-9))
    found = solved.predict(X)
    assert found.dtype == y.dtype and np.array_equal(found, model.fit(X, y).predict(X))


def test_several_classes_from_a_table():
    A, y = load_wine(return_X_y=True, as_frame=True)
    words = np.array(["c", "a", "b"])[y]
    A.assign(kind=words).to_csv("wine.csv", index=False)
    dataset = {"path": "wine.csv", "target": "kind", "scale": "standard", "intercept": "free"}
    solved = polybench.solve(dataset, {"loss": "softmax", "l2": 1.0}, "lbfgs")
    model = make_pipeline(StandardScaler(), LogisticRegression(C=1 / y.size, tol=1e-9))
    assert np.array_equal(solved.predict(A), model.fit(A, words).predict(A))
    joined = polybench.solve(dataset | {"positive": ["a", "b"]}, {"l2": 1e-3}, **TIGHT)
    assert np.array_equal(joined.predict(A), np.where(y > 0, 1, -1))


def test_rows_that_do_not_fit_are_refused():
    frame = pd.DataFrame(X[:, :2], columns=["a", "b"])
    solved = polybench.solve({"X": frame, "y": Y, "intercept": True}, {"l2": 1}, **TIGHT)
    for rows, message in [
        (X[:, :3], "X has 3 features, and the dataset's rows have 2"),
        (frame[["b", "a"]], "the column 'b' where the dataset has 'a'"),
        ([[1, np.nan]], "is NaN"),
    ]:
        with pytest.raises(polybench.PolybenchError, match=message):
            solved.predict(rows)


def test_a_function_predicts_nothing():
    problem = {"function": {"name": "svm-dual", "strength": 1}, "box": [0, 1]}
    plugin = Path(REPOSITORY, "examples", "svm_dual.py")
    solved = polybench.solve((X[:30] / 1000, Y[:30]), problem, "gm", plugins=str(plugin))
    with pytest.raises(polybench.Unsupported, match="no loss of a linear model"):
        solved.predict(X)
