"""The losses, and what is asked of a plugin's."""

import numpy as np
import pytest
from scipy.special import expit, logsumexp, softmax
from sklearn.svm import LinearSVC

import polybench
from polybench.optimum.search import find_optimum
from polybench.problems.checks.terms import check_loss
from polybench.problems.losses.base import Loss, Targets
from polybench.problems.losses.huber import Huber
from polybench.problems.losses.logistic import Logistic
from polybench.problems.losses.logsumexp import LogSumExp
from polybench.problems.losses.softmax import Softmax
from polybench.problems.losses.squared import Squared
from polybench.problems.losses.squared_hinge import SquaredHinge
from polybench.problems.problem import Problem, Terms
from polybench.support.errors import Refused
from tests.helpers import WDBC, objective, run


def plugin(phi, derivative, curvature, second=None, **declared):
    members = {"name": "own", "curvature": lambda _: curvature, "__module__": __name__}
    for key, function in (("phi", phi), ("derivative", derivative), ("second_derivative", second)):
        if function:
            members[key] = staticmethod(function)
    return type("Own", (Loss,), members | declared)()


def targets(y):
    return Targets(np.array(y, float), np.full(len(y), 1 / len(y)), len(y))


def huber(delta):
    return (
        lambda z, y: np.where(abs(z - y) < delta, (z - y) ** 2 / 2 / delta, abs(z - y) - delta / 2),
        lambda z, y: np.clip((z - y) / delta, -1, 1),
        1 / delta,
        lambda z, y: (abs(z - y) < delta) / delta,
    )


def pseudo_huber(delta):
    return (
        lambda z, y: delta**2 * (np.sqrt(1 + ((z - y) / delta) ** 2) - 1),
        lambda z, y: (z - y) / np.sqrt(1 + ((z - y) / delta) ** 2),
        1.0,
        lambda z, y: (1 + ((z - y) / delta) ** 2) ** -1.5,
    )


SIGNS = targets([-1, 1, 1])
CLASSIFYING = {
    "squared hinge": (
        lambda z, y: np.maximum(0, 1 - y * z) ** 2,
        lambda z, y: -2 * y * np.maximum(0, 1 - y * z),
        2.0,
        lambda z, y: 2.0 * (y * z < 1),
    ),
    "cross-entropy as in a textbook": (
        lambda z, y: -np.log(np.where(y > 0, expit(z), 1 - expit(z))),
        lambda z, y: expit(z) - (y > 0),
        0.25,
        lambda z, y: expit(z) * expit(-z),
    ),
}
SOUND = CLASSIFYING | {
    "huber": huber(0.1),
    "sharp huber": huber(1e-6),
    "narrow pseudo-huber": pseudo_huber(1e-3),
    "wide pseudo-huber": pseudo_huber(300),
    "log-cosh": (
        lambda z, y: np.log(np.cosh(z - y)),
        lambda z, y: np.tanh(z - y),
        1.0,
        lambda z, y: 1 - np.tanh(z - y) ** 2,
    ),
    "expanded square": (lambda z, y: z * z / 2 - y * z, lambda z, y: z - y, 1.0, lambda z, y: 1.0),
}
SQUARE = SOUND["expanded square"]
HINGE = SOUND["squared hinge"]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_loss_raises_no_alarm(name):
    labels = np.random.default_rng(0).standard_normal(20)
    others = [targets(y) for y in (labels, 1e-6 * labels, 300 * labels, 1e9 + labels, [0, 0])]
    for t in [SIGNS, *others[: 0 if name in CLASSIFYING else 2 if name == "log-cosh" else 5]]:
        check_loss(plugin(*SOUND[name]), t)
        check_loss(plugin(*SOUND[name][:3], floor=-np.inf if "square" in name else 0.0), t)


@pytest.mark.parametrize("base", [Huber, Logistic, LogSumExp, Squared, SquaredHinge])
def test_the_built_in_losses_pass_the_checks_of_a_plugin(base):
    loss = type("Own", (base,), {"__module__": __name__})()
    check_loss(loss, SIGNS)
    if loss.task == "regression":
        check_loss(loss, targets(1e6 + np.arange(9)))


FAULTY = {
    "not convex": [
        plugin(lambda z, y: expit(-y * z), lambda z, y: -y * expit(z) * expit(-z), 0.1),
        plugin(lambda z, y: np.log1p((z - y) ** 2), lambda z, y: 2 / (z - y + 1 / (z - y)), 2),
        plugin(lambda z, y: np.minimum(z * z, 200), lambda z, y: 2 * z * (z * z < 200), 2),
        plugin(
            lambda z, y: z * z + 0.03 * np.cos(9 * z), lambda z, y: 2 * z - 0.27 * np.sin(9 * z), 5
        ),
    ],
    "wrong `derivative`": [
        plugin(HINGE[0], lambda z, y: HINGE[1](z, y) / 2, 2),
        plugin(HINGE[0], lambda z, y: HINGE[1](z, y) * y, 2),
        plugin(HINGE[0], lambda z, y: -2 * y * (1 - y * z), 2),
        plugin(SQUARE[0], lambda z, y: 0.999 * (z - y), 1),
        plugin(SQUARE[0], lambda z, y: y - z, 1),
    ],
    "too small a `curvature`": [
        plugin(*HINGE[:2], 1.99),
        plugin(*huber(1e-5)[:2], 5e4),
        plugin(*CLASSIFYING["cross-entropy as in a textbook"][:2], 0.249),
        plugin(lambda z, y: abs(z - 0.3), lambda z, y: np.sign(z - 0.3), 1000),
    ],
    "wrong `second_derivative`": [plugin(*HINGE[:3], lambda z, y: 2 + 0 * z)],
    "below its `floor`": [plugin(*SQUARE, floor=0.0), plugin(*HINGE, floor=1e-3)],
    "marked `quadratic`": [plugin(*HINGE, quadratic=True), plugin(*SQUARE[:2], 2, quadratic=True)],
    "one number for each example": [plugin(lambda z, y: (z * z).mean(), *SQUARE[1:])],
    "not finite": [plugin(lambda z, y: -np.log(z), *SQUARE[1:])],
    "positive, finite `curvature`": [plugin(*SQUARE[:2], 0)],
    "double precision": [plugin(lambda z, y: np.float32(z * z), *SQUARE[1:])],
}


