"""The Gram matrix of Newton's model, where making it afresh would outweigh the rest of a step."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array
from polybench.linalg.loops.function import compiled

if TYPE_CHECKING:
    from polybench.linalg.block import Block

_DRIFT = 0.25  # A matrix is kept until the weights have moved by this share of their sum.
_ROWS_FOR_A_COLUMN = 3  # in the smallest sample
_SAMPLE_TIME = 0.3  # A sample may always take this share of the rest of a step.
_SPARSE = 0.25  # With fewer nonzero entries, a sample may miss some columns.


class KeptGram:
    """Stands in for Aᵀ diag(d) A over the steps of a run. The `rest` of a step takes that work.

    While d moves fast, an exact matrix would be out of date after one step, so a sample of the rows
    serves. Once d has settled, the matrix is kept and corrected by the change of the gradient.
    After as many such steps as an exact one costs, that is computed.
    """

    def __init__(self, A: Block, rest: float, constant: bool, d: Array | None) -> None:
        """`d` is that of the step before, if there was one. A `constant` one never changes."""
        self._A, self._constant, self._price, self.d = A, constant, A.gram_work / rest, d
        self._H: Array | None = None
        self._age, self._drift = 0, 0.0

    def __call__(self, d: Array, x: Array, g: Array) -> Array:
        """The matrix at x, where the data term has the gradient g."""
        if self._constant or self._price < 0.5:
            if self._H is None or not self._constant:
                self._H = self._A.gram(d)
            return self._H
        drift = 1.0 if self.d is None else _relative_change(self.d, d)
        self.d, self._drift, self._age = d, self._drift + drift, self._age + 1
        stale = self._age > 1 + self._price
        if self._H is None or stale or self._drift > _DRIFT:
            self._H = self._A.gram(d) if stale else self._sampled(d, drift)
            self._age, self._drift = 0, 0.0
        else:
            _secant(self._H, x - self._at[0], g - self._at[1])
        self._at: tuple[Array, Array] = x, g
        return self._H

    def _sampled(self, d: Array, drift: float) -> Array:
        """Its error falls as the root of the sample's size, and need not be below the drift."""
        A, (m, w) = self._A, self._A.shape
        rows = max(_ROWS_FOR_A_COLUMN * w / max(drift, 0.1) ** 2, _SAMPLE_TIME * m / self._price)
        H = A.gram(sample := _sample(d, rows))
        if A.size < _SPARSE * m * w and not sample.all():
            own, true = H.diagonal(), A.gram_diagonal(d)
            np.fill_diagonal(H, np.maximum(own, true) + np.abs(own - true) / 2)
        return H


@compiled(checked=False, reorder=True)
def _relative_change(before: Array, d: Array) -> float:
    """‖d - before‖₁ / ‖d‖₁, or 1 if that is less."""
    change = total = 0.0
    for i in range(d.size):
        change, total = change + abs(d[i] - before[i]), total + d[i]
    return change / total if change < total else 1.0


@compiled(checked=False, reorder=True)
def _sample(d: Array, rows: float) -> Array:
    """Weights that stand for d, of which at most `rows` are not 0. They are picked at even
    distances along the running sum of d, which needs no random numbers."""
    total, due, out = 0.0, 0.5, np.empty(d.size)
    for i in range(d.size):
        total += d[i]
    least = total / rows + 1e-300
    for i in range(d.size):
        due += min(d[i] / least, 1.0)
        out[i] = max(d[i], least) * (due >= 1)
        due -= due >= 1
    return out


def _secant(H: Array, s: Array, y: Array) -> None:
    """The update of BFGS, after which Hs = y."""
    Hs = H.dot(s)
    sy, sHs = s.dot(y), s.dot(Hs)
    if 0.1 * sHs < sy < 10 * sHs:
        U = np.array([y / sy**0.5, Hs / sHs**0.5])
        H += U.T.dot(U * [[1.0], [-1.0]])
