"""`make_preconditioner`: the same P in every form of B, and a clear error for a wrong B."""

import re

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg, gmres, minres

import polybench
from polybench import make_preconditioner
from polybench.config.registry import Registry

RNG = np.random.default_rng(0)
X = RNG.standard_normal((90, 30)) * np.r_[5, 3, np.ones(28)]
RIDGE, EYE = 2.0, np.eye(30)
B = X.T @ X + RIDGE * EYE
FAMILIES = {name: {"degree": 3} for name in ("symmetric", "chebyshev", "cutting")}
FAMILIES |= {"nystrom": {"rank": 5}, "jacobi": {}, "inverse": {}, "identity": {}}


def operator(M):
    """It takes vectors only, and spoils them."""

    def matvec(v):
        assert v.ndim == 1
        v[:] = M @ v
        return v

    return LinearOperator(M.shape, matvec, dtype=float)


FORMS = [
    {"B": B.tolist()},
    {"B": sparse.coo_matrix(B)},
    {"B": operator(B)},
    {"B": X.T @ X, "ridge": RIDGE},
    {"data": X, "ridge": RIDGE},
    {"data": sparse.csc_array(X), "ridge": RIDGE},
    {"data": aslinearoperator(X), "ridge": RIDGE},
]


def same_up_to_a_factor(P, expected, tolerance=1e-8):
    return np.allclose(P / np.trace(P), expected / np.trace(expected), rtol=0, atol=tolerance)


def test_every_family_is_tested():
    assert {*FAMILIES} == {*Registry().classes["preconditioner"]}


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
@pytest.mark.parametrize("degree", range(5))
def test_the_symmetric_polynomial_is_that_of_the_paper(degree, curvature):
    values, Q = np.linalg.eigh(B)
    sigma = [np.poly(-np.delete(values, i))[degree] for i in range(30)]
    for form in FORMS:
        P = make_preconditioner(**form, degree=degree, curvature=curvature)
        assert same_up_to_a_factor(P @ EYE, Q * sigma @ Q.T)


