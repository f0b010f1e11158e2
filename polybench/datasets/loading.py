"""From a spec to a matrix and its labels."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polybench.datasets import rows
from polybench.datasets.downloading.fetching import OnDownload
from polybench.datasets.parsing.cells import is_word
from polybench.datasets.preparing import labels, transforms
from polybench.datasets.preparing.expansions import expanded
from polybench.datasets.preparing.steps import Steps
from polybench.datasets.preparing.weights import Weights, balanced
from polybench.datasets.rows import Rows
from polybench.datasets.spec import HELD_OUT, DatasetSpec, Source, public
from polybench.linalg.arrays import Array
from polybench.support.errors import DataError

log = logging.getLogger("polybench")
_MAGNITUDES = (1e-60, 1e60)  # Beyond these, products of squares leave double precision.
_WEIGHT_SUMS = (1e-100, 1e100)  # So do weighted sums beyond these.
_SEEDS_APART = 2**32  # Synthetic test and validation rows must differ, even if their seeds do not.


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
    validation: tuple[Any, Array] | None = None  # as `test`
    # These two make further rows like `X`, from as many features as the source has.
    steps: Steps = field(default_factory=Steps, repr=False, compare=False)
    source_features: int = 0
    classes: Array | None = None  # the source's label of each class, unless one has several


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
    sources, weights, classes = _sources(spec, classification, on_download)
    X, y = sources[0].X, sources[0].y
    held = {part.role: (part.X, part.y) for part in sources[1:]}
    if spec.subsample:
        kept = transforms.sample_rows(y.size, spec.subsample, seed, name)
        X, y, weights = X[kept], y[kept], weights if weights is None else weights[kept]
    for role, share in spec.shares.items():
        kept, out = transforms.split_rows(y.size, share, seed, name, role)
        held[role] = X[out], y[out]
        X, y, weights = X[kept], y[kept], weights if weights is None else weights[kept]
    Xs = [X, *(X for X, _ in held.values())]  # Every transform is fitted on the first alone.
    ys = {"training": y} | {role: y for role, (_, y) in held.items()}
    if classification and y.min() == y.max() and y.size < sources[0].y.size:
        part = "subsample" if spec.subsample else "training part"
        raise DataError(f"The {part} of {name} has one class only. Take more rows.")
    if weights is not None and not _WEIGHT_SUMS[0] < weights.sum() < _WEIGHT_SUMS[1]:
        raise DataError(f"The `weights` of {name} sum to {weights.sum():g}. Scale them to about 1.")
    fitted = isinstance(spec.weights, Weights) and spec.weights.change_fit(spec.scale, multiclass)
    if multiclass:
        ys = labels.numbered(ys, name, weights)
        if not (classification or spec.positive):
            classes = np.unique(y if weights is None else y[weights > 0])
    Xs = transforms.scaled(Xs, spec.scale, weights if fitted else None, steps := Steps())
    if spec.weights == "balanced":
        weights = balanced(ys["training"], name)
    if spec.expand:
        Xs = expanded(Xs, spec.expand, seed, name, steps)
    if spec.intercept:
        Xs = steps.take(transforms.with_intercept, Xs)

    X, y = Xs[0], ys["training"]
    _require_usable(X, y, name)
    X.has_canonical_format = True
    facts = _facts(spec, sources[0], X) | {"shape": list(X.shape)}
    held = {role: (matrix, ys[role]) for role, matrix in zip(held, Xs[1:], strict=True)}
    for role in held:
        _require_moderate(*held[role], f"the {role} rows of {name}")
        facts[f"{role}_rows"] = ys[role].size
    facts |= {one.role: _facts(one.spec, one, held[one.role][0]) for one in sources[1:]}
    solved = _keeps_its_solution(spec) and not (classification or multiclass)
    planted = sources[0].planted if solved else None
    further = held.get("test"), weights, held.get("validation")
    return Dataset(name, X, y, facts, planted, *further, steps, sources[0].X.shape[1], classes)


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
) -> tuple[list[Rows], Array | None, Array | None]:
    """The rows of the dataset and of its other sources, with their labels, and any weights.

    Last come the two labels that have become -1 and +1, if there were just two.
    """
    seed = spec.seed or 0
    whole, weights = rows.read(spec, seed, on_download), None
    if isinstance(spec.weights, Weights):
        weights = spec.weights.of_rows(whole.y.size, spec.title)[: spec.first]
    found = [_top_rows(whole, spec.first)]
    for role, source in spec.other_sources.items():
        own = (seed if source.seed is None else source.seed) + _SEEDS_APART * HELD_OUT.index(role)
        found.append(rows.read(source, own, on_download, found[0], role))
    _require_apart(spec, found)
    for part in found[1:]:
        if part.facts["sha256"] == whole.facts["sha256"]:
            log.warning("The `%s` of %s is its own training data.", part.role, spec.title)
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
        return found, weights, None
    known = np.unique(found[0].y)
    pair = known[np.argsort(labels.signs(known, positive))] if known.size == 2 else None
    return [replace(part, y=labels.signs(part.y, positive)) for part in found], weights, pair


def _require_apart(spec: DatasetSpec, sources: list[Rows]) -> None:
    """Refuse validation rows that come from the source of the test rows, but for two shares."""
    content = dict.fromkeys(spec.shares, sources[0].facts["sha256"])
    content |= {part.role: part.facts["sha256"] for part in sources[1:]}
    if spec.other_sources and len(set(content.values())) < len(content):
        raise DataError(
            f"The `validation` and the `test` of {spec.title} have rows in common, so a choice "
            "would depend on test rows. Give `validation` a share such as 0.2, or other data."
        )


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
    fewer = spec.first or spec.subsample or spec.shares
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
