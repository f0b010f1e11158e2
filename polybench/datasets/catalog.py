"""The LIBSVM collection: where each file is, and what it must contain."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from polybench.support.errors import ConfigError, suggest

SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
CITATION = (
    "C.-C. Chang and C.-J. Lin. LIBSVM: a library for support vector machines. ACM Transactions "
    "on Intelligent Systems and Technology 2(3):27, 2011. The collection's page for each dataset "
    "names its original authors."
)
TASKS = ("binary", "multiclass", "regression")

_SHORT_NAMES = {
    "covtype.binary": "covtype.libsvm.binary",
    "epsilon": "epsilon_normalized",
    "german": "german.numer",
    "leukemia": "leu",
    "rcv1": "rcv1_train.binary",
    "rcv1.binary": "rcv1_train.binary",
    "url": "url_combined",
}


@dataclass(frozen=True)
class Entry:
    """One file of the collection. None stands for a fact that is not known."""

    name: str
    task: str
    paths: tuple[str, ...]  # on the site, in the order to try
    rows: int | None
    features: int | None
    classes: int | None
    bytes: int | None
    sha256: str | None


@cache
def entries() -> tuple[Entry, ...]:
    """The whole catalogue."""

    def number(text: str) -> int | None:
        return int(text) if text else None

    with Path(__file__).with_name("catalog.csv").open(encoding="utf-8", newline="") as stream:
        return tuple(
            Entry(
                row["name"],
                row["task"],
                tuple(filter(None, (row["path"], row["alt_path"]))),
                number(row["rows"]),
                number(row["features"]),
                number(row["classes"]),
                number(row["bytes"]),
                row["sha256"] or None,
            )
            for row in csv.DictReader(stream)
        )


@cache
def names() -> dict[str, Entry]:
    """Every accepted name. A set that is only published scaled also answers to its bare name."""
    known = {entry.name: entry for entry in entries()}
    known |= {short: known[name] for short, name in _SHORT_NAMES.items()}
    for entry in entries():
        known.setdefault(entry.name.removesuffix("_scale").removesuffix(".scale"), entry)
    return known


def find(name: str) -> Entry | None:
    """The entry for `name`, in any case."""
    return _by_lower_case().get(name.lower())


@cache
def _by_lower_case() -> dict[str, Entry]:
    return {name.lower(): entry for name, entry in names().items()}


def lookup(name: str) -> Entry:
    """The entry for `name`, or an error with the nearest names."""
    if entry := find(name):
        return entry
    advice = suggest(name, names(), count=3) or "`polybench data list` shows the names."
    raise ConfigError(f"The catalogue has no dataset {name!r}. {advice}")


def list_datasets(
    task: str | None = None,
    rows: tuple[int | None, int | None] = (None, None),
    features: tuple[int | None, int | None] = (None, None),
) -> list[Entry]:
    """The entries of one task whose sizes are known to lie in the ranges (least, most)."""

    def within(size: int | None, least: int | None, most: int | None) -> bool:
        if size is None:
            return least is None and most is None
        return (least is None or size >= least) and (most is None or size <= most)

    return [
        entry
        for entry in entries()
        if task in (None, entry.task)
        and within(entry.rows, *rows)
        and within(entry.features, *features)
    ]
