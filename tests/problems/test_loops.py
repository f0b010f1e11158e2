"""`polybench.compiled`, `f.rows` and `f.columns`, against dense NumPy and with their prices."""

import numpy as np
import pytest
from scipy import sparse, special

import polybench
from polybench import compiled
from polybench.linalg.design import Design
from polybench.linalg.loops import building
from polybench.problems.losses.piecewise_linear import Hinge
from polybench.problems.losses.softmax import Softmax
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms
from tests.helpers import COUNTS, TINY, objective, plugin, run
from tests.problems.test_calls import LOSSES, M, N, awkward

SWEEP = """
@polybench.compiled
def sweep(rows, order, x, before, v, step, l2):
    for i in order:
        rows.add(i, rows.slope(i, rows.dot(i, x)) - rows.slope(i, rows.dot(i, before)), v)
        for j in range(x.size):
            v[j] += l2 * (x[j] - before[j])
            before[j] = x[j]
            x[j] -= step * v[j]
"""
SARAH = """
x = f.origin()
while True:
    v, before = f.gradient(x), x.copy()
    sweep(f.rows, f.rng.integers(f.m, size=f.m), x, before, v, 0.5 / f.L_max, f.l2)
    yield x
"""
RNG = np.random.default_rng(0)


@compiled
def products(lines, chosen, x, out):
    total = 0.0
    for i in chosen:
        total += lines.dot(i, x)
        lines.add(i, 2.0, out)
        places, values = lines.entries(i)
        for p in range(places.size):
            out[places[p]] += values[p]
    return total


@compiled
def losses(rows, z):
    out = np.empty((2, z.size))
    for i in range(z.size):
        out[0, i], out[1, i] = rows.phi(i, z[i]), rows.slope(i, z[i])
    return out


@pytest.mark.parametrize("function", [products, products.py_func])
@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_products_and_their_prices(kind, function):
    A, y = awkward(kind)
    chosen, shares = np.array([0, 4, 4, 7]), (A != 0).sum(0) / np.count_nonzero(A)
    for name, S, price in (("rows", A, 4 / M), ("columns", A.T, shares[chosen].sum())):
        f, x, out = objective(A, y), RNG.standard_normal(S.shape[1]), np.zeros(S.shape[1])
        assert function(getattr(f, name), chosen, x, out) == pytest.approx((S[chosen] @ x).sum())
        assert out == pytest.approx(3 * S[chosen].sum(0))
        assert f.meter.totals()[2] == pytest.approx(4 * price) and not f.design.exposed


def test_a_row_is_a_part_of_A_and_a_column_of_its_transpose():
    f = objective(*awkward())
    for i in range(M):
        f.rows.dot(i, np.ones(N))
    assert f.meter.totals() == (1, 0, 1)
    for j in range(N):
        f.columns.dot(j, np.ones(M))
    assert f.meter.totals() == (1, 1, 2)


class Options(polybench.Loss):
    name = "options"
    width: float = 2.0

    def _scaled(self, t):
        return t / self.width

    def phi(self, z, y):
        return np.where(z > y, self._scaled(z - y) ** 2, 0.0)

    def derivative(self, z, y):
        return 2 * np.clip(self._scaled(z - y), 0.0, np.inf) / self.width


class Special(polybench.Loss):
    name = "special"

    def phi(self, z, y):
        return -special.log_expit(y * z)

    def derivative(self, z, y):
        return -y * special.expit(-y * z)


@pytest.mark.parametrize(
    "loss",
    [LOSSES["logistic"][0], LOSSES["huber"][0], Hinge(), Options(), Options(width=3), Special()],
    ids=repr,
)
def test_each_row_has_its_loss_times_its_weight(loss):
    (A, y), weights, z = awkward(), RNG.integers(0, 4, M).astype(float), RNG.standard_normal(M)
    f = Objective(Design(sparse.csr_array(A), y, weights), Problem(loss, Terms()), False)
    expected = np.array([loss.phi(z, y), loss.derivative(z, y)]) * weights / weights.mean()
    assert losses(f.rows, z) == pytest.approx(expected)
    assert losses.py_func(f.rows, z) == pytest.approx(expected)
    said = ["Its loop runs in Python, because numba cannot compile the loss special."]
    assert list(f.context.notes) == said * isinstance(loss, Special)


def test_one_reading_serves_all_classes():
    @compiled
    def gradient(rows, x, g, m):
        for i in range(m):
            rows.add(i, rows.slope(i, rows.dot(i, x)) / m, g)

    A, y = awkward()[0], np.arange(M) % 3.0
    X = RNG.standard_normal((N, 3))
    slopes = special.softmax(A @ X, axis=1) - np.eye(3)[y.astype(int)]
    for function in (gradient, gradient.py_func):
        f, g = objective(A, y, Softmax()), np.zeros(3 * N)
        function(f.rows, X.ravel(), g, M)
        assert g == pytest.approx((A.T @ slopes).ravel() / M) and f.meter.totals() == (1, 1, 2)
    f = objective(A, y, Softmax())
    assert f.data @ X == pytest.approx(A @ X) and f.data.T @ slopes == pytest.approx(A.T @ slopes)
    assert f.meter.totals() == (1, 1, 2)
    assert f.data[[1, 5]] @ X == pytest.approx(A[[1, 5]] @ X)
    assert f.data[:, [1, 5]].T @ slopes == pytest.approx(A[:, [1, 5]].T @ slopes)
    assert f.scores(f.lift(X.ravel())) == pytest.approx(A @ X)


