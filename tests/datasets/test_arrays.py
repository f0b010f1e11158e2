"""Arrays as datasets."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

import polybench
from polybench.support.errors import ConfigError, DataError
from tests.helpers import COUNTS, command, config, run

A, Y = np.array([[1.0, 0, 3], [0, 0, 0], [2, 5, 0], [0, 1, 1]]), np.array([1.0, 0, 0, 1])
UNTIDY = ([3.0, 0.5, 0.5, 0, 5, 2, 1, 1], [2, 0, 0, 1, 1, 0, 2, 1], [0, 3, 4, 6, 8])
FORMS = {
    "lists": (A.tolist(), Y.tolist()),
    "bytes and booleans": (A.astype(np.uint8), Y > 0),
    "Fortran order": (np.asfortranarray(A, np.float32), Y[:, None]),
    "big-endian": (A.astype(">f8"), np.where(Y, Y, -0.0)),
    "frame": (pd.DataFrame(A, columns=[*"abc"]).astype({"a": "Int64"}), pd.Series(Y)),
    "labels as text": (A.astype(object), pd.Series([*"1001"], dtype="category")),
    "untidy CSR": (sparse.csr_matrix(UNTIDY), Y),
    "untidy COO": (sparse.csr_array(UNTIDY).tocoo(), Y),
    "CSC": (sparse.csc_array(A.astype(int)), pd.DataFrame(Y)),
    "LIL": (sparse.lil_matrix(A), Y),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_data_and_is_left_alone(form):
    X, y = FORMS[form]
    getattr(X, "values", None)  # a frame may merge its blocks when it is first read
    before = pickle.dumps((X, y))
    data = polybench.load_dataset({"X": X, "y": y})
    assert np.array_equal(data.X.toarray(), A) and np.array_equal(data.y, Y) and data.X.nnz == 6
    assert data.facts["sha256"] == polybench.load_dataset({"X": A, "y": Y}).facts["sha256"]
    data.X.data[:] = data.y[:] = 7
    polybench.load_dataset({"X": X, "y": y, "scale": "standard", "test": (X, y)}, True)
    assert pickle.dumps((X, y)) == before


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"X": np.where(A == 5, np.nan, A)}, r"X\[2, 1\] is NaN"),
        ({"X": sparse.csc_array(np.where(A > 2, np.inf, A))}, r"X\[0, 2\] is infinite.* of 2"),
        ({"X": np.ma.masked_equal(A, 5)}, r"X\[2, 1\] is NaN or missing"),
        ({"X": pd.DataFrame({"a": [1, 2, None, 4], "b": 1}, dtype="Int64")}, r"X\[2, 0\] is NaN"),
        ({"y": [1, None, 0, 1]}, r"y\[1\] is NaN"),
        ({"y": Y[:3]}, "X has 4 rows, but y has 3 labels"),
        ({"X": [[1, 2], [3]]}, "unequal lengths"),
        ({"X": Y}, "reshape"),
        ({"X": A[:0], "y": []}, r"shape \(0, 3\)"),
        ({"X": np.ones((4, 2, 2))}, r"shape \(4, 2, 2\)"),
        ({"X": None}, "must be an array"),
        ({"X": sparse.csr_array(A * 1j)}, "complex"),
        ({"X": pd.DataFrame({"a": [*"abcd"], "b": 1})}, "X must hold real numbers.*'a'"),
        ({"y": np.eye(4)}, "one label for each row"),
        ({"y": ["cat", "dog", None, "dog"]}, r"y\[2\].* missing"),
        ({"Y": Y}, "the keys `X` and `y`"),
        ({"path": __file__}, "has path and arrays"),
        ({"test": A}, "give a source, or a share"),
        ({"test": {"X": A, "y": Y[:2]}}, "In `test`: X has 4 rows"),
        ({"test": {"X": A[:, :2], "y": Y}}, "have 2 features"),
        ({"test": {"X": A, "y": 2 * Y}}, "the label 2"),
        (
            {"X": FORMS["frame"][0], "test": {"X": FORMS["frame"][0][[*"bac"]], "y": Y}},
            "the column 'b' where the training rows have 'a'",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays_are_explained(entry, message):
    with pytest.raises((ConfigError, DataError), match=message):
        run(datasets=[{"X": A, "y": Y} | entry])


def test_arrays_give_a_files_numbers_resume_and_are_redone_when_edited():
    rng = np.random.default_rng(0)
    X, y = rng.integers(-3, 4, (2000, 20)), rng.integers(2, size=2000)
    dump_svmlight_file(X, y, "file")
    datasets = [{"X": X, "y": y, "name": "mine", "test": {"X": X[:9], "y": y[:9]}}, "file"]
    first = run("out", datasets=datasets, jobs=2)
    ours, theirs = ([row[key] for key in ("objective", *COUNTS)] for row in first.rows)
    assert first.rows[0]["dataset"] == "mine" and ours == theirs
    assert all(Path("out", name).stat().st_size < 8000 for name in ("config.yaml", "manifest.json"))
    assert run("out", datasets=datasets).rows == first.rows

    assert polybench.run("out/config.yaml", "out").rows == first.rows
    errors = command("run", "out/config.yaml", "--out", "elsewhere", status=2).stderr
    assert "mine was given as arrays" in errors

    X[100, 0] += 1
    edited = run("out", datasets=datasets).rows
    assert edited[0]["run_id"] != first.rows[0]["run_id"] and edited[1] == first.rows[1]


def test_arrays_can_be_inspected_and_stand_in_grids():
    spec = {"X": A, "y": Y}
    found = polybench.spectrum(spec, scale="maxabs", degree=1).eigenvalues
    assert found == pytest.approx(np.linalg.svd(A / A.max(axis=0))[1] ** 2)
    assert polybench.dataset_info(spec)["labels"] == {0: 2, 1: 2}
    datasets = [spec | {"scale": ["none", "standard"]}, {"X": 2 * A, "y": Y}]
    assert len({row["dataset"] for row in polybench.dry_run(config(datasets=datasets))}) == 3
