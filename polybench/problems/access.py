"""The objects through which a compiled loop reaches one run's data and terms."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.loops.lines import Bill, Columns, ColumnsForClasses, Stored
from polybench.linalg.loops.rows import Rows, rows_of
from polybench.linalg.loops.space import InNumbers, InPython, Space
from polybench.linalg.parts import transposed
from polybench.problems.distinct import Distinct
from polybench.problems.row_loss import RowLoss
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.problems.objective import Objective


def _in_python(f: Objective, reason: str) -> None:
    f.note(f"Its loop runs in Python, because {reason}.")


def _loss(f: Objective) -> RowLoss:
    return RowLoss(f.loss, f.y, partial(_in_python, f))


def rows(f: Objective) -> Rows:
    """`f.rows`."""
    weights = np.ones(1) if f.design.weights is None else f.weights / f.weights.mean()
    bill = Bill.of_rows(f.meter, np.array([f.meter.parts // f.m]))
    return rows_of(f.classes)(Stored.of(f.A.by_rows), bill, f.y, weights, _loss(f), f.classes)


def columns(f: Objective) -> Columns:
    """`f.columns`."""
    stored = Stored.of(f.meter.setup(lambda: transposed(f.A, np.arange(f.m)), "own columns"))
    bill = Bill.of_columns(f.meter, f.design.raw.column_sizes)
    return (Columns if f.classes == 1 else ColumnsForClasses)(stored, bill, f.classes)


def distinct(f: Objective) -> Distinct:
    """`f.distinct`."""
    f.problem.require("`f.distinct`", ("loss",))
    return Distinct(f.A, _loss(f), f.targets, f.regulariser)


def space(f: Objective, P: Any) -> Space:
    """`f.space(P)`."""
    numbers, product = _in_numbers(f.n, P)
    diagonal = numbers.ndim == 1 and product is None
    if not f.psi.separable and not (diagonal and numbers.size == 1):
        raise Unsupported("With a penalty that is not separable, a stochastic step needs P = I.")
    if f.composite and not diagonal:
        raise Unsupported(
            "With a penalty, a stochastic step needs a diagonal P: `identity` or `jacobi`."
        )

    def prox(v: Array, step: float) -> Array:
        return f.psi.prox(v, step * (numbers if numbers.size > 1 else float(numbers[0])))

    term, penalty, box = f.problem.regulariser, f.problem.psi, f.problem.l1_box
    others = InPython(
        (f.regulariser.gradient, f"the regulariser {term.name} is not compiled") if term else None,
        (product, "P is given by its products alone") if product else None,
        (prox, f"the penalty {penalty.name} is not compiled") if penalty else None,
    )
    terms = InNumbers(f.n - f.free, f.l2, box.l1, box.lower, box.upper, numbers)
    return Space(f.n, terms, f.meter.slots()[4], others, partial(_in_python, f))


def _in_numbers(n: int, P: Any) -> tuple[Array, Any]:
    """P as a matrix, a diagonal or a lone number, or else its product."""
    if P is None:
        return np.ones(1), None
    if isinstance(P, np.ndarray):
        if P.shape not in ((n,), (n, n)):
            raise ValueError(f"P must have the shape {(n,)} or {(n, n)}, not {P.shape}")
        return P, None
    known = P.as_diagonal() if hasattr(P, "as_diagonal") else None
    known = getattr(P, "dense", None) if known is None else known
    return (np.ones(1), P) if known is None else (known, None)
