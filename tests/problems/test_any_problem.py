"""Every built-in method solves every problem that suits it, and is skipped on the others."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.svm import SVC

import polybench
from polybench.config.registry import Registry
from polybench.problems.losses.softmax import Softmax
from tests.helpers import objective, plugin, reference, run

TERMS = Path(__file__).with_name("own_terms.py")
RNG = np.random.default_rng(0)
X = RNG.standard_normal((40, 5)) * (RNG.random((40, 5)) < 0.7) + 0.2 * (RNG.random((40, 5)) < 0.2)
SCORES = X @ RNG.standard_normal(5) + RNG.standard_normal(40) + 0.5
X[9], SCORES[9] = X[3], SCORES[3]
Y, CLASSES = np.sign(SCORES), np.digitize(SCORES, [-0.5, 1.0])
W = RNG.integers(0, 4, 40)
BINARY, THREE, REAL = ({"X": X, "y": y} for y in (Y, 3 * CLASSES + 1, SCORES))
FREE, WEIGHTED, L2 = {"intercept": "free"}, {"weights": W}, {"l2": 0.05}
GEMAN = {"regulariser": {"name": "geman-mcclure", "weight": 0.1}}

OUTSIDE = {"sklearn-liblinear", "sklearn-newton-cholesky", "sklearn-saga", "skglm"}
NOISY = {"sgd", "adam", "adagrad", "subgradient"}  # With these steps they only come near.
METHODS = set(Registry().classes["method"]) - OUTSIDE
EVERY = METHODS - {"dual-cd"}  # That one takes only the plainest problems.
CONVEX = {"fgm", "fista", "cubic-newton", "fast-krylov", "prox-newton", "katyusha"}
FIXED = {"fista", "heavy-ball", "fast-krylov", "cd", "cd-volume", "sgd", "svrg", "saga"}
FIXED |= {"sarah", "katyusha", "anderson"}
ROWS = {"sgd", "svrg", "saga", "adam", "adagrad", "sarah", "katyusha"}
PROXIMAL = {
    "gm",
    "fgm",
    "fista",
    "cd",
    "svrg",
    "saga",
    "subgradient",
    "katyusha",
    "anderson",
    "auto",
}
L1 = PROXIMAL | {"prox-newton"}
OF_AX = {"krylov", "fast-krylov", "cd-volume", "prox-newton"} | ROWS
PROBLEMS = {
    "softmax": (THREE, {"loss": "softmax"} | L2, METHODS),
    "softmax, all options": (
        THREE | FREE | WEIGHTED,
        {"loss": "softmax"} | L2,
        METHODS,
    ),
    "softmax, l1": (THREE | FREE, {"loss": "softmax", "l1": 0.02}, L1),
    "weights": (BINARY | WEIGHTED, L2, METHODS),
    "free": (BINARY | FREE, L2, METHODS),
    "free, box": (REAL | FREE, {"loss": "squared", "box": [0, 0.4]}, L1 | {"scipy-lbfgsb"}),
    "free, ball": (BINARY | FREE, {"penalty": {"name": "ball", "radius": 0.5}}, PROXIMAL - {"cd"}),
    "penalty": (BINARY | FREE, {"penalty": "own-l1"} | L2, PROXIMAL),
    "capped": (BINARY, {"penalty": "capped"} | L2, PROXIMAL - CONVEX - {"anderson"}),
    "geman-mcclure": (BINARY, GEMAN, EVERY - CONVEX),
    "convex regulariser": (
        BINARY | FREE,
        {"regulariser": "differences"} | L2,
        EVERY - {"prox-newton"},
    ),
    "unbounded regulariser": (BINARY, {"regularizer": "cubic"}, EVERY - FIXED - {"prox-newton"}),
    "nonconvex loss": (BINARY, {"loss": "sigmoid"} | L2, EVERY - CONVEX),
    "unbounded loss": (BINARY, {"loss": "power-hinge"} | L2, EVERY - FIXED),
    "hinge": (BINARY, {"loss": "hinge"} | L2, {"subgradient", "dual-cd", "auto"}),
    "function": (REAL, {"function": "squares"} | L2, EVERY - OF_AX),
    "function, l1": (REAL, {"function": {"name": "squares"}, "l1": 0.05}, L1 - OF_AX),
}


def _run(dataset, problem, methods="lbfgs", **keys):
    return run(plugins=str(TERMS), datasets=dataset, problem=problem, methods=methods, **keys)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_matrix_of_methods_and_problems(name):
    dataset, problem, suited = PROBLEMS[name]
    methods = [
        {"name": m} | ({"degree": 1} if "krylov" in m else {}) for m in sorted(METHODS - NOISY)
    ]
    rows = _run(dataset, problem, methods, stop={"iterations": 3000, "residual": 1e-6}).rows
    rough = _run(dataset, problem, sorted(NOISY), stop={"iterations": 20}).rows
    assert {row["method"] for row in rows + rough if row["status"] != "skipped"} == suited
    for row in rows:
        assert row["status"] in ("converged", "skipped"), (row["method"], row["message"])
        assert row["status"] == "skipped" or (row["passes"] > 0 and row["residual"] < 1e-2)
    assert all(row["status"] in ("converged", "budget", "skipped") for row in rough)


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
@pytest.mark.parametrize("options", [{}, FREE | WEIGHTED])
def test_every_preconditioner_acts_on_each_class(curvature, options):
    P = [{"name": ["symmetric", "chebyshev", "cutting"], "degree": 2}, "jacobi", "nystrom"]
    P += [{"name": "chebyshev", "degree": 2, "cut": 1}]
    methods = [{"name": "gm", "step": "fixed"}, "bfgs", "saga"]
    rows = _run(
        THREE | options, {"loss": "softmax"} | L2, methods, preconditioners=P, curvature=curvature
    ).rows
    assert {row["status"] for row in rows} == {"converged"}
    per_iteration = rows[0]["matvecs"] / rows[0]["iterations"]
    assert per_iteration == (3 if curvature == "stored" else 6)


@pytest.mark.parametrize("row", reference("open_optima"), ids=lambda row: row["dataset"])
def test_reference_values(row, real_data):
    dataset = {"catalog": row["dataset"]} | (yaml.safe_load(row["options"]) or {})
    found, _ = _run(
        dataset, yaml.safe_load(row["problem"]), ["lbfgs", "subgradient"], stop={"iterations": 30}
    ).rows[::-1]
    assert found["f_star"] == pytest.approx(float(row["value"]), abs=1e-10)
    assert found["f_star_kind"] == ("certified" if row["kind"] == "minimum" else "best-seen")


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("k", [2, 9, 17, 24])
def test_softmax_has_the_calls_of_its_definition(k, dense):
    rng = np.random.default_rng(k)
    A, y = rng.standard_normal((50, 4)) * (dense | (rng.random((50, 4)) < 0.3)), np.arange(50.0) % k
    f, x, v = objective(A, y, Softmax(), l2=0.1), *rng.standard_normal((2, 4 * k))
    for rows in (None, [3, 7, 3]):
        S, labels = (part[rows or slice(None)] for part in (A, y.astype(int)))
        Z = S @ x.reshape(4, k)
        p = np.exp(Z - logsumexp(Z, axis=1, keepdims=True))
        value = np.mean(logsumexp(Z, axis=1) - Z[np.arange(len(S)), labels]) + 0.05 * x @ x
        g = (S.T @ (p - np.eye(k)[labels])).ravel() / len(S) + 0.1 * x
        blocks = (
            np.kron(np.outer(a, a), np.diag(q) - np.outer(q, q)) for a, q in zip(S, p, strict=True)
        )
        H, ours = sum(blocks) / len(S) + 0.1 * np.eye(4 * k), f.hessian(x, rows=rows)
        assert f.value(x, rows=rows) == pytest.approx(value) and f.gradient(
            x, rows=rows
        ) == pytest.approx(g)
        assert ours.dense() == pytest.approx(H) and ours(v) == pytest.approx(H @ v)
        assert ours.diagonal() == pytest.approx(H.diagonal())
    f.begin()
    f.gradient(x)
    assert (f.meter.A, f.meter.At, f.L) == (1, 1, 1 / 100)
    assert f.B(v) == pytest.approx((A.T @ A @ v.reshape(4, k)).ravel() + 10 * v)


@pytest.mark.parametrize(("dataset", "loss"), [(BINARY, "logistic"), (THREE, "softmax")])
@pytest.mark.parametrize("weights", ["balanced", W])
def test_weights_and_a_free_intercept_are_those_of_scikit_learn(dataset, loss, weights):
    options = FREE | {"weights": weights, "test": dataset}
    methods, keys = (
        ["newton", "sklearn-newton-cholesky"],
        {"log": "test_accuracy", "stop": {"residual": 1e-13}},
    )
    results = _run(dataset | options, {"loss": loss} | L2, methods, **keys)
    given = None if isinstance(weights, str) else weights
    C = 1 / (0.05 * (40 if given is None else W.sum()))
    model = LogisticRegression(C=C, tol=1e-12, class_weight="balanced" if given is None else None)
    model.fit(X, dataset["y"], given)
    for row in results.rows:
        assert results.solution(row["run_id"]).reshape(6, -1)[:5] == pytest.approx(
            model.coef_.T, abs=1e-5
        )
        assert row["test_accuracy"] == model.score(X, dataset["y"])


def test_a_lasso_with_a_free_intercept_and_its_l1_max():
    data = REAL | FREE | WEIGHTED
    results = _run(
        data,
        {"loss": "squared", "l1": "0.3*l1_max"},
        "cd",
        log="distance",
        stop={"residual": 1e-13},
    )
    [row], centred = results.rows, SCORES - np.average(SCORES, weights=W)
    assert row["l1"] == pytest.approx(0.3 * np.abs(X.T @ (W * centred)).max() / W.sum())
    model = Lasso(row["l1"], tol=1e-14).fit(X, SCORES, W)
    assert results.solution(row["run_id"]) == pytest.approx(
        [*model.coef_, model.intercept_], abs=1e-5
    )
    assert row["distance"] < 1e-5 and row["f_star_kind"] == "certified"


@pytest.mark.parametrize("curvature", ["stored", "matrix-free"])
def test_whole_weights_are_repeated_rows(curvature):
    methods = [
        {"name": "gm", "step": ["fixed", "adaptive", "1/(L_f + l2)"]},
        "fgm",
        "newton-cg",
        "cd",
    ]
    keys = {
        "preconditioners": ["identity", "jacobi", {"name": "symmetric", "degree": 2}],
        "curvature": curvature,
        "stop": {"iterations": 3},
    }
    weighted = _run(BINARY | FREE | WEIGHTED, L2, methods, **keys)
    repeated = _run({"X": X.repeat(W, 0), "y": Y.repeat(W)} | FREE, L2, methods, **keys)
    for one, other in zip(weighted.rows, repeated.rows, strict=True):
        assert weighted.solution(one["run_id"]) == pytest.approx(repeated.solution(other["run_id"]))


def test_a_uniform_batch_of_weighted_rows_is_unbiased():
    body = """
    x = np.ones(f.n)
    each = np.mean([f.gradient(x, rows=[i]) for i in range(f.m)], axis=0)
    assert np.allclose(each, f.gradient(x)) and f.weights.sum() != f.m
    yield x
    """
    [row] = run(datasets=BINARY | FREE | WEIGHTED, problem=GEMAN | L2, **plugin(body)).rows
    assert row["iterations"] == 1, row["message"]


@pytest.mark.parametrize(
    ("weights", "cause"),
    [(-W, "negative"), (W + np.inf, "finite"), (W[1:], "length"), (0 * W, "sum to 0")],
)
def test_bad_weights_are_refused(weights, cause):
    with pytest.raises(polybench.PolybenchError, match=cause):
        _run(BINARY | {"weights": weights}, L2)


def test_weights_in_a_file_follow_their_rows_and_their_content():
    np.savetxt("w.txt", np.arange(1, 179))
    dataset = {"sklearn": "wine", "weights": {"path": "w.txt"}, "subsample": 90, "test": 0.5}
    data, whole = polybench.load_dataset(dataset), polybench.load_dataset("sklearn:wine")
    assert (whole.X[data.weights.astype(int) - 1] != data.X).nnz == 0
    first = _run(dataset, "squared", stop={"iterations": 1})
    assert (
        polybench.run(first.folder / "config.yaml", "again").rows[0]["run_id"]
        == first.rows[0]["run_id"]
    )
    np.savetxt("w.txt", np.ones(178))
    assert (
        _run(dataset, "squared", stop={"iterations": 1}).rows[0]["run_id"]
        != first.rows[0]["run_id"]
    )


def test_the_svm_with_an_intercept_is_that_of_libsvm():
    [row] = _run(BINARY | FREE, {"loss": "hinge"} | L2, "subgradient", stop={"iterations": 1}).rows
    model = SVC(C=1 / (0.05 * 40), kernel="linear", tol=1e-10).fit(X, Y)
    value = (
        np.maximum(0, 1 - Y * model.decision_function(X)).mean() + 0.025 * (model.coef_**2).sum()
    )
    assert row["f_star"] == pytest.approx(value, abs=1e-7) and row["f_star_error"] < 1e-11


@pytest.mark.parametrize("l1", [0, 0.1])
def test_the_absolute_error_has_the_value_of_its_linear_program(l1):
    results = _run(REAL, {"loss": "absolute", "l1": l1}, "subgradient", stop={"iterations": 2})
    costs = np.append(np.full(10, l1), np.full(80, 1 / 40))
    best = linprog(costs, A_eq=np.hstack([X, -X, np.eye(40), -np.eye(40)]), b_eq=SCORES)
    [row], x = results.rows, np.zeros(5)
    assert (row["f_star"], row["f_star_kind"]) == (pytest.approx(best.fun, abs=1e-11), "certified")
    for step in (1, 0.5**0.5):
        x = x - step * X.T @ np.sign(X @ x - SCORES) / 40
        x = np.sign(x) * np.maximum(np.abs(x) - step * l1, 0)
    assert results.solution(row["run_id"]) == pytest.approx(x)


def test_a_convex_regulariser_has_the_minimum_that_scipy_finds():
    [row] = _run(BINARY, {"regulariser": "cubic"}).rows
    best = minimize(
        lambda x: np.logaddexp(0, -Y * (X @ x)).mean() + np.linalg.norm(x) ** 3 / 30,
        np.ones(5),
        tol=1e-12,
    )
    assert row["f_star"] == pytest.approx(best.fun, abs=1e-11)


def test_a_function_of_any_size_has_its_products_counted():
    results = _run(
        REAL,
        {"function": "factors"},
        ["lbfgs", "newton-cg", {"name": "gm", "step": 0.01}],
        start="normal",
    )
    for row in results.rows:
        assert row["objective"] == pytest.approx(-(np.linalg.norm(X, 2) ** 2) / 2)
        assert results.solution(row["run_id"]).size == 45
    assert row["passes"] == 2 * row["iterations"] and row["f_star_kind"] == "best-seen"


def test_without_f_star_the_gradient_leads_and_the_residual_says_so():
    results = _run(BINARY, GEMAN, ["lbfgs", "gm"], stop={"residual": 1e-3})
    lowest = min(results.trace(row["run_id"]).objective.min() for row in results.rows)
    for row in results.rows:
        assert (row["f_star"], row["f_star_kind"]) == (
            pytest.approx(lowest, abs=1e-15),
            "best-seen",
        )
        assert (
            row["gradient_norm"] <= row["stop_gradient_norm"] == 1e-6 and row["bound_scale"] is None
        )
        assert results.trace(row["run_id"]).residual.iloc[-1] == row["residual"] >= 0
    assert polybench.figure(results).axes[0].get_ylabel() == "Gradient norm"
    assert "best value seen" in polybench.figure(results, y="residual").axes[0].get_ylabel()
    assert "gradient norm" in polybench.report(results)[1].read_text("utf-8")
    assert polybench.compare(results, results).ok and polybench.plot(
        results, x="passes", profile="data"
    )


@pytest.mark.parametrize(
    ("problem", "old", "new", "cause"),
    [
        (
            {"loss": "sigmoid"},
            "    convex = False\n\n    def phi",
            "\n    def phi",
            "not convex: its slope falls at z =",
        ),
        ({"loss": "sigmoid"}, "0.16", "0.13", "too small a `curvature`"),
        ({"loss": "sigmoid"}, "return 2 * (expit", "return 2.2 * (expit", "wrong `derivative`"),
        ({"loss": "power-hinge"}, "** 1.5\n", "** 1.5 + abs(z)\n", "wrong `derivative`"),
        ({"regulariser": "differences"}, "0.4", "0.3", "too small a `curvature`"),
        (
            {"regulariser": "differences"},
            "0.05 * np.sum",
            "-0.05 * np.sum",
            "not convex: its slope falls along a line through x =",
        ),
        ({"regulariser": "cubic"}, "x / 10", "x / 11", "wrong `gradient`"),
        ({"penalty": "capped"}, '"capped"\n    convex = False', '"capped"', "not convex: it is"),
        (
            {"function": "squares"},
            "** 2 / len(y)",
            "** 2 / len(y) / 1.2",
            "too small a `smoothness`",
        ),
        ({"function": "factors"}, "* v - A.T @ u", "* v + A.T @ u", "wrong `gradient`"),
        ({"function": "factors"}, '"factors"', '"factors"\n    convex = True', "not convex"),
    ],
)
def test_a_false_declaration_is_caught(problem, old, new, cause):
    source = TERMS.read_text()
    assert source.count(old) == 1
    Path("false.py").write_text(source.replace(old, new))
    [row] = run(plugins="false.py", datasets=BINARY, problem=problem).rows
    assert row["status"] == "failed" and cause in row["message"]


def test_a_corner_must_be_declared_and_built_ins_are_checked_too(monkeypatch):
    hinge = Registry().classes["loss"]["hinge"]
    monkeypatch.setattr(hinge, "smooth", True)
    assert "is not smooth" in run(problem="hinge").rows[0]["message"]
    monkeypatch.setattr(Registry().classes["regulariser"]["geman-mcclure"], "convex", True)
    assert "is not convex" in run(problem=GEMAN).rows[0]["message"]


def test_needs_are_checked_before_any_work_and_a_penalty_shows_its_options():
    keys = plugin("yield np.full(f.n, f.psi.radius / 10)")
    Path("own.py").write_text(
        Path("own.py").read_text() + "\n    composite = True\n    needs = ('convex',)"
    )
    problems = [GEMAN, {"loss": [{"name": "huber", "delta": 1}, "hinge"], "penalty": "ball"}]
    planned = polybench.dry_run({"datasets": BINARY, "problem": problems} | keys)
    assert [bool(row["skipped"]) for row in planned] == [True, False, False]
    assert "convex" in planned[0]["skipped"] and planned[1]["problem"].startswith("huber, delta=1")
    assert [row["iterations"] for row in run(problem=problems, **keys).rows] == [None, 1, 1]
