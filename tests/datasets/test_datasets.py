"""The catalogue, the options of a dataset, and the parsed copy."""

import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import sklearn.datasets
from sklearn import preprocessing

import polybench
from polybench.datasets import catalog
from polybench.datasets.parsing import text
from polybench.support.errors import ConfigError, DataError
from tests.helpers import TINY, command, run


def test_every_real_file_loads_by_name_as_scikit_learn_reads_it(real_data):
    files = {file.relative_to(real_data).as_posix() for file in real_data.glob("*/*")}
    for entry in catalog.entries():
        for path in files & set(entry.paths):
            data = polybench.load_dataset(entry.name)
            X, y = sklearn.datasets.load_svmlight_file(real_data / path, n_features=entry.features)
            assert data.X.shape == (entry.rows, entry.features)
            assert (X != data.X).nnz == 0 and np.array_equal(data.y, y)
            files.remove(path)
    assert not files


def test_names():
    assert len(catalog.entries()) == 224
    assert catalog.lookup("seismic").paths == ("multiclass/vehicle/seismic.bz2",)
    assert catalog.lookup("pyrim_scale").features == catalog.lookup("pyrim").features
    for name in ("covtype", "mnist", "ionosphere", "breast-cancer", "phishing", "rcv1", "A9A"):
        assert catalog.lookup(name).features
    assert catalog.lookup("ionosphere").name == "ionosphere_scale"
    with pytest.raises(ConfigError, match="Did you mean 'mushrooms'"):
        polybench.load_dataset("mushroom")


def test_list_filters_by_task_and_size():
    lines = command("data", "list", "--task", "regression", "--max-rows", 5000).stdout.splitlines()
    names = {line.split()[0] for line in lines[1:]}
    assert "abalone" in names and not names & {"a1a", "cpusmall_scale"}


def test_fetch_and_info(real_data):
    assert Path(command("data", "fetch", "a1a").stdout.strip()).stat().st_size == 114_818
    shown = command("data", "info", "a1a").stdout
    for fact in ("1,605", "123", "11.3%", "-1 (1,210 rows)", "eb54c45f", "binary/a1a", "Chang"):
        assert fact in shown


def test_info_of_a_file_out_of_reach_gives_the_catalogues_facts():
    shown = command("data", "info", "a9a").stdout
    assert "32,561" in shown and "by hand" in shown


@pytest.mark.parametrize(
    ("scale", "theirs"),
    [
        ("minmax", lambda A: preprocessing.minmax_scale(A, (-1, 1))),
        ("maxabs", preprocessing.maxabs_scale),
        ("unit-rows", preprocessing.normalize),
    ],
)
def test_scaling_agrees_with_scikit_learn(scale, theirs):
    found = polybench.load_dataset({"sklearn": "breast_cancer", "scale": scale}).X.toarray()
    assert np.allclose(found, theirs(sklearn.datasets.load_breast_cancer().data))


def test_synthetic_data_has_its_spectrum_and_its_solution():
    data = polybench.load_dataset(TINY)
    assert np.linalg.svd(data.X.toarray())[1] ** 2 == pytest.approx([300, 30, *[1] * 10])
    assert np.allclose(data.X @ data.planted, data.y)


def test_positive():
    y = polybench.load_dataset({"sklearn": "iris", "positive": [0, 2]}).y
    assert np.array_equal(y, np.repeat([1, -1, 1], 50))
    for wrong, message in (([7], "lists 7"), ([0, 1, 2], "leaves one class")):
        with pytest.raises(DataError, match=message):
            polybench.load_dataset({"sklearn": "iris", "positive": wrong})


def test_options_are_applied_and_recorded():
    Path("own").write_text("".join(f"{i % 2} 1:{i}\n" for i in range(1, 101)))
    options = {"subsample": 20, "seed": 3, "intercept": True, "zero_based": False}
    spec = {"path": "own", "features": 4} | options
    first, again, other = (polybench.load_dataset(spec | {"seed": s}) for s in (3, 3, 4))
    A = first.X.toarray()
    assert np.array_equal(A[:, 0] % 2, first.y) and len(set(A[:, 0])) == 20
    assert (A[:, 4] == 1).all()
    assert (first.X != again.X).nnz == 0 < (first.X != other.X).nnz
    [facts] = run(datasets=[spec]).manifest["datasets"]
    assert facts.items() >= (options | {"shape": [20, 5]}).items()


@pytest.fixture
def parses(monkeypatch):
    """The size of each text that reaches scikit-learn's parser."""
    sizes, parser = [], sklearn.datasets.load_svmlight_file

    def counted(stream, **options):
        sizes.append(len(stream.getvalue()))
        return parser(stream, **options)

    monkeypatch.setattr(sklearn.datasets, "load_svmlight_file", counted)
    return sizes


def test_the_parsed_copy_is_keyed_by_content(parses):
    for name in ("one", "two"):
        Path(name).write_text("1 1:2\n")
        assert polybench.load_dataset(name).X[0, 0] == 2
    assert len(parses) == 1
    before = Path("one").stat()
    Path("one").write_text("1 1:3\n")
    os.utime("one", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert polybench.load_dataset("one").X[0, 0] == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-20], lambda b: b.replace(b"@", b"A")]
)
def test_a_damaged_parsed_copy_is_rebuilt(damage, parses, caplog):
    Path("own").write_text("1 1:2\n")
    polybench.load_dataset("own")
    [copy] = Path("data/parsed").iterdir()
    good = copy.read_bytes()
    copy.write_bytes(damage(good))
    assert polybench.load_dataset("own").X[0, 0] == 2
    assert len(parses) == 2 and copy.read_bytes() == good and "damaged" in caplog.text


def test_the_text_is_never_held_whole(parses, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 1 << 16)
    Path("own").write_text(f"1 1:2 # {'x' * 10_000}\n" * 2000)
    tracemalloc.start()
    data = polybench.load_dataset("own")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.X.shape == (2000, 1) and peak < Path("own").stat().st_size / 4
