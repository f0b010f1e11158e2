"""Loading a file the first time and again, against `load_svmlight_file` alone."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sklearn.datasets import load_svmlight_file

import polybench
from benchmarks.measuring import Result, medians
from polybench.support.files import data_home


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
