"""A given weight counts as so many copies of its row, whatever is fitted on the data."""

import numpy as np
import pytest
from sklearn.preprocessing import StandardScaler

import polybench
from polybench.config.datasets import dataset_spec
from polybench.datasets.source import identify
from tests.helpers import run

RNG = np.random.default_rng(0)
W = np.array([0, 3, 1, 0, 2, 5, 1, 1, 4, 2, 1, 0])
X, Y = RNG.normal(size=(12, 4)), np.arange(12) % 3
X[W == 0] *= 1000  # Rows without a copy hold the extremes,
X[W > 0, 3] = 0  # and they alone use the last feature.
COPIES = {"X": X.repeat(W, axis=0), "y": Y.repeat(W)}
SCALES = ["none", "minmax", "maxabs", "unit-rows", "standard", "unit-columns"]


@pytest.mark.parametrize("expand", [None, {"polynomial": 2}, {"fourier": 5}])
@pytest.mark.parametrize("scale", SCALES)
def test_every_transform_is_that_of_the_copies(scale, expand):
    options = {"scale": scale, "expand": expand, "test": {"X": X + 1, "y": Y}}
    ours = polybench.load_dataset({"X": X, "y": Y, "weights": W} | options)
    theirs = polybench.load_dataset(COPIES | options)
    assert np.allclose(ours.X.toarray().repeat(W, axis=0), theirs.X.toarray())
    assert np.allclose(ours.test[0].toarray(), theirs.test[0].toarray())
    assert ours.X.data.all()


@pytest.mark.parametrize("unit", [1e-80, 0.3, 1e80])
def test_standard_is_scikit_learns_for_weights_in_any_unit(unit):
    data = polybench.load_dataset({"X": X, "y": Y, "weights": unit * (W + 1), "scale": "standard"})
    assert np.allclose(data.X.toarray(), StandardScaler().fit(X, sample_weight=W + 1).transform(X))


def test_an_outlier_of_weight_0_does_not_move_the_optimum():
    data = {"X": [[0], [1], [2], [3], [1000]], "y": [0, 1, 2, 3, 0], "weights": [1, 1, 1, 1, 0]}
    data |= {"scale": "standard", "intercept": "free"}
    [row] = run(datasets=data, problem={"loss": "squared", "l2": 1}).rows
    assert row["f_star"] == pytest.approx(0.3125, abs=1e-12)


def test_a_class_without_weight_is_no_class_of_softmax():
    weighted = {"X": X, "y": np.where(W > 0, Y, 0.5), "weights": W}
    rows = run(datasets=[weighted, COPIES], problem={"loss": "softmax", "l2": 0.1}).rows
    assert rows[0]["f_star"] == pytest.approx(rows[1]["f_star"], abs=1e-12)


@pytest.mark.parametrize("scale", SCALES)
def test_balanced_leaves_the_scaling_alone(scale):
    plain = {"X": X, "y": W > 0, "scale": scale}
    balanced = polybench.load_dataset(plain | {"weights": "balanced"})
    assert (balanced.X != polybench.load_dataset(plain).X).nnz == 0


def test_the_spectrum_is_that_of_the_copies():
    ours, theirs = (polybench.spectrum(d, l2=0.1) for d in ({"X": X, "y": Y, "weights": W}, COPIES))
    assert ours.shift == theirs.shift and np.allclose(ours.eigenvalues, theirs.eigenvalues)


@pytest.mark.parametrize(
    ("scale", "weights", "released", "kept"),
    [
        ("none", [0, 2], "6087c6e81345", True),
        ("unit-rows", [0, 2], "59cec2dddaa5", True),
        ("standard", "balanced", "c799c73dae57", True),
        ("standard", [2, 2], "a84bfefd7a28", True),
        ("standard", [1, 2], "00af4c3865be", False),
        ("minmax", [1, 2], "57d04c2922f1", True),
        ("minmax", [0, 2], "11c78eaa8000", False),
        ("maxabs", [0, 2], "f28f83edb983", False),
        ("unit-columns", [2, 2], "5db1fac16e7d", False),
    ],
)
def test_only_data_that_weights_change_loses_its_released_id(scale, weights, released, kept):
    spec = dataset_spec({"X": [[1], [2]], "y": [0, 1], "scale": scale, "weights": weights})
    assert identify(spec).startswith(released) == kept
