"""Logistic regression as a benchopt benchmark, for the comparison of whole commands."""

from typing import Any

from benchopt import BaseObjective

from benchmarks.plain import usual_loss

L2 = 1e-6


class Objective(BaseObjective):
    name = "logistic"

    def set_data(self, A: Any) -> None:
        self.A = A

    def get_objective(self) -> dict[str, Any]:
        return {"A": self.A, "l2": L2}

    def evaluate_result(self, x: Any) -> dict[str, float]:
        return {"value": usual_loss(self.A @ x) + 0.5 * L2 * (x @ x)}
