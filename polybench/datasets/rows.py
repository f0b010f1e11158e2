"""The rows of a source as they come, before any option of the dataset is applied."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from polybench.datasets import source
from polybench.datasets.arrays import Arrays
from polybench.datasets.downloading.fetching import OnDownload
from polybench.datasets.parsing import parsed_copy
from polybench.datasets.parsing.cells import place_of
from polybench.datasets.parsing.lines import COUNTS, located
from polybench.datasets.parsing.reader import find_example, index_error
from polybench.datasets.parsing.tables import Table
from polybench.datasets.spec import Source, Synthetic
from polybench.linalg.arrays import Array
from polybench.support.errors import DataError


@dataclass(frozen=True)
class Rows:
    """A CSR matrix `X` with the labels `y`, and what a manifest records of their source."""

    spec: Source
    X: Any
    y: Array
    facts: dict[str, Any]
    path: Path | None = None
    planted: Array | None = None
    titles: tuple[tuple[int, str], ...] = ()  # the lines of the file that were skipped
    _either_base: bool = False  # the file would fit its width as well if it were read from 0
    _seed: int = 0
    _table: Table | None = None
    role: str = "training"  # or one of `HELD_OUT`

    @property
    def warnings(self) -> list[str]:
        """One for each skipped line, or each doubtful column of a table."""
        if self._table:
            return [
                f"{self.spec.path or self.spec.title}: {text}." for text in self._table.warnings
            ]
        return [
            f"{self.path}, line {line}: skipped "
            f"{'the counts' if COUNTS.fullmatch(text) else 'a title'} above the data: {text!r}"
            for line, text in self.titles
        ]

    @property
    def words(self) -> list[str]:
        """What the labels 0, 1, … stand for, if the source has words."""
        return self.facts.get("label_names", [])

    @property
    def frame(self) -> Table | Arrays | None:
        """The table or the arrays that the rows come from. Only these name columns and labels."""
        return self._table or self.spec.arrays

    @property
    def recipe(self) -> tuple[Synthetic, int] | None:
        """The options and the seed that made the rows, if they are synthetic."""
        return (self.spec.synthetic, self._seed) if self.spec.synthetic else None

    def require_known_base(self, other: "Rows") -> None:
        """Refuse a file whose indices can be matched with the columns of `other` in two ways."""
        if self._either_base and other.path is None and not other.spec.synthetic:
            n = self.X.shape[1]
            raise DataError(
                f"{self.path} has neither the index 0 nor the index {n}, so its features can be "
                f"matched with the {n} columns of {other.spec.title} in two ways. Set "
                "`zero_based` on the file: true if its first feature is 0, and false if it is 1."
            )

    def label_error(self, row: int, cause: str) -> DataError:
        """An error that points to the label of `row`, if there is a file to point into."""
        if self.path is None:
            return DataError(f"{self.spec.title}: {cause}.")
        example = find_example(self.path, lambda number, _: number == row, dict(self.titles))
        return located(self.path, example.line, example.label, cause)


def read(
    spec: Source,
    seed: int,
    on_download: OnDownload | None,
    training: Rows | None = None,
    role: str = "test",
) -> Rows:
    """The rows of `spec`. With `training` rows, they get its columns and have this `role`."""
    if spec.synthetic:
        from polybench.datasets.preparing.synthetic import generate

        model = training.recipe if training else None
        rows = replace(_from_dense(spec, *generate(spec.synthetic, seed, model)), _seed=seed)
    elif spec.sklearn:
        from sklearn import datasets

        A, y = getattr(datasets, "load_" + spec.sklearn)(return_X_y=True)
        rows = _from_dense(spec, A, y.astype(np.float64))
    elif spec.arrays:
        if spec.arrays.X is None:
            raise DataError(
                f"The dataset {spec.title} was given as arrays from Python, and a config file "
                "holds only their checksum. Run that program again, or save the arrays with "
                "sklearn.datasets.dump_svmlight_file and give the file's `path`."
            )
        rows = Rows(
            spec, spec.arrays.X, spec.arrays.y, _facts(spec.arrays.sha256, spec.arrays.words)
        )
    else:
        path, sha256 = source.locate(spec, on_download)
        if table := source.table_of(spec, path, sha256, training.spec if training else None):
            rows = _from_table(spec, table, sha256)
        else:
            rows = _from_file(spec, path, sha256, training)
    if training:
        rows = replace(rows, role=role)
        _require_same_columns(rows, training)
        if rows.words or (training.words and rows.frame):
            rows = _with_words_of(training, rows)
    return rows


def _from_dense(spec: Source, A: Array, y: Array, planted: Array | None = None) -> Rows:
    sha256 = hashlib.sha256(A.tobytes() + y.tobytes()).hexdigest()
    return Rows(spec, sparse.csr_array(A), y, {"sha256": sha256}, planted=planted)


def _from_table(spec: Source, table: Table, sha256: str) -> Rows:
    shape = table.labels.size, table.width
    X = sparse.csr_array((table.data, table.indices, table.indptr), shape=shape)
    return Rows(spec, X, table.labels, _facts(sha256, table.words), _table=table)


def _facts(sha256: str, words: Sequence[str]) -> dict[str, Any]:
    return {"sha256": sha256} | ({"label_names": list(words)} if words else {})


def _with_words_of(training: Rows, test: Rows) -> Rows:
    """`test` with its labels numbered as the words of the training rows are."""
    values, places = np.unique(test.y, return_inverse=True)
    labels = test.words or values.tolist()
    numbers = [place_of(label, training.words) for label in labels]
    if None in numbers:
        raise DataError(
            f"The {test.role} rows of {training.spec.title} have the label "
            f"{labels[numbers.index(None)]!r}, which no training row has."
        )
    return replace(test, y=np.array(numbers, np.float64)[places])


def _from_file(spec: Source, path: Path, sha256: str, training: Rows | None) -> Rows:
    parsed = parsed_copy.read(path, sha256)
    base, why = parsed.base, "`zero_based` is false"
    if spec.zero_based != "auto":
        base = int(not spec.zero_based)
    elif training and training.path and not (spec.catalog or training.spec.catalog):
        base = int(not training.facts["zero_based"])
        why = "the training file is read from 1. If both start at 0, set `zero_based: true`"
    if base > parsed.base:
        raise index_error(path, 0, f"0, but {why}")
    shift = parsed.base - base
    width = source.width_of(spec) or parsed.width + shift
    limit = f"that {'`features`' if spec.features else 'the catalogue'} gives"
    if training:
        width, limit = training.X.shape[1], "features that the training rows have"
        if training.path:
            limit += f". If they only leave the last unused, set `features: {parsed.width + shift}`"
    if parsed.width + shift > width:
        raise index_error(path, width + base, f"past the width of {width:,} {limit}")
    indices = parsed.indices + shift if shift else parsed.indices
    X = sparse.csr_array((parsed.data, indices, parsed.indptr), shape=(parsed.labels.size, width))
    facts = {"sha256": sha256, "zero_based": base == 0}
    either = spec.zero_based == "auto" and not spec.catalog and base == 1 and parsed.width < width
    return Rows(spec, X, parsed.labels, facts, path, None, tuple(parsed.titles), either)


def _require_same_columns(test: Rows, training: Rows) -> None:
    owner = f"The {test.role} rows of {training.spec.title}"
    if (n := test.X.shape[1]) != training.X.shape[1]:
        raise DataError(
            f"{owner} have {n:,} features, and the training rows have {training.X.shape[1]:,}."
        )
    test.require_known_base(training)
    training.require_known_base(test)
    names = [tuple(rows.frame.columns or ()) if rows.frame else () for rows in (test, training)]
    if tuple(range(n)) in names and set(names[0]).isdisjoint(names[1]):
        return  # One frame has only the numbers that pandas gives to columns without names.
    for theirs, ours in zip(*names, strict=False):
        if theirs != ours:
            raise DataError(
                f"{owner} have the column {theirs!r} where the training rows have {ours!r}."
            )
