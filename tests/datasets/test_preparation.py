"""Test rows, scalings and expansions, against scikit-learn and plain NumPy."""

from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from scipy import sparse
from sklearn import preprocessing
from sklearn.datasets import dump_svmlight_file, load_iris
from sklearn.kernel_approximation import RBFSampler
from sklearn.model_selection import train_test_split

import polybench
from polybench.config.datasets import dataset_spec
from polybench.datasets.preparing.transforms import scaling_hint
from polybench.datasets.source import identify
from polybench.support import memory
from polybench.support.errors import ConfigError, DataError, TooLargeError
from tests.helpers import TINY, command, config, run, write_config

SCALINGS = {
    "none": lambda A: lambda B: B,
    "minmax": lambda A: preprocessing.MinMaxScaler((-1, 1)).fit(A).transform,
    "maxabs": lambda A: preprocessing.MaxAbsScaler().fit(A).transform,
    "unit-rows": lambda A: preprocessing.normalize,
    "standard": lambda A: lambda B: (B - A.mean(axis=0)) / A.std(axis=0),
    "unit-columns": lambda A: lambda B: B / np.linalg.norm(A, axis=0),
}
EXPANSIONS = [
    (None, preprocessing.FunctionTransformer()),
    ({"polynomial": 2}, preprocessing.PolynomialFeatures(2)),
    ({"polynomial": 4}, preprocessing.PolynomialFeatures(4)),
    ({"fourier": 7, "gamma": 0.3}, RBFSampler(gamma=0.3, n_components=7, random_state=5)),
]


def files(train, test, **options):
    Path("train").write_text(train)
    Path("test").write_text(test)
    return {"path": "train", "test": "test"} | options


@pytest.mark.parametrize("density", [0.3, 1])
@pytest.mark.parametrize(("expand", "theirs"), EXPANSIONS, ids=range(4))
@pytest.mark.parametrize("scale", SCALINGS)
def test_transforms_are_fitted_on_the_training_rows_alone(scale, expand, theirs, density):
    rng = np.random.default_rng(0)
    A, B = (
        rng.normal(mean, size, (m, 4)) * (rng.random((m, 4)) < density)
        for m, mean, size in ((30, 1, 1), (9, -2, 3))
    )
    dump_svmlight_file(A, np.arange(30) % 2, "train", zero_based=False)
    dump_svmlight_file(B, np.ones(9), "test", zero_based=False)
    spec = {"path": "train", "scale": scale, "expand": expand, "intercept": True, "seed": 5}
    data = polybench.load_dataset(spec | {"test": "test"}, classification=True)
    scaling = SCALINGS[scale](A)
    theirs.fit(scaling(A))
    for found, raw in ((data.X, A), (data.test[0], B)):
        expected = np.c_[theirs.transform(scaling(raw)), np.ones(len(raw))]
        assert np.allclose(found.toarray(), expected, rtol=1e-11, atol=1e-12)
        assert found.data.all() and found.copy().sorted_indices().indices.tolist() == [
            *found.indices
        ]
    assert (polybench.load_dataset(spec).X != data.X).nnz == 0
    assert data.test[1].tolist() == [1] * 9


@pytest.mark.parametrize("scale", ["standard", "unit-columns"])
def test_scaling_holds_in_any_unit(scale):
    t = np.arange(6.0)
    X = np.c_[t * 1e200, t * 1e-200, 1.7e15 + t, np.full(6, 0.1), np.zeros(6)]
    A = polybench.load_dataset({"X": X, "y": t, "scale": scale}).X.toarray()
    if scale == "standard":
        assert np.allclose(A[:, :3].T, (t - 2.5) / t.std()) and not A[:, 3:].any()
    else:
        assert np.allclose(np.linalg.norm(A, axis=0), [1, 1, 1, 1, 0])


def test_a_share_is_held_out_by_the_seed():
    A, y = load_iris(return_X_y=True)
    for seed in (0, 1):
        data = polybench.load_dataset({"sklearn": "iris", "test": 0.2, "seed": seed})
        parts = train_test_split(np.arange(150), test_size=0.2, random_state=seed)
        for (X, labels), rows in zip([(data.X, data.y), data.test], parts, strict=True):
            assert np.array_equal(np.c_[X.toarray(), labels], np.c_[A, y][np.sort(rows)])
    data = polybench.load_dataset({"sklearn": "iris", "subsample": 50, "test": 0.2})
    assert (data.y.size, data.test[1].size) == (40, 10)
    assert polybench.load_dataset(TINY | {"test": 0.5}).planted is None


