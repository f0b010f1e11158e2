"""Validation rows and their measures."""

from pathlib import Path

import jsonschema
import numpy as np
import pytest
from sklearn.datasets import dump_svmlight_file, load_breast_cancer, load_wine
from sklearn.metrics import accuracy_score, log_loss
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler

import polybench
from polybench.support.errors import ConfigError, DataError
from tests.helpers import TINY, WDBC, config, plugin, run


def split(rows, share, seed):
    return map(np.sort, train_test_split(rows, test_size=share, random_state=seed))


def test_a_share_is_of_what_test_leaves_and_the_scaling_sees_neither():
    X, y = load_breast_cancer(return_X_y=True)
    rest, test = split(np.arange(y.size), 0.2, 3)
    training, validation = split(rest, 0.25, 3)
    spec = WDBC | {"scale": "standard", "test": 0.2, "validation": 0.25, "seed": 3}
    data, scaler = polybench.load_dataset(spec), StandardScaler().fit(X[training])
    parts = [((data.X, data.y), training), (data.test, test), (data.validation, validation)]
    for (found, labels), rows in parts:
        assert np.allclose(found.toarray(), scaler.transform(X[rows]))
        assert np.array_equal(labels, y[rows])
    assert (data.facts["test_rows"], data.facts["validation_rows"]) == (114, 114)


@pytest.mark.parametrize("test", [None, 0.2, "test.svm"])
def test_the_measures_are_those_of_scikit_learn(test):
    X, y = load_wine(return_X_y=True)
    for start, name in enumerate(("train", "validation", "test")):
        dump_svmlight_file(X[start::3] / X.max(axis=0), y[start::3], f"{name}.svm")
    keys = {
        "datasets": {"path": "train.svm", "test": test, "validation": "validation.svm"},
        "problem": {"loss": "softmax", "l2": 0.01},
        "log": ["validation_loss", "validation_accuracy"],
    }
    results = run("out", methods="lbfgs", **keys)
    [row] = results.rows
    scores = np.exp(X[1::3] / X.max(axis=0) @ results.solution(row["run_id"]).reshape(13, 3))
    chances = scores / scores.sum(axis=1, keepdims=True)
    assert row["validation_loss"] == pytest.approx(log_loss(y[1::3], chances))
    assert row["validation_accuracy"] == accuracy_score(y[1::3], chances.argmax(axis=1))
    assert polybench.run("out/config.yaml", "out").rows == results.rows
    jsonschema.validate(config(**keys), polybench.config_schema())
    dump_svmlight_file(X[1::6] / X.max(axis=0), y[1::6], "validation.svm")
    assert run("out", methods="lbfgs", **keys).rows[0]["run_id"] != row["run_id"]


def test_synthetic_validation_rows_are_not_the_test_rows():
    rows = {"synthetic": TINY["synthetic"]}
    data = polybench.load_dataset(TINY | {"test": rows, "validation": rows})
    assert abs(data.test[0] - data.validation[0]).max() > 0.1
    assert data.validation[0] @ data.planted == pytest.approx(data.validation[1])


@pytest.mark.parametrize(("test", "validation"), [("b", "copy"), (0.5, "a"), ("a", 0.5)])
def test_validation_rows_that_are_test_rows_are_refused(test, validation):
    for name, value in (("a", 1), ("b", 2), ("copy", 2)):
        Path(name).write_text(f"1 1:{value}\n-1 1:3\n" * 4)
    with pytest.raises(DataError, match="have rows in common"):
        polybench.load_dataset({"path": "a", "test": test, "validation": validation})


def test_errors_and_names_say_which_rows_are_meant():
    X = np.eye(4)
    with pytest.raises(DataError, match="the validation rows have the label 7"):
        polybench.load_dataset({"X": X, "y": [0, 1, 0, 1], "validation": (X, [0, 1, 7, 1])}, True)
    with pytest.raises(ConfigError, match="validation_loss needs a dataset with a `validation`"):
        run(datasets=TINY | {"test": 0.2}, log="validation_loss")
    rows = polybench.dry_run(config(datasets=TINY | {"validation": [0.1, 0.2]}))
    assert [row["dataset"] for row in rows] == ["tiny (validation=0.1)", "tiny (validation=0.2)"]


def test_a_plugin_keeps_a_measure_that_it_calls_validation_loss():
    keys = plugin("f.log('validation_loss', 7)\nyield f.start()")
    Path("own.py").write_text(Path("own.py").read_text() + "\n    logs = ('validation_loss',)")
    assert run(**keys, log="validation_loss").rows[0]["validation_loss"] == 7


@pytest.mark.parametrize("role", ["test", "validation"])
def test_rows_that_are_the_training_data_get_a_warning(role, caplog):
    Path("a").write_text("1 1:1\n-1 1:3\n" * 4)
    polybench.load_dataset({"path": "a", role: "a", "first": 4})
    assert f"The `{role}` of a is its own training data" in caplog.text
