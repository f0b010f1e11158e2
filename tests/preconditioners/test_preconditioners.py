"""What the paper proves of its preconditioners, and where its formulas need care."""

from itertools import combinations, pairwise
from math import prod

import mpmath
import numpy as np
import pytest

from polybench.linalg.traces import undeflated_traces
from polybench.preconditioners.chebyshev import Chebyshev
from polybench.preconditioners.cutting import Cutting
from polybench.preconditioners.inverse import Inverse
from polybench.preconditioners.jacobi import Jacobi
from polybench.preconditioners.nystrom import Nystrom
from polybench.preconditioners.symmetric import Symmetric, leave_one_out
from polybench.support.errors import Refused, Unsupported
from tests.helpers import built, objective, run, with_spectrum

SPECTRUM = np.array([50, 20, 9, 4, 2.5, 1.0])
BOTH = pytest.mark.parametrize("stored", [True, False], ids=["stored", "matrix-free"])


def sigma(values, degree):
    return sum(prod(subset) for subset in combinations(values, degree))


def xi(values, degree):
    p = leave_one_out(np.asarray(values, float), degree)
    return p[0] / p[-1]


def assert_proportional(P, Q, tolerance=1e-10):
    assert np.linalg.norm(P / np.linalg.norm(P) - Q / np.linalg.norm(Q)) <= tolerance


def eigenvalues_of_PB(P, A, shift=0.0):
    B = A.T @ A + shift * np.eye(A.shape[1])
    return np.sort(np.linalg.eigvals(P.matrix() @ B).real)


@BOTH
@pytest.mark.parametrize("degree", range(6))
def test_spectral_form_and_recursion(degree, stored):
    A, y = with_spectrum(SPECTRUM)
    P, B = built(Symmetric(degree=degree), objective(A, y, stored=stored)).matrix(), A.T @ A
    values, Q = np.linalg.eigh(B)
    diagonal = [sigma(np.delete(values, i), degree) for i in range(6)]
    assert_proportional(P, (Q * diagonal) @ Q.T, 1e-8)
    recursive = np.eye(6)
    for k in range(1, degree + 1):
        recursive = np.trace(recursive @ B) / k * np.eye(6) - recursive @ B
    assert_proportional(P, recursive, 1e-8)


@pytest.mark.parametrize("l2", [0, 0.01])
@pytest.mark.parametrize("rows", [3, 40])
def test_a_shifted_inverse(rows, l2):
    A, y = (part[:rows] for part in with_spectrum([9, 4, 1, 0.5, 0, 0, 0]))
    B = A.T @ A + 4 * rows * l2 * np.eye(7)
    P, exact = built(Inverse(shift=0.7), objective(A, y, l2=l2)), np.linalg.inv(B + 0.7 * np.eye(7))
    assert np.allclose(P.matrix(), exact, atol=1e-12)
    assert P.beta == pytest.approx(np.linalg.eigvalsh(exact @ B)[-1])


def test_the_last_degree_is_the_inverse():
    A, y = with_spectrum(SPECTRUM)
    for preconditioner in (Symmetric(degree=5), Inverse()):
        assert_proportional(built(preconditioner, objective(A, y)).matrix(), np.linalg.inv(A.T @ A))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spread", [0, 6], ids=["scaled", "unscaled"])
def test_the_inverse_with_l2_is_exact_in_every_entry(seed, spread):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((40, 7)) * 10.0 ** rng.uniform(-spread, spread, 7)
    A[:, 3] = 0
    f = objective(A, rng.choice([-1.0, 1.0], 40), l2=1e-3)
    P = built(Inverse(), f)
    with mpmath.workdps(60):
        M = mpmath.matrix(A)
        exact = (M.T * M + f.B.shift * mpmath.eye(7)) ** -1
        values = sorted(map(float, mpmath.eigsy(exact, eigvals_only=True)))
    exact = np.array(exact.tolist(), float)
    roots = np.sqrt(np.diag(exact))
    assert (abs(P.matrix() - exact) <= 1e-12 * np.outer(roots, roots)).all()
    assert np.array_equal(P.matrix(), P.matrix().T)
    assert (P.alpha, P.beta) == (1, 1)
    assert P.extremes == pytest.approx((values[0], values[-1]), rel=1e-9, abs=0)


