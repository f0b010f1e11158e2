"""The table of costs and measures.

A cost only grows, so it can be an x axis or a budget. A measure is a value at an iterate, so it can
be a y axis or a target. Configs, runs, figures and tables all go by these entries. To add a
built-in measure, add an entry to `BUILT_IN` with a function that computes it. That function's
docstring goes into the manual.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from polybench.datasets.spec import HELD_OUT
from polybench.linalg.arrays import Array
from polybench.problems.kinks import least_subgradient
from polybench.support.errors import Unsupported
from polybench.support.options import Component

if TYPE_CHECKING:
    from polybench.problems.observed import Observed


class Trend(StrEnum):
    """Which way a quantity goes in a good run."""

    GROWS = "grows"  # a cost
    FALLS = "falls"
    RISES = "rises"
    NONE = "none"


@dataclass(frozen=True)
class Quantity:
    """One cost or measure. Its name is its column in the summary."""

    name: str
    title: str  # of an axis, in plain text
    trend: Trend
    words: str = ""  # in a sentence; by default the name
    formula: str = ""  # the title in mathtext
    column: str = ""  # in a trace; by default the name
    setup: str | None = None  # the summary's column that set-up adds to this cost
    unit: int = 1  # how many of that column make one of this cost
    logarithmic: bool = False  # It falls to 0, so its accuracies are powers of ten.
    whole: bool = False  # Its values are whole numbers.
    counted: bool = False  # It is known only where the counters see all of a method's work.
    timed: bool = False  # It differs from one run to the next, so `compare` ignores it.
    always: bool = False  # Every run has it, without an entry in `log`.
    usual: bool = False  # Figures, tables and `compare` use this cost without being asked.
    from_optimum: bool = False  # It is measured from F*, so it means nothing below the error of F*.
    own: bool = False  # It comes from a plugin or a config.
    get: Callable[[Observed, Array], Any] | None = field(default=None, compare=False)
    held_out: str = ""  # It is measured on the rows of `test` or of `validation`.

    def __post_init__(self) -> None:
        vars(self).update(
            trend=Trend(self.trend),
            words=self.words or self.name.replace("_", " "),
            column=self.column or self.name,
        )

    @property
    def is_cost(self) -> bool:
        """Whether it only grows."""
        return self.trend is Trend.GROWS

    @property
    def sign(self) -> int:
        """Times its values, this makes less mean better."""
        return -1 if self.trend is Trend.RISES else 1

    def axis(self, setup: bool) -> str:
        """The title of its axis."""
        return self.title + (", with set-up" if setup and self.setup else "")

    def stored(self) -> dict[str, Any]:
        """The entry as a manifest holds it."""
        return {key: value for key, value in vars(self).items() if value and key != "get"}


Table = dict[str, Quantity]


def own_quantity(name: str, trend: Trend, title: str = "", **facts: Any) -> Quantity:
    """An entry for a quantity of the user's."""
    words = name.replace("_", " ")
    usual = trend is Trend.GROWS
    return Quantity(
        name, title or words[:1].upper() + words[1:], trend, own=True, usual=usual, **facts
    )


class Measure(Component):
    """A value at each iterate, for every method. A config names it in `log`."""

    rises: ClassVar[bool] = False
    """Whether more is better. This decides how a target is met, and which candidate wins."""

    def measure(self, f: Observed, x: Array) -> float:
        """The value at x. Nothing that it asks of `f` is counted or timed."""
        raise NotImplementedError(f"the measure {self.name!r} must define measure(f, x)")


def quantity_of(measure: Measure) -> Quantity:
    """A measure's entry in the table of quantities."""
    trend = Trend.RISES if measure.rises is True else Trend.FALLS
    return own_quantity(measure.name, trend, measure.title, get=measure.measure)


def _relative_residual(f: Observed, x: Array) -> float | None:
    """The residual over that at x₀."""
    return (
        f.residual / f.first_residual if f.first_residual > 0 else 0.0 if f.residual <= 0 else None
    )


def _gradient_norm(f: Observed, x: Array) -> float | None:
    """The Euclidean norm of the gradient, or at a kink that of the least subgradient.

    It is empty at an iterate where that cannot be found, as on a kink of a plugin's regulariser.
    """
    least = least_subgradient(f, x)
    return None if least is None else _norm(least)


