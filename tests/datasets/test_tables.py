"""A table as people save it gives the numbers of a clean one, or an error that names the cause."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polybench import PolybenchError, dataset_info, load_dataset, solve
from polybench.config.datasets import dataset_spec
from polybench.datasets.parsing import delimited, parsed_copy
from polybench.datasets.parsing import text as text_module
from polybench.datasets.source import identify
from polybench.support import memory
from polybench.support.errors import TooLargeError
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


def _read(text, **options):
    """The features and the labels as they are for a regression."""
    Path("t.csv").write_text(text, encoding="utf-8")
    data = load_dataset({"path": "t.csv", "target": "y"} | options)
    return data.X.toarray().tolist(), data.y.tolist()


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(text_module, "BLOCK_BYTES", 64)
    monkeypatch.setattr(delimited, "_ROWS_WANTED", 10)


BARE = "5,7,0\n4,9,1\n2,6,0\n8,3,1\n7,5,0\n"


@pytest.mark.parametrize(
    ("text", "target"),
    [
        *((BARE, target) for target in (2, 0, 5, -1, 11, None)),
        ("2,7,true\n4,9,false\n", 2),
        ("1,7,cat\n4,9,dog\n2,2,cat\n", "cat"),
        ("1,7,cat\n4,9,dog\n2,2,cat\n", "dog"),
        ("7,4;0,7;5\n7,8;2;6\n1;2;3\n", 2),
    ],
)
def test_a_row_of_data_is_never_the_header(text, target):
    with pytest.raises(PolybenchError, match="`header: false`"):
        _read(text, target=target)


@pytest.mark.parametrize("target", [2, -1])
@pytest.mark.parametrize("separator", ",;\t| ")
def test_a_table_without_names(separator, target):
    X, y = _read(BARE.replace(",", separator), header=False, target=target)
    assert X == [[5, 7], [4, 9], [2, 6], [8, 3], [7, 5]] and y == [0, 1, 0, 1, 0]


def test_names_may_be_numbers(caplog):
    assert _read("400,410,y\n1,2,3\n") == _read("a,b,2020\n1,2,3\n", target=2020)
    assert _read("2018,2019,2020\n1,2,3\n", target=2020, header=True) == ([[1, 2]], [3])
    assert not caplog.text
    assert _read("0,1,2\n1,2,3\n", target=2) == ([[1, 2]], [3])
    assert _read("0,x,2\n1,2,3\n", target=2) == ([[1, 2]], [3])
    assert caplog.text.count("`header: false` if it is data") == 2


def test_a_skipped_title_is_shown(caplog):
    assert _read("Export of March\n1,2\n", header=False, target=1) == ([[1]], [2])
    assert _read("Export of April,\na,y\n1,2\n") == ([[1]], [2])
    assert "March" in caplog.text and "April" in caplog.text


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("a\ty\n1,200\t1\n950\t2\n2,450\t3\n", ","),
        ("a;y\n1.200;1\n950;2\n2.450;3\n", "."),
        ('a,y\n"1,200",1\n950,2\n"2,450",3\n', ","),
        ('y,a\n"1,200",1\n950,2\n"2,450",3\n', ","),
        ("y;a\n1.200;1\n950;2\n2.450;3\n", "."),
    ],
)
def test_a_number_that_reads_both_ways_needs_an_option(text, mark):
    def column(**options):
        X, y = _read(text, **options)
        return y if text.startswith("y") else [row[0] for row in X]

    with pytest.raises(PolybenchError, match=r"1.2 or 1200.*`decimal: .*`thousands: "):
        column()
    assert column(decimal=mark) == [1.2, 950, 2.45] and column(thousands=mark) == [1200, 950, 2450]


@pytest.mark.parametrize("rows_between", [0, 100])
@pytest.mark.parametrize(
    ("cell", "other", "values"),
    [
        ("1,200", "0.125", [1200, 0.125]),
        ("1.200", "0.125", [1.2, 0.125]),
        ("1.200", "1,5", [1200, 1.5]),
        ("1,200", "0,125", [1.2, 0.125]),
        ("1,200", "1,200,000", [1200, 1200000]),
        ("1,200", "1.200,5", [1.2, 1200.5]),
    ],
)
def test_another_cell_settles_it(cell, other, values, rows_between, small_blocks):
    X, y = _read(f"a;y\n{cell};1\n" + "1;1\n" * rows_between + f"1;{other}\n")
    assert [X[0][0], y[-1]] == values


def test_a_dropped_column_settles_nothing_and_may_hold_anything():
    text = 'version;a;y;note\n1.5;1,200;1;"two\nlines; or so"\n2.0;3;2;\n'
    with pytest.raises(PolybenchError, match="no other cell settles it"):
        _read(text, drop=["version", "note"])
    assert _read(text, drop=["Version", "note"], decimal=",") == ([[1.2], [3]], [1, 2])
    assert _read("x,1,2,z\n", header=False, target=1, drop=[0, -1]) == ([[2]], [1])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("a,y\n1,2\n", {"drop": "b"}, "no column 'b', which `drop` names"),
        ("a,y\n1,2\n", {"drop": "y"}, "`drop` lists the column of the labels"),
        ("a,y\n1,2\n", {"drop": "a"}, "no column of features"),
        ("a,y\n1,2\n", {"header": False}, "`target` must be the number of one"),
        ("a,y\n1,2\n", {"header": False, "target": 2}, "from 0 to 1"),
        ("a,y\n1,2\n", {"header": False, "target": 1}, "remove `header: false`"),
        ("a,y\n1,2\n", {"decimal": ",", "thousands": ","}, "different marks"),
        ("a;y\n1,23;2\n", {"thousands": ","}, "'1,23', which does not suit"),
        ("a;y\n1.5;2\n", {"decimal": ","}, "'1.5', which does not suit"),
        ("a;y\n1 200;2\n", {}, '`thousands: " "`'),
        ("a,y,b\n1,2,x\n3,4\n", {"drop": "b"}, "line 3: this row has 2 cells"),
        ("a,y\n1,2,3\n4,5,6\n", {}, "line 2: this row has 3 cells"),
        ("a,y\n1,2\n1e999,3\n", {}, "line 3.*not a finite number"),
        ("a,y\n1,2\n\n2,inf\n", {}, r"row 2 \(line 4\).*not a finite number"),
        ("a,y\n1,2\n3\x004,5\n", {}, "line 3: it has a zero byte"),
        ('1,"dog\n4,cat\n', {"header": False, "target": 1}, "line 1: a quote opens"),
        ("1,2,\n3,4,5\n", {"header": False, "target": 1}, "column 2: the cell is empty"),
        ("y\n1\n2\n", {}, "one column only"),
        ("a,y\n", {}, "no rows"),
        ("\n", {}, "empty"),
    ],
)
def test_what_cannot_be_read_is_explained(text, options, cause):
    with pytest.raises(PolybenchError, match=cause):
        _read(text, **options)


@pytest.mark.parametrize("rows_above", [1, 100])
@pytest.mark.parametrize(
    "rest",
    ["", "4,cat\n5,dog\n", '4,"cat"\n5,dog\n', '4,cat"\n5,dog\n', "4,cat\n" * 50_000],
    ids=len,
)
def test_an_open_quote_is_refused_with_its_line(rest, rows_above):
    with pytest.raises(PolybenchError, match=f"line {rows_above + 2}: a quote opens"):
        _read("a,y\n" + "1,cat\n" * rows_above + '3,"dog\n' + rest)


def _in_every_format(labels):
    X = np.arange(2.0, 2 + len(labels))[:, None]
    frame = pd.DataFrame({"a": X[:, 0], "y": labels})
    frame.to_csv("t.csv", index=False)
    frame.to_parquet("t.parquet")
    frame.astype({"y": "category"}).to_parquet("c.parquet")
    np.savez("t.npz", X=X, y=labels)
    np.savez("b.npz", X=X, y=[[label.encode()] for label in labels])
    tables = [{"path": name, "target": "y"} for name in ("t.csv", "t.parquet", "c.parquet")]
    return [
        *tables,
        {"path": "t.npz"},
        {"path": "b.npz"},
        *({"X": X, "y": y} for y in (labels, frame.y)),
    ]


@pytest.mark.parametrize(
    ("labels", "y", "words"),
    [
        (["true", "false", "half-true"], [2, 0, 1], ["false", "half-true", "true"]),
        (["1", "2", "3+"], [0, 1, 2], ["1", "2", "3+"]),
        (["+1", "-1", "−1.0"], [1, -1, -1], None),
        (["10", "9"], [10, 9], None),
        (["True", "false"], [1, 0], None),
        (["Yes", "no", " no"], [1, 0, 0], ["no", "Yes"]),
        (["zèbre", "été", "Face"], [2, 0, 1], ["été", "Face", "zèbre"]),
        (["+", "-"], [0, 1], ["+", "-"]),
        (["None", "mild"], [1, 0], ["mild", "None"]),
    ],
)
def test_the_same_labels_give_the_same_classes_everywhere(labels, y, words):
    for dataset in _in_every_format(labels):
        data = load_dataset(dataset)
        assert (data.y.tolist(), data.facts.get("label_names")) == (y, words), dataset


@pytest.mark.parametrize("absent", ["#N/A", "<NA>", "?", "", "NaN", "#DIV/0!", "-", "NULL"])
def test_a_missing_label_is_no_class(absent):
    for dataset in _in_every_format(["yes", "no", absent, "no"]):
        with pytest.raises(PolybenchError, match=r"row 3.*missing"):
            load_dataset(dataset)


def test_a_word_far_down_makes_words_of_the_numbers_above(small_blocks):
    text = "a,y\n" + "1,1\n1,2\n" * 50 + "1,3+\n"
    assert _read(text)[1] == [0, 1] * 50 + [2]
    Path("test.csv").write_text("a,y\n5,2\n")
    data = load_dataset({"path": "t.csv", "target": "y", "test": "test.csv", "positive": [2, "3+"]})
    assert data.y.tolist() == [-1, 1] * 50 + [1] and data.test[1].tolist() == [1]


def test_words_are_never_numbered_for_a_regression_loss():
    for dataset in _in_every_format(["1.5", "2.5", "high"]):
        for call in (lambda d, p: run(datasets=d, problem=p), solve):
            with pytest.raises(PolybenchError, match=r"regression loss.*'high'"):
                call(dataset, {"loss": "squared"})
    assert run(datasets=dataset | {"positive": "high"}, problem={"loss": "squared"}).ok
    assert dataset_info(dataset)["label_names"] == ["1.5", "2.5", "high"]


def test_words_as_arrays_have_test_rows_and_an_id():
    data = {"X": X, "y": ["spam", "ham", "spam"], "test": {"X": X[:1], "y": ["spam"]}}
    assert load_dataset(data, classification=True).test[1].tolist() == [1]
    assert run(datasets=data).ok
    other = data | {"y": ["spam", "eggs", "spam"]}
    assert identify(dataset_spec(data)) != identify(dataset_spec(other))
    with pytest.raises(PolybenchError, match="'spam', which no training row has"):
        load_dataset(data | {"y": [0, 1, 0]})


def test_a_column_that_parquet_keeps_as_its_index_is_named(caplog):
    frame = pd.DataFrame({"a": [3, 1], "b": [5, 6], "y": [7, 8]})
    frame.set_index("a").to_parquet("a.parquet")
    frame.set_index("y").to_parquet("y.parquet")
    assert load_dataset({"path": "y.parquet", "target": "y"}).y.tolist() == [7, 8]
    assert load_dataset({"path": "a.parquet", "target": "y", "drop": "a"}).X.shape == (2, 1)
    assert not caplog.text
    assert load_dataset({"path": "a.parquet", "target": "y"}).X.shape == (2, 1)
    assert "the column 'a' was saved as the index" in caplog.text


@pytest.mark.parametrize(
    "cells", [[[1], [2]], [{"k": 1}, {"k": 2}], pd.to_datetime(["2020", "2021"])]
)
@pytest.mark.parametrize("column", ["a", "y"])
def test_parquet_cells_that_are_no_numbers_or_words(column, cells):
    pd.DataFrame({"a": [1, 2], "y": [0, 1]} | {column: cells}).to_parquet("t.parquet")
    with pytest.raises(PolybenchError, match=f"row 1, column '{column}'.*neither one number"):
        load_dataset({"path": "t.parquet", "target": "y"})


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_a_packed_table_loads_as_training_and_as_test_rows(suffix):
    name = f"t.csv.{suffix}".replace(".csv.zip", ".zip")
    if suffix == "zip":
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("t.csv", CLEAN)
    else:
        Path(name).write_bytes(
            {"gz": gzip, "bz2": bz2, "xz": lzma}[suffix].compress(CLEAN.encode())
        )
    data = _load(Path(name).read_bytes(), name, test=name)
    assert data.X.toarray().tolist() == data.test[0].toarray().tolist() == X
    with pytest.raises(PolybenchError, match="cut short"):
        _load(Path(name).read_bytes()[:-12], name)


def test_20000_columns_with_tabs():
    names = "\t".join(f"feature{j}" for j in range(20_000))
    X, y = _read(f"{names}\ty\n" + "0.123456\t" * 20_000 + "1\n")
    assert X == [[0.123456] * 20_000] and y == [1]


@pytest.mark.parametrize("name", ["t.npz", "t.parquet"])
def test_damage_anywhere_gives_the_table_or_an_error(name):
    np.savez_compressed("t.npz", X=X, y=Y)
    pd.DataFrame(X, columns=["a", "b"]).assign(label=Y).to_parquet("t.parquet")
    whole, refused = Path(name).read_bytes(), 0
    for at in range(0, len(whole), len(whole) // 40):
        for damaged in (whole[:at], whole[:at] + b"\xff" * 4 + whole[at + 4 :]):
            try:
                assert _load(damaged, name).X.shape == (3, 2)
            except PolybenchError:
                refused += 1
    assert refused > 40


def test_a_table_is_parsed_once_for_each_way_of_reading_it(monkeypatch, caplog):
    text = "Title\nid;y\n1,200;1\n"
    assert _read(text, decimal=",")[0] == [[1.2]] and _read(text, thousands=",")[0] == [[1200]]
    monkeypatch.delattr(parsed_copy, "read_table")
    caplog.clear()
    assert _read(text, decimal=",")[0] == [[1.2]]
    assert "Title" in caplog.text and "saved index" in caplog.text


@pytest.mark.parametrize("name", ["t.csv", "t.parquet", "t.npz"])
def test_a_table_that_cannot_fit_is_refused_with_its_size(name, monkeypatch, small_blocks):
    frame = pd.DataFrame(np.ones((1000, 100), int)).add_prefix("x")
    frame.to_csv("t.csv", index=False)
    frame.to_parquet("t.parquet")
    np.savez("t.npz", X=frame, y=frame.x0)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available", lambda: 100_000)
    with pytest.raises(TooLargeError, match=r"needs about [\d.]+ MB of memory.*kB is available"):
        load_dataset({"path": name, "target": "x0"})


@pytest.mark.parametrize(
    ("text", "classification", "released", "kept"),
    [
        ("a,y\n1.5,0\n2,1\n", False, "a680079946e5", True),
        ("a;y\n1,5;0,5\n2;1\n", False, "9b85483d10ef", True),
        ("a,y\n1,spam\n2,ham\n", True, "30d63f7d8ab1", True),
        ("a,y\n1,spam\n2,ham\n", False, "30d63f7d8ab1", False),
        ("a,y\n1,Yes\n2,no\n", True, "b5a8d65ff462", False),
        ('a,y\n0.5,"12,500"\n2,"9,000"\n', False, "bb462045f3ec", False),
        ('a,y\n1,"10,5"\n2,"9,5"\n', False, "30827444227b", False),
    ],
)
def test_only_a_table_that_may_have_been_misread_gets_a_new_id(
    text, classification, released, kept
):
    Path("t.csv").write_bytes(text.encode())
    spec = dataset_spec({"path": "t.csv", "target": "y"})
    assert identify(spec, None, classification).startswith(released) == kept


def test_a_table_that_is_refused_has_no_id_to_resume_under():
    Path("t.csv").write_text(BARE)
    with pytest.raises(PolybenchError, match="`header: false`"):
        identify(dataset_spec({"path": "t.csv", "target": 2}))


@pytest.mark.parametrize("separator", ", \t")
def test_the_comment_that_numpy_saves_is_a_title(separator, caplog):
    names = separator.join(["width", "height", "label"])
    np.savetxt("t.txt", np.column_stack([X, Y]), delimiter=separator, header=f"By me, too\n{names}")
    data = load_dataset({"path": "t.txt", "header": False, "target": -1})
    assert data.X.toarray().tolist() == X and data.y.tolist() == Y
    assert "line 2 is skipped as a title" in caplog.text


def test_a_first_label_may_be_a_hash():
    assert _load("#,1\na,2\n", header=False, target=0).y.tolist() == [-1, 1]


def test_a_table_under_another_suffix_is_told_the_options_that_read_it():
    Path("iris.data").write_text("5.1,3.5,setosa\n7.0,3.2,versicolor\n")
    with pytest.raises(PolybenchError, match="`target`, and `header: false`"):
        load_dataset("iris.data")
    assert load_dataset({"path": "iris.data", "header": False, "target": -1}).y.tolist() == [0, 1]


def test_the_target_of_an_npz_is_not_ignored_without_a_word(caplog):
    np.savez("t.npz", X=X, y=Y, z=[5, 6, 7])
    load_dataset({"path": "t.npz", "target": "y"})
    assert not caplog.text
    assert load_dataset({"path": "t.npz", "target": "z"}).y.tolist() == Y
    assert "`target` is 'z', but the labels of an .npz are always its array `y`" in caplog.text