@pytest.mark.parametrize("l2", [1e-3, 1e-12, 1e-30])
def test_the_inverse_of_singular_data_holds_and_costs_the_same_with_any_l2(l2):
    A, y = with_spectrum([9, 4, 1, 0, 0])
    f = objective(A, y, l2=l2)
    P = built(Inverse(), f)
    assert P.extremes == pytest.approx((1 / (9 + f.B.shift), 1 / f.B.shift))
    assert np.linalg.eigvalsh(P.matrix())[-1] == pytest.approx(1 / f.B.shift)
    assert (f.meter.setup_passes, f.meter.P) == (5, 5)


@pytest.mark.parametrize("seed", range(5))
def test_approximation_theorem(seed):
    s = np.sort(np.random.default_rng(seed).lognormal(0, 2, 7))[::-1]
    A, y = with_spectrum(s, seed=seed)
    for degree in range(7):
        P = built(Symmetric(degree=degree), objective(A, y))
        alpha, beta = s[-1] * sigma(s[:-1], degree), s[0] * sigma(s[1:], degree)
        found = eigenvalues_of_PB(P, A)
        assert found[[0, -1]] * sigma(s, degree) == pytest.approx([alpha, beta], rel=1e-7)
        assert [P.alpha, P.beta] == pytest.approx(found[[0, -1]], rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_properties_of_xi(seed):
    s = np.sort(np.random.default_rng(seed).lognormal(0, 3, 30))[::-1]
    values = [xi(s, degree) for degree in range(30)]
    assert [values[0], values[-1]] == pytest.approx([1, s[-1] / s[0]], rel=1e-10)
    assert all(after <= before for before, after in pairwise(values))
    widened = [xi([*(gap * s[:3]), *s[3:]], 3) for gap in (1e4, 1e8, 1e12)]
    assert widened[0] > 1e3 * widened[1] > 1e6 * widened[2]


@pytest.mark.parametrize("degree", range(6))
def test_volume_sampling_by_enumeration(degree):
    A, y = with_spectrum(SPECTRUM)
    B, expectation = A.T @ A, np.zeros((6, 6))
    for subset in combinations(range(6), degree + 1):
        block = np.ix_(subset, subset)
        expectation[block] += np.linalg.det(B[block]) * np.linalg.inv(B[block])
    assert_proportional(built(Symmetric(degree=degree), objective(A, y)).matrix(), expectation)


def test_stored_matrix_agrees_with_high_precision_at_every_degree():
    A, y = with_spectrum([1e4, 1e2, 30, *np.linspace(2, 1, 13)])
    f, n = objective(A, y), 16
    with mpmath.workdps(120):
        B = mpmath.matrix(A).T * mpmath.matrix(A)
        exact = mpmath.eye(n)
        for degree in range(1, n):
            product = exact * B
            exact = sum(product[i, i] for i in range(n)) / degree * mpmath.eye(n) - product
            P = built(Symmetric(degree=degree), f).matrix()
            assert_proportional(P, np.array(exact.tolist(), float))


def test_high_degrees_do_not_overflow():
    s = np.geomspace(1e15, 1e3, 300)
    assert s * leave_one_out(s, 299) == pytest.approx(np.full(300, 1 / np.sum(1 / s)), rel=1e-10)


def test_an_unsafe_matrix_free_degree_names_the_largest_safe_one():
    A, y = with_spectrum([1e4, 1e2, *np.ones(18)])
    with pytest.raises(Refused, match=r"largest safe degree is \d") as refusal:
        built(Symmetric(degree=8), objective(A, y, stored=False))
    safe = Symmetric(degree=int(str(refusal.value).split("degree is ")[1][0]))
    free, stored = (built(safe, objective(A, y, stored=s)) for s in (False, True))
    assert eigenvalues_of_PB(free, A) == pytest.approx(eigenvalues_of_PB(stored, A), rel=1e-3)


@BOTH
def test_stochastic_traces_are_seeded_and_close(stored):
    A, y = with_spectrum([1e4, 300, *np.linspace(5, 1, 58)], m=80)
    estimate = Symmetric(degree=2, traces="stochastic")
    first, again, other, exact = (
        eigenvalues_of_PB(built(P, objective(A, y, stored=stored), seed), A)
        for P, seed in ((estimate, 0), (estimate, 0), (estimate, 1), (Symmetric(degree=2), 0))
    )
    assert list(first) == list(again) != list(other)
    assert first == pytest.approx(exact, rel=0.02)


@BOTH
@pytest.mark.parametrize("seed", range(3))
def test_undeflated_traces_are_the_papers_estimate(seed, stored):
    A, y = with_spectrum(np.linspace(5, 1, 30))
    B, U = A.T @ A, np.random.default_rng(seed).standard_normal((4, 30))
    first, second = (30 * np.mean([u @ M @ u / (u @ u) for u in U]) for M in (B, B @ B))
    P = built(
        Symmetric(degree=2, traces="undeflated", probes=4), objective(A, y, stored=stored), seed
    )
    assert_proportional(P.matrix(), (first**2 - second) / 2 * np.eye(30) - first * B + B @ B)


def test_the_papers_trace_estimate_is_unbiased():
    f = objective(*with_spectrum(SPECTRUM))
    exact = [((SPECTRUM / SPECTRUM.sum()) ** p).sum() for p in range(4)]
    assert undeflated_traces(f.B, 3, 5000, 0) == pytest.approx(exact, rel=0.05)


@BOTH
def test_an_estimate_that_leaves_p_indefinite_is_refused_for_that_reason(stored):
    A, y = with_spectrum([1e4, 300, *np.linspace(5, 1, 28)])
    refused = 0
    for seed in range(12):
        estimate = Symmetric(degree=1 + seed % 3, traces="undeflated", probes=1)
        try:
            P = built(estimate, objective(A, y, stored=stored), seed)
            assert np.linalg.eigvalsh(P.matrix())[0] > 0
        except Refused as error:
            assert "not positive definite" in str(error)
            refused += 1
    assert 0 < refused < 12


EVERY_FAMILY = [Symmetric(degree=2), Chebyshev(degree=4), Cutting(degree=3), Jacobi(), Nystrom()]


@BOTH
@pytest.mark.parametrize("preconditioner", EVERY_FAMILY, ids=lambda P: P.name)
def test_positive_definite_on_singular_data_with_a_true_beta(preconditioner, stored):
    A, y = with_spectrum([200, 40, *np.linspace(9, 0.01, 24), 0, 0, 0, 0])
    P = built(preconditioner, objective(A, y, stored=stored))
    assert np.allclose(P.matrix(), P.matrix().T)
    assert np.linalg.eigvalsh(P.matrix())[0] > 0
    largest = eigenvalues_of_PB(P, A)[-1]
    assert largest * (1 - 1e-8) <= P.beta <= largest * 1.1


def test_singular_data_is_treated_on_its_range():
    A, y = with_spectrum([9, 4, 1, 0, 0])
    for preconditioner in (Inverse(), Symmetric(degree=2)):
        found = eigenvalues_of_PB(built(preconditioner, objective(A, y)), A)
        assert found / found[-1] == pytest.approx([0, 0, 1, 1, 1], abs=1e-9)
    with pytest.raises(Unsupported, match="ends at degree 2"):
        built(Symmetric(degree=3), objective(A, y))


def test_jacobi_and_nystrom():
    A, y = with_spectrum([1e4, 1e3, 1e2, *np.ones(27)])
    f = objective(A, y)
    assert np.allclose(built(Jacobi(), f).matrix(), np.diag(1 / np.diag(A.T @ A)))
    found = eigenvalues_of_PB(built(Nystrom(rank=10), f), A)
    assert found[-1] / found[0] < 20


def test_chebyshev_and_cutting_on_real_singular_data(real_data):
    results = run(
        datasets=["a1a", "mushrooms"],
        problem="logistic",
        methods=[{"name": "gm", "step": "fixed"}],
        preconditioners=[{"name": ["chebyshev", "cutting"], "degree": [1, 4, 12]}],
        curvature=["stored", "matrix-free"],
        stop={"iterations": 20},
    )
    for row in results.rows:
        if row["status"] == "failed":
            assert (row["preconditioner"], row["degree"]) == ("cutting", 12)
            assert "largest safe degree" in row["message"]
        else:
            assert (results.trace(row["run_id"]).objective.diff()[1:] < 0).all()