@pytest.mark.parametrize("cause", FAULTY)
@pytest.mark.parametrize("f_star", [None, 0.0])
def test_a_faulty_loss_is_refused_with_the_cause(cause, f_star):
    design = objective(np.eye(3), SIGNS.y).design
    for loss in FAULTY[cause]:
        with pytest.raises(Refused, match=f"The loss 'own' .*{cause}"):
            find_optimum(design, Problem(loss, Terms(l2=1, f_star=f_star)))


class SoftMaximum(Loss):
    """It replaces `evaluate`, and so is not taken for a sum over rows."""

    name = "own"
    factor: float = 1.0
    bound: float = 1.0

    def smoothness(self, m):
        return self.bound

    def evaluate(self, z, t):
        return logsumexp(z - t.y, b=t.w), self.factor * softmax(z - t.y + np.log(t.w))


def test_a_loss_that_is_no_sum_over_rows_is_checked_too():
    assert not SoftMaximum.separable and not LogSumExp.separable and plugin(*HINGE).separable
    check_loss(SoftMaximum(), SIGNS)
    with pytest.raises(Refused, match="wrong gradient"):
        check_loss(SoftMaximum(factor=0.9), SIGNS)
    with pytest.raises(Refused, match="too small a `smoothness`"):
        check_loss(SoftMaximum(bound=0.1), SIGNS)


@pytest.mark.parametrize("name", SOUND)
@pytest.mark.parametrize("spread", [1e-3, 1, 100])
def test_the_hessian_by_differences(name, spread):
    rng = np.random.default_rng(0)
    t = targets(rng.choice([-1, 1], 2000) * (1 if name in CLASSIFYING else 50 * rng.random(2000)))
    z = t.y + spread * rng.standard_normal(2000)
    *parts, second = SOUND[name]
    found = plugin(*parts).hessian(z, t)[0] / t.w
    assert np.abs(found - second(z, t.y)).max() <= 1e-10 * parts[2]


def test_on_a_kink_the_hessian_lies_between_the_two_sides():
    assert plugin(*HINGE[:3]).second_derivative(SIGNS.y, SIGNS.y) == pytest.approx([1, 1, 1])


def test_the_squared_hinge_equals_its_formula():
    rng = np.random.default_rng(0)
    t, z = targets(rng.choice([-1, 1], 777)), 2 * rng.standard_normal(777)
    value, slopes = SquaredHinge().evaluate(z, t)
    assert value == pytest.approx(HINGE[0](z, t.y).mean(), rel=1e-14)
    assert slopes == pytest.approx(t.w * HINGE[1](z, t.y), rel=1e-14)
    assert SquaredHinge().hessian(z, t)[0] == pytest.approx(t.w * HINGE[3](z, t.y))
    assert np.isnan(SquaredHinge().evaluate(z * np.nan, t)[0])


@pytest.mark.parametrize("penalty", ["l2", "l1"])
def test_the_squared_hinge_has_the_optimum_of_linear_svc(penalty):
    [row] = run(
        datasets=[WDBC],
        problem={"loss": "squared-hinge", penalty: 0.05},
        methods="fgm",
        stop={"iterations": 20_000},
    ).rows
    data = polybench.load_dataset(WDBC)
    A, y = data.X.toarray(), np.where(data.y > 0, 1, -1)
    options = {"dual": False, "fit_intercept": False, "tol": 1e-9, "max_iter": 100_000}
    x = LinearSVC(penalty, C=1 / (0.05 * len(y)), random_state=0, **options).fit(A, y).coef_[0]
    value = HINGE[0](A @ x, y).mean() + 0.05 * (x @ x / 2 if penalty == "l2" else abs(x).sum())
    assert (row["f_star_kind"], row["status"]) == ("certified", "converged")
    assert row["f_star"] == pytest.approx(value, rel=1e-10) and row["f_star_error"] < 1e-12


@pytest.mark.parametrize(("m", "k"), [(1, 2), (33, 3), (70, 26)])
@pytest.mark.parametrize("scale", [1e-9, 1, 60, 1e6])
def test_softmax_keeps_its_digits_at_every_magnitude(m, k, scale):
    rng = np.random.default_rng(0)
    Z, y = scale * rng.standard_normal((m, k)), rng.integers(k, size=m)
    y[::2] = Z[::2].argmax(axis=1)  # These rows have a tiny loss at a large scale.
    own = np.eye(k, dtype=bool)[y]
    rivals = logsumexp(np.where(own, -np.inf, Z - Z[own][:, None]), axis=1)
    wrong = np.where(own, 0, softmax(Z, axis=1))
    close = {"rel": 1e-12, "abs": 1e-290}
    assert Softmax().phi(Z, y) == pytest.approx(np.logaddexp(0, rivals), **close)
    slopes = wrong - own * wrong.sum(axis=1, keepdims=True)
    assert Softmax().derivative(Z, y) == pytest.approx(slopes, **close)
