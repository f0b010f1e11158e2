"""Generated LIBSVM files shaped like covtype and rcv1, through the whole command."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

import polybench
from benchmarks.measuring import Result, gm_config, script, shell

_BLOCK, _ITERATIONS = 20_000, 40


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


def _iteration_seconds(config: Path) -> float:
    out = config.with_name(f"{config.stem}-timed")
    shell(script("polybench"), "run", config, "--out", out, "--jobs", 1)
    return median(row["seconds"] / row["iterations"] for row in polybench.load_results(out).rows)


def measure(scratch: Path) -> Iterator[Result]:
    for name, make, m in (("covtype", _like_covtype, 581_012), ("rcv1", _like_rcv1, 677_399)):
        whole, tenth = scratch / name, scratch / f"{name}-tenth"
        configs = []
        for path, rows in ((whole, m), (tenth, m // 10)):
            _write(path, make, rows)
            datasets = [{"path": str(path)}]
            configs.append(gm_config(path.with_suffix(".yaml"), datasets, _ITERATIONS))
        out = scratch / f"{name}-results"
        peak = _peak_bytes(script("polybench"), "run", configs[0], "--out", out)
        [facts] = polybench.load_results(out).manifest["datasets"]
        arrays = 12 * facts["nonzeros"] + 4 * (m + 1)
        detail = f"{peak / 1e6:,.0f} MB; {facts['nonzeros']:,} entries in {arrays / 1e6:,.0f} MB"
        allowed = 3 * arrays + 500e6
        yield Result(
            f"Peak memory over 3 × CSR + 500 MB: like {name}", peak / allowed, detail, most=1
        )
        slow, fast = map(_iteration_seconds, configs)
        detail = f"{1e3 * slow:.1f} ms against {1e3 * fast:.2f} ms"
        yield Result(
            f"Iteration over a tenth of the rows: like {name}", slow / fast, detail, most=13
        )
        whole.unlink()
