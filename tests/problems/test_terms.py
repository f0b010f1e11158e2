"""What must hold of any term, because f is a list of them and ψ is a protocol."""

import numpy as np
import pytest
from scipy.optimize import minimize

import polybench
from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.objective import Objective
from tests.helpers import TINY, logistic, objective, plugin, run, with_spectrum

A, Y = with_spectrum([90, 30, 9, 2.0])
GEMAN = {"name": "geman-mcclure", "weight": 1}


class Interval(polybench.Penalty):
    """Its options have the names of those of `l1` and `box`, and mean something else."""

    name = "interval"
    separable = True

    l1: float = 7.0
    lower: float = 2.0
    upper: float = 3.0

    def value(self, x):
        return 0.0 if np.abs(x).max() <= 1 / self.lower else np.inf

    def prox(self, v, step):
        return np.clip(v, -1 / self.lower, 1 / self.lower)


class Unbounded(polybench.Function):
    name = "unbounded"
    convex = True

    says: float | None = None

    def value(self, x, A, y):
        return np.mean((A @ x - y) ** 2) / 2

    def gradient(self, x, A, y):
        return A.T @ (A @ x - y) / len(y)

    def smoothness(self, A, y):
        return self.says and self.says * np.inf


def with_penalties(body):
    keys = plugin(body)
    with open("own.py", "a") as file:
        file.write("\n    composite = True\n")
    return keys


@pytest.mark.parametrize("intercept", [False, "free"])
@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"penalty": Interval}, (7, 2, 3)),
        ({"penalty": "ball"}, (0, -np.inf, np.inf)),
        ({"l1": 0.01, "box": [-1, 4]}, (0.01, -1, 4)),
    ],
)
def test_the_options_of_a_penalty_are_read_through_psi(terms, expected, intercept):
    body = f"assert (f.psi.l1, f.psi.lower, f.psi.upper) == {expected}\nyield f.origin()"
    keys = with_penalties(body.replace("inf", "np.inf"))
    [row] = run(datasets=TINY | {"intercept": intercept}, problem=terms, **keys).rows
    assert row["iterations"] == 1, row["message"]


def test_such_options_do_not_pass_for_l1_or_a_box():
    keys = {"datasets": {"X": A, "y": 9 * Y}, "methods": ["fista", "cd", "saga"]}
    own = run(problem={"loss": "squared", "penalty": Interval}, **keys)
    known = run(problem={"loss": "squared", "box": [-0.5, 0.5]}, **keys)
    assert set(own.summary.status) == {"converged"}
    assert own.rows[0]["f_star"] == pytest.approx(known.rows[0]["f_star"], rel=1e-11)


@pytest.mark.parametrize("l2", [0, 0.1])
@pytest.mark.parametrize("says", [None, 1.0])
def test_a_function_without_a_bound_has_its_fixed_steps_skipped(says, l2):
    problem = {"function": {"name": Unbounded, "says": says}, "l2": l2}
    fixed = [{"name": ["gm", "fgm"], "step": "fixed"}, {"name": "gm", "step": "1/L_f"}, "cd"]
    rows = run(problem=problem, methods=["gm", "fgm", "lbfgs", *fixed]).rows
    assert [row["status"] for row in rows] == ["converged"] * 3 + ["skipped"] * 4
    assert all("no bound" in row["message"] for row in rows[3:])


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
@pytest.mark.parametrize("intercept", [False, "free"])
def test_smoothness_is_the_constant_of_all_of_f(intercept, curvature):
    data = {"X": A, "y": Y, "intercept": intercept}
    X = np.column_stack([A, np.ones(40)]) if intercept else A
    expected = np.linalg.norm(X, 2) ** 2 / 160 + 0.1 + 2
    keys = plugin(f"assert np.isclose(f.smoothness, {expected}, rtol=1e-10)\nyield f.origin()")
    problem = {"l2": 0.1, "regulariser": GEMAN}
    [row] = run(datasets=data, problem=problem, curvature=curvature, **keys).rows
    assert row["iterations"] == 1 and row["setup_matvecs"] > 0, row["message"]


@pytest.mark.parametrize(("shape", "mu"), [((200, 10), 0.01), ((200, 10), 1), ((60, 900), 1)])
def test_prox_newton_uses_the_whole_hessian_of_the_soft_maximum(shape, mu):
    rng = np.random.default_rng(0)
    X = (rng.standard_normal(shape) + 3) * (rng.random(shape) < max(0.05, 10 / shape[1]))
    keys = {"datasets": {"X": X, "y": rng.standard_normal(shape[0])}, "stop": {"iterations": 200}}
    problem = {"loss": "logsumexp", "mu": mu, "l2": 0.1}
    own, newton = run(problem=problem, methods=["prox-newton", "newton"], **keys).rows
    assert own["status"] == "converged" and own["iterations"] <= 2 * newton["iterations"] + 5


def test_a_subclass_does_not_inherit_the_compiled_forms_of_another_formula():
    class Doubled(Huber):
        name = "doubled"

        def derivative(self, z, y):
            return 2 * super().derivative(z, y)

    assert Huber().compiled_slope() and Huber().dual_step()
    assert Doubled().compiled_slope() is Doubled().dual_step() is None


@pytest.mark.parametrize("l2", [0, 0.01])
def test_a_subclass_with_another_formula_is_not_solved_as_its_parent(l2):
    class Smoothed(Logistic):
        name = "smoothed"

        def phi(self, z, y):
            return 0.9 * super().phi(z, y) + 0.1 * super().phi(z, -y)

        def derivative(self, z, y):
            return 0.9 * super().derivative(z, y) + 0.1 * super().derivative(z, -y)

    def value(x):
        return 0.9 * logistic(A, y, x, l2)[0] + 0.1 * logistic(A, -y, x, l2)[0]

    y = np.sign(A[:, 0])  # The parent's infimum is 0.
    [row] = run(datasets={"X": A, "y": y}, problem={"loss": Smoothed, "l2": l2}).rows
    assert row["f_star"] == pytest.approx(minimize(value, np.zeros(4), tol=1e-12).fun, abs=1e-10)
    assert row["status"] == "converged"


def test_a_method_may_decline_a_problem_when_it_sees_the_data():
    [row] = run(**plugin("raise polybench.Unsupported(f'{f.n} is too many.')\nyield")).rows
    assert (row["status"], row["message"]) == ("skipped", "12 is too many.")


def test_runs_on_one_problem_share_its_set_up_and_nothing_else():
    first = objective(A, Y, l2=0.1)
    first.gradient(first.rng.standard_normal(4))
    spectrum = first.B.spectrum()
    first.design.X.toarray()
    second = Objective.of(first.posed)
    assert (second.meter.A, second.meter.setup_matvecs, second.design.exposed) == (0, 0, False)
    assert not second.context.random and first.design.exposed
    assert second.B.spectrum() is spectrum
    assert second.meter.setup_matvecs == first.meter.setup_matvecs > 0
