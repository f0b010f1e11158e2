"""From a solution to predictions, for rows and labels as the caller has them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from polybench.datasets.arrays import matrix_of
from polybench.datasets.loading import Dataset
from polybench.datasets.spec import DatasetSpec
from polybench.linalg.arrays import Array
from polybench.problems.problem import Problem
from polybench.support.errors import DataError, Unsupported


class Predictor:
    """It keeps the dataset's fitted transforms and the names of its classes, and no rows."""

    def __init__(self, given: Any, spec: DatasetSpec, data: Dataset, problem: Problem) -> None:
        self._steps, self._width = data.steps, data.source_features
        self._columns, self._refusal = spec.arrays and spec.arrays.columns, ""
        self._multiclass = problem.loss.task == "multiclass"
        self._classes = _classes(given, spec, data) if problem.loss.task != "regression" else None
        if not problem.offers("loss"):
            self._refusal = f"{problem.loss.name} is no loss of a linear model."
        elif spec.row_factors:
            self._refusal = "`row_factors` needs the label of each row."

    def __call__(self, X: Any, x: Array) -> Any:
        if self._refusal:
            raise Unsupported(f"There is nothing to predict with: {self._refusal}")
        with np.errstate(all="ignore"):
            A = self._steps(self._checked(X))
            scores = A @ x.reshape(A.shape[1], -1)
        if not np.isfinite(scores).all():
            raise DataError("The scores of these rows are not finite, because X or x is too large.")
        if self._classes is None:
            return scores[:, 0]
        return self._classes[scores.argmax(axis=1) if self._multiclass else 1 * (scores[:, 0] > 0)]

    def _checked(self, X: Any) -> Any:
        names, X = tuple(getattr(X, "columns", ())), matrix_of(X)
        if X.shape[1] != self._width:
            raise DataError(
                f"X has {X.shape[1]:,} features, and the dataset's rows have {self._width:,}. "
                "Give rows as they were before `scale`, `expand` and `intercept`."
            )
        for theirs, ours in zip(names, self._columns or (), strict=False):
            if theirs != ours:
                raise DataError(f"X has the column {theirs!r} where the dataset has {ours!r}.")
        return X


def _classes(given: Any, spec: DatasetSpec, data: Dataset) -> Any:
    """What the caller calls each class. Labels from arrays keep their very type and spelling."""
    if data.classes is None:
        return np.array([-1, 1])
    y = given.get("y") if isinstance(given, Mapping) else given[1] if _is_pair(given) else None
    if spec.arrays and y is not None:
        labels = np.asarray(y.toarray() if hasattr(y, "toarray") else y).ravel()
        return labels[[np.argmax(spec.arrays.y == label) for label in data.classes]]
    words = data.facts.get("label_names")
    return np.array(words)[data.classes.astype(int)] if words else data.classes


def _is_pair(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) == 2


def units_of(spec: DatasetSpec) -> str:
    """Which features a solution is for, in words."""
    done = [f"`scale: {spec.scale}`"] * (spec.scale != "none")
    done += [f"`{key}`" for key in ("row_factors", "expand") if getattr(spec, key)]
    features = f"the features after {' and '.join(done)}" if done else "the features as given"
    return f"x is for {features}" + ", with the intercept last" * bool(spec.intercept)
