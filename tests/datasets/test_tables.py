"""A table as people save it gives the numbers of a clean one, or an error that names the cause."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polybench import PolybenchError, load_dataset
from tests.helpers import run

CLEAN = "width,label,height\n0.1,spam,-2\n1.5,ham,3e-2\n7,spam,0\n"
X, Y = [[0.1, -2], [1.5, 0.03], [7, 0]], [1, -1, 1]


def _load(text, name="t.csv", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_dataset({"path": name, "target": "label"} | options, classification=True)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").encode("utf-16"),
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n,,\n"),
        "Export of März, by label\n\n".encode("cp1252")
        + CLEAN.replace("label", " Label ").encode(),
        "sep=;\n" + CLEAN.replace(",", "; ").replace("\n", ";\n"),
        CLEAN.replace("spam", '"spam"').replace("-2", "−2"),
    ],
)
def test_every_form_gives_the_same_numbers(text):
    data = _load(text)
    assert data.X.toarray().tolist() == X and data.y.tolist() == Y


def test_parquet_and_npz_give_them_too():
    _load(CLEAN)
    pd.read_csv("t.csv").to_parquet("t.parquet")
    np.savez("t.npz", X=X, y=["spam", "ham", "spam"])
    for dataset in ({"path": "t.parquet", "target": "LABEL"}, "t.npz"):
        data = load_dataset(dataset, classification=True)
        assert data.X.toarray().tolist() == X and data.y.tolist() == Y
    assert run(datasets={"path": "t.csv", "target": "label", "positive": "ham"}).ok
    assert _load(CLEAN, positive=["ham"]).y.tolist() == [-1, 1, -1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1.5", "", r"row 2 \(line 3\), column 'width': the cell is empty"),
        ("3e-2", "tall", r"row 2 \(line 3\), column 'height': the cell is 'tall'"),
        ("ham", "", "column 'label': the cell is empty"),
        ("ham,", "ham,1,", "line 3: this row has 4 cells"),
        ("7,spam", "7,SPAM", "differ only in case"),
        ("label", "labels", "Did you mean 'labels'"),
        ("height", "label", "2 columns called"),
        (CLEAN, "a;label\n1,5;x\n1.5;y", "decimal sign"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, cause):
    with pytest.raises(PolybenchError, match=cause):
        _load(CLEAN.replace(old, new))


def test_no_pickle_is_loaded_and_a_target_is_asked_for():
    np.savez("t.npz", X=np.array([[{}]]), y=[1])
    with pytest.raises(PolybenchError, match="pickles are never loaded"):
        load_dataset("t.npz")
    with pytest.raises(PolybenchError, match="`target` must name"):
        _load(CLEAN, target=None)
    with pytest.raises(PolybenchError, match="first row is: a, b, label"):
        _load("a;b;label\n1,5;2,5;x\n", target=None)


def test_a_saved_index_gets_a_warning(caplog):
    _load(CLEAN)
    assert not caplog.text
    _load(pd.read_csv("t.csv").to_csv())
    assert "saved index" in caplog.text


def test_a_test_table_has_the_labels_and_the_columns_of_training():
    Path("test.csv").write_text("width,height,label\n1,2,spam\n")
    assert _load(CLEAN, test={"path": "test.csv"}).test[1].tolist() == [1]
    Path("test.csv").write_text("height,width,label\n1,2,spam\n")
    with pytest.raises(PolybenchError, match="have the column 'height'"):
        _load(CLEAN, test={"path": "test.csv"})
