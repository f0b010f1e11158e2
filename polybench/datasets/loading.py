"""From a spec to a matrix and its labels."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polybench.datasets import rows
from polybench.datasets.downloading.fetching import OnDownload
from polybench.datasets.parsing.cells import is_word
from polybench.datasets.preparing import labels, transforms
from polybench.datasets.preparing.expansions import expanded
from polybench.datasets.preparing.weights import Weights, balanced
from polybench.datasets.rows import Rows
from polybench.datasets.spec import DatasetSpec, SeededSource, Source, public
from polybench.linalg.arrays import Array
from polybench.support.errors import DataError

log = logging.getLogger("polybench")
_MAGNITUDES = (1e-60, 1e60)  # Beyond these, products of squares leave double precision.
_WEIGHT_SUMS = (1e-100, 1e100)  # So do weighted sums beyond these.


@dataclass(frozen=True)
class Dataset:
    """A CSR matrix `X` with the labels `y`. `facts` is what a manifest records of it."""

    name: str
    X: Any
    y: Array
    facts: dict[str, Any]
    planted: Array | None = None  # a point with y = Ax, if the data was made that way
    test: tuple[Any, Array] | None = None  # test rows and labels, transformed like `X` and `y`
    weights: Array | None = None  # of the rows of `X`


def load(
    spec: DatasetSpec, classification: bool | str = False, on_download: OnDownload | None = None
) -> Dataset:
    """The data of `spec`, with its options applied. For classification, labels become ±1.

    If `classification` is "multiclass", they become 0, 1, … in rising order.
    """
    multiclass = classification == "multiclass"
    classification = bool(classification) and not (multiclass and not spec.synthetic)
    spec = spec.for_seed(0)
    name, seed = spec.title, spec.seed or 0
    sources, weights = _sources(spec, classification, on_download)
    Xs, ys = [part.X for part in sources], [part.y for part in sources]  # training, then test
    if spec.subsample:
        kept = transforms.sample_rows(ys[0].size, spec.subsample, seed, name)
        Xs[0], ys[0] = Xs[0][kept], ys[0][kept]
        weights = weights if weights is None else weights[kept]
    if isinstance(spec.test, float):
        parts = transforms.split_rows(ys[0].size, spec.test, seed, name)
        Xs, ys = [Xs[0][part] for part in parts], [ys[0][part] for part in parts]
        weights = weights if weights is None else weights[parts[0]]
    if classification and ys[0].min() == ys[0].max() and ys[0].size < sources[0].y.size:
        part = "subsample" if spec.subsample else "training part"
        raise DataError(f"The {part} of {name} has one class only. Take more rows.")
    if weights is not None and not _WEIGHT_SUMS[0] < weights.sum() < _WEIGHT_SUMS[1]:
        raise DataError(f"The `weights` of {name} sum to {weights.sum():g}. Scale them to about 1.")
    fitted = isinstance(spec.weights, Weights) and spec.weights.change_fit(spec.scale, multiclass)
    if multiclass:
        ys = labels.numbered(ys, name, weights)
    Xs = transforms.scaled(Xs, spec.scale, weights if fitted else None)
    if spec.weights == "balanced":
        weights = balanced(ys[0], name)
    if spec.expand:
        Xs = expanded(Xs, spec.expand, seed, name)
    if spec.intercept:
        Xs = [transforms.with_intercept(X) for X in Xs]

    X, y = Xs[0], ys[0]
    _require_usable(X, y, name)
    X.has_canonical_format = True
    facts = _facts(spec, sources[0], X) | {"shape": list(X.shape)}
    test = (Xs[1], ys[1]) if spec.test else None
    if test:
        _require_moderate(*test, f"the test rows of {name}")
        facts["test_rows"] = ys[1].size
    if isinstance(spec.test, Source):
        facts["test"] = _facts(spec.test, sources[1], Xs[1])
    solved = _keeps_its_solution(spec) and not (classification or multiclass)
    return Dataset(name, X, y, facts, sources[0].planted if solved else None, test, weights)


def require_numbers(data: Dataset) -> None:
    """Refuse labels that are words, for a problem that would compute with their numbers."""
    if (words := data.facts.get("label_names")) and not data.facts.get("positive"):
        raise DataError(
            f"A regression loss needs labels that are numbers, but {data.name} has the label "
            f"{next(filter(is_word, words))!r:.40}. Correct it, use a classification loss, or "
            "list the labels that count as +1 in the dataset's `positive`."
        )


def _sources(
    spec: DatasetSpec, classification: bool, on_download: OnDownload | None
) -> tuple[list[Rows], Array | None]:
    """The rows of the dataset and of any test source, with their labels, and any given weights."""
    seed = spec.seed or 0
    whole, weights = rows.read(spec, seed, on_download), None
    if isinstance(spec.weights, Weights):
        weights = spec.weights.of_rows(whole.y.size, spec.title)[: spec.first]
    found = [_top_rows(whole, spec.first)]
    if isinstance(test := spec.test, SeededSource):
        found.append(rows.read(test, seed if test.seed is None else test.seed, on_download, *found))
    for warning in (warning for part in found for warning in part.warnings):
        log.warning("%s", warning)
    if spec.row_factors:
        found = [_times_factors(part, found[0], spec.row_factors) for part in found]
    if classification:
        found = [
            replace(part, y=np.where(part.y > 0, 1.0, -1.0)) if part.spec.synthetic else part
            for part in found
        ]
    as_classes = classification or spec.positive is not None
    positive = labels.positive_labels(found[0], spec.positive) if as_classes else None
    for other in found[1:]:
        labels.require_known(other, found[0], as_classes)
    if positive is None:
        return found, weights
    return [replace(part, y=labels.signs(part.y, positive)) for part in found], weights


def _top_rows(source: Rows, count: int | None) -> Rows:
    if count is None:
        return source
    if count > (m := source.y.size):
        raise DataError(f"{source.spec.title} has {m:,} rows, fewer than its `first` of {count:,}.")
    return replace(source, X=source.X[:count], y=source.y[:count])


def _times_factors(part: Rows, training: Rows, factors: list[float]) -> Rows:
    """`part` with each row multiplied by the factor of its label."""
    known = np.unique(training.y)
    if known.size != len(factors):
        raise DataError(
            f"{training.spec.title} has {known.size:,} labels, but `row_factors` has "
            f"{len(factors):,} numbers. Give one for each label, in rising order of the labels."
        )
    labels.require_known(part, training, as_classes=True)
    X = part.X.multiply(np.array(factors)[np.searchsorted(known, part.y), None])
    return replace(part, X=transforms.canonical(X), planted=None)


def _facts(spec: Source, source: Rows, X: Any) -> dict[str, Any]:
    facts = spec.model_dump(mode="json") | source.facts
    facts |= {"name": spec.title, "url": public(spec.url or "") or None}
    return facts | {"rows": X.shape[0], "features": X.shape[1], "nonzeros": int(X.nnz)}


def _keeps_its_solution(spec: DatasetSpec) -> bool:
    recipe = spec.synthetic
    fewer = spec.first or spec.subsample or isinstance(spec.test, float)
    changed = fewer or spec.positive or spec.scale != "none" or spec.expand or spec.intercept
    return bool(
        recipe
        and recipe.rows > recipe.features
        and not recipe.noise
        and not (changed or spec.weights)
    )


def _require_usable(X: Any, y: Array, name: str) -> None:
    if not X.data.any():
        raise DataError(f"Every feature of {name} is zero once its options are applied.")
    _require_moderate(X, y, name, _MAGNITUDES[0])


def _require_moderate(X: Any, y: Array, name: str, least: float = 0.0) -> None:
    largest = max(X.data.max(), -X.data.min()) if X.nnz else 0.0
    if not least <= largest <= _MAGNITUDES[1]:
        raise DataError(
            f"The largest value in {name} is {largest:g}, too far from 1 to compute with. "
            + "Add `scale: maxabs` to the dataset." * bool(least)
        )
    if np.abs(y).max() > _MAGNITUDES[1]:
        raise DataError(f"{name} has a label of {np.abs(y).max():g}, too large to compute with.")
