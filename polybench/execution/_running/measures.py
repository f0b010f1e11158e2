"""The further columns of a trace. Nothing here is counted or timed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from polybench.linalg.arrays import Array
from polybench.problems.loss import Targets
from polybench.problems.objective import Objective


@dataclass(frozen=True)
class Known:
    """What iterates are measured against, apart from F*."""

    test: tuple[Any, Array] | None = None
    minimiser: Array | str = "The minimiser was not sought."  # or why there is none


class Measures:
    """The measures in `names`. `notes` says why any of them stays empty."""

    def __init__(self, f: Objective, names: tuple[str, ...], known: Known) -> None:
        self.f, self.known, self.notes = f, known, []
        self.gap = 0.0  # F(x₀) - F*
        self._each: list[Callable[[Array, float], float | None]] = []
        for name in names:
            reason = self._unavailable(name)
            self.notes += [f"`{name}` is left empty. {reason}"] if reason else []
            self._each.append((lambda x, residual: None) if reason else getattr(self, f"_{name}"))

    def __call__(self, x: Array, residual: float) -> tuple[float | None, ...]:
        return tuple(measure(x, residual) for measure in self._each)

    def _unavailable(self, name: str) -> str | None:
        if name == "distance" and isinstance(self.known.minimiser, str):
            return self.known.minimiser
        if name.startswith("test_") and self.known.test is None:
            return "The dataset has no `test`."
        if name == "test_accuracy" and self.known.test and set(self.known.test[1]) - {-1.0, 1.0}:
            return "The labels are not -1 and +1."
        return None

    def _relative_residual(self, x: Array, residual: float) -> float | None:
        return residual / self.gap if self.gap > 0 else None if residual > 0 else 0.0

    def _gradient_norm(self, x: Array, residual: float) -> float:
        f = self.f
        slopes = f.loss.slopes(f.design.times(x), f.targets)
        gradient = f.design.layout.transposed_times(slopes) + f.l2 * x
        return _norm(f.psi.least_subgradient(x, gradient) if f.composite else gradient)

    def _distance(self, x: Array, residual: float) -> float:
        return _norm(x - np.asarray(self.known.minimiser))

    def _nonzeros(self, x: Array, residual: float) -> int:
        return int(np.count_nonzero(x))

    def _test_loss(self, x: Array, residual: float) -> float:
        z, y = self._predictions(x)
        return float(self.f.loss.evaluate(z, Targets(y, np.full(y.size, 1 / y.size), y.size))[0])

    def _test_accuracy(self, x: Array, residual: float) -> float:
        z, y = self._predictions(x)
        return float(np.mean((z > 0) == (y > 0)))  # As in scikit-learn, a score of 0 means -1.

    def _predictions(self, x: Array) -> tuple[Array, Array]:
        assert self.known.test
        X, y = self.known.test
        return X @ x, np.ascontiguousarray(y, dtype=np.float64)


def _norm(v: Array) -> float:
    """Its squares may underflow or overflow where the norm does not."""
    top = float(np.abs(v).max())
    return top * float(np.linalg.norm(v / top)) if 0 < top < np.inf else top
