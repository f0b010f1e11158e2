"""`auto` chooses by the problem and the data, says what it chose, and is then that method."""

import numpy as np
import pytest
from scipy import sparse

from polybench import LinearClassifier
from polybench.methods.second_order.kept_gram import KeptGram
from tests.helpers import COUNTS, objective, run

RNG = np.random.default_rng(0)
TALL = RNG.standard_normal((300, 8))
WIDE = sparse.random_array((80, 5000), density=0.004, rng=RNG, format="csr")


def data(X):
    return {"X": X, "y": np.sign(X @ np.cos(np.arange(X.shape[1])) + 0.1)}


@pytest.mark.parametrize(
    ("X", "problem", "chosen"),
    [
        (TALL, {"l2": 1e-3}, "prox-newton"),
        (WIDE, {"l1": "0.1*l1_max"}, "prox-newton"),
        (WIDE, {"l2": 1e-2}, "dual-cd"),
        (TALL, {"loss": "hinge", "l2": 0.1}, "dual-cd"),
        (TALL, {"loss": "softmax", "l2": 1e-3}, "newton"),
        (TALL, {"regulariser": {"name": "geman-mcclure", "weight": 0.1}}, "lbfgs"),
    ],
)
def test_it_is_the_method_that_it_names(X, problem, chosen):
    ours, theirs = run(datasets=data(X), problem=problem, methods=["auto", chosen]).rows
    assert ours["status"] == "converged" and f"It chose {chosen}." in ours["message"]
    assert [ours[key] for key in COUNTS] == [theirs[key] for key in COUNTS]


def test_it_moves_on_from_a_slow_dual_method():
    """These rows are nearly parallel, which the shape does not show."""
    X = sparse.hstack([WIDE, np.full((80, 1), 30.0)], format="csr")
    keys = {
        "problem": {"loss": "squared", "l2": 1e-4},
        "stop": {"iterations": 400, "residual": 1e-8},
    }
    ours, dual = run(datasets=data(X), methods=["auto", "dual-cd"], **keys).rows
    assert (ours["status"], dual["status"]) == ("converged", "budget")
    assert "went on with newton-cg" in ours["message"]


@pytest.mark.parametrize(("decay", "switches"), [(0, False), (1, True)])
def test_lbfgs_goes_before_a_dear_newton_method_while_it_is_fast(decay, switches):
    X = np.random.default_rng(1).standard_normal((4000, 400)) / np.arange(1, 401) ** decay
    y, l2 = data(X)["y"], 1e-3 / 1e3**decay
    model, newton = (LinearClassifier(l2=l2, method=m).fit(X, y) for m in ("auto", "newton"))
    assert "It chose lbfgs." in model.message_
    assert ("went on with prox-newton" in model.message_) == switches
    np.testing.assert_allclose(model.predict_proba(X), newton.predict_proba(X), atol=2e-3)


def test_a_sampled_gram_matrix_is_near_the_true_one_and_costs_its_share():
    A, d = RNG.standard_normal((6000, 10)), RNG.random(6000) ** 4
    f = objective(A, np.ones(6000))
    kept = KeptGram(f.distinct, f.distinct.gram_work / 3, False, None)
    rows = A[np.argsort(f.distinct.places)]
    true, x = (rows.T * d) @ rows, np.zeros(10)
    ratios = np.linalg.eigvals(np.linalg.solve(true, kept(d, x, x))).real
    assert 0.6 < ratios.min() < ratios.max() < 1.5
    assert f.meter.totals()[2] == pytest.approx(1, rel=0.01)
