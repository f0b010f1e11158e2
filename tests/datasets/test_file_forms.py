"""LIBSVM files as people really save them."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_svmlight_file

import polybench
from polybench.datasets import text as text_module
from polybench.datasets.parsing.reader import Parsed
from polybench.support.errors import DataError
from tests.helpers import command, run, write_config

CLEAN = "1 1:0.5 2:1000 3:-2\n-1 2:4\n-1\n1 1:7 3:8\n"
DATA = CLEAN.encode()


def zipped(*contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"folder/{number}", content)
    return buffer.getvalue()


def load(content, file="train.svm", classification=False, **options):
    Path(file).write_bytes(content if isinstance(content, bytes) else content.encode())
    return polybench.load_dataset({"path": file} | options, classification)


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "the same, opening with a wide character": ("\u2003" + CLEAN).encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "legacy code page": ("# café\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "bare CR after comments": CLEAN.replace("\n", " # note\r"),
    "no final newline": CLEAN.rstrip(),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "repeated spaces": CLEAN.replace(" ", "   ").replace("\n", " \n "),
    "non-breaking spaces": CLEAN.replace(" ", "\xa0"),
    "the same in a legacy code page": CLEAN.replace(" ", "\xa0").encode("cp1252"),
    "gzip": gzip.compress(DATA),
    "bzip2": bz2.compress(DATA),
    "xz": lzma.compress(DATA),
    "zip": zipped(DATA),
    "UTF-16 in gzip": gzip.compress(CLEAN.encode("utf-16")),
    "query ids on all rows": re.sub(r"(?m)^(-?1)", r"\1 qid:3", CLEAN),
    "query ids on some rows": CLEAN.replace("-1 2:4", "-1 qid:3 2:4 # 9:9"),
    "explicit zeros": CLEAN.replace("2:4", "1:0 2:4 3:0.0"),
    "indices out of order": CLEAN.replace("1:7 3:8", "3:8 1:7"),
    "a space after the colon": CLEAN.replace(":0.5", ": .50").replace(":-", ":  -"),
    "a space after every colon": CLEAN.replace(":", ": "),
    "a tab after the colon, and other spellings": CLEAN.replace(":", ":\t").replace("-2", "−2"),
    "other spellings": CLEAN.replace("1 1:0.5 2:1000 3:-2", "+1 1:.5 2:1E3 3:−2"),
}


@pytest.mark.parametrize("file", ["train.GZ", "train"])
@pytest.mark.parametrize("form", SAME)
def test_reads_as_the_clean_file(form, file, caplog):
    X, y = load_svmlight_file(io.BytesIO(DATA))
    data = load(SAME[form], file)
    assert np.array_equal(data.X.toarray(), X.toarray()) and np.array_equal(data.y, y)
    assert data.X.nnz == 6 and not caplog.records


def test_a_title_is_skipped_with_a_warning_every_time(caplog):
    for _ in range(2):
        caplog.clear()
        assert load("Export of March\n" + CLEAN).X.shape == (4, 3)
        assert "line 1" in caplog.text and "Export of March" in caplog.text


@pytest.mark.parametrize("block", [4, 1 << 22])
@pytest.mark.parametrize("head", ["4", "4 3", "4 3 2", "4\t9\t2", "4 3 1", "Export of March\n4"])
def test_a_line_of_counts_is_skipped_with_a_warning(head, block, caplog, monkeypatch):
    monkeypatch.setattr(text_module, "BLOCK_BYTES", block)
    X, y = load_svmlight_file(io.BytesIO(DATA))
    for _ in range(2):
        caplog.clear()
        data = load(f"{head}\n{CLEAN}")
        assert np.array_equal(data.X.toarray(), X.toarray()) and np.array_equal(data.y, y)
        assert f"skipped the counts above the data: {head.splitlines()[-1]!r}" in caplog.text


@pytest.mark.parametrize("head", ["5", "4.0", "+4", "4 1:0"])
def test_a_number_that_is_no_count_is_a_row(head):
    assert load(f"{head}\n{CLEAN}").X.shape == (5, 3)


@pytest.mark.parametrize("head", ["5 3 2", "4 2 2", "3 3"])
def test_counts_that_the_data_belies_are_an_error(head):
    with pytest.raises(DataError, match=f"line 1: '{head}'.*counts.*has 4, 3 and 2"):
        load(f"{head}\n{CLEAN}")


def test_errors_below_a_count_point_to_their_own_line():
    with pytest.raises(DataError, match=r"line 4: '7'.*more than two classes"):
        load("3\n1 1:1\n2 1:2\n7 1:3\n", classification=True)


def test_a_parsed_copy_that_took_the_count_for_a_row_is_rebuilt(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Parsed, "may_open_with_count", False)
        assert load("4\n" + CLEAN).X.shape == (5, 3)
    assert load("4\n" + CLEAN).X.shape == (4, 3)


@pytest.mark.parametrize("labels", [(0, 1), (1, 2), (2, 4), (-1, 1), (-3, -2.5)])
def test_the_larger_of_two_labels_is_positive(labels):
    assert list(load("{1} 1:1\n{0} 1:2\n".format(*labels), classification=True).y) == [1, -1]


def test_zero_based_indices_are_detected_recorded_and_settable():
    assert load("1 0:2\n-1 1:3\n").X.toarray().tolist() == [[2, 0], [0, 3]]
    assert run(datasets=["train.svm"]).manifest["datasets"][0]["zero_based"] is True
    assert load("1 1:2\n", zero_based=True).X.toarray().tolist() == [[0, 2]]
    with pytest.raises(DataError, match=r"line 2: '0:2'.*zero_based"):
        load("1 1:1\n1 0:2\n", zero_based=False)


def test_features_sets_the_width():
    assert load(CLEAN, features=9).X.shape == (4, 9)
    with pytest.raises(DataError, match=r"line 1: '3:-2'.*past the width of 2"):
        load(CLEAN, features=2)


@pytest.mark.parametrize("block", [16, 1 << 22])
@pytest.mark.parametrize(
    ("line", "token", "cause"),
    [
        ("1 2:1 2:5", "2:5", "repeated"),
        ("1 2:0 1:1 2:0", "2:0", "repeated"),
        ("1 1:nan", "1:nan", "not finite"),
        ("1 1:1e999", "1:1e999", "not finite"),
        ("inf 1:1", "inf", "label is not finite"),
        ("1 1:red", "1:red", "not a number"),
        ("1 1:1_5", "1:1_5", "not a number"),
        ("yes 1:1", "yes", "label is not a number"),
        ("0 1:2.5e-012:3", "1:2.5e-012:3", "space"),
        ("1 :3", ":3", "index is empty"),
        ("1 3:", "3:", "value is empty"),
        ("1 2: 3:1", "2:", "value is empty"),
        ("1 2: 3: 1", "2:", "value is empty"),
        ("1:2 2:3", "1:2", "label is missing"),
        ("1 1:2,5", "1:2,5", "decimal comma"),
        ("1,2 3:1", "1,2", "several labels"),
        ("1 -1:1", "-1:1", "negative"),
        ("1 9000000000000:1", "9000000000000:1", "limit of 100,000,000"),
        ("1 100000001:1", "100000001:1", "limit of 100,000,000"),
    ],
)
def test_a_fault_is_reported_with_its_place(line, token, cause, block, monkeypatch):
    monkeypatch.setattr(text_module, "BLOCK_BYTES", block)
    content = f"A title here\n# comment\n\n{CLEAN}{line}\n{CLEAN}".replace("\n", "\r\n")
    with pytest.raises(DataError, match=f"train.svm, line 8: '{re.escape(token)}': .*{cause}"):
        load(gzip.compress(content.encode()))


NOT_DATA = {
    "line 2.*CSV": "label,a,b\n1,0.5,3\n",
    "line 1.*CSV": "1;0.5;3\n",
    "line 1.*another table": "2 5 3\n1 4 6\n1 2 2\n",
    "line 1.*HTML": "<!DOCTYPE html>\n<html>Not found</html>\n",
    "line 1.*Git LFS": "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n",
    "is empty": "",
    "no examples": "# only a comment\n\n",
    "stream is cut short": gzip.compress(DATA)[:-12],
    "is cut short": bz2.compress(DATA)[:-12],
    "cut short": lzma.compress(DATA)[:-12],
    "damaged or cut short": zipped(DATA)[:-30],
    "zip of 2 files": zipped(DATA, DATA),
    "line 1.*one class only": "1 1:1\n1 1:2\n",
    "line 3: '7'.*more than two classes.*positive": "1 1:1\n2 1:2\n7 1:3\n",
}


@pytest.mark.parametrize("message", NOT_DATA)
def test_a_file_that_cannot_be_used_ends_the_command_with_status_2(message):
    content = NOT_DATA[message]
    Path("train.svm").write_bytes(content if isinstance(content, bytes) else content.encode())
    errors = command("run", write_config(datasets=["train.svm"]), status=2).stderr
    assert re.search(f"train.svm.*{message}", errors)


def _any_form(rng, A, y):
    """The lines of a matrix, in a random mix of the accepted spellings."""

    def number(value):
        text = rng.choice([repr(value), f"{value:+.17E}", repr(value).replace("-", "−")])
        return re.sub(r"^0\.(?=\d)", ".", text) if rng.random() < 0.5 else str(text)

    lines = ["Data of the week"] * rng.integers(2)
    for label, row in zip(y.tolist(), A.tolist(), strict=True):
        pairs = [f"{j}:{number(v)}" for j, v in enumerate(row, 1) if v or rng.random() < 0.1]
        tokens = [number(label), *["qid:4"] * rng.integers(2), *rng.permutation(pairs)]
        space = rng.choice([" ", "\t", "  ", "\xa0"])
        lines += [space.join(tokens) + rng.choice(["", " ", " # é 1:1"]), *[""] * rng.integers(2)]
    return lines


def _saved(rng, lines):
    end = str(rng.choice(["\n", "\r\n", "\r"]))
    text = (end.join(lines) + end * rng.integers(2)).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
    )
    return rng.choice([bytes, gzip.compress, bz2.compress, lzma.compress, zipped])(text)


def _random_matrix(rng):
    m, n = rng.integers(2, 12, 2)
    A = rng.standard_normal((m, n)) * 10.0 ** rng.integers(-9, 9, (m, n))
    A[1:] *= rng.random((m - 1, n)) < 0.5
    return A, rng.standard_normal(m)


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_of_forms_reads_back_equal(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(text_module, "BLOCK_BYTES", rng.choice([17, 100, 1 << 22]))
    A, y = _random_matrix(rng)
    data = load(_saved(rng, _any_form(rng, A, y)))
    assert np.array_equal(data.X.toarray(), A) and np.array_equal(data.y, y)


@pytest.mark.parametrize("seed", range(10))
def test_a_corrupted_line_is_valid_or_is_reported(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        A, y = _random_matrix(rng)
        lines = _any_form(rng, A, y)
        target = rng.choice([i for i, line in enumerate(lines) if line and i > 1] or [0])
        at = rng.integers(len(lines[target]))
        junk = "".join(rng.choice(list(":,.-+eE_x# 09\x00é"), rng.integers(3)))
        lines[target] = lines[target][:at] + junk + lines[target][at + rng.integers(4) :]
        try:
            data = load(_saved(rng, lines))
        except DataError as error:
            assert f"line {target + 1}:" in str(error) or "too " in str(error)
        else:
            assert np.isfinite(data.X.data).all()
            assert len(set(y) - set(data.y)) <= 1
