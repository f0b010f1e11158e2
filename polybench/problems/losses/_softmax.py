"""Multinomial logistic regression."""

from functools import reduce

import numpy as np

from polybench.linalg.arrays import Array, Indices
from polybench.problems.loss import Loss, Targets
from polybench.support._threads import blocks, each


class Softmax(Loss):
    """φ(z) = log Σ exp(z_c) - z_y, where z has a score for each class. x is n × k, row by row."""

    name = "softmax"
    task = "multiclass"
    floor = 0.0
    separable = True

    def phi(self, z: Array, y: Array) -> Array:
        return self._each(z, y)[0]

    def derivative(self, z: Array, y: Array) -> Array:
        return self._each(z, y)[1].reshape(np.shape(z))

    def curvature(self) -> float:
        return 0.5

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        losses, slopes = self._each(z, t.y)
        slopes *= t.w[:, None]
        return float((t.w * losses).sum()), slopes.ravel()

    def hessian(self, z: Array, t: Targets) -> tuple[Array, Array]:
        """That of each row is diag(d) - r rᵀ, with its own row of r."""
        p = self._each(z, t.y)[1]
        p[np.arange(t.y.size), t.y.astype(int)] += 1
        return (t.w[:, None] * p).ravel(), np.sqrt(t.w)[:, None] * p

    def _each(self, z: Array, y: Array) -> tuple[Array, Array]:
        """The loss and the slopes of each row. Both keep their digits where the loss is tiny."""
        labels = np.atleast_1d(y).astype(int)
        Z = np.reshape(z, (labels.size, -1))
        spans = blocks(range(Z.shape[1], Z.size + 1, Z.shape[1]), 1 << 15)
        losses, slopes = zip(
            *each(lambda span: self._block(Z[span], labels[span]), spans), strict=True
        )
        return np.concatenate(losses), np.concatenate(slopes)

    @staticmethod
    def _block(Z: Array, labels: Indices) -> tuple[Array, Array]:
        own = np.arange(0, Z.size, Z.shape[1]) + labels
        top = reduce(np.maximum, Z.T)  # NumPy's own maximum is slow along short rows.
        shares = np.exp(Z - top[:, None])
        right, shares.flat[own] = shares.flat[own], 0.0
        wrong = shares @ np.ones(Z.shape[1])
        shares.flat[own] = -wrong
        shares /= (right + wrong)[:, None]
        return top - Z.flat[own] + np.log1p(wrong + (right - 1)), shares

    def _columns(self, y: Array) -> int:
        return int(y.max()) + 1

    def _best_constant(self, t: Targets) -> Array:
        return np.log(np.maximum(np.bincount(t.y.astype(int), t.w), 1e-300))

    def vanishes_along(self, z: Array, t: Targets) -> bool:
        return bool(self.phi(z, t.y).max() < 0.25)  # Each row's own class then leads by over 1.
