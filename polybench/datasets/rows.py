"""The rows of a source as they come, before any option of the dataset is applied."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from polybench.datasets import source
from polybench.datasets._downloading.fetching import OnDownload
from polybench.datasets._parsing import parsed_copy
from polybench.datasets._parsing.lines import COUNTS, located
from polybench.datasets._parsing.reader import find_example, index_error
from polybench.datasets._parsing.tables import Table, read_table
from polybench.datasets.spec import Source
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

    @property
    def warnings(self) -> list[str]:
        """One for each skipped line, or each doubtful column of a table."""
        return (
            self._table.warnings
            if self._table
            else [
                f"{self.path}, line {line}: skipped "
                f"{'the counts' if COUNTS.fullmatch(text) else 'a title'} above the data: {text!r}"
                for line, text in self.titles
            ]
        )

    def label_error(self, row: int, cause: str) -> DataError:
        """An error that points to the label of `row`, if there is a file to point into."""
        if self.path is None:
            return DataError(f"{self.spec.title}: {cause}.")
        example = find_example(self.path, lambda number, _: number == row, dict(self.titles))
        return located(self.path, example.line, example.label, cause)


def read(
    spec: Source, seed: int, on_download: OnDownload | None, training: Rows | None = None
) -> Rows:
    """The rows of `spec`. Test rows get the columns of their `training` rows."""
    if spec.synthetic:
        from polybench.datasets._preparing.synthetic import generate

        model = None
        if training and training.spec.synthetic:
            model = training.spec.synthetic, training._seed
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
        rows = Rows(spec, spec.arrays.X, spec.arrays.y, {"sha256": spec.arrays.sha256})
    else:
        path, sha256 = source.locate(spec, on_download)
        if spec.target is not None or _is_table(path):
            rows = _from_table(spec, path, sha256, training)
        else:
            rows = _from_file(spec, path, sha256, training)
    if training:
        _require_same_columns(rows, training)
    return rows


def _from_dense(spec: Source, A: Array, y: Array, planted: Array | None = None) -> Rows:
    sha256 = hashlib.sha256(A.tobytes() + y.tobytes()).hexdigest()
    return Rows(spec, sparse.csr_array(A), y, {"sha256": sha256}, planted=planted)


def _is_table(path: Path) -> bool:
    """A file that ends in .csv may still be in LIBSVM's format, with its index:value pairs."""
    with path.open("rb") as stream:
        start = stream.read(1 << 16).replace(b"\0", b"")
    by_name = path.suffix.lower() in (".csv", ".tsv") and not re.search(rb"\s\d+:", start)
    return by_name or start.startswith(b"PAR1") or path.suffix.lower() == ".npz"


def _from_table(spec: Source, path: Path, sha256: str, training: Rows | None) -> Rows:
    table = read_table(path, spec.target or (training.spec.target if training else None))
    y, known = table.arrays.y, training._table.words if training and training._table else []
    if training and (table.words or known):  # Words get the numbers that they have in training.
        if unknown := [word for word in table.words or ["a number"] if word not in known]:
            raise DataError(f"{path} has the label {unknown[0]!r}, which no training row has.")
        y = np.array([known.index(word) for word in table.words], np.float64)[y.astype(int)]
    facts = {"sha256": sha256} | ({"label_names": table.words} if table.words else {})
    return Rows(spec, table.arrays.X, y, facts, _table=table)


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
    owner = f"The test rows of {training.spec.title}"
    if (n := test.X.shape[1]) != training.X.shape[1]:
        raise DataError(
            f"{owner} have {n:,} features, and the training rows have {training.X.shape[1]:,}."
        )
    for file, other in ((test, training), (training, test)):
        if file._either_base and other.path is None and not other.spec.synthetic:
            raise DataError(
                f"{file.path} has neither the index 0 nor the index {n}, so its features can be "
                f"matched with the {n} columns of {other.spec.title} in two ways. Set "
                "`zero_based` on the file: true if its first feature is 0, and false if it is 1."
            )
    given = [rows._table.arrays if rows._table else rows.spec.arrays for rows in (test, training)]
    names = [(arrays and arrays.columns) or () for arrays in given]
    if tuple(range(n)) in names and set(names[0]).isdisjoint(names[1]):
        return  # One frame has only the numbers that pandas gives to columns without names.
    for theirs, ours in zip(*names, strict=False):
        if theirs != ours:
            raise DataError(
                f"{owner} have the column {theirs!r} where the training rows have {ours!r}."
            )
