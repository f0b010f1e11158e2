"""The solvers that a user could install, and our best method against them on many classes.

That measure is their time over ours to a relative residual of 1e-8, on one core. Ours includes
packing and set-up, but not F*. Each peer gets its preferred layout, a warm compiler, and the
loosest tolerance that reaches the target. Every result is judged in NumPy.
"""

import warnings
from functools import partial
from importlib.util import find_spec
from tempfile import mkdtemp
from time import perf_counter

import numpy as np
from scipy import sparse
from scipy.special import logsumexp
from sklearn import linear_model
from threadpoolctl import threadpool_limits

import polybench
from benchmarks.measuring import Result

CLASSES = {
    "mnist": {"catalog": "mnist", "scale": "1/255"},
    "news20": {"catalog": "news20", "scale": "unit-rows"},
}
TOLERANCES = 10.0 ** -np.arange(1, 14.5, 0.5)


def multiclass(scratch):
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name, dataset in CLASSES.items():
            P = ["inverse"] if name == "mnist" else ["identity"]  # B⁻¹ must fit in memory.
            methods = [{"name": ["lbfgs", "newton-cg"], "preconditioners": P}, "dual-cd"]
            yield contest(
                f"softmax, {name}", dataset, {"loss": "softmax", "l2": 1e-4}, methods, 3, 1
            )


def two_threads(scratch):
    binary = CLASSES["mnist"] | {"positive": [5, 6, 7, 8, 9]}
    cases = [("mnist", binary, "logistic", 1.6), ("a9a", "a9a", "logistic", 0.95)]
    cases += [(f"{name} softmax", data, "softmax", 1.6) for name, data in CLASSES.items()]
    for name, dataset, loss, least in cases:
        config = {"datasets": dataset, "problem": {"loss": loss, "l2": 1e-4, "f_star": 0}}
        config |= {"methods": "gm", "stop": {"iterations": 20 if loss == "softmax" else 150}}
        rounds = [[seconds_of(config, threads=n)[0][0] for n in (1, 2)] for _ in range(3)]
        one, two = np.min(rounds, axis=0)
        yield Result(f"One thread over two: {name}", one / two, f"{one:.2f} s, {two:.2f} s", least)


def seconds_of(config, setup=False, **how):
    rows = polybench.run(config, mkdtemp(), jobs=1, **how).rows
    return [(row["seconds"] + setup * row["setup_seconds"], row) for row in rows if row["seconds"]]


def contest(title, dataset, problem, methods, least, rounds=5):
    task = "multiclass" if problem["loss"] == "softmax" else True
    data = polybench.load_dataset(dataset, classification=task)
    methods = [m for m in methods if m != "newton" or data.X.shape[1] < 1000]
    config = {"datasets": dataset, "problem": problem, "methods": methods}
    config["stop"] = {"relative_residual": 1e-8, "iterations": 2000}

    def ours():
        runs = [(t, row) for t, row in seconds_of(config, True) if row["status"] == "converged"]
        return min(runs, key=lambda run: run[0])

    own = [ours()]
    row = own[0][1]
    value = partial(objective, data.X, data.y, row)
    target = row["f_star"] + 1e-8 * (value(None) - row["f_star"])
    fits, limit = {}, max(30 * own[0][0], 0.5) if rounds > 1 else 8 * own[0][0]
    for name, fit in peers(data.X, data.y, row):
        if found := loosest(fit, value, target, limit):
            fits[name] = partial(fit, found[0]), [found[1]]
            limit = min(limit, 3 * found[1])
    for _ in range(rounds - 1):
        own.append(ours())
        for fit, times in fits.values():
            times.append(timed(fit)[0])
    seconds, row = min(own, key=lambda run: run[0])
    name, theirs = min(
        ((n, min(t)) for n, (_, t) in fits.items()),
        key=lambda pair: pair[1],
        default=("every peer over", limit),
    )
    detail = f"{name} {1e3 * theirs:,.1f} ms; {row['label']} {1e3 * seconds:,.1f} ms"
    return Result(
        title, theirs / seconds, f"{detail}, {1e3 * row['setup_seconds']:,.1f} of set-up", least
    )


