"""The plain solver in callback mode."""

from itertools import islice
from typing import Any, ClassVar

import numpy as np
from benchopt import BaseSolver
from benchopt.stopping_criterion import NoCriterion

from benchmarks import plain

ITERATIONS = 1000


class Solver(BaseSolver):
    name = "gm"
    parameters: ClassVar = {"degree": [0, 1, 2]}
    stopping_criterion = NoCriterion(strategy="callback")

    def set_objective(self, A: Any, l2: float) -> None:
        self.A, self.l2 = A, l2

    def get_next(self, done: int) -> int:
        """benchopt's usual growth of 1.5 between evaluations, ending on the last iteration."""
        return min(max(done + 1, int(1.5 * done)), ITERATIONS)

    def run(self, callback: Any) -> None:
        self.x = np.zeros(self.A.shape[1])
        P = plain.symmetric(self.A, self.l2, self.degree)
        callback()
        for x, _ in islice(plain.adaptive_gm(self.A, self.l2, P), ITERATIONS):
            self.x = x
            callback()

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
