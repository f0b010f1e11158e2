"""SARAH, Katyusha, loopless SVRG and Anderson against NumPy twins and their papers' rates."""

from itertools import count, islice

import numpy as np
import pytest
from scipy.optimize import minimize

from polybench.methods.first_order.anderson import Anderson
from polybench.methods.stochastic.katyusha import Katyusha
from polybench.methods.stochastic.sarah import SARAH
from polybench.methods.stochastic.svrg import SVRG
from polybench.preconditioners.jacobi import Jacobi
from polybench.preconditioners.symmetric import Symmetric
from tests.helpers import logistic, run, with_spectrum
from tests.methods import test_sweeps
from tests.methods.test_sweeps import X0, Plain, check, started
from tests.problems.test_calls import LOSSES, M, N, awkward


def sarah(p, x, step, b, P):
    while True:
        v = p.gradients(x).mean(0) + p.l2 * x
        x, before = x - step * P @ v, x
        for rows in p.batches(b)[: p.m // b]:
            v = v + (p.gradients(x, rows) - p.gradients(before, rows)).mean(0) + p.l2 * (x - before)
            x, before = x - step * P @ v, x
        yield x


def katyusha(p, x, step, b, P):
    """Algorithms 1 and 2 of the paper, with σ‖x‖²/2 in the norm of P⁻¹ moved from f to ψ."""
    L, sigma, steps = 1 / (3 * step), p.l2 * np.linalg.eigvalsh(P)[0], p.m // b
    snapshot = y = z = x

    def prox(v, t):
        return p.prox(v / (1 + t * sigma), t / (1 + t * sigma) * np.diag(P))

    for s in count():
        tau = min(np.sqrt(steps * sigma / (3 * L)), 0.5) if sigma else 2 / (s + 4)
        alpha, full, ys = 1 / (3 * tau * L), p.gradients(snapshot).mean(0), []
        for rows in p.batches(b)[:steps]:
            x = tau * z + snapshot / 2 + (0.5 - tau) * y
            g = full + (p.gradients(x, rows) - p.gradients(snapshot, rows)).mean(0) + p.l2 * x
            d = P @ g - sigma * x
            z, y = prox(z - alpha * d, alpha), prox(x - d / (3 * L), 1 / (3 * L))
            ys.append(y)
        snapshot = np.average(ys, axis=0, weights=(1 + alpha * sigma) ** np.arange(steps))
        yield snapshot


def loopless(p, x, step, b, P):
    w = x
    while True:
        batches = p.batches(b)
        for rows, coin in zip(batches, p.rng.random(len(batches)), strict=True):
            g = (p.gradients(x, rows) - p.gradients(w, rows)).mean(0) + p.gradients(w).mean(0)
            t, w = step * len(rows) / b, x if coin < b / p.m else w
            x = p.prox(x - t * P @ (g + p.l2 * x), t * np.diag(P))
        yield x


@pytest.fixture(autouse=True)
def twins(monkeypatch):
    monkeypatch.setattr(test_sweeps, "PAPERS", {SARAH: sarah, Katyusha: katyusha, SVRG: loopless})


def method_of(name, **options):
    return {"sarah": SARAH, "katyusha": Katyusha}.get(name, SVRG)(
        **options, **({"loopless": True} if name == "loopless" else {})
    )


@pytest.mark.parametrize("batch", [1, 5, M])
@pytest.mark.parametrize("name", ["sarah", "katyusha", "loopless"])
def test_first_iterates(name, batch):
    method = method_of(name, step=0.03, batch=batch)
    for loss, l2 in (("logistic", 0.05), ("plugin", 0.05), ("huber", 0)):
        check(method, awkward(), loss, l2=l2)
    check(method, awkward(), "logistic", Jacobi(), l2=0.05)
    for stored in (True, False):
        P = Symmetric(degree=1)
        step = 0.1 / np.linalg.norm(started(*awkward(), None, P, stored, l2=0.05)[1].matrix(), 2)
        check(method_of(name, step=step, batch=batch), awkward(), "logistic", P, stored, l2=0.05)
    for terms in test_sweeps.TERMS if name != "sarah" else ():
        check(method, awkward(), "logistic", Jacobi(), **terms)


def test_their_epochs():
    for name, epochs in (("sarah", 3 * 2.5), ("katyusha", 3 * 2)):
        assert check(method_of(name, step=0.03), awkward()).meter.totals()[2] == 2 * epochs


def solved(A, y, l2):
    found = minimize(lambda x: logistic(A, y, x, l2), X0, jac=True, method="BFGS", tol=1e-13)
    return found.x, found.fun


def paths(method, l2, sweeps):
    """The iterates for each of ten seeds."""
    f, P = started(*awkward("dense"), None, l2=l2)
    for seed in range(10):
        f.begin(seed, X0)
        yield [x for x, _ in islice(method.iterate(f, P), sweeps)]


def row_constant(l2):
    return (awkward("dense")[0] ** 2).sum(1).max() / 4 + l2


def test_sarah_shrinks_the_gradient_as_its_theorem_says():
    """By 1/(μη(m + 1)) + ηL/(2 - ηL) a sweep. That is for a random inner iterate."""
    (A, y), l2 = awkward("dense"), 2.0
    rate = 2 * row_constant(l2) / (l2 * (M + 1)) + 1 / 3
    norms = [[np.sum(logistic(A, y, x, l2)[1] ** 2) for x in p] for p in paths(SARAH(), l2, 8)]
    first = np.sum(logistic(A, y, X0, l2)[1] ** 2)
    assert rate < 0.8 and (np.mean(norms, axis=0) <= first * rate ** np.arange(1, 9)).all()


@pytest.mark.parametrize("l2", [1e-3, 0])
def test_katyusha_is_accelerated(l2):
    """Its two bounds: a linear rate in √(σ/3Lm) a step, and 1/s² without strong convexity."""
    (A, y), L, s = awkward("dense"), row_constant(l2), np.arange(1, 61)
    best, least = solved(A, y, l2)
    gaps = [[logistic(A, y, x, l2)[0] - least for x in p] for p in paths(Katyusha(), l2, 60)]
    first, R2 = logistic(A, y, X0, l2)[0] - least, np.sum((X0 - best) ** 2)
    linear = 4 * first * (1 + np.sqrt(l2 / (3 * L * M))) ** (-M * s)
    bound = linear if l2 else (16 * first + 12 * L * R2 / M) / (s + 3) ** 2
    assert (np.mean(gaps, axis=0) <= bound).all() and bound[-1] < 0.25 * first


def test_loopless_svrg_keeps_its_rate():
    """A Lyapunov function above ‖x - x*‖² falls by max(1 - μ/6L, 1 - p/2) a step."""
    (A, y), l2 = awkward("dense"), 0.3
    (best, _), L, p = solved(A, y, l2), row_constant(l2), Plain(A, y)
    apart = np.sum((p.gradients(X0) - p.gradients(best) + l2 * (X0 - best)) ** 2)
    first, rate = np.sum((X0 - best) ** 2) + 4 * apart / (6 * L) ** 2, 1 - min(l2 / 6 / L, 0.5 / M)
    distances = np.sum((np.array([*paths(SVRG(loopless=True), l2, 30)]) - best) ** 2, axis=2)
    assert (distances.mean(0) <= first * rate ** (M * np.arange(1, 31))).all()


@pytest.mark.parametrize("terms", [{"l2": 0.01}, {"l1": 0.02}, {"box": (-0.1, 0.3)}], ids=str)
def test_anderson_is_its_twin_and_keeps_the_rate_of_gm(terms):
    p, (f, P) = Plain(*awkward(), **terms), started(*awkward(), None, Jacobi(), **terms)
    d, step, x, past, mixed = P(np.ones(N)), 1 / (P.beta * f.L), p.prox(X0, 0), [], 0

    def smooth(x):
        return logistic(p.A, p.y, x, p.l2)[0]

    for ours, _ in islice(Anderson(memory=3).iterate(f, P), 8):
        g = logistic(p.A, p.y, x, p.l2)[1]
        y = p.prox(x - step * d * g, step * d)
        model = smooth(x) + g @ (y - x) + (y - x) @ ((y - x) / d) / (2 * step) + p.l1 * abs(y).sum()
        past = [*past[-3:], (y, (y - x) / np.sqrt(d))]
        Y, R = np.transpose(past, (1, 0, 2))
        c = np.linalg.solve(
            R @ R.T + 1e-10 * np.linalg.norm(R @ R.T) * np.eye(len(R)), np.ones(len(R))
        )
        mix = p.prox(c @ Y / c.sum(), 0)
        taken = smooth(mix) + p.l1 * abs(mix).sum() <= model
        x, mixed = mix if taken else y, mixed + taken
        np.testing.assert_allclose(ours.x, x, atol=1e-7)
        assert smooth(ours.x) + p.l1 * abs(ours.x).sum() <= model + 1e-9
    assert mixed > 3


def test_anderson_with_full_memory_solves_a_quadratic_like_a_krylov_method():
    A, y = with_spectrum([30, 30, 9, 9, 9, 3, 3, 1])
    f, P = started(A, y, LOSSES["squared"][0], x0=None)
    *_, (x, _) = islice(Anderson(memory=8).iterate(f, P), 7)
    assert x.x == pytest.approx(np.linalg.lstsq(A, y)[0], abs=1e-6)


@pytest.mark.parametrize("loss", ["logistic", "softmax"])
def test_all_reach_the_optimum_with_weights_and_a_free_intercept(loss):
    A, rng = awkward()[0], np.random.default_rng(0)
    data = {"X": A, "y": rng.integers(2 + (loss == "softmax"), size=M), "intercept": "free"}
    methods = ["sarah", "katyusha", "anderson", "saga", {"name": "svrg", "loopless": [False, True]}]
    keys = {"problem": {"loss": loss, "l2": 0.05}, "stop": {"iterations": 20_000, "residual": 1e-7}}
    rows = run(datasets=data | {"weights": rng.integers(4, size=M)}, methods=methods, **keys).rows
    assert [(row["status"], "Python" in row["message"]) for row in rows] == [
        ("converged", False)
    ] * 6
    assert [row["label"] for row in rows][-2:] == ["SVRG P₀", "L-SVRG P₀"]
