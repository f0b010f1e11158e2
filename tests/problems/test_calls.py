"""Each call of the objective against dense NumPy, with its price."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import expit, logsumexp, softmax

from polybench import Loss
from polybench.linalg.meter import Meter
from polybench.linalg.parts import by_columns
from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.logsumexp import LogSumExp
from polybench.problems.losses.squared import Squared
from polybench.problems.losses.squared_hinge import SquaredHinge
from polybench.support import memory
from polybench.support.errors import Refused, Unsupported
from tests.helpers import objective

M, N, L2 = 37, 11, 0.03


class LogCosh(Loss):
    name = "log-cosh"

    def phi(self, z, y):
        return np.logaddexp(z - y, y - z)

    def derivative(self, z, y):
        return np.tanh(z - y)

    def curvature(self):
        return 1.0


# Each loss with φ, φ' and φ''.
LOSSES = {
    "logistic": (
        Logistic(),
        lambda z, y: (np.logaddexp(0, -y * z), -y * expit(-y * z), expit(z) * expit(-z)),
    ),
    "squared": (Squared(), lambda z, y: ((z - y) ** 2 / 2, z - y, 1 + 0 * z)),
    "huber": (
        Huber(delta=1.3),
        lambda z, y: (
            np.where(abs(z - y) < 1.3, (z - y) ** 2 / 2.6, abs(z - y) - 0.65),
            np.clip((z - y) / 1.3, -1, 1),
            (abs(z - y) < 1.3) / 1.3,
        ),
    ),
    "squared-hinge": (
        SquaredHinge(),
        lambda z, y: (np.maximum(1 - y * z, 0) ** 2, 2 * (z - y) * (y * z < 1), 2.0 * (y * z < 1)),
    ),
    "plugin": (
        LogCosh(),
        lambda z, y: (np.logaddexp(z - y, y - z), np.tanh(z - y), np.cosh(z - y) ** -2),
    ),
}


def awkward(kind="sparse", m=M, n=N):
    """Data with equal rows, empty rows and, unless it is dense, an empty column."""
    rng = np.random.default_rng(1)
    A, y = rng.standard_normal((m, n)), rng.choice([-1.0, 1.0], m)
    if kind != "dense":
        A *= rng.random((m, n)) < 0.3
        A[:, 4] = 0
    A[[5, 9, 20]], y[[5, 9, 20]] = A[2], [y[2], y[2], -y[2]]
    A[[0, 13, m - 1]] = 0
    return (A != 0) * 1.0 if kind == "binary" else A, y


def entries(f, columns):
    return f.design.raw.X[:, columns].nnz / f.design.raw.X.nnz


def priced(f, price, call, expected):
    before = f.meter.totals()[2]
    got = call()
    assert f.meter.totals()[2] - before == pytest.approx(price, abs=1e-12)
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-10)


def check_hessian(f, H, expected, share):
    v = np.linspace(-1, 2, N)
    point = f.lift(v)
    priced(f, 2 * share, lambda: H(v), expected @ v)
    priced(f, share, lambda: H(point), expected @ v)
    priced(f, share, H.diagonal, np.diag(expected))
    priced(f, N * share, H.dense, expected)
    priced(f, share, lambda: H.probe(v).energy, v @ expected @ v)
    priced(f, share, H.probe(v).product, expected @ v)
    priced(f, 0, lambda: H.energy(point), v @ expected @ v)


@pytest.mark.parametrize("kind", ["sparse", "binary", "dense"])
@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("rows", [None, [9, 0, 36, 9, 2, 20, 7], range(M), 3, slice(4, 30, 5)])
def test_calls_equal_numpy_at_their_prices(kind, name, rows):
    (A, y), (loss, plain) = awkward(kind), LOSSES[name]
    f = objective(A, y, loss, stored=kind == "binary", l2=L2)
    x = np.random.default_rng(2).standard_normal(N) / 2
    chosen = np.atleast_1d(np.arange(M)[slice(None) if rows is None else rows])
    S, size, share = A[chosen], chosen.size, chosen.size / M
    phi, first, second = plain(S @ x, y[chosen])
    value, g = phi.mean() + L2 / 2 * x @ x, S.T @ first / size + L2 * x
    for at, lift in ((x, share), (f.lift(x), 0)):
        priced(f, lift, lambda at=at: f.value(at, rows=rows), value)
        priced(f, lift + share, lambda at=at: f.gradient(at, rows=rows), g)
        priced(f, lift, lambda at=at: f.hessian(at, rows=rows).n, N)
        check_hessian(f, f.hessian(at, rows=rows), S.T * second @ S / size + L2 * np.eye(N), share)
        if rows is None:
            priced(
                f,
                lift + entries(f, [7, 4, 0, 7]),
                lambda at=at: f.partial(at, [7, 4, 0, 7]),
                g[[7, 4, 0, 7]],
            )
    priced(f, 0, lambda: f.row_L, loss.curvature() * (A**2).sum(axis=1))
    assert not f.design.exposed


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_a_loss_that_is_no_sum_has_all_but_rows(kind):
    (A, y), x = awkward(kind), np.linspace(-1, 1, N)
    f, p = objective(A, y, LogSumExp(mu=0.7), l2=L2), softmax((A @ x - y) / 0.7)
    assert f.value(x) == pytest.approx(0.7 * logsumexp((A @ x - y) / 0.7) + L2 / 2 * x @ x)
    expected = A.T @ (np.diag(p) - np.outer(p, p)) @ A / 0.7 + L2 * np.eye(N)
    check_hessian(f, f.hessian(x), expected, 1)
    priced(f, 1 + entries(f, [3]), lambda: f.partial(x, 3), (A.T @ p + L2 * x)[3])
    for call in (f.value, f.gradient, f.hessian, lambda x, rows: f.row_L):
        with pytest.raises(Unsupported, match="sum over rows, and logsumexp is not"):
            call(x, rows=[0])


def test_a_point_can_be_made_of_a_few_columns():
    f, x = objective(*awkward()), np.zeros(N)
    x[[2, 8]] = 4.0, -1.0
    whole = f.lift(x)
    priced(f, entries(f, [2, 8, 2]), lambda: f.lift([1, -1, 3], columns=[2, 8, 2]).z, whole.z)
    assert list(f.lift([1, -1, 3], columns=[2, 8, 2]).x) == list(x)


@pytest.mark.parametrize("size", [1, 2, 5, 36, M])
def test_a_sweep_in_batches_of_any_size_is_one_epoch(size):
    f = objective(*awkward())
    for sweep in range(1, 4):
        for start in range(0, M, size):
            f.gradient(np.ones(N), rows=range(start, min(start + size, M)))
        assert f.meter.totals() == (sweep, sweep, 2.0 * sweep)


def test_parts_add_up_exactly_and_are_rounded_up_once():
    rng, meter, exact = np.random.default_rng(0), Meter(21), np.array([Fraction(0)] * 2)
    for _ in range(2000):
        parts = [
            int(k) for k in rng.integers(0, rng.choice([3, 20, 90]), 2) * rng.integers(0, 2, 2)
        ]
        before, whole = meter.totals(), int(rng.random() < 0.1)
        meter.add_parts(*parts)
        meter.A += whole
        exact += [Fraction(parts[0], 21) + whole, Fraction(parts[1], 21)]
        A, At, passes = meter.totals()
        assert (A + At, passes) == (math.ceil(sum(exact)), float(sum(exact)))
        assert max(abs(exact - [A, At])) < 1 and before[0] <= A and before[1] <= At
        assert meter.transposed == (exact[1] > 0)


def test_parts_in_set_up_are_charged_to_set_up():
    f, x = objective(*awkward()), np.ones(N)
    f.value(x, rows=[1])
    for _ in range(3):
        f.meter.setup(lambda: f.gradient(x, rows=range(10)))
    assert (f.meter.setup_passes, f.meter.setup_matvecs) == (2, 2)  # 60/37
    assert f.meter.totals() == (1, 0, 1 / M)


def test_the_copy_by_columns_is_charged_to_each_run_that_uses_it():
    f, seconds = objective(*awkward()), []
    for columns in (True, False, True):
        f.begin()
        f.partial(f.start(), [1]) if columns else f.gradient(f.start(), rows=[1])
        seconds.append(f.meter.setup_seconds)
    assert seconds[0] == seconds[2] > seconds[1] == 0


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        *(([0, M], "numbered 0 to 36, so there is no 37"), ([3, -1], "there is no -1")),
        *(([], "empty"), (slice(50, 60), "empty"), ([1.0], "integers, not float64")),
        *((np.ones(M, bool), "not a mask"), ([[1, 2]], "flat"), ({1, 2}, "not set")),
    ],
)
def test_bad_rows_are_named_and_cost_nothing(rows, cause):
    f = objective(*awkward())
    with pytest.raises((TypeError, ValueError, IndexError), match=cause):
        f.gradient(np.zeros(N), rows=rows)
    assert f.meter.totals() == (0, 0, 0)


def test_bad_columns_vectors_and_sizes_are_named(monkeypatch):
    f = objective(*awkward())
    with pytest.raises(IndexError, match="columns are numbered 0 to 10"):
        f.partial(f.start(), [N])
    for call in (f.hessian(f.start()), f.hessian(f.start(), [1]), lambda x: f.value(x, [1])):
        with pytest.raises(ValueError, match=r"shape \(11,\), not \(1,\)"):
            call(np.ones(1))
    monkeypatch.setattr(memory, "available", lambda: 10**6)
    wide = objective(*awkward(n=3000))
    with pytest.raises(Refused, match=r"dense Hessian \(3,000 × 3,000\) needs about 216"):
        wide.hessian(wide.start()).dense()


def test_a_hessian_outlives_changes_to_what_it_was_given_and_gave():
    f, x, rows = objective(*awkward(), l2=L2), np.ones(N), np.array([1, 2, 3])
    H = f.hessian(x, rows)
    expected = H.dense().copy()
    for array in (x, rows, H.dense(), H.diagonal(), H(np.ones(N))):
        array[:] = 0
    assert np.array_equal(H.dense(), expected) and not f.row_L.flags.writeable


def test_each_call_shows_its_x_and_the_raw_data_is_watched():
    f, seen = objective(*awkward()), []
    f.context.witness = lambda x, derivative: seen.append(x[0])
    for k, call in enumerate((f.value, f.gradient, f.hessian, f.partial)):
        call(np.full(N, k), [1])
    f.hessian(np.full(N, 4))
    assert set(seen) == {0, 1, 2, 3, 4} and not f.design.exposed
    for reach in (lambda: f.A.entries, lambda: by_columns(f.A)):
        f.begin()
        reach()
        assert f.design.exposed
