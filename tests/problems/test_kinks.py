"""At a kink, l1_max and gradient_norm go by all the subgradients, and not by one of them."""

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear

import polybench
from tests.helpers import run

ONCE = {"methods": "subgradient", "stop": {"iterations": 0}}


class Pinball(polybench.Loss):
    name = "pinball"
    smooth = False

    def phi(self, z, y):
        return np.maximum(0.3 * (y - z), 0.7 * (z - y))

    def derivative(self, z, y):
        return np.where(z > y, 0.7, -0.3)


class Magnitudes(polybench.Regulariser):
    name = "magnitudes"
    convex = True
    smooth = False

    centre: float = 0.0

    def value(self, x):
        return np.abs(x - self.centre).sum() / 10

    def gradient(self, x):
        return np.sign(x - self.centre) / 10


def least_value(X, y, w, loss, l1, box, free):
    """The minimum of the whole problem, as a linear program in x⁺, x⁻, b and the rows' losses."""
    m, n = X.shape
    Z = np.hstack([X, -X, np.full((m, 1), float(free))])
    pieces = {"hinge": [(-y, 1 + 0 * y), (0 * y, 0 * y)], "absolute": [(1, -y), (-1, y)]}
    lines = pieces.get(loss, [(0.7, -0.7 * y), (-0.3, 0.3 * y)])
    A = np.vstack([np.hstack([(a * Z.T).T, -np.eye(m)]) for a, _ in lines])
    bounds = [(0, box[1])] * n + [(0, None if box[0] is None else -box[0])] * n
    costs = np.concatenate([np.full(2 * n, l1), [0], w / w.sum()])
    limits = -np.concatenate([b for _, b in lines])
    return linprog(costs, A, limits, bounds=bounds + [(None, None)] * (m + 1)).fun


@pytest.mark.parametrize("feature", [(3, 2, 1), (103, 102, 101), (0, 1, 2)])
def test_l1_max_of_the_svm_does_not_depend_on_an_offset(feature):
    data = {"X": np.array(feature)[:, None], "y": [1, -1, -1], "intercept": "free"}
    [row] = run(datasets=data, problem={"loss": "hinge", "l1": "l1_max"}, **ONCE).rows
    assert row["l1"] == pytest.approx(1 / 3, rel=1e-12)


@pytest.mark.parametrize("seed", range(18))
def test_zero_is_a_minimiser_from_l1_max_on_and_not_before(seed):
    rng, loss = np.random.default_rng(seed), ["hinge", "absolute", "pinball"][seed % 3]
    free, box = seed % 2 == 0, [(None, None), (0, None), (-1, 0)][seed // 6]
    X, w = rng.standard_normal((30, 50)) + rng.standard_normal(50), rng.integers(0, 4, 30)
    y = rng.choice([-1.0, 1, 1] if loss == "hinge" else [-1.0, 0, 0, 0, 2], 30)
    data = {"X": X, "y": y, "weights": w, "intercept": "free" if free else False}
    problem = {"loss": loss, "l1": "l1_max", "box": list(box), "f_star": -1}
    [row] = run(plugins=Pinball, datasets=data, problem=problem, **ONCE).rows
    at_zero, at, below = (
        least_value(X, y, w, loss, factor * row["l1"], box, free) for factor in (1e3, 1, 0.99)
    )
    assert at == pytest.approx(at_zero, abs=1e-9) and below < at_zero - 1e-7


def test_l1_max_is_refused_only_if_a_regulariser_has_its_kink_at_zero():
    regulariser = {"name": Magnitudes, "centre": [0, -1]}
    problem = {"loss": "squared", "l1": "l1_max", "regulariser": regulariser}
    at_zero, away = run(datasets={"X": np.eye(2), "y": [1, -5]}, problem=problem, **ONCE).rows
    assert at_zero["status"] == "failed" and "kink at 0" in at_zero["message"]
    assert away["l1"] == pytest.approx(2.6)


def norm_at(x, dataset, problem):
    keys = {"start": {"values": x}, "log": "gradient_norm"} | ONCE
    return run(datasets=dataset, problem=problem, **keys).rows[0]["gradient_norm"]


@pytest.mark.parametrize("further", [{"l2": 0.25}, {"l1": 0.25}, {"penalty": "ball", "l2": 0.25}])
def test_the_gradient_norm_is_zero_at_a_minimiser_of_the_hinge(further):
    data = {"X": [[1.0], [-1.0]], "y": [1, -1]}
    assert norm_at([1.0], data, {"loss": "hinge"} | further) < 1e-12
    assert norm_at([0.5], data, {"loss": "hinge", "l2": 0.25}) == pytest.approx(0.875)


@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_norm_is_that_of_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    X, x = rng.standard_normal((20, 6)), rng.standard_normal(6) * [1, 1, 1, 1, 0, 0]
    y, on = X @ x + np.append(np.zeros(4), rng.standard_normal(16)), slice(4)
    fixed = X[4:].T @ np.sign(X @ x - y)[4:] / 20 + 0.1 * x + 0.05 * np.sign(x)
    open_ways = np.hstack([X[on].T / 20, 0.05 * np.eye(6)[:, 4:]])
    expected = np.linalg.norm(lsq_linear(open_ways, -fixed, (-1, 1), method="bvls").fun)
    found = norm_at(x, {"X": X, "y": y}, {"loss": "absolute", "l2": 0.1, "l1": 0.05})
    assert found == pytest.approx(expected, rel=1e-6)


def test_it_is_empty_only_on_a_kink_of_unknown_shape():
    data, problem = {"X": np.eye(2), "y": [1, -5]}, {"loss": "squared", "regulariser": Magnitudes}
    assert norm_at([0.0, 1.0], data, problem) is None
    assert norm_at([1.0, 1.0], data, problem) == pytest.approx(np.hypot(0.1, 3.1))


def test_with_kinks_the_lowest_value_leads_and_the_gradient_is_no_target():
    keys = {"problem": {"loss": "hinge", "regulariser": Magnitudes}, "methods": "subgradient"}
    results = run(stop={"iterations": 30}, **keys)
    [row] = results.rows
    assert (row["stop_gradient_norm"], row["f_star_kind"]) == (None, "best-seen")
    assert "best value seen" in polybench.figure(results).axes[0].get_ylabel()
    assert polybench.report(results) and polybench.plot(results, y="gradient_norm")
    assert polybench.compare(results, results).ok
    results.rows[0]["objective"] /= 2
    [found] = polybench.compare(run(stop={"iterations": 30}, **keys), results).regressions
    assert "objective rose" in found
