"""The Newton methods against plain transcriptions, and where their models break down."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse.linalg import cg

from polybench.methods.second_order.cubic_newton import CubicNewton
from polybench.methods.second_order.newton import Newton
from polybench.methods.second_order.newton_cg import NewtonCG
from polybench.methods.shared.cubic_model import CubicModel
from polybench.optimum.search import find_optimum
from polybench.preconditioners.identity import Identity
from polybench.preconditioners.symmetric import Symmetric
from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.logsumexp import LogSumExp
from polybench.problems.losses.squared_hinge import SquaredHinge
from polybench.problems.problem import Problem, Terms
from polybench.support.errors import Stalled
from tests.helpers import built, iterates, logistic, objective, with_spectrum

A, Y = with_spectrum([400, 60, 20, 9, 5, 3, 2, 1.0])
L2, FAR = 0.01, np.linspace(-4, 5, 8)


def _setting(degree, stored=True):
    f = objective(A, Y, stored=stored, l2=L2)
    P = built(Symmetric(degree=degree) if degree else Identity(), f)
    f.begin(0, FAR)
    return f, P


def _oracle(x):
    p = 1 / (1 + np.exp(A @ x))
    return *logistic(A, Y, x, L2), A.T * (p * (1 - p)) @ A / len(Y) + L2 * np.eye(8)


def _armijo(x, d):
    value, g, _ = _oracle(x)
    t = 1.0
    while _oracle(x - t * d)[0] > value - 1e-4 * t * g @ d:
        t /= 2
    return x - t * d, t


def test_newton_is_the_damped_method():
    f, P = _setting(0)
    x, steps = FAR, set()
    for found in iterates(Newton(), f, P, 6):
        _, g, H = _oracle(x)
        x, t = _armijo(x, np.linalg.solve(H, g))
        steps.add(t)
        assert np.allclose(found, x, rtol=0, atol=1e-9)
    assert min(steps) < max(steps) == 1
    assert f.meter.A + f.meter.At == 1 + 6 * (2 + 8)


@pytest.mark.parametrize("degree", [0, 2])
def test_newton_cg_follows_scipys_conjugate_gradients(degree):
    f, P = _setting(degree)
    C = np.linalg.cholesky(P.matrix())
    x, first, products = FAR, np.linalg.norm(C.T @ _oracle(FAR)[1]), []
    for found in iterates(NewtonCG(), f, P, 8):
        _, g, H = _oracle(x)
        forcing = min(0.5, np.sqrt(np.linalg.norm(C.T @ g) / first))
        d = C @ cg(C.T @ H @ C, C.T @ g, rtol=forcing, callback=products.append)[0]
        x, _ = _armijo(x, d)
        assert np.allclose(found, x, rtol=0, atol=1e-8)
    assert f.meter.A + f.meter.At == 1 + 8 + 2 * len(products)


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("degree", [0, 2])
def test_cubic_newton_follows_nesterov_and_polyak(degree, stored):
    f, P = _setting(degree, stored)
    W = np.linalg.inv(P.matrix())

    def minimiser(g, H, M):
        def h(r):
            return -np.linalg.solve(H + M * r / 2 * W, g)

        r = brentq(lambda r: np.sqrt(h(r) @ W @ h(r)) - r, 0, 1e9, xtol=1e-15)
        return h(r), g @ h(r) + h(r) @ H @ h(r) / 2 + M * r**3 / 6

    x, M, doubled = FAR, None, False
    for found, logged in islice(CubicNewton().iterate(f, P), 5):
        value, g, H = _oracle(x)
        M = M / 2 if M else logged / 1024
        while _oracle(x + (model := minimiser(g, H, M))[0])[0] > value + model[1]:
            M, doubled = 2 * M, True
        x = x + model[0]
        assert logged == M
        assert np.allclose(found.x, x, rtol=0, atol=1e-6)
    assert doubled


@pytest.mark.parametrize("seed", range(20))
def test_the_cubic_models_minimiser_is_stationary_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    values = 10 ** rng.uniform(-12, 12, 6) * (rng.random(6) < 0.7)
    g, M = rng.standard_normal(6) * 10 ** rng.uniform(-9, 3, 6), 10 ** rng.uniform(-15, 15)
    h, _ = CubicModel(values, g, None).minimise(M)
    assert np.allclose((values + M * np.linalg.norm(h) / 2) * h, -g, rtol=1e-12, atol=0)


@pytest.mark.parametrize("loss", [Logistic(), Huber(), LogSumExp(), SquaredHinge()], ids=repr)
@pytest.mark.parametrize(
    ("method", "stored"),
    [(Newton(), True), (NewtonCG(), True), (CubicNewton(), True), (CubicNewton(), False)],
    ids=repr,
)
def test_they_converge_from_where_the_hessian_vanishes_on_singular_data(method, stored, loss):
    singular = np.column_stack([A, A[:, 0], np.zeros(40)])
    f = objective(singular - singular.mean(axis=0), Y, loss, stored)
    best = find_optimum(f.design, Problem(loss, Terms())).value
    f.begin(0, 1e3 * np.random.default_rng(0).standard_normal(10))
    path = islice(method.iterate(f, built(Identity(), f)), 1000)
    assert any(f.observed(x, afresh=True) < best + 1e-9 for x, _ in path)


@pytest.mark.parametrize("method", [Newton(), NewtonCG(), CubicNewton()], ids=repr)
def test_a_start_at_the_minimiser_is_a_stall(method):
    f = objective(np.ones((2, 1)), np.array([1.0, -1.0]))
    with pytest.raises(Stalled, match="gradient is zero"):
        iterates(method, f, built(Identity(), f), 1)
