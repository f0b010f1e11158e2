"""`f.data` is the dataset's own matrix, at exact prices."""

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, lsqr

from polybench.config.registry import Registry
from polybench.problems.losses.base import Targets
from tests.helpers import objective, plugin, run

RNG = np.random.default_rng(0)
A = RNG.standard_normal((12, 7)) * (RNG.random((12, 7)) < 0.5)
A[7] = A[2]
ALL = slice(None)


@pytest.mark.parametrize("rows", [ALL, [3, 7, 2, 3], slice(1, 9, 2), 4, []])
@pytest.mark.parametrize("columns", [ALL, [5, 0, 5], 2])
def test_every_product_is_right_and_has_its_price(rows, columns):
    f = objective(A, np.ones(12))
    r, c = (np.atleast_1d(np.arange(size)[part]) for size, part in ((12, rows), (7, columns)))
    block, price = A[np.ix_(r, c)], r.size / 12 * np.count_nonzero(A[:, c]) / np.count_nonzero(A)
    v, U = RNG.standard_normal(c.size), RNG.standard_normal((r.size, 3))
    for part in (f.data[rows, columns], f.data[rows][:, columns], f.data.T[columns, rows].T):
        assert isinstance(part, LinearOperator) and part.shape == block.shape
        for call, expected, count in (
            (lambda part=part: part @ v, block @ v, 1),
            (lambda part=part: part.T @ U, block.T @ U, 3),
            (lambda part=part: U[:, 0] @ part, U[:, 0] @ block, 1),
            (lambda part=part: part.rmatvec(U[:, 0]), U[:, 0] @ block, 1),
            (lambda part=part: (2 * part) @ list(v), 2 * block @ v, 1),
            (part.toarray, block, 1),
        ):
            f.begin()
            np.testing.assert_allclose(call(), expected, atol=1e-14)
            assert f.meter.totals()[2] == pytest.approx(count * price)
        assert f.design.exposed == (rows == columns == ALL)


def test_scipys_solvers_take_it():
    f, b = objective(A, np.ones(12)), RNG.standard_normal(12)
    x, _, steps, *_ = lsqr(f.data, b, atol=1e-14, btol=1e-14)
    assert x == pytest.approx(np.linalg.lstsq(A, b)[0])
    assert (f.meter.A, f.meter.At) == (steps, steps + 1)


@pytest.mark.parametrize(("part", "counted"), [("f.data[:59]", True), ("f.data[::-1]", False)])
def test_a_copy_of_all_of_it_empties_the_counts(part, counted):
    body = f"{part}.tocsr()\nyield f.origin() - f.gradient(f.start())"
    [row] = run(**plugin(body)).rows
    assert (row["passes"] is not None) == counted == ("left empty" not in row["message"])


@pytest.mark.parametrize("name", ["logistic", "squared", "huber", "squared-hinge"])
def test_the_loss_of_single_rows_is_the_one_that_is_minimised(name):
    loss = Registry().classes["loss"][name]()
    z, y = np.array([-800, -2, 0.95, 1.0, 3, 800]), np.array([1.0, -1, 1, -1, 1, 1])
    value, slopes = loss.evaluate(z, Targets(y, np.ones(6), 6))
    assert loss.phi(z, y).sum() == pytest.approx(value)
    assert [loss.derivative(*pair) for pair in zip(z, y, strict=True)] == pytest.approx(slopes)
