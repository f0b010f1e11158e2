"""The gallery's plugins take the same steps as plain NumPy."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import yaml

import polybench
from tests.helpers import REPOSITORY, logistic, run

EXAMPLES = REPOSITORY / "examples"
RNG = np.random.default_rng(0)
A, Y = RNG.standard_normal((43, 9)) * (RNG.random((43, 9)) < 0.6), RNG.choice([-1.0, 1.0], 43)
A[5], Y[5] = A[0], Y[0]  # Equal rows are merged inside.


def _run(name, problem, **options):
    plugin = str(EXAMPLES / f"{name}.py")
    keys = {
        "plugins": plugin,
        "methods": {"name": name.replace("_", "-")} | options,
        "stop": {"iterations": 6},
    }
    results = run(datasets={"X": A, "y": Y}, problem=problem, **keys)
    [row] = results.rows
    return row, results.solution(row["run_id"])


def test_ef21():
    row, found = _run("ef21", {"l2": 0.1}, k=2, step=0.5)
    x, shards, g = np.zeros(9), np.array_split(np.arange(43), 20), np.zeros((20, 9))
    for _ in range(6):
        for i, rows in enumerate(shards):
            change = logistic(A[rows], Y[rows], x, 0.1)[1] - g[i]
            g[i] += change * (np.abs(change) >= np.sort(np.abs(change))[-2])
        x = x - 0.5 * np.average(g, axis=0, weights=list(map(len, shards)))
    assert found == pytest.approx(x, abs=1e-13)
    assert (row["bits"], row["epochs"]) == (6 * 2 * (64 + 4), 6)


def test_sdca():
    row, found = _run("sdca", {"loss": "squared-hinge", "l2": 0.1})
    rng, b, signed = np.random.default_rng(0), np.zeros(43), Y[:, None] * A
    Q = signed @ signed.T / (0.1 * 43) + np.eye(43) / 2
    for _ in range(6):
        for i in rng.permutation(43):
            b[i] = max(0, b[i] + (1 - Q[i] @ b) / Q[i, i])
    assert found == pytest.approx(signed.T @ b / (0.1 * 43), abs=1e-13)
    dual = (b.sum() - b @ Q @ b / 2) / 43
    assert row["duality_gap"] == pytest.approx(row["objective"] - dual, abs=1e-13)
    assert row["passes"] == 6 * 3 and row["duality_gap"] >= row["residual"]


@pytest.mark.parametrize("name", ["ef21", "sdca"])
def test_an_example_fits_on_a_page(name):
    files = REPOSITORY.glob(f"examples/{name}.*")
    assert sum(len(file.read_text("utf-8").splitlines()) for file in files) < 60


def test_the_dual_of_the_svm_has_minus_the_primals_optimum():
    dual = {"function": {"name": "svm-dual", "strength": 0.05}, "box": [0, 1]}
    keys = {"plugins": str(EXAMPLES / "svm_dual.py"), "stop": {"iterations": 1}}
    problems = [dual, {"loss": "hinge", "l2": 0.05}]
    rows = run(datasets={"X": A, "y": Y}, problem=problems, methods="subgradient", **keys).rows
    assert rows[0]["f_star"] == pytest.approx(-rows[1]["f_star"], abs=1e-11)
    assert [row["f_star_kind"] for row in rows] == ["certified"] * 2


def test_sketchy_saga():
    _, found = _run("sketchy_saga", {"l2": 0.01}, batch=16, rank=3, rho=0.1)
    rng, x, table = np.random.default_rng(0), np.zeros(9), np.zeros((43, 9))

    def hessian():
        S = A[rng.choice(43, 6, replace=False)]
        return S.T / (2 * np.cosh(S @ x / 2)) ** 2 @ S / 6

    for _ in range(6):
        H, G, Q = hessian(), hessian() + 0.01 * np.eye(9), rng.normal(size=(9, 3))
        P = np.linalg.inv(H @ Q @ np.linalg.solve(Q.T @ H @ Q, Q.T @ H) + 0.1 * np.eye(9))
        v = np.linalg.matrix_power(P @ G, 9) @ rng.normal(size=9)
        L = v @ G @ P @ G @ v / (v @ G @ v)
        for _ in range(3):
            rows = rng.choice(43, 16, replace=False)
            fresh = A[rows] * (-Y[rows] / (1 + np.exp(Y[rows] * (A[rows] @ x))))[:, None]
            g = table.mean(0) + (fresh - table[rows]).mean(0) + 0.01 * x
            x, table[rows] = x - max(1 / (2 * (0.43 + L)), 1 / (3 * L)) * P @ g, fresh
    assert found == pytest.approx(x, abs=1e-10)


def test_flat_svrg():
    row, found = _run("flat_svrg", {"l2": 0.01}, step=0.5, batch=4, rank=2)
    rng, x = np.random.default_rng(0), np.zeros(9)
    S = A[rng.choice(43, 6, replace=False)]
    H = S.T @ S / (4 * 6) + 0.01 * np.eye(9)
    U, values, _ = np.linalg.svd(H @ np.linalg.qr(H @ rng.normal(size=(9, 3)))[0])
    P = U @ np.diag([*values[2] / values[:2], *np.ones(7)]) @ U.T
    for _ in range(6):
        before, mean = x, logistic(A, Y, x)[1]
        for rows in rng.integers(43, size=(10, 4)):
            change = logistic(A[rows], Y[rows], x, 0.01)[1] - logistic(A[rows], Y[rows], before)[1]
            x = x - 0.5 * P @ (mean + change)
    assert found == pytest.approx(x, abs=1e-12)
    assert row["epochs"] == pytest.approx(6 * (1 + 40 / 43)) and row["setup_passes"] > 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="There is no pdflatex.")
def test_the_experiments_section_compiles():
    """Its figures and tables are the recipe's own, from small data and short grids."""
    recipe = yaml.safe_load((EXAMPLES / "experiments.yaml").read_text("utf-8"))
    rows = {"synthetic": {"rows": 40, "features": 6, "top_eigenvalues": [9]}, "test": 0.2}
    datasets = [rows | {"name": name} for name in recipe["datasets"]["catalog"]]
    methods = [one | {"step": [0.1, 1], "batch": [8]} for one in recipe["methods"]]
    small = {"datasets": datasets, "methods": methods, "seeds": [0, 1, 2], "problem": {"l2": 0.1}}
    results = run("out", **recipe | small | {"plugins": str(EXAMPLES / recipe["plugins"])})
    polybench.plot(results)
    polybench.report(results)
    call = ["pdflatex", "-halt-on-error", EXAMPLES / "experiments.tex"]
    for _ in range(2):
        done = subprocess.run(call, cwd="out", capture_output=True, text=True)
    assert done.returncode == 0 and not re.search("Overfull|undefined", done.stdout), done.stdout