@pytest.mark.parametrize("curvature", ["auto", "matrix-free"])
@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_serves_scipy_and_a_plain_loop(name, curvature):
    options, b = FAMILIES[name] | {"name": name, "curvature": curvature}, np.arange(30)
    if (name, curvature) == ("inverse", "matrix-free"):
        with pytest.raises(polybench.Unsupported, match="stored matrix"):
            make_preconditioner(B, **options)
        return
    solution = np.linalg.solve(B, b)
    for form in FORMS:
        P = make_preconditioner(**form, **options)
        values = np.linalg.eigvals(P @ B).real
        assert 0.999 < P.beta / values.max() < (1.001 if curvature == "auto" else 1.5)
        assert P.alpha <= values.min() * 1.001
        assert np.allclose(P.T @ b, P @ b) and np.allclose(P @ (1j * b), 1j * (P @ b))
        assert (P @ b[:, None]).shape == (30, 1) and not np.shares_memory(P @ solution, solution)
        for solver in (cg, minres, gmres):
            assert solver(B, b, M=P, rtol=1e-11)[0] == pytest.approx(solution, abs=1e-6)
    x = np.zeros(30)
    for _ in range(2000):
        x -= P @ (B @ x - b) / P.beta
    assert x == pytest.approx(solution, abs=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_run_takes_the_steps_of_a_loop_with_it(name):
    y, options = X[:, 0] + X[:, 5], FAMILIES[name] | {"name": name}
    problem, method = {"loss": "squared", "l2": RIDGE / 90}, {"name": "gm", "step": 1e-3}
    solved = polybench.solve((X, y), problem, method, options, {"iterations": 3})
    P, x = make_preconditioner(data=X, ridge=RIDGE, **options), np.zeros(30)
    for _ in range(3):
        x -= 1e-3 * (P @ (B @ x - X.T @ y)) / 90
    assert solved.x == pytest.approx(x, rel=1e-8)


@pytest.mark.parametrize("form", [sparse.diags_array, lambda d: operator(sparse.diags_array(d))])
def test_a_large_matrix_is_never_formed(form, caplog):
    values = np.r_[1e6, 1e5, np.linspace(1, 2, 5000)]
    rest, squares = values.sum() - values, values @ values - values**2
    P = make_preconditioner(M := form(values), degree=2)
    ratios = (P @ np.ones(values.size)) / (rest**2 - squares)
    estimated = isinstance(M, LinearOperator)
    assert ratios == pytest.approx(ratios[-1], rel=0.01 if estimated else 1e-9)
    assert ("stochastic estimates" in caplog.text) == estimated


@pytest.mark.parametrize("name", ["symmetric", "chebyshev", "cutting"])
def test_crowded_eigenvalues_are_bounded_from_above(name):
    n, beside = 5000, -np.ones(4999)
    laplacian = sparse.diags_array([beside, np.full(n, 2.0), beside], offsets=[-1, 0, 1])
    P = make_preconditioner(laplacian, name, degree=4)
    for frequency in (1, 900, 2500, 4000, 4990, n):
        u = np.sin(np.pi * frequency * np.arange(1, n + 1) / (n + 1))
        assert 0 < u @ (P @ (laplacian @ u)) <= P.beta * (u @ u)


def test_a_singular_matrix_in_single_precision_is_accepted():
    wide = X[:8].astype(np.float32)
    P = make_preconditioner(wide.T @ wide, degree=2)
    assert same_up_to_a_factor(P @ EYE, make_preconditioner(data=X[:8], degree=2) @ EYE, 1e-6)


@pytest.mark.parametrize("size", [1e-100, 1e100])
@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
def test_the_unit_does_not_matter(size, curvature):
    P = make_preconditioner(size * B, degree=np.int64(3), curvature=curvature)
    assert same_up_to_a_factor(P @ EYE, make_preconditioner(B, degree=3) @ EYE)


def test_a_plugin_is_built_too():
    class Neumann(polybench.Preconditioner):
        name = "neumann"

        def build(self, B, seed):
            top = B.leading(1).values[0]
            return lambda v: 2 * v - B(v) / top

    expected = 2 * EYE - B / np.linalg.norm(B, 2)
    assert make_preconditioner(B, Neumann) @ EYE == pytest.approx(expected)


def changed(i, j, value):
    M = B.copy()
    M[i, j] = value
    return M


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    ("M", "message"),
    [
        (X, "must be square"),
        (changed(2, 7, 99), "must be symmetric"),
        (changed(2, 7, np.nan), "must be finite"),
        (changed(3, 3, np.inf), "must be finite"),
        (B - 40 * EYE, "must be positive semidefinite"),
        (-B, "must be positive semidefinite"),
        (B * 1j, "must hold real numbers"),
        (0 * B, "B is zero"),
        (1e200 * B, "too far from 1"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_wrong_matrix_is_refused(M, message, form, curvature):
    with pytest.raises(polybench.PolybenchError, match=message):
        make_preconditioner(form(M), "jacobi", curvature=curvature)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"B": None}, "exactly one of B and `data`"),
        ({"data": X}, "exactly one of B and `data`"),
        ({"B": B[0]}, "has the shape (30,)"),
        ({"B": B.dot}, "A function has no shape"),
        ({"B": None, "data": X * np.nan}, "X[0, 0] is NaN"),
        ({"B": None, "data": operator(B)}, "needs its `rmatvec`"),
        ({"ridge": -1}, "`ridge` must be"),
        ({"seed": 0.5}, "`seed` must be"),
        ({"curvature": "dense"}, "auto, stored or matrix-free"),
        ({"name": "symetric"}, "Did you mean 'symmetric'"),
        ({"name": "jacobi"}, "degree: unknown key"),
        ({"degree": [1, 2]}, "not a grid"),
        ({"degree": 30}, "the family ends at degree 29"),
    ],
)
def test_a_wrong_argument_is_refused(arguments, message):
    with pytest.raises(polybench.PolybenchError, match=re.escape(message)):
        make_preconditioner(**{"B": B, "degree": 2} | arguments)
