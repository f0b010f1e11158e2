"""`python -m benchmarks [PART...]` prints a Markdown table of each measure against its target."""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    access,
    commands,
    fitting,
    frame,
    intervals,
    iteration,
    loading,
    loops,
    optimum,
    peers,
    rivals,
    scale,
    standalone,
)
from polybench.results import provenance

PARTS = {
    "iteration": iteration.measure,
    "access": access.measure,
    "standalone": standalone.measure,
    "loops": loops.measure,
    "fitting": fitting.measure,
    "growth": fitting.growth,
    "multiclass": peers.multiclass,
    "threads": peers.two_threads,
    "optimum": optimum.measure,
    "rivals": rivals.measure,
    "benchopt": commands.against_benchopt,
    "jobs": commands.two_jobs,
    "startup": commands.startup,
    "loading": loading.measure,
    "tables": loading.tables,
    "scale": scale.measure,
    "open-scale": scale.open_problems,
    "frame": frame.measure,
    "intervals": intervals.measure,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"Unknown part {min(unknown)!r}. Choose from {', '.join(PARTS)}.")
    hardware = provenance.hardware()
    print(f"{hardware['processor']}, {hardware['cores']} cores. {provenance.versions()}\n")
    print("| Measure | Ratio | Target | Met | Measured |\n|---|---:|---:|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["POLYBENCH_DATA"] = str(Path(scratch, "data"))
        # An editable install gets its bytecode when it is run. Others, benchopt too, come with it.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for name in names or PARTS:
            for result in PARTS[name](Path(scratch)):
                print(result.row(), flush=True)


main(sys.argv[1:])
