"""Reading 20,000 runs, against reading their traces with pandas: time and peak memory."""

import csv
import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from time import perf_counter, sleep

import psutil

import polybench
from benchmarks.measuring import Result

_DATASETS, _ROUNDS = 25, 8  # copies of 100 real runs, under other names and on further seeds
_CONFIG = {
    "datasets": {"sklearn": "breast_cancer", "scale": "minmax"},
    "problem": {"l2": 1e-2},
    "methods": {"name": ["sgd", "saga"], "step": {"logspace": [-2.5, -0.5, 10]}},
    "stop": {"epochs": 50},
    "seeds": [0, 1, 2, 3, 4],
}
_PANDAS = """import pandas as pd
summary = pd.read_csv(f"{folder}/summary.csv")
traces = {run: pd.read_csv(f"{folder}/traces/{run}.csv") for run in summary.run_id}
pd.concat(traces, names=["run_id"]).reset_index().merge(summary, on="run_id")"""
_CALLS = {
    "`curves()`": "polybench.load_results(folder).curves()",
    "`values()` at a budget": "polybench.load_results(folder).values('residual', {'epochs': 9})",
    "`plot --against --at`": "polybench.plot(folder, against='step', at={'epochs': 9})",
    "`plot --profile`": "polybench.plot(folder, x='epochs', profile='data')",
    "`report --versus`": "polybench.report(folder, versus='SAGA*step=0.316*')",
}


def many_runs(scratch: Path) -> Path:
    """A results folder with 25 datasets, 20 solvers and 40 seeds."""
    real, folder = polybench.run(_CONFIG, scratch / "few", jobs=1).folder, scratch / "many"
    (folder / "traces").mkdir(parents=True)
    with (real / "summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    with (folder / "summary.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        for dataset, turn, row in product(range(_DATASETS), range(_ROUNDS), rows):
            name, seed = f"{row['run_id']}-{dataset}-{turn}", int(row["seed"]) + 5 * turn
            shutil.copy(real / f"traces/{row['run_id']}.csv", folder / f"traces/{name}.csv")
            writer.writerow(row | {"run_id": name, "dataset": f"data{dataset}", "seed": seed})
    manifest = json.loads((real / "manifest.json").read_text(encoding="utf-8"))
    (folder / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    return folder


def _spent(code: str, folder: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of a process that runs `code`."""
    started = perf_counter()
    program = f"import polybench, sys\nfolder = sys.argv[1]\n{code}"
    process, peak = psutil.Popen([sys.executable, "-c", program, str(folder)]), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"This failed:\n{code}")
    return perf_counter() - started, peak / 1e6


def measure(scratch: Path) -> Iterator[Result]:
    folder = many_runs(scratch)
    theirs = _spent(_PANDAS, folder)
    for name, code in _CALLS.items():
        sides = zip(("Time", "Memory"), _spent(code, folder), theirs, ("s", "MB"), strict=True)
        for what, ours, plain, unit in sides:
            detail = f"{ours:,.1f} {unit} against {plain:,.1f} {unit}"
            title = f"{what} of {name} over that of pandas, 20,000 runs"
            yield Result(title, ours / plain, detail)
