"""Labels as classes."""

from typing import Any

import numpy as np

from polybench.datasets.parsing.cells import place_of
from polybench.datasets.rows import Rows
from polybench.linalg.arrays import Array
from polybench.support.errors import DataError

_MOST_LISTED = 20  # the labels that a message shows
_MOST_FRACTIONS = 20  # More labels than this are classes only if they are whole numbers.


def positive_labels(rows: Rows, positive: list[Any] | None) -> list[float]:
    """The labels that become +1: those in `positive`, or else the larger of two."""
    labels, first_rows = np.unique(rows.y, return_index=True)
    name, words = rows.spec.title, rows.words
    listed = _listed(words or labels)
    for label in positive or ():
        if (words or isinstance(label, str)) and place_of(label, words) is None:
            raise DataError(f"`positive` lists {label!r}, but the labels of {name} are {listed}.")
    positive = [place_of(label, words) for label in positive] if positive and words else positive
    if labels.size == 1:
        raise rows.label_error(
            0, f"one class only: every label is {listed}, and classification needs two"
        )
    if positive is None:
        if labels.size > 2:
            raise rows.label_error(
                np.sort(first_rows)[2],
                f"more than two classes: there are {labels.size:,} labels ({listed}). List those "
                "that count as +1 in the dataset's `positive`, or use a regression loss",
            )
        return [labels[1]]
    if absent := [label for label in positive if label not in labels]:
        raise DataError(f"`positive` lists {absent[0]:g}, but the labels of {name} are {listed}.")
    if np.isin(labels, positive).all():
        raise DataError(f"`positive` lists every label of {name}, which leaves one class.")
    return positive


def signs(y: Array, positive: list[float]) -> Array:
    """+1 for the labels in `positive`, and −1 for the others."""
    return np.where(np.isin(y, positive), 1.0, -1.0)


def require_known(test: Rows, training: Rows, as_classes: bool) -> None:
    """Refuse a held-out label that no training row has. Two labels are classes under any loss."""
    labels = np.unique(training.y)
    if not (as_classes or labels.size == 2 < training.y.size):
        return
    if (others := np.flatnonzero(~np.isin(test.y, labels))).size:
        raise test.label_error(
            int(others[0]),
            f"the {test.role} rows have the label {test.y[others[0]]:g}, but the labels of the "
            f"training rows are {_listed(labels)}",
        )


def numbered(parts: dict[str, Array], name: str, weights: Array | None = None) -> dict[str, Array]:
    """The labels of the training rows, and of any held-out rows, as 0, 1, … in rising order.

    A row of weight 0 makes no class. Its label has no effect, so it takes that of the first class.
    """
    y = parts["training"]
    labels = np.unique(y if weights is None else y[weights > 0])
    parts = parts | {"training": np.where(np.isin(y, labels), y, labels[0])}
    if labels.size < 2:
        raise DataError(f"{name} has one class only: every label is {_listed(labels)}.")
    if labels.size > _MOST_FRACTIONS and (labels % 1).any():
        raise DataError(
            f"The labels of {name} ({_listed(labels)}) are no classes. Use a regression loss."
        )
    for role, y in parts.items():
        if (unknown := np.setdiff1d(y, labels)).size:
            raise DataError(
                f"The {role} rows of {name} have the label {unknown[0]:g}, but the labels of the "
                f"training rows are {_listed(labels)}."
            )
    return {role: np.searchsorted(labels, y).astype(np.float64) for role, y in parts.items()}


def _listed(labels: Array | list[str]) -> str:
    texts = (label if isinstance(label, str) else f"{label:g}" for label in labels[:_MOST_LISTED])
    return ", ".join(texts) + (", …" if len(labels) > _MOST_LISTED else "")
