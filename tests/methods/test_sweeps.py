"""Stochastic and coordinate methods against plain transcriptions of their papers."""

import subprocess
import sys
from itertools import islice

import numpy as np
import pytest
from sklearn.linear_model import Lasso

from polybench.methods.coordinate.cd import CD
from polybench.methods.stochastic.adagrad import AdaGrad
from polybench.methods.stochastic.adam import Adam
from polybench.methods.stochastic.base import independent_batches
from polybench.methods.stochastic.saga import SAGA
from polybench.methods.stochastic.sgd import SGD
from polybench.methods.stochastic.svrg import SVRG
from polybench.preconditioners.identity import Identity
from polybench.preconditioners.jacobi import Jacobi
from polybench.preconditioners.symmetric import Symmetric
from polybench.problems.losses.logsumexp import LogSumExp
from tests.helpers import TINY, built, config, objective, plugin, run
from tests.problems.test_calls import LOSSES, M, N, awkward

SEED, X0 = 5, np.linspace(-1, 1.5, N)
TERMS = [
    *({}, {"l2": 0.05}, {"l1": 0.02}, {"l1": 0.01, "l2": 0.1}, {"box": (-0.1, 0.3), "l2": 0.1}),
    *({"l1": 0.02, "box": (0, None)}, {"l1": 0.02, "l2": 0.01, "box": (0.1, 0.6)}),
]


class Plain:
    """A problem on dense arrays, with each row's whole gradient."""

    def __init__(self, A, y, loss="logistic", l2=0.0, l1=0.0, box=(None, None)):
        self.A, self.y, self.l2, self.l1, self.box = A, y, l2, l1, box
        self.loss, self.phi = LOSSES[loss]
        self.rng, self.m = np.random.default_rng(SEED), len(y)

    def gradients(self, x, rows=slice(None)):
        return self.phi(self.A[rows] @ x, self.y[rows])[1][:, None] * self.A[rows]

    def prox(self, v, step):
        lower, upper = self.box
        shrunk = np.sign(v) * np.maximum(abs(v) - step * self.l1, 0)
        return np.clip(shrunk, -np.inf if lower is None else lower, upper)

    def batches(self, b, shuffled=False):
        m, rng = self.m, self.rng
        if b == 1 and not shuffled:
            return rng.integers(m, size=m)[:, None]
        order, firsts = rng.permutation(m), range(0, m, b)
        shifts = [0] * len(firsts) if shuffled else rng.integers(m, size=len(firsts))
        return [np.roll(order, -s)[i : i + b] for i, s in zip(firsts, shifts, strict=True)]


def sgd(p, x, step, b, P):
    while True:
        for rows in p.batches(b, shuffled=True):
            x = x - step * len(rows) / b * P @ (p.gradients(x, rows).mean(0) + p.l2 * x)
        yield x


def svrg(p, x, step, b, P):
    while True:
        snapshot, full = x, p.gradients(x).mean(0)
        for rows in p.batches(b):
            g = (p.gradients(x, rows) - p.gradients(snapshot, rows)).mean(0) + full + p.l2 * x
            t = step * len(rows) / b
            x = p.prox(x - t * P @ g, t * np.diag(P))
        yield x


def saga(p, x, step, b, P):
    table = np.zeros_like(p.A)
    while True:
        for rows in p.batches(b):
            new = p.gradients(x, rows)
            g = (new - table[rows]).mean(0) + table.mean(0) + p.l2 * x
            t, table[rows] = step * len(rows) / b, new
            x = p.prox(x - t * P @ g, t * np.diag(P))
        yield x


def adam(p, x, step, b, P):
    u = v = t = 0
    while True:
        for rows in p.batches(b, shuffled=True):
            g, t = p.gradients(x, rows).mean(0) + p.l2 * x, t + 1
            u, v = 0.9 * u + 0.1 * g, 0.999 * v + 0.001 * g**2
            x = x - step * u / (1 - 0.9**t) / (np.sqrt(v / (1 - 0.999**t)) + 1e-8)
        yield x


def adagrad(p, x, step, b, P):
    v = 0
    while True:
        for rows in p.batches(b, shuffled=True):
            g = p.gradients(x, rows).mean(0) + p.l2 * x
            v = v + g**2
            x = x - step * g / (np.sqrt(v) + 1e-8)
        yield x


PAPERS = {SGD: sgd, SVRG: svrg, SAGA: saga, Adam: adam, AdaGrad: adagrad}