def test_the_space_spares_a_free_intercept():
    @compiled
    def step(space, x, g, d):
        space.add_gradient(x, 1.0, g)
        space.precondition(g, d)
        x -= d
        space.prox(x, 1.0)

    A, y = awkward()
    problem, scale = Problem(Hinge(), Terms(l2=0.5, l1=0.1)), np.linspace(1, 2, N)
    f = Objective(Design(sparse.csr_array(A), y, None, True), problem, False)
    x0, held = RNG.standard_normal(N), np.arange(N) < N - 1
    moved = x0 - scale * 0.5 * held * x0
    for function in (step, step.py_func):
        function(f.space(scale), x := x0.copy(), np.zeros(N), np.zeros(N))
        assert x == pytest.approx(np.sign(moved) * np.maximum(abs(moved) - 0.1 * scale * held, 0))


def test_uncompiled_it_gives_the_same_iterates_and_counts(monkeypatch):
    keys = plugin(SARAH, SWEEP) | {"stop": {"iterations": 4}}
    [fast] = run(**keys).rows
    monkeypatch.setenv("POLYBENCH_UNCOMPILED", "1")
    monkeypatch.setattr(building, "build", None)
    [slow] = run(**keys).rows
    assert [fast[k] for k in (*COUNTS, "objective")] == [slow[k] for k in (*COUNTS, "objective")]
    assert fast["epochs"] == 4 * 2.5 and fast["residual"] < 0.05


def test_it_is_compiled_once_and_again_only_if_what_it_reads_has_changed(monkeypatch):
    made, build = [], building.build
    monkeypatch.setattr(building, "build", lambda *given: made.append(1) or build(*given))
    header = "SCALE = {}\n@polybench.compiled\ndef fill(x):\n    x[0] = SCALE"
    body = "x = f.origin()\nfill(x)\nf.gradient(f.origin())\nyield x"
    for scale, total in ((0.125, 1), (0.125, 1), (0.25, 2)):
        results = run(**plugin(body, header.format(scale)), seeds=[0, 1], start="normal")
        assert results.solution(results.rows[0]["run_id"])[0] == scale and len(made) == total


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rows.dot(60, x)", "a number that the data lacks"),
        ("rows.slope(-1, 0.0)", "a number that the data lacks"),
        ("rows.add(0, 1.0, x[1:])", "as long as the row"),
        ("x[12] = 1.0", "out of bounds"),
        ("x[np.array([0, 10**9])] += 1.0", "out of bounds"),
        ("x[0] = x[np.array([0, 10**9])].sum()", "out of bounds"),
        ("rows.entries(0)[1][0] = 1.0", "line 6: rows.entries"),
        ("rows.dot(0.5, x)", "the `i` of `rows.dot` must be a whole number"),
        ("x[0] = np.linalg.nothing(x)", "no attribute 'nothing' (own.py, line 6"),
        ("x[0] = helper()", "`helper`"),
    ],
)
def test_a_mistake_is_an_error_that_names_the_method(line, words):
    header = f"\n@polybench.compiled\ndef loop(rows, x):\n    {line}\ndef helper():\n    return 1"
    [row] = run(**plugin("loop(f.rows, f.origin())\nyield f.origin()", header)).rows
    assert row["status"] == "failed" and words in row["message"], row["message"]
    assert "'own'" in row["message"] and len(row["message"]) < 400


def notebook_sarah():
    space = {"polybench": polybench, "__name__": "__main__"}
    body = "".join(f"        {line}\n" for line in SARAH.splitlines())
    source = f"class Own(polybench.Method):\n    name = 'own'\n    def iterate(self, f, P):\n{body}"
    exec(SWEEP + source, space)
    return space["Own"]


def test_a_class_from_a_notebook_runs_on_workers():
    keys = {
        "datasets": TINY,
        "methods": notebook_sarah(),
        "seeds": [0, 1],
        "stop": {"iterations": 3},
    }
    here, there = (run(jobs=jobs, **keys).rows for jobs in (1, 2))
    assert [row["objective"] for row in here] == [row["objective"] for row in there]
    assert {row["epochs"] for row in there} == {7.5}


def test_set_up_and_stored_products_are_charged():
    body = """
    v = f.setup(lambda: sum(f.rows.dot(i, np.ones(f.n)) for i in range(f.m)), key="sum")
    f.count("matvecs_P", 3)
    yield -1e-3 * f.gradient(f.start()) + 0 * f.rng.random()
    """
    for row in run(**plugin(body), seeds=[0, 1], stop={"iterations": 1}).rows:
        assert (row["setup_passes"], row["passes"], row["matvecs"]) == (1, 1, 4)
    [row] = run(**plugin('f.count("matvecs_P", 0.5)\nyield f.origin()')).rows
    assert row["status"] == "failed" and "whole number" in row["message"]
