"""Steps given as numbers, the search's first guess, and where a bound applies."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

from polybench.methods.first_order.fgm import FGM
from polybench.methods.first_order.gm import GM
from polybench.methods.first_order.krylov import Krylov
from polybench.methods.shared.guarantee import best_condition
from polybench.preconditioners.chebyshev import Chebyshev
from polybench.preconditioners.cutting import Cutting
from polybench.preconditioners.identity import Identity
from polybench.preconditioners.symmetric import Symmetric
from polybench.reporting import curves
from polybench.reporting.costs import COSTS
from polybench.reporting.panels import panels_of
from polybench.support.errors import Refused
from tests.helpers import WDBC, built, iterates, logistic, objective, run, with_spectrum

A, Y = with_spectrum([400, 60, 20, 9, 5, 3, 2, 1.0])


def test_a_number_is_the_length_of_a_proximal_gradient_step():
    f = objective(A, Y, l1=0.02, box=(-0.05, 1))
    x = np.zeros(8)
    for found in iterates(GM(step=0.3), f, built(Identity(), f), 10):
        v = x - 0.3 * logistic(A, Y, x)[1]
        x = np.clip(np.sign(v) * np.maximum(np.abs(v) - 0.3 * 0.02, 0), -0.05, 1)
        assert np.allclose(found, x, atol=1e-14)
    assert f.meter.setup_matvecs == 0


@pytest.mark.parametrize("method", [GM, FGM, Krylov])
def test_the_theorys_step_as_a_number_gives_the_same_run_and_bound(method):
    f = objective(A, Y, l2=0.01)
    P = built(Symmetric(degree=2), f)
    options, safe = ({"degree": 2}, f.L) if method is Krylov else ({}, P.beta * f.L)
    fixed, same, short, long = (
        method(step=step, **options) for step in ("fixed", 1 / safe, 0.25 / safe, 1.01 / safe)
    )
    assert np.allclose(iterates(same, f, P, 10), iterates(fixed, f, P, 10))
    bound = fixed.guarantee(f, P, 1.0, 1.0)
    assert same.guarantee(f, P, 1.0, 1.0) == pytest.approx(bound)
    assert short.guarantee(f, P, 1.0, 1.0).scale == pytest.approx(4 * bound.scale)
    assert long.guarantee(f, P, 1.0, 1.0) is None


def test_fgm_does_not_shorten_a_step_that_rho_forbids():
    f = objective(A, Y, l2=0.01)
    with pytest.raises(Refused, match="at most 1/rho = 100"):
        iterates(FGM(step=101, rho=0.01), f, built(Identity(), f), 1)


@pytest.mark.parametrize("method", [GM, FGM])
def test_halving_ends_at_the_first_M_that_fails(method):
    f, x = objective(A, Y), np.full(8, 3.0)
    f.begin(0, x)
    value, g = logistic(A, Y, x)
    M = first = f.L * (A @ g) @ (A @ g) / (g @ g) / 2
    while logistic(A, Y, x - g / M)[0] <= value - g @ g / (2 * M):
        M /= 2
    assert first > 2 * M
    _, taken = next(method(first_guess="halving").iterate(f, built(Identity(), f)))
    assert taken == pytest.approx(2 * M)


@pytest.mark.parametrize("factor", [1.5, 2, 4])
@pytest.mark.parametrize("guess", [0.01, 40])
def test_the_search_starts_at_a_given_multiple_and_moves_by_its_factor(guess, factor):
    f, x = objective(A, Y), np.zeros(8)
    M = guess * 400 / (4 * len(Y))
    path = GM(first_guess=guess, search_factor=factor).iterate(f, built(Identity(), f))
    for found, taken in islice(path, 25):
        value, g = logistic(A, Y, x)
        while logistic(A, Y, x - g / M)[0] > value - g @ g / (2 * M):
            M *= factor
        assert taken == pytest.approx(M)
        x, M = x - g / M, M / factor
        assert np.allclose(found.x, x, atol=1e-12)


@pytest.mark.parametrize("method", ["gm", "fgm", "fista", "krylov"])
def test_the_bounds_allow_for_a_high_first_guess_and_a_large_factor(method):
    options = {"step": "adaptive", "first_guess": [0.5, "100*m"], "search_factor": [2, 64]}
    methods = {"name": method, **options} | ({"degree": 2} if method == "krylov" else {})
    [panel] = panels_of([run(methods=methods, stop={"iterations": 40})])
    assert len(panel.series) == 4
    for series in panel.series:
        bound = curves.bound(series, COSTS["iterations"])
        assert (series.runs[0].trace["residual"][bound.x.astype(int)] <= bound.y).all()


def test_a_first_step_too_short_to_change_the_objective_still_grows():
    [row] = run(methods={"name": "gm", "first_guess": 1e20, "search_factor": 4}).rows
    assert row["status"] == "converged"


def test_halving_ends_where_the_start_is_optimal():
    f = objective(A, Y, l1=10)
    assert not np.any(iterates(GM(first_guess="halving"), f, built(Identity(), f), 2))
    assert f.meter.A < 5


@pytest.mark.parametrize("seed", range(10))
def test_the_best_condition_is_attainable_and_beats_each_family(seed):
    rng = np.random.default_rng(seed)
    s = np.sort(np.exp(rng.uniform(0, 5, 9)))[::-1]
    f = objective(*with_spectrum(s))
    for degree in range(5):
        V = s[:, None] * np.polynomial.chebyshev.chebvander(2 * s / s[0] - 1, degree)
        rows = np.block([[-V, np.zeros((9, 1))], [V, -np.ones((9, 1))]])  # 1 ≤ s p(s) ≤ t
        sides = np.repeat([-1.0, 0.0], 9)
        best = linprog(np.eye(degree + 2)[-1], rows, sides, bounds=(None, None)).fun
        families = (built(P(degree=degree), f) for P in (Symmetric, Chebyshev, Cutting))
        found = best_condition(f, degree)
        assert best * (1 - 1e-6) <= found <= min(P.beta / P.alpha for P in families) * (1 + 1e-6)


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
def test_krylovs_bound_lies_above_its_curve_where_it_is_proved(curvature):
    methods = [{"name": "krylov", "degree": [0, 2, 12], "step": ["fixed", "adaptive"]}]
    keys = {"methods": methods, "curvature": curvature, "stop": {"iterations": 50}}
    [panel] = panels_of([run(datasets=[WDBC], problem={"l2": 0.1}, **keys)])
    for series in panel.series:
        bound = curves.bound(series, COSTS["iterations"])
        assert (series.runs[0].trace["residual"][bound.x.astype(int)] <= bound.y).all()
    assert {row["bound_scale"] for row in run(problem={}, **keys).rows} == {None}