def test_what_is_random_follows_the_seeds_and_is_recorded():
    Path("other").write_text("1 1:1\n")
    options = [{"test": 0.25}, {"expand": {"fourier": 5}}, {"expand": {"polynomial": 2}}]
    datasets = [TINY | {"name": "a", "seed": 1, "test": {"path": "other"}}]
    datasets += [{"sklearn": "iris", "positive": 1} | more for more in options]
    keys = {"datasets": datasets, "seeds": [0, 1], "stop": {"iterations": 2}}
    results = run("out", **keys)
    assert [len({row["dataset_id"] for row in results.rows[i : i + 2]}) for i in (0, 2, 4, 6)] == [
        *(1, 2, 2, 1)
    ]
    assert [row.get("fourier") for row in results.rows[::2]] == [None, None, 5, None]
    first, second = results.manifest["datasets"][:2]
    assert first["test"]["rows"] == 1 and (second["rows"], second["test_rows"]) == (112, 38)
    assert polybench.run("out/config.yaml", "out").rows == results.rows
    for text in (yaml.safe_dump(config(**keys)), Path("out/config.yaml").read_text()):
        jsonschema.validate(yaml.safe_load(text), polybench.config_schema())


def test_the_id_follows_the_content_of_the_test_file_and_not_its_place():
    before = identify(dataset_spec(files("1 1:1\n", "1 1:2\n")))
    Path("test").rename("moved")
    assert identify(dataset_spec({"path": "train", "test": "moved"})) == before
    assert identify(dataset_spec(files("1 1:1\n", "1 1:3\n"))) != before


def test_a_test_file_is_read_like_its_training_file():
    X, y = polybench.load_dataset(files("2 0:1 2:1\n4 1:1\n", "2 1:5\n"), True).test
    assert X.toarray().tolist() == [[0, 5, 0]] and y.tolist() == [-1]
    spec = files("1 1:1\n2 1:2\n3 1:3\n", "3 2:1\n2 1:1\n", positive=[3], features=2)
    assert polybench.load_dataset(spec).test[1].tolist() == [1, -1]


def test_a_test_path_is_relative_to_the_config():
    Path("sub").mkdir()
    for name in ("sub/a", "sub/b"):
        Path(name).write_text("1 1:1\n-1 1:-2\n")
    name = write_config("sub/config.yaml", datasets={"path": "a", "test": ["b", 0.5]})
    assert len(polybench.dry_run(name)) == 2


@pytest.mark.parametrize(
    ("test", "classification", "message"),
    [
        ("1 1:1\n0 1:1\n", True, "test, line 2: '0': .*training rows are -1, 1"),
        ("1 1:1\n0 1:1\n", False, "test, line 2: '0': .*training rows are -1, 1"),
        ("1 1:1\n1 3:1\n", True, "test, line 2: '3:1': .*width of 2 features.*`features: 3`"),
        ("1 0:1\n", True, "test, line 1: '0:1': .*zero_based: true"),
        ("1 1:nan\n", True, "test, line 1: .*not finite"),
        ("1 1:1e99\n", True, "largest value in the test rows of train"),
    ],
)
def test_a_test_file_that_does_not_fit_is_explained(test, classification, message):
    with pytest.raises(DataError, match=message):
        polybench.load_dataset(files("1 1:1\n-1 2:1\n1 2:2\n", test), classification)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": 1}, "an error.*\n.*test: give a source, or a share"),
        ({"test": True}, "an error.*\n.*test: "),
        ({"test": "a9a.tt"}, "an error.*\n.*test: .*Did you mean 'a9a.t'"),
        ({"test": {"path": "absent"}}, "an error.*\n.*test: There is no file"),
        ({"test": {"catalog": "a1a", "scale": "minmax"}}, "test.scale: unknown key"),
        ({"test": {"catalog": "a1a", "features": 0}}, "test.features: must be"),
        ({"test": {"sklearn": "wine"}}, "have 13 features, and the training rows have 4"),
        ({"test": 0.999}, "leaves none"),
        ({"expand": {"polynomial": 2, "fourier": 3}}, "exactly one"),
        ({"expand": {"polynomial": 2, "gamma": 3}}, "gamma only applies"),
        ({"expand": {"fourier": 0}}, "expand.fourier: must be"),
        ({"expand": 3}, "expand: expected keys"),
    ],
    ids=str,
)
def test_a_wrong_option_is_explained(options, message):
    with pytest.raises((ConfigError, DataError), match=message):
        polybench.load_dataset({"sklearn": "iris"} | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "standard"}, r"2,000 × 2,000 matrix needs about 160\.0 MB.*unit-columns"),
        ({"expand": {"fourier": 10**6}}, r"2,000 × 1,000,000 matrix, which needs about 112\.0 GB"),
        ({"expand": {"polynomial": 3}}, "1,337,337,001, past the limit"),
        ({"expand": {"polynomial": 100}}, r"over 1e173, past the limit"),
    ],
)
def test_what_would_not_fit_is_refused_with_its_size(options, message, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**8)
    spec = {"X": sparse.eye_array(2000), "y": np.ones(2000)}
    with pytest.raises(TooLargeError, match=message):
        polybench.load_dataset(spec | options)
    assert polybench.load_dataset(spec | {"expand": {"polynomial": 2}}).X.nnz == 6000


