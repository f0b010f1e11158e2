"""Test rows line up with the training rows, and are new to the model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polybench import PolybenchError, load_dataset

X, Y = np.arange(12.0).reshape(4, 3), [1, -1, 1, -1]


def test_a_file_that_fits_arrays_in_two_ways_is_refused():
    Path("t.svm").write_text("1 1:1\n-1 2:1\n")
    arrays, file = {"X": X, "y": Y}, {"path": "t.svm"}
    for dataset in (arrays | {"test": file}, file | {"features": 3, "test": arrays}):
        with pytest.raises(PolybenchError, match="zero_based"):
            load_dataset(dataset)
    for zero_based, first in ((True, [0, 1, 0]), (False, [1, 0, 0])):
        data = load_dataset(arrays | {"test": file | {"zero_based": zero_based}})
        assert data.test[0].toarray()[0].tolist() == first


@pytest.mark.parametrize("names", [[0, 1, 2], [7, 8, 9], [0.5, "b", 3]])
def test_columns_in_another_order_are_refused(names):
    frame = pd.DataFrame(X, columns=names)
    with pytest.raises(PolybenchError, match="have the column"):
        load_dataset({"X": frame, "y": Y, "test": {"X": frame[names[::-1]], "y": Y}})


def test_labels_in_another_order_are_refused():
    frame, labels = pd.DataFrame(X), pd.Series(Y)
    with pytest.raises(PolybenchError, match="another order"):
        load_dataset({"X": frame, "y": labels[::-1]})
    assert load_dataset({"X": frame, "y": labels.set_axis([9, 3, 5, 0])}).y.tolist() == Y


@pytest.mark.parametrize("seed", [{}, {"seed": 0}, {"seed": 5}])
def test_synthetic_test_rows_are_new_rows_of_the_same_model(seed):
    source = {"synthetic": {"rows": 20, "features": 4}}
    data = load_dataset(source | {"test": source | seed})
    assert abs(data.test[0] - data.X).max() > 0.1
    assert data.test[0] @ data.planted == pytest.approx(data.test[1])


@pytest.mark.parametrize("scale", ["minmax", "standard", "maxabs", "unit-columns"])
@pytest.mark.parametrize("constant", [0.0, 2.0])
def test_scaled_test_rows_do_not_depend_on_a_unit(scale, constant):
    def scaled(unit):
        train, test = X.copy(), X.copy()
        train[:, 1] = constant
        units = [1, unit, 1]
        dataset = {"X": train * units, "y": Y, "test": {"X": test * units, "y": Y}, "scale": scale}
        return load_dataset(dataset).test[0].toarray()

    assert scaled(1000.0) == pytest.approx(scaled(1.0))
