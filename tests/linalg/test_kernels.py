"""Each kernel against SciPy and NumPy."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse, special

from polybench.datasets.preparing import transforms
from polybench.linalg import traces
from polybench.linalg.design import Design
from polybench.linalg.kernels.products import layouts, strips, tiles
from polybench.problems.losses.base import Targets
from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.logsumexp import LogSumExp
from polybench.problems.losses.squared import Squared
from tests.helpers import REPOSITORY, logistic, objective

VALUES = {
    "ones": lambda rng, size: np.ones(size),
    "one value": lambda rng, size: np.full(size, -0.3),
    "counts": lambda rng, size: rng.integers(1, 200, size).astype(float),
    "mostly one value": lambda rng, size: np.where(rng.random(size) < 0.8, 2.5, rng.random(size)),
    "reals": lambda rng, size: rng.standard_normal(size),
}


def _matrix(rng, m, n, density, values):
    X = sparse.random_array((m, n), density=density, format="csr", rng=rng)
    X.data = VALUES[values](rng, X.nnz)
    return X


@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize(
    ("m", "n", "density"),
    [(1, 1, 1), (7, 3, 1), (9, 400, 0.7), (301, 45, 0.1), (50, 150_000, 1e-3), (70_001, 9, 0.2)],
)
def test_products_equal_scipys(m, n, density, values):
    rng = np.random.default_rng(m)
    X = _matrix(rng, m, n, density, values)
    design = Design(X, rng.choice([-1.0, 1.0], m))
    A, x, r = X[design.rows], rng.standard_normal(n), rng.standard_normal(design.rows.size)
    assert np.allclose(design.times(x), A @ x, rtol=1e-12, atol=1e-10)
    assert np.allclose(design.layout.transposed_times(r), A.T @ r, rtol=1e-12, atol=1e-9)
    assert design.counts.sum() == m
    assert np.allclose(design.gram_diagonal(design.counts), X.power(2).sum(axis=0))
    if n < 1000:
        assert np.allclose(design.layout.gram(design.counts), (X.T @ X).toarray())


@pytest.mark.parametrize("values", ["ones", "reals"])
@pytest.mark.parametrize("bits", [12, 13, 14, 16])
def test_tiles_of_every_width_equal_scipys(bits, values, monkeypatch):
    monkeypatch.setattr(tiles, "_MISSES", {bits: 0.0})
    rng = np.random.default_rng(bits)
    X = _matrix(rng, 21, 2**17 + 1, 0.01, values)
    x, out = rng.standard_normal(X.shape[1]), np.ones(21)
    tiles.Tiles.of(X, None if values == "ones" else np.float64).add_product(x, out)
    assert np.allclose(out, 1 + X @ x, rtol=0, atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_objective_on_random_shapes_with_repeated_and_empty_rows(seed, monkeypatch):
    monkeypatch.setattr(layouts, "_PANEL_ENTRIES", 500)
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 200, 2)
    X = _matrix(rng, m, n, rng.choice([0.02, 0.2, 0.9]), rng.choice(list(VALUES)))
    X = sparse.vstack([X, X[rng.integers(0, m, m)], sparse.csr_array((3, n))], format="csr")
    y, x = rng.choice([-1.0, 1.0], X.shape[0]), rng.standard_normal(n) / abs(X).max()
    f = objective(X, y, l2=0.1)
    value, gradient = logistic(X, y, x, 0.1)
    assert f.value(x) == pytest.approx(value, rel=1e-13)
    assert np.allclose(f.gradient(x), gradient, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("value", [1.0, -0.3])
def test_shared_sums_of_one_hot_data_equal_scipys(value):
    rng = np.random.default_rng(0)
    X = value * sparse.csr_array(np.eye(6)[rng.integers(0, 6, (9000, 8))].reshape(9000, 48))
    design = Design(X, np.ones(9000))
    [(_, term)] = design.layout.terms
    assert term.forward.columns.size + term.shared.parents.size < X.nnz / 2
    A, x, r = X[design.rows], rng.standard_normal(48), rng.standard_normal(design.rows.size)
    assert np.allclose(design.times(x), A @ x, rtol=0, atol=1e-13)
    assert np.allclose(design.layout.transposed_times(r), A.T @ r, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("density", "values", "kind"),
    [(0.9, "reals", "dense"), (0.1, "reals", "sparse"), (0.1, "ones", "sparse with one value")],
)
def test_the_data_chooses_the_kernel(density, values, kind):
    X = _matrix(np.random.default_rng(0), 50, 40, density, values)
    assert Design(X, np.ones(50)).layout.kind == kind


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("scale", ["none", "maxabs", "unit-rows", "unit-columns"])
@pytest.mark.parametrize(
    ("m", "n", "density", "largest", "kind"),
    [
        (403, 37, 0.5, 255, "bytes"),
        (17, 1999, 0.9, 4, "bytes"),
        (1001, 333, 0.05, 1, "sparse with one value"),
        (99, 70_001, 2e-3, 9, "sparse"),
    ],
)
def test_scaled_whole_numbers_keep_their_kernel(m, n, density, largest, kind, scale, intercept):
    rng = np.random.default_rng(m)
    X = _matrix(rng, 3 * m, n, density, "ones")
    X.data = rng.integers(1, largest + 1, X.nnz).astype(float)
    X = transforms.scale(X, scale)
    X = transforms.with_intercept(X) if intercept else X
    design = Design(X, np.ones(3 * m))
    assert design.layout.kind == kind
    A, x, r = X[design.rows], rng.standard_normal(X.shape[1]), rng.standard_normal(design.rows.size)
    assert (abs(design.times(x) - A @ x) <= 4e-15 * (abs(A) @ abs(x))).all()
    assert (abs(design.layout.transposed_times(r) - A.T @ r) <= 4e-15 * (abs(A.T) @ abs(r))).all()
    if n < 1000:
        assert np.allclose(design.layout.gram(design.counts), (X.T @ X).toarray())


@pytest.mark.parametrize("near", [64, 1 << 16])
def test_rows_that_are_alike_share_their_strips(near, monkeypatch):
    monkeypatch.setattr(strips, "_NEAR", near)
    rng = np.random.default_rng(0)
    shapes = np.repeat(np.eye(2), 70, axis=1)[rng.integers(0, 2, 1003)]
    X = sparse.csr_array(shapes * rng.integers(1, 256, shapes.shape))
    design = Design(X, np.ones(1003))
    [(_, term)] = design.layout.terms
    assert term.values.size < 1.3 * X.nnz  # twice, in the order given
    A, x, r = X[design.rows], rng.standard_normal(140), rng.random(1003)
    assert np.allclose(design.times(x), A @ x, rtol=0, atol=1e-10)
    assert np.allclose(design.layout.transposed_times(r), A.T @ r, rtol=1e-13)
    assert np.allclose(design.layout.gram(r), (A.T * r @ A).toarray(), rtol=1e-13)


@pytest.mark.parametrize("seed", range(30))
def test_numbers_that_are_nearly_whole_are_not_rounded(seed):
    rng = np.random.default_rng(seed)
    W = rng.integers(0, rng.choice([2, 9, 256, 70_000]), (150, 150)).astype(float)
    W *= rng.choice([-1, 1, 1e-200, 0.1], rng.choice([(1, 1), (150, 1), (1, 150)]))
    i, j = np.argwhere(W)[rng.integers(np.count_nonzero(W))]
    W[i, j] *= rng.choice([1 + 1e-14, -1, 0.5, 1e9])
    design = Design(sparse.csr_array(W), np.ones(150))
    found = np.transpose([design.times(unit) for unit in np.eye(150)])
    assert np.allclose(found, W[design.rows], rtol=2e-15, atol=0)


def test_only_equal_examples_are_merged():
    rng = np.random.default_rng(0)
    A, y = rng.choice([0, 1, -1, 1 + 2e-16], (3000, 4)), rng.choice([0.0, -0.0, 1.0], 3000)
    design, examples = Design(sparse.csr_array(A), y), np.column_stack([A, y])
    assert design.rows.size == len(np.unique(examples, axis=0))
    assert np.array_equal(examples[design.rows][design.places], examples)


def test_the_kernels_need_no_special_instructions(tmp_path):
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    tests = [__file__, "-k", "keep_their_kernel or keeps_its_digits", "-p", "no:cacheprovider"]
    call = [sys.executable, "-m", "pytest", *tests]
    done = subprocess.run(call, env=os.environ | plain, cwd=REPOSITORY, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_no_kernel_reads_or_writes_out_of_bounds(tmp_path):
    """These tests use awkward sizes: one row or column, empty ones, and no multiples of eight."""
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    files = [
        "linalg/test_kernels",
        "linalg/test_data",
        "problems/test_calls",
        "methods/test_sweeps",
    ]
    files += ["methods/test_fast_krylov", "methods/test_dual_cd", "methods/test_prox_newton"]
    files += ["problems/test_hard_optima", "problems/test_losses"]
    tests = [*(f"tests/{file}.py" for file in files), "-k", "not (bounds or instructions)"]
    call = [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider", *tests]
    done = subprocess.run(call, env=os.environ | checked, cwd=REPOSITORY, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_logistic_keeps_its_digits_at_every_magnitude():
    for z in np.concatenate([[0], np.geomspace(1e-12, 600, 300), -np.geomspace(1e-12, 1e9, 300)]):
        at = np.array([z]), Targets(np.ones(1), np.ones(1), 1)
        value, slopes = Logistic().evaluate(*at)
        assert value == pytest.approx(np.logaddexp(0, -z), rel=2e-15, abs=0)
        expected = [-special.expit(-z)] * 2
        assert [*slopes, *Logistic().slopes(*at)] == pytest.approx(expected, rel=2e-15, abs=0)


@pytest.mark.parametrize("weights", ["equal", "sorted", "shuffled"])
@pytest.mark.parametrize("size", [2, 511, 512, 513, 3001])
@pytest.mark.parametrize(("centre", "spread"), [(0, 0), (0, 3), (40, 3), (600, 9), (-50, 1)])
def test_sums_of_logistic_terms_keep_their_digits(centre, spread, size, weights):
    rng = np.random.default_rng(size)
    margins, y = rng.normal(centre, spread, size), rng.choice([-1.0, 1.0], size)
    w = np.ones(size) if weights == "equal" else rng.geometric(0.6, size)
    w = (np.sort(w) if weights == "sorted" else w) / w.sum()
    value, slopes = Logistic().evaluate(y * margins, Targets(y, w, size))
    assert value == pytest.approx(math.fsum(w * np.logaddexp(0, -margins)), rel=1e-15, abs=0)
    assert np.allclose(slopes, -w * y * special.expit(-margins), rtol=2e-15, atol=0)


def test_logistic_passes_on_what_is_not_finite():
    t = Targets(np.ones(3), np.ones(3), 3)
    values = [Logistic().evaluate(np.array([0, z, 0]), t)[0] for z in (np.inf, -np.inf, np.nan)]
    assert values == pytest.approx([2 * np.log(2), np.inf, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("loss", "plain", "L"),
    [
        (Squared(), lambda t: np.mean(t**2) / 2, 1 / 999),
        (Huber(delta=0.5), lambda t: special.huber(0.5, t).mean() / 0.5, 2 / 999),
        (LogSumExp(mu=0.005), lambda t: 0.005 * special.logsumexp(t / 0.005), 200),
    ],
)
def test_regression_losses(loss, plain, L):
    z, y, d = np.random.default_rng(0).standard_normal((3, 999))
    value, slopes = loss.evaluate(z, Targets(y, np.full(999, 1 / 999), 999))
    assert value == pytest.approx(plain(z - y), rel=1e-13)
    difference = (plain(z + 1e-6 * d - y) - plain(z - 1e-6 * d - y)) / 2e-6
    assert slopes @ d == pytest.approx(difference, rel=1e-6)
    assert loss.smoothness(999) == pytest.approx(L)


@pytest.mark.parametrize("shape", [(300, 70), (70, 300)])
def test_traces_by_blocks_equal_dense_ones(shape, monkeypatch):
    monkeypatch.setattr(traces, "_BLOCK_ENTRIES", 900)
    X = _matrix(np.random.default_rng(0), *shape, 0.2, "reals")
    f = objective(X, np.ones(shape[0]), stored=False, l2=0.01)
    s = np.linalg.eigvalsh((X.T @ X).toarray()) + f.B.shift
    assert traces.exact_is_affordable(f.B, 5)
    for power in (2, 5):
        expected = [np.sum((s / s.sum()) ** p) for p in range(power + 1)]
        assert traces.exact_traces(f.B, power) == pytest.approx(expected, rel=1e-12)