def started(A, y, loss, preconditioner=None, stored=True, x0=X0, **terms):
    f = objective(A, y, loss, stored, **terms)
    P = built(preconditioner or Identity(), f)
    f.begin(SEED, x0)
    return f, P


def check(method, data, loss="logistic", preconditioner=None, stored=True, x0=X0, **terms):
    """Three sweeps equal the transcription's. The objective is returned, with its counts."""
    p = Plain(*data, loss, **terms)
    f, P = started(*data, p.loss, preconditioner, stored, x0, **terms)
    matrix = np.array([P(e) for e in np.eye(f.n)])
    f.meter.reset()
    ours = [x for x, _ in islice(method.iterate(f, P), 3)]
    theirs = PAPERS[type(method)](p, p.prox(x0, 0), method.step, min(method.batch, f.m), matrix)
    np.testing.assert_allclose(ours, list(islice(theirs, 3)), rtol=1e-9, atol=1e-11)
    assert not f.design.exposed
    return f


@pytest.mark.parametrize("batch", [1, 5, M, 1000])
@pytest.mark.parametrize("method", PAPERS)
def test_first_iterates_and_counts(method, batch):
    for loss in LOSSES:
        for kind in ("sparse", "dense"):
            f = check(method(step=0.03, batch=batch), awkward(kind), loss, l2=0.05)
            epochs = 6 if method is SVRG else 3
            assert f.meter.totals() == (epochs, epochs, 2 * epochs)


@pytest.mark.parametrize("terms", TERMS, ids=str)
@pytest.mark.parametrize("method", [SVRG, SAGA])
def test_first_iterates_with_penalties(method, terms):
    for loss in ("logistic", "plugin"):
        for batch in (1, 4):
            check(method(step=0.2, batch=batch), awkward(), loss, **terms)
            check(method(step=2, batch=batch), awkward(), loss, Jacobi(), **terms)


def test_put_off_moves_equal_those_made_at_once():
    """Rare columns cross 0 and meet the box unseen, also with step·l2 at 1 and beyond."""
    rng = np.random.default_rng(0)
    for _ in range(120):
        A = rng.standard_normal((60, 25)) * (rng.random((60, 25)) < 0.04)
        step, x0 = rng.choice([0.05, 0.5]), rng.standard_normal(25) * rng.choice([0, 0.01, 0.3])
        terms = {
            "l2": rng.choice([0, 1e-12, 1e-3, 0.1, 1, 1.5]) / step,
            "l1": rng.choice([0, 1e-4, 3e-3, 0.03]),
            "box": [(None, None), (-0.05, 0.02), (0, 1), (-1, -0.01)][rng.integers(4)],
        }
        method = rng.choice([SVRG, SAGA])(step=step, batch=int(rng.choice([1, 1, 7])))
        check(method, (A, rng.choice([-1.0, 1.0], 60)), x0=x0, **terms)


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("method", [SGD, SVRG, SAGA])
def test_first_iterates_and_counts_with_a_polynomial(method, stored):
    P = Symmetric(degree=1)
    step = 0.2 / np.linalg.norm(started(*awkward(), None, P, stored, l2=0.05)[1].matrix(), 2)
    f = check(method(step=step, batch=5), awkward(), "logistic", P, stored, l2=0.05)
    own, steps = 12 if method is SVRG else 6, 3 * 8
    assert (f.meter.totals()[2], f.meter.P) == ((own, steps) if stored else (own + 2 * steps, 0))


@pytest.mark.parametrize("preconditioner", [Identity(), Jacobi(), Symmetric(degree=2)], ids=repr)
@pytest.mark.parametrize(("batch", "l2"), [(1, 0), (1, 1e-3), (1, 1), (6, 1e-3), (M, 0.1)])
def test_default_steps(preconditioner, batch, l2):
    A, y = awkward()
    f, P = started(A, y, None, preconditioner, l2=l2)
    root = np.linalg.cholesky(P.matrix())
    least, largest = np.linalg.eigvalsh(P.matrix())[[0, -1]]
    whole = np.linalg.norm(root.T @ (A.T @ A / (4 * M) + l2 * np.eye(N)) @ root, 2)
    row = ((A @ root) ** 2).sum(1).max() / 4 + l2 * largest
    L = (M * (batch - 1) * whole + (M - batch) * row) / (batch * (M - 1))
    expected = [2 * L, 4 * L, min(3 * L, 2 * (l2 * least * M / batch + L)) if l2 else 3 * L]
    found = [next(method(batch=batch).iterate(f, P))[1] for method in (SGD, SVRG, SAGA)]
    assert found == pytest.approx(expected, rel=1e-8)