def test_an_expansion_that_overflows_is_explained():
    with pytest.raises(DataError, match="overflows on arrays"):
        polybench.load_dataset({"X": [[1e50], [1]], "y": [1, 2], "expand": {"polynomial": 9}})


def test_the_hint_names_the_scaling_that_cures_the_data():
    times = {"X": 1700000000 + np.arange(6)[:, None], "y": np.arange(6), "intercept": True}

    def hint(**options):
        return scaling_hint(polybench.load_dataset(times | options).X)

    assert "Feature 1 lies 3.4e+08 times" in hint() and "`scale: standard`" in hint(scale="maxabs")
    assert not hint(scale="standard") and not hint(intercept=False)
    assert "maxabs" in hint(X=1e9 * np.arange(6)[:, None])


def test_spectrum_takes_the_new_scalings():
    expected = 150 * np.linalg.eigvalsh(np.corrcoef(load_iris().data.T))[-1]
    assert f"{expected:.7g}" in command("spectrum", "sklearn:iris", "--scale", "standard").stdout
    assert "unit-columns" in command("spectrum", "sklearn:iris", "--scale", "x", status=2).stderr


def test_first_comes_before_every_other_option():
    A, y = load_iris(return_X_y=True)
    data = polybench.load_dataset({"sklearn": "iris", "first": 70, "scale": "maxabs"}, True)
    assert np.allclose(data.X.toarray(), A[:70] / A[:70].max(axis=0))
    assert np.array_equal(data.y, 2 * y[:70] - 1)
    with pytest.raises(DataError, match="150 rows, fewer than its `first` of 151"):
        polybench.load_dataset({"sklearn": "iris", "first": 151})


def test_the_first_rows_of_synthetic_data_have_no_planted_optimum():
    [row] = run(datasets=[TINY | {"first": 30}], problem={"loss": "logsumexp"}).rows
    assert row["f_star_kind"] != "exact"


@pytest.mark.parametrize("scale", ["1/8", 0.125, "2^-3"])
def test_a_number_scales_the_training_and_the_test_rows(scale):
    entry = {"sklearn": "iris", "scale": scale, "test": {"sklearn": "iris"}}
    data, A = polybench.load_dataset(entry), load_iris().data
    assert np.array_equal(data.X.toarray(), A / 8) and np.array_equal(data.test[0].toarray(), A / 8)
    jsonschema.validate(config(datasets=[entry]), polybench.config_schema())


@pytest.mark.parametrize(
    ("scale", "cause"),
    [(0, "greater than 0"), ("1/0", "divides by zero"), ("1/m", "'m' is not"), ("minmx", "minmax")],
)
def test_a_bad_scale_is_refused(scale, cause):
    with pytest.raises(ConfigError, match=cause):
        polybench.load_dataset({"sklearn": "iris", "scale": scale})


def test_rows_are_multiplied_by_the_factor_of_their_label():
    A, y = load_iris(return_X_y=True)
    data = polybench.load_dataset({"sklearn": "iris", "row_factors": [0, -1, 3], "positive": [2]})
    assert np.array_equal(data.X.toarray(), A * np.array([0, -1, 3])[y, None])
    with pytest.raises(DataError, match="3 labels, but `row_factors` has 2"):
        polybench.load_dataset({"sklearn": "iris", "row_factors": [0, 1]})
