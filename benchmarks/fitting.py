"""A default `fit` against the fastest solver that a user could install, on one core.

The measure is their time over ours, from a matrix in memory. Ours is the whole of `fit`, which does
not know F* and stops when its own duality gap is 1e-8·F(0). Each peer gets its preferred layout, a
warm compiler, and the loosest tolerance that brings F - F* below 1e-8·(F(0) - F*). Our result must
meet that target too, as judged in NumPy. There is no intercept, because LIBLINEAR has no free one.
Each side's time is its least in several rounds, in which they take turns.
"""

import tracemalloc
import warnings
from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize
from threadpoolctl import threadpool_limits

import polybench
from benchmarks.measuring import MNIST, NEWS20, Result
from benchmarks.peers import loosest, objective, peers, timed


def gaussian(m, n, seed=0):
    """Neighbouring features have the correlation 0.6, and a tenth of them make the labels."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((m, n))
    for j in range(1, n):
        X[:, j] = 0.6 * X[:, j - 1] + 0.8 * X[:, j]
    signal = X @ (rng.standard_normal(n) * (rng.random(n) < 0.1))
    return X, signal + signal.std() / 3 * rng.standard_normal(m)


def words(m, n, seed=0):
    """Like texts: each row draws 70 features by Zipf's law, and has length 1."""
    rng, often = np.random.default_rng(seed), 1 / np.arange(10, n + 10)
    places = np.repeat(np.arange(m), 70), rng.choice(n, 70 * m, p=often / often.sum())
    X = normalize(sparse.csr_array((np.ones(70 * m), tuple(map(np.int32, places))), (m, n)))
    signal = X @ (rng.standard_normal(n) * (rng.random(n) < 0.1))
    return X, signal + signal.std() / 3 * rng.standard_normal(m)


TUNED_ON = {
    **{name: {"catalog": name} for name in ("a9a", "w8a", "mushrooms", "leu")},
    "news20": NEWS20 | {"scale": "unit-rows"},
    "mnist": MNIST | {"scale": "1/255", "subsample": 10_000},
    "splice": {"catalog": "splice", "scale": "minmax"},
    "cpusmall": {"catalog": "cpusmall_scale"},
    "phishing": {"catalog": "phishing"},
    "dna": {"catalog": "dna.scale", "positive": [3]},
    "german.numer": {"catalog": "german.numer", "scale": "standard"},
    "heart": {"catalog": "heart_scale"},
    "dense 20,000 × 100": (gaussian, 20_000, 100),
    "dense 5,000 × 500": (gaussian, 5_000, 500),
    "dense 200 × 5,000": (gaussian, 200, 5_000),
}
HELD_OUT = {  # No constant of a solver was chosen with these in view.
    "a1a": {"catalog": "a1a"},
    "svmguide1": {"catalog": "svmguide1", "scale": "standard"},
    "abalone": {"catalog": "abalone"},
    "dense 2,000 × 1,000": (gaussian, 2_000, 1_000),
    "words 20,000 × 50,000": (words, 20_000, 50_000),
}
PROBLEMS = ("lasso", "l1 logistic", "l2 logistic")


def posed(dataset, problem):
    """X, y and the terms."""
    if isinstance(dataset, tuple):
        X, y = dataset[0](*dataset[1:])
    else:
        regression = dataset["catalog"] in ("cpusmall_scale", "abalone")
        loaded = polybench.load_dataset(dataset, classification=not regression)
        X, y = loaded.X, np.array(loaded.y)
    return with_terms(X, y, problem)


def with_terms(X, y, problem):
    """Labels that are not two classes are split at their median."""
    if problem != "lasso" and np.unique(y).size > 2:
        y = np.where(y > np.median(y), 1.0, -1.0)
    l1_max = float(np.abs(X.T @ y).max()) / y.size / (1 if problem == "lasso" else 2)
    l1, l2 = (0.0, 0.1 / y.size) if problem == "l2 logistic" else (0.01 * l1_max, 0.0)
    loss = "squared" if problem == "lasso" else "logistic"
    return sparse.csr_array(X), y, {"loss": loss, "l1": l1, "l2": l2}


def our_fit(X, y, terms):
    """Dense data is given as an array, as it is to the peers."""
    make = polybench.LinearRegressor if terms["loss"] == "squared" else polybench.LinearClassifier
    A = X.toarray() if X.nnz > 0.5 * X.shape[0] * X.shape[1] else X
    return lambda **more: make(**terms, fit_intercept=False, **more).fit(A, y).coef_


def race(title, X, y, terms, rounds=7):
    ours, value = our_fit(X, y, terms), partial(objective, X, y, terms)
    least = value(ours(tol=1e-12))
    target = least + 1e-8 * (value(None) - least)
    own, x = timed(ours)
    met, fits, limit = value(x) <= target, {}, max(30 * own, 0.5)
    for name, fit in peers(X, y, terms):
        if found := loosest(fit, value, target, limit):
            fits[name], limit = (partial(fit, found[0]), found[1]), min(limit, 3 * found[1])
    times = {name: first for name, (_, first) in fits.items() if first <= limit}
    for _ in range(rounds if own > 0.02 else 3 * rounds):
        own = min(own, timed(ours)[0])
        times = {name: min(seconds, timed(fits[name][0])[0]) for name, seconds in times.items()}
    name, theirs = min(times.items(), key=lambda pair: pair[1], default=("all over", limit))
    detail = f"{name} {1e3 * theirs:,.2f} ms; ours {1e3 * own:,.2f} ms"
    return Result(title, theirs / own, detail + " **misses the target**" * (not met), least=0.8)


def measure(scratch):
    everything = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for group, datasets in (("tuned on", TUNED_ON), ("held out", HELD_OUT)):
            ratios = []
            for name, dataset in datasets.items():
                for problem in PROBLEMS:
                    yield (result := race(f"{problem}, {name}", *posed(dataset, problem)))
                    ratios.append(result.ratio)
            yield Result(f"Geometric mean, {group}", geometric_mean(ratios), "", least=2)
            everything += ratios
    yield Result("Geometric mean of all", geometric_mean(everything), "", least=2)


def growth(scratch):
    """Time and peak memory of a fit at ten times the rows, with the same l2·m and l1 / l1_max."""

    def sparse_rows(m, n):
        rng = np.random.default_rng(0)
        X = sparse.random_array((m, n), density=20 / n, rng=rng, format="csr")
        return X, X @ rng.standard_normal(n) + rng.standard_normal(m)

    cases = [
        ("dense", partial(gaussian, n=50), "auto"),
        ("sparse", partial(sparse_rows, n=300), "auto"),
        ("20,000 features", partial(sparse_rows, n=20_000), "dual-cd"),
        ("ten times the features too", lambda m: sparse_rows(m, 2 * m // 3), "dual-cd"),
    ]
    for name, make, method in cases:
        for problem in PROBLEMS if method == "auto" else PROBLEMS[2:]:
            costs = []
            for m in (30_000, 300_000):
                fit = partial(our_fit(*with_terms(*make(m), problem)), method=method)
                with threadpool_limits(1):
                    seconds = min(timed(fit)[0] for _ in range(4))
                    tracemalloc.start()
                    fit()
                costs.append(np.array([seconds, tracemalloc.get_traced_memory()[1]]))
                tracemalloc.stop()
            time, memory = costs[1] / costs[0]
            detail = f"memory {memory:.1f} times, to {costs[1][1] / 1e6:.0f} MB"
            yield Result(f"Ten times the rows: {problem}, {name}, {method}", time, detail, most=15)
