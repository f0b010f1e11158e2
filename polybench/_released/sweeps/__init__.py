"""The compiled sweeps on bare CSR arrays, where nothing is counted."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.counters import Counters
from polybench.linalg.kernels.products.by_rows import ByRows
from polybench.linalg.loops.lines import Bill, Stored
from polybench.linalg.loops.rows import Rows
from polybench.linalg.loops.space import InNumbers, InPython, Space


def bare_rows(
    arrays: tuple[Indices, Indices, Array], n: int, y: Array, loss: Any, w: Array | None = None
) -> Rows:
    """The rows of these arrays, with the loss that has these numbers."""
    indptr, indices, data = map(np.ascontiguousarray, arrays, (np.int64, np.int32, np.float64))
    known: Any = SimpleNamespace(numbers=loss, address=lambda call: 0)
    stored, bill = (
        Stored.of(ByRows.of((indptr, indices, data), n)),
        Bill.of_rows(Counters(), np.zeros(1, np.int64)),
    )
    return Rows(stored, bill, y, np.ones(1) if w is None else w, known)


def bare_space(n: int, l2: float, P: Array) -> Space:
    """With l2 as the only term of x."""
    numbers = InNumbers(n, l2, 0.0, -np.inf, np.inf, P)
    return Space(n, numbers, np.zeros(1, np.int64), InPython(), lambda reason: None)
