"""The time of F* over twenty times that of the fastest run that reaches it, plus two seconds.

Every built-in loss is tried with l2 = 1e-4, on one core. A search of at most two seconds meets the
target whatever the runs do. Against a longer one, the quickest methods are raced to a residual of
1e-8, with their set-up, for up to six seconds. If none gets there, the ratio is an upper bound.
"""

from tempfile import mkdtemp
from time import perf_counter

import polybench
from benchmarks.measuring import MNIST, NEWS20, Result
from polybench.config.registry import Registry
from polybench.linalg.design import Design
from polybench.optimum.search import solve
from polybench.problems.problem import Problem, Terms
from polybench.support import blas

L2, FACTOR, ALLOWANCE, RACE = 1e-4, 20, 2.0, 6.0
SMALL = "a1a a9a breast-cancer german.numer heart_scale ionosphere_scale leu mushrooms phishing"
SMALL += " splice svmguide1 w8a abalone cpusmall_scale"
DATASETS = [{"catalog": name} for name in SMALL.split()]
DATASETS += [{"catalog": name, "positive": [1]} for name in ("dna.scale", "iris.scale")]
DATASETS += [NEWS20 | {"scale": "unit-rows"}, MNIST | {"scale": "maxabs"}, NEWS20, MNIST]
METHODS = ["dual-cd", "newton", "newton-cg", "lbfgs"]


def search(dataset, loss):
    """The optimum, and the seconds that it took."""
    labels = loss.task if loss.task == "multiclass" else loss.task == "classification"
    data = polybench.load_dataset(dataset, labels)
    design, started = Design(data.X, data.y), perf_counter()
    with blas.one_thread():
        found = solve(design, Problem(loss, Terms(l2=L2))).optimum
    return found, perf_counter() - started


def fastest(dataset, loss, found, folder):
    """The seconds and the name of the first run to come within 1e-8 of the value found."""
    problem = {"loss": loss.name, "l2": L2, "f_star": found.value, "f_star_error": 1e-9}
    best = RACE, "no run within"
    for method in METHODS:
        if (method, dataset["catalog"]) != ("newton", "news20"):  # Its Hessian would not fit.
            config = {"datasets": dataset, "problem": problem, "methods": method}
            config["stop"] = {"seconds": best[0]}
            [row] = polybench.run(config, mkdtemp(dir=folder), jobs=1).rows
            if row["status"] == "converged" or row.get("refuted"):
                best = min(best, (row["seconds"] + row["setup_seconds"], method))
    return best


def measure(scratch, datasets=DATASETS):
    losses, quick = [loss() for loss in Registry().classes["loss"].values()], []
    for loss in losses:  # Compiling is no part of either side.
        search({"catalog": "leu"}, loss), search({"catalog": "a1a"}, loss)
    for given in datasets:
        for loss in losses:
            if loss.task != "regression" and given["catalog"] in ("abalone", "cpusmall_scale"):
                continue
            softmax = loss.task == "multiclass"
            dataset = {k: v for k, v in given.items() if not (softmax and k == "positive")}
            found, seconds = search(dataset, loss)
            if seconds <= ALLOWANCE and not found.note:
                quick.append(seconds)
                continue
            best, method = fastest(dataset, loss, found, scratch)
            yield Result(
                f"F*, {given['catalog']} ({given.get('scale', 'raw')}), {loss.name}",
                seconds / (FACTOR * best + ALLOWANCE),
                f"{seconds:.1f} s, {found.kind} to {found.error:.0e}; {method} {best:.2f} s",
                most=1,
            )
    slowest = max(quick, default=0.0)
    text = f"the slowest took {slowest:.1f} s"
    yield Result(f"F*, the other {len(quick)} problems", slowest / ALLOWANCE, text, most=1)
