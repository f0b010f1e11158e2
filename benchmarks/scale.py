"""Generated LIBSVM files shaped like covtype, rcv1 and mnist: peak memory, and growth."""

import subprocess
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from threadpoolctl import threadpool_limits

import polybench
from benchmarks import running
from benchmarks.measuring import Result, gm_config, script
from polybench.methods.coordinate.cd import CD
from polybench.methods.first_order.fast_krylov import FastKrylov
from polybench.methods.first_order.gm import GM
from polybench.methods.quasi_newton.lbfgs import LBFGS
from polybench.methods.second_order.newton_cg import NewtonCG
from polybench.methods.stochastic.saga import SAGA
from polybench.problems.objective import Objective

_BLOCK, _ITERATIONS = 20_000, 5
_OTHERS = (FastKrylov(), LBFGS(), NewtonCG(), SAGA(), CD())


def _like_covtype(rng: Any, m: int) -> Any:
    """Ten real features, and two categories of 4 and 40 values."""
    A = np.zeros((m, 54))
    A[:, :10] = rng.uniform(0.001, 1, (m, 10)).round(5)
    A[np.arange(m), rng.integers(10, 14, m)] = A[np.arange(m), rng.integers(14, 54, m)] = 1
    return sparse.csr_array(A)


def _like_rcv1(rng: Any, m: int) -> Any:
    """About 74 words to a row, their frequencies by Zipf's law, and rows of about unit length."""
    n = 47_236
    weights = 1 / (np.arange(n) + 20)
    words = np.random.default_rng(0).permutation(n).astype(np.int32)
    rows = np.repeat(np.arange(m, dtype=np.int32), 1 + rng.gamma(2, 38.1, m).astype(int))
    columns = words[rng.choice(n, rows.size, p=weights / weights.sum())]
    X = sparse.csr_array((rng.uniform(0.02, 0.2, rows.size), (rows, columns)), shape=(m, n))
    X.data = X.data.round(5)
    return X


def _like_mnist(rng: Any, m: int) -> Any:
    """Bytes on a ring of about 150 among 28 × 28 pixels."""
    u, v = np.indices((28, 28)).reshape(2, 1, -1)
    a, b, radius = rng.uniform((11, 11, 5), (17, 17, 9), (m, 3)).T[..., None]
    ring = abs(np.hypot(u - a, v - b) - radius) < 1.7
    return sparse.csr_array(ring * rng.integers(1, 256, ring.shape).astype(float))


_SHAPES = {  # with their rows and their scaling
    "covtype": (_like_covtype, 581_012, "none"),
    "rcv1": (_like_rcv1, 677_399, "none"),
    "mnist": (_like_mnist, 200_000, "maxabs"),
}


def _write(path: Path, make: Callable[[Any, int], Any], m: int) -> None:
    rng = np.random.default_rng(1)
    with path.open("wb") as stream:
        for start in range(0, m, _BLOCK):
            X = make(rng, min(_BLOCK, m - start))
            z = X @ np.random.default_rng(2).standard_normal(X.shape[1])
            y = np.where(z - np.median(z) + rng.logistic(0, 0.5, z.size) > 0, 1, -1)
            dump_svmlight_file(X, y, stream, zero_based=False)


def _peak_bytes(*command: Any) -> int:
    """The most that the command and its workers held together, shared pages counted once."""
    quiet = subprocess.DEVNULL
    process, peak = psutil.Popen(list(map(str, command)), stdout=quiet, stderr=quiet), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_full_info().pss for member in family))
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{command} failed.")
    return peak


def measure(scratch: Path) -> Iterator[Result]:
    others = {"methods": [method.name for method in _OTHERS], "preconditioners": "identity"}
    for name, (make, m, scale) in _SHAPES.items():
        files = scratch / name, scratch / f"{name}-tenth"
        for path, rows in zip(files, (m, m // 10), strict=True):
            _write(path, make, rows)
        whole, tenth = ({"path": str(path), "scale": scale} for path in files)
        for who, iterations, more in (("GM", 40, {}), ("others", _ITERATIONS, others)):
            config = gm_config(scratch / f"{name}-{who}.yaml", [whole], iterations, **more)
            yield _memory(f"like {name}, {who}", config)
        with threadpool_limits(1):
            growth = _growth(f"like {name}", whole, tenth)
        yield growth
        files[0].unlink()


def _memory(label: str, config: Path) -> Result:
    out = config.with_suffix("")
    peak = _peak_bytes(script("polybench"), "run", config, "--out", out)
    [facts] = polybench.load_results(out).manifest["datasets"]
    arrays = 12 * facts["nonzeros"] + 4 * (facts["rows"] + 1)
    detail = f"{peak / 1e6:,.0f} MB; {facts['nonzeros']:,} entries in {arrays / 1e6:,.0f} MB"
    allowed = 3 * arrays + 500e6
    return Result(f"Peak memory over 3 × CSR + 500 MB: {label}", peak / allowed, detail, most=1)


def _growth(label: str, *datasets: Any) -> Result:
    """The worst method's. The two sizes take turns."""
    loaded = (polybench.load_dataset(dataset, classification=True) for dataset in datasets)
    sizes = [running.objective(data) for data in loaded]
    ratios = {}
    for method in (GM(), *_OTHERS):
        rounds = [[_pass_seconds(f, method) for f in sizes] for _ in range(5)]
        whole, tenth = np.median(rounds, axis=0)
        ratios[method.name] = whole / tenth
    detail = ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios.items())
    worst = max(ratios.values())
    return Result(f"A pass over a tenth of the rows: {label}", worst, detail, most=13)


def _pass_seconds(f: Objective, method: Any) -> float:
    record = running.run(f, method, _ITERATIONS)
    return float(record["seconds"] / record["passes"])


def open_problems(scratch: Path) -> Iterator[Result]:
    """Proximal Newton and softmax on 300,000 rows, and on a tenth of them."""
    cases = {
        "prox-newton, like rcv1": (_like_rcv1, 2, {"l1": "0.01*l1_max"}, "prox-newton"),
        "softmax, like covtype": (_like_covtype, 7, {"loss": "softmax", "l2": 1e-4}, "lbfgs"),
    }
    for label, (make, classes, problem, method) in cases.items():
        rng, found = np.random.default_rng(1), []
        X = make(rng, 300_000)
        scores = X @ rng.standard_normal((X.shape[1], classes))
        y = (scores + rng.gumbel(0, 0.5, scores.shape)).argmax(axis=1)
        for m in (30_000, 30_000, 300_000):  # The first is only to compile.
            config = {"datasets": {"X": X[:m], "y": y[:m]}, "methods": method}
            config |= {"problem": problem | {"f_star": 0}, "stop": {"iterations": _ITERATIONS}}
            tracemalloc.start()
            [row] = polybench.run(config, scratch / "open", jobs=1, force=True).rows
            found.append((row["seconds"], tracemalloc.get_traced_memory()[1]))
            tracemalloc.stop()
        for what, small, large in zip(("Time", "Memory"), *found[1:], strict=True):
            yield Result(
                f"{what} at ten times the rows: {label}", large / small, f"{large:.3g}", most=13
            )