def _distance(f: Observed, x: Array) -> float:
    """‖x − x*‖₂. It is empty, with a message, unless x* is known to exist and to be unique."""
    return _norm(x - f.minimiser)


def _nonzeros(f: Observed, x: Array) -> int:
    """How many entries of x are not exactly 0."""
    return int(np.count_nonzero(x))


def _on_held_out_rows(role: str) -> tuple[Quantity, Quantity]:
    """The loss and the accuracy on the rows of `test` or of `validation`."""

    def rows_of(f: Observed) -> Any:
        rows = f.held_out(role)
        if not f.problem.offers("loss") and not f.n == rows.n == f.design.n:
            raise Unsupported(f"The x of {f.loss.name} has no entry for each feature.")
        return rows

    def loss(f: Observed, x: Array) -> float:
        rows = rows_of(f)
        if not f.problem.offers("loss"):
            return float(rows.loss.value(x, rows.data, rows.y))
        return float(f.loss.evaluate(rows.lift(x).z, rows.targets)[0])

    def accuracy(f: Observed, x: Array) -> float:
        rows = rows_of(f)
        if (k := rows.A.k) > 1:
            predicted = rows.lift(x).z.reshape(-1, k).argmax(axis=1)
            return float(np.mean(predicted[rows.design.places] == rows.y))
        if (np.abs(rows.y) != 1).any():
            raise Unsupported("The labels are not -1 and +1.")
        return float(np.mean((rows.data @ x > 0) == (rows.y > 0)))

    loss.__doc__ = f"The data term on the {role} rows."
    accuracy.__doc__ = (
        f"The share of the {role} rows that is predicted right.\n\n"
        "A score of 0 predicts −1, and `softmax` predicts the class with the largest score."
    )
    title = role.title()
    return (
        Quantity(f"{role}_loss", f"{title} loss", Trend.FALLS, get=loss, held_out=role),
        Quantity(f"{role}_accuracy", f"{title} accuracy", Trend.RISES, get=accuracy, held_out=role),
    )


def _norm(v: Array) -> float:
    """Its squares may underflow or overflow where the norm does not."""
    top = float(np.abs(v).max())
    return top * float(np.linalg.norm(v / top)) if 0 < top < np.inf else top


def _cost(name: str, title: str, **facts: Any) -> Quantity:
    return Quantity(name, title, Trend.GROWS, always=True, **facts)


def _vanishing(name: str, title: str, **facts: Any) -> Quantity:
    return Quantity(name, title, Trend.FALLS, logarithmic=True, **facts)


_PRODUCTS: dict[str, Any] = {"counted": True, "whole": True, "usual": True}
BUILT_IN: Table = {
    quantity.name: quantity
    for quantity in (
        _cost("iterations", "Iterations", column="iteration", whole=True, usual=True),
        _cost("matvecs", "Matrix-vector products", setup="setup_matvecs", **_PRODUCTS),
        _cost("passes", "Passes over the data", setup="setup_passes", **_PRODUCTS),
        _cost("epochs", "Epochs", setup="setup_passes", unit=2, counted=True),
        _cost("seconds", "Seconds", setup="setup_seconds", timed=True, usual=True),
        _cost("function_evals", "Function evaluations", counted=True, whole=True),
        _vanishing(
            "residual", "F(x) − F*", formula=r"$F(x_k) - F^\star$", always=True, from_optimum=True
        ),
        _vanishing(
            "relative_residual", "Relative residual", from_optimum=True, get=_relative_residual
        ),
        Quantity("objective", "F(x)", Trend.FALLS, formula="$F(x_k)$", always=True),
        _vanishing("gradient_norm", "Gradient norm", get=_gradient_norm),
        _vanishing("distance", "‖x − x*‖", formula=r"$\Vert x_k - x^\star \Vert$", get=_distance),
        Quantity("nonzeros", "Nonzeros", Trend.NONE, whole=True, get=_nonzeros),
        *(quantity for role in HELD_OUT for quantity in _on_held_out_rows(role)),
    )
}
# The theory is stated in these, so they have a part of their own to play.
ITERATIONS, RESIDUAL, RELATIVE = (
    BUILT_IN[k] for k in ("iterations", "residual", "relative_residual")
)