def test_batches_have_different_rows_and_forget_the_past():
    f = objective(*awkward())
    draws = np.array([independent_batches(f, 12)[:24] for _ in range(1500)]).reshape(-1, 2, 12)
    assert all(len(set(rows)) == 12 for rows in draws.reshape(-1, 12))
    again = [len(set(first) & set(second)) for first, second in draws]
    assert np.mean(again) == pytest.approx(12 * 12 / M, rel=0.1)


@pytest.mark.parametrize("terms", TERMS, ids=str)
@pytest.mark.parametrize("loss", LOSSES)
def test_cd_is_the_transcription_and_counts_the_columns_it_reads(loss, terms):
    for A, y in (awkward(), (np.random.default_rng(0).normal(size=(M, N)), awkward()[1])):
        p = Plain(A, y, loss, **terms)
        f, P = started(A, y, p.loss, **terms)
        x, passes, shares = p.prox(X0, 0), 1, (A != 0).sum(0) / np.count_nonzero(A)
        for ours, _ in islice(CD().iterate(f, P), 3):
            for j in range(N):
                L = p.loss.curvature() * A[:, j] @ A[:, j] / M + p.l2 or 1e-99
                new = p.prox(x[j] - (p.gradients(x).mean(0)[j] + p.l2 * x[j]) / L, 1 / L)
                x[j], passes = new, passes + shares[j] * (1 + (abs(new - x[j]) > 1e-15))
            np.testing.assert_allclose(ours, x, rtol=0, atol=1e-12)
            assert f.meter.totals()[2] == pytest.approx(passes)


@pytest.mark.filterwarnings("ignore:Objective did not converge")
def test_cd_on_a_lasso_follows_scikit_learn():
    A, y = awkward()
    f, P = started(A, y, LOSSES["squared"][0], x0=None, l1=0.03)
    for sweeps, (x, _) in enumerate(islice(CD().iterate(f, P), 3), 1):
        theirs = Lasso(0.03, fit_intercept=False, max_iter=sweeps, tol=0).fit(A, y).coef_
        np.testing.assert_allclose(x, theirs, rtol=0, atol=1e-13)


def test_what_cannot_be_run_is_skipped_with_the_reason():
    names, few = ["sgd", "svrg", "saga", "adam", "adagrad"], {"iterations": 2}
    keys = plugin("yield f.origin() - f.gradient(f.origin(), rows=[0])")
    problem = {"loss": LogSumExp.name, "l2": 1}
    *rest, cd = run(problem=problem, **keys | {"methods": [*names, "own", "cd"]}).rows
    assert all(row["status"] == "skipped" and "sum over rows" in row["message"] for row in rest)
    assert cd["status"] == "converged"
    rows = run(problem={"l1": 0.01}, methods=names, stop=few).rows
    assert [row["method"] for row in rows if row["status"] == "budget"] == ["svrg", "saga"]
    P = ["jacobi", "inverse"]
    diagonal, other = run(problem={"l1": 0.01}, methods="saga", preconditioners=P, stop=few).rows
    assert diagonal["status"] == "budget"
    assert other["status"] == "skipped" and "diagonal P" in other["message"]


def test_a_step_that_is_too_long_never_looks_like_progress():
    methods = [{"name": name, "step": 1e3} for name in ("sgd", "svrg", "saga")]
    for terms in ({}, {"l2": 0.1}, {"l1": 0.01}, {"l1": 0.01, "l2": 0.1}):
        rows = run(problem={"loss": "squared"} | terms, methods=methods[bool(terms) :]).rows
        assert {row["status"] for row in rows} <= {"diverged", "failed"}


def test_the_seed_alone_decides_the_run():
    names = ["sgd", "svrg", "saga", "adam", "adagrad"]

    def ends(methods):
        rows = run(methods=methods, seeds=[0, 1], stop={"iterations": 2}).rows
        return {(row["method"], row["seed"]): row["objective"] for row in rows}

    forwards = ends(names)
    assert forwards == ends(names[::-1]) and len(set(forwards.values())) == 10


def test_other_runs_load_none_of_these_kernels():
    program = f"import sys, polybench; polybench.run({config(datasets=[TINY])}, 'out', jobs=1); "
    program += "print([m for m in sys.modules if 'loops.native' in m])"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[]", done.stderr
