"""Generated LIBSVM files shaped like covtype, rcv1 and mnist, through the whole command."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

import polybench
from benchmarks.measuring import Result, gm_config, script, shell

_BLOCK, _ITERATIONS = 20_000, 40
_OTHERS = {
    "methods": ["fast-krylov", "lbfgs", "newton-cg", "saga", "cd"],
    "preconditioners": "identity",
}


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


def _pass_seconds(config: Path) -> Any:
    """The seconds of a pass for each method, as the median of its runs."""
    out = config.with_name(f"{config.stem}-timed")
    shell(script("polybench"), "run", config, "--out", out, "--jobs", 1)
    runs = polybench.load_results(out).summary
    return (runs.seconds / runs.passes).groupby(runs.method).median()


def measure(scratch: Path) -> Iterator[Result]:
    for name, (make, m, scale) in _SHAPES.items():
        files = scratch / name, scratch / f"{name}-tenth"
        for path, rows in zip(files, (m, m // 10), strict=True):
            _write(path, make, rows)
        for who, iterations, more in (("GM", _ITERATIONS, {}), ("others", 5, _OTHERS)):
            whole, tenth = (
                gm_config(
                    Path(f"{path}-{who}.yaml"),
                    [{"path": str(path), "scale": scale}],
                    iterations,
                    **more,
                )
                for path in files
            )
            yield _memory(f"like {name}, {who}", whole)
            yield _growth(f"like {name}, {who}", whole, tenth)
        files[0].unlink()


def _memory(label: str, config: Path) -> Result:
    out = config.with_suffix("")
    peak = _peak_bytes(script("polybench"), "run", config, "--out", out)
    [facts] = polybench.load_results(out).manifest["datasets"]
    arrays = 12 * facts["nonzeros"] + 4 * (facts["rows"] + 1)
    detail = f"{peak / 1e6:,.0f} MB; {facts['nonzeros']:,} entries in {arrays / 1e6:,.0f} MB"
    allowed = 3 * arrays + 500e6
    return Result(f"Peak memory over 3 × CSR + 500 MB: {label}", peak / allowed, detail, most=1)


def _growth(label: str, whole: Path, tenth: Path) -> Result:
    ratios = (_pass_seconds(whole) / _pass_seconds(tenth)).sort_values(ascending=False)
    detail = ", ".join(f"{method} {ratio:.1f}" for method, ratio in ratios.items())
    return Result(f"A pass over a tenth of the rows: {label}", ratios.max(), detail, most=13)