def timed(call):
    started = perf_counter()
    result = call()
    return perf_counter() - started, result


def loosest(fit, value, target, limit):
    """The first tolerance that reaches the target, with its time, unless it takes over `limit`."""
    fit(TOLERANCES[0])  # This compiles it.
    for tolerance in TOLERANCES:
        seconds, x = timed(partial(fit, tolerance))
        if value(np.asarray(x)) <= target:
            return tolerance, seconds
        if seconds > limit:
            break
    return None


def objective(X, y, row, x):
    if row["loss"] == "softmax":
        x = np.zeros((X.shape[1], int(y.max()) + 1)) if x is None else x.T
        Z = X @ x
        loss = logsumexp(Z, axis=1) - Z[np.arange(y.size), y.astype(int)]
    else:
        x = np.zeros(X.shape[1]) if x is None else x.ravel()
        loss = (X @ x - y) ** 2 / 2 if row["loss"] == "squared" else np.logaddexp(0, -y * (X @ x))
    return loss.mean() + row["l1"] * np.abs(x).sum() + row["l2"] / 2 * (x**2).sum()


def peers(X, y, row):
    """Each installed solver of this problem, as a function from a tolerance to x."""
    (m, n), l1, l2, loss = X.shape, row["l1"], row["l2"], row["loss"]
    dense, C, plain = X.nnz > 0.5 * m * n, 1 / (m * (l1 + l2)), {"fit_intercept": False}
    by_rows = X.toarray() if dense else sparse.csr_matrix(X, copy=True)
    by_columns, y = np.asfortranarray(by_rows) if dense else by_rows.tocsc(), y.copy()

    def fitted(make, A, **options):
        return lambda tol: make(tol=tol, **options).fit(A, y).coef_

    if loss == "logistic" and find_spec("liblinear"):
        yield from liblinear(sparse.csr_matrix(X), y, C, [6] if l1 else [0, 7])
    if l1 and find_spec("skglm"):
        import skglm

        make = skglm.Lasso if loss == "squared" else skglm.SparseLogisticRegression
        yield "skglm", fitted(make, by_columns, alpha=l1, max_iter=1000, **plain)
    if l1 and find_spec("celer"):
        import celer

        make = (
            partial(celer.Lasso, l1)
            if loss == "squared"
            else partial(celer.LogisticRegression, C=C)
        )
        yield "celer", fitted(make, by_columns, max_iter=1000, **plain)
    if loss == "squared":
        lasso = partial(linear_model.Lasso, l1, max_iter=10**5, **plain)
        yield "scikit-learn", fitted(lasso, by_columns)
        if n < 1000:
            yield "scikit-learn, Gram", fitted(lasso, X.toarray(order="F"), precompute=True)
    elif not l1:
        for solver in ["newton-cg", "lbfgs"] + ["newton-cholesky"] * (
            n < 1000 and loss != "softmax"
        ):
            make = partial(linear_model.LogisticRegression, C=C, solver=solver, max_iter=10**4)
            yield f"scikit-learn {solver}", fitted(make, by_rows, **plain)
    if loss != "softmax" and find_spec("cyanure"):
        from cyanure import estimators

        make = (
            estimators.Regression
            if loss == "squared"
            else partial(estimators.Classifier, loss="logistic")
        )
        options = {"penalty": "l1" if l1 else "l2", "lambda_1": l1 + l2, "max_iter": 2000}
        yield "Cyanure", fitted(make, by_rows, verbose=False, n_threads=1, **options, **plain)


def liblinear(X, y, C, solvers):
    """LIBLINEAR's own interface, with the data converted beforehand."""
    from liblinear import liblinearutil

    problem = liblinearutil.problem(y, X)

    def fit(solver, tol):
        model = liblinearutil.train(problem, f"-s {solver} -c {C!r} -e {tol} -q")
        w = np.ctypeslib.as_array(model.w, (model.nr_feature,)) * model.get_labels()[0]
        return np.pad(w, (0, X.shape[1] - w.size))

    for solver in solvers:
        yield f"LIBLINEAR -s {solver}", partial(fit, solver)
