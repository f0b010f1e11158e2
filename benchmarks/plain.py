"""Adaptive GM for logistic regression in plain NumPy and SciPy, as a careful researcher writes it.

It keeps Ax and Ad, so an iteration takes two passes however often it backtracks, and it gets the
data in whichever form NumPy or SciPy multiplies fastest.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.special import expit


def usual_loss(margins: Any) -> float:
    return float(np.logaddexp(0, -margins).mean())


def tuned_loss(margins: Any) -> float:
    """The same in place, by NumPy's vectorised exp and log1p."""
    t = np.abs(margins)
    total = 0.5 * (t.sum() - margins.sum())
    np.log1p(np.exp(np.negative(t, out=t), out=t), out=t)
    return float((total + t.sum()) / t.size)


def signed_rows(X: Any, y: Any) -> Any:
    """Each row times its label, as a dense array if at least half of the entries are filled."""
    A = X.multiply(y[:, None]).tocsr()
    return A.toarray() if 2 * A.nnz >= A.shape[0] * A.shape[1] else A


def symmetric(A: Any, l2: float, degree: int) -> Any:
    """The paper's P₁ or P₂ as a matrix, scaled to trace n. None stands for P₀."""
    if not degree:
        return None
    m, n = A.shape
    B = (A.T @ A).toarray() + 4 * m * l2 * np.eye(n)
    P = np.trace(B) * np.eye(n) - B
    if degree == 2:
        P = 0.5 * np.trace(P @ B) * np.eye(n) - P @ B
    return P * (n / np.trace(P))


def adaptive_gm(
    A: Any, l2: float, P: Any = None, loss: Callable[[Any], float] = usual_loss
) -> Iterator[tuple[Any, float]]:
    """Yield each iterate with its objective."""
    m, n = A.shape
    At, x, z, M = A.T, np.zeros(n), np.zeros(m), 1.0
    value = loss(z)
    while True:
        g = l2 * x - At @ expit(-z) / m
        d = g if P is None else P @ g
        Ad, gd = A @ d, g @ d
        while True:
            x_next, z_next = x - d / M, z - Ad / M
            new = loss(z_next) + 0.5 * l2 * (x_next @ x_next)
            if new <= value - gd / (2 * M):
                break
            M *= 2
        x, z, value, M = x_next, z_next, new, M / 2
        yield x, value
