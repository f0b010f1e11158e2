"""Loading a file the first time and again, against `load_svmlight_file` or pandas alone."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_svmlight_file

import polybench
from benchmarks.measuring import Result, medians
from polybench.support.files import data_home

# Each reading has a process of its own, so that its peak is its own. Imports do not count.
_READ = """
import json, re, sys, time
import pandas, scipy.sparse
from polybench import load_dataset

def memory(name):
    with open("/proc/self/status") as status:
        return 1024 * int(re.search(name + r":\\s*(\\d+)", status.read())[1])

reader, path, form = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
before, started = memory("VmRSS"), time.process_time()
if reader == "pandas":
    pandas.read_csv(path, **form)
else:
    load_dataset({"path": path, "target": "label"}, classification=True)
print(time.process_time() - started, memory("VmHWM") - before)
"""


def _first_load(name: str) -> None:
    shutil.rmtree(data_home() / "parsed", ignore_errors=True)
    polybench.load_dataset(name)


def measure(scratch: Path) -> Iterator[Result]:
    for name in ("a9a", "news20"):
        theirs, first, second = medians(
            partial(load_svmlight_file, polybench.fetch_dataset(name)),
            partial(_first_load, name),
            partial(polybench.load_dataset, name),
            rounds=9,
        )
        detail = f"{1e3 * first:.0f} ms against {1e3 * theirs:.0f} ms"
        yield Result(f"First load over scikit-learn's: {name}", first / theirs, detail, most=1.3)
        detail = f"{1e3 * theirs:.0f} ms against {1e3 * second:.1f} ms"
        yield Result(f"scikit-learn's load over our second: {name}", theirs / second, detail, 10)


def _tables() -> Iterator[tuple[str, pd.DataFrame, dict[str, str]]]:
    """Tables of about 94 MB as CSV, each with its separator and its decimal mark if need be."""
    rng = np.random.default_rng(0)

    def labelled(A: np.ndarray, labels: list) -> pd.DataFrame:
        return pd.DataFrame(A).add_prefix("x").assign(label=rng.choice(labels, len(A)))

    A = rng.normal(size=(200_000, 50)).round(6)
    yield "200,000 × 50", labelled(A, [0, 1]), {}
    yield "decimal commas, words", labelled(A, ["ham", "spam"]), {"sep": ";", "decimal": ","}
    yield "500 × 20,000", labelled(A.reshape(500, -1), [0, 1]), {}
    pixels = rng.integers(256, size=(52_000, 784)) * (rng.random((52_000, 784)) < 0.19)
    yield "52,000 × 784 pixels", labelled(pixels, [0, 1]), {}


def _read(reader: str, path: Path, form: dict[str, str]) -> list[float]:
    """The processor's seconds, and the bytes by which the process grew at its peak."""
    command = [sys.executable, "-c", _READ, reader, str(path), json.dumps(form)]
    return list(map(float, subprocess.check_output(command, text=True).split()))


def tables(scratch: Path) -> Iterator[Result]:
    """It reads the memory from /proc, so it needs Linux."""
    path = scratch / "table.csv"
    for name, frame, form in _tables():
        frame.to_csv(path, index=False, **form)
        name, rounds = f"{name}, {path.stat().st_size / 1e6:.0f} MB", []
        for _ in range(3):
            shutil.rmtree(data_home() / "parsed", ignore_errors=True)
            rounds.append([_read(reader, path, form) for reader in ("pandas", "ours", "ours")])
        theirs, first, second = np.median(rounds, axis=0)
        detail = f"{first[0]:.2f} s against {theirs[0]:.2f} s, and then {second[0]:.2f} s"
        yield Result(f"Time over pandas': {name}", first[0] / theirs[0], detail, most=3)
        detail = f"{first[1] / 1e6:.0f} MB against {theirs[1] / 1e6:.0f} MB"
        yield Result(f"Peak memory over pandas': {name}", first[1] / theirs[1], detail, most=3)
