"""Multinomial logistic regression."""

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.losses.base import DualStep, Loss, Targets, kernels
from polybench.support.threads import blocks, each


class Softmax(Loss):
    """φ(z) = log Σ exp(z_c) - z_y, where z has a score for each class. L is 1/(2m)."""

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

    def dual_step(self) -> DualStep:
        return DualStep(True)

    def evaluate(self, z: Array, t: Targets) -> tuple[float, Array]:
        losses, slopes = self._each(z, t.y, t.w)
        return float(losses.sum()), slopes.ravel()

    def hessian(self, z: Array, t: Targets) -> tuple[Array, Array]:
        """That of each row is diag(d) - r rᵀ, with its own row of r."""
        p = self._each(z, t.y)[1]
        p[np.arange(t.y.size), t.y.astype(int)] += 1
        return (t.w[:, None] * p).ravel(), np.sqrt(t.w)[:, None] * p

    def _each(self, z: Array, y: Array, w: Array | float = 1.0) -> tuple[Array, Array]:
        """The loss and the slopes of each row, times its weight."""
        labels = np.atleast_1d(y).astype(np.int64)
        Z, weights = np.ascontiguousarray(z, np.float64).reshape(labels.size, -1), w + 0.0 * labels
        if not 0 <= labels.min() <= labels.max() < Z.shape[1]:
            raise ValueError("softmax needs a score for each class in every row")
        losses, slopes = np.empty(labels.size), np.empty(Z.shape)
        softmax = kernels("softmax").softmax
        each(
            lambda s: softmax(Z[s].ravel(), labels[s], weights[s], losses[s], slopes[s].ravel()),
            blocks(range(Z.shape[1], Z.size + 1, Z.shape[1]), 1 << 16),
        )
        return losses, slopes

    def columns_for(self, y: Array) -> int:
        return int(y.max()) + 1

    def best_constant(self, t: Targets) -> Array:
        return np.log(np.maximum(np.bincount(t.y.astype(int), t.w), 1e-300))

    def vanishes_along(self, z: Array, t: Targets) -> bool:
        return bool(self.phi(z, t.y).max() < 0.25)  # Each row's own class then leads by over 1.
