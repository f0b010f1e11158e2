"""What the symbols of an expression stand for on one dataset."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.design import Design
from polybench.problems.kinks import least_l1
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms
from polybench.problems.regularisers.base import Regulariser
from polybench.support.errors import ConfigError
from polybench.support.options import T, resolved


class Symbols:
    """Each is computed on first use. A method whose options use one is charged for it as set-up."""

    def __init__(
        self, design: Design, loss: Any, box: Any = None, regulariser: Regulariser | None = None
    ) -> None:
        self._design, self._problem = design, Problem(loss, Terms(box=box))
        self._regulariser, self.m, self.n = regulariser, design.m, design.n

    @cached_property
    def _f(self) -> Objective:
        return Objective(self._design, self._problem, False)

    @cached_property
    def L_f(self) -> float:
        """The smoothness of the data term in the Euclidean norm."""
        return self._f.L_f

    @cached_property
    def L_max(self) -> float:
        """The largest smoothness of one row's loss."""
        if not self._f.loss.separable:
            raise ConfigError(f"{self._f.loss.name} is not a sum over rows, so it has no L_max.")
        return self._f.L_max

    @cached_property
    def l1_max(self) -> float:
        """The least l1 for which 0 is a minimiser, apart from a free intercept."""
        f = Objective(self._design, replace(self._problem, regulariser=self._regulariser), False)
        x = np.zeros(f.n)
        if f.origin().any():
            raise ConfigError("0 is outside the `box`, so no l1 makes it a minimiser: no l1_max.")
        x[f.n - f.posed.free :] = f.loss.best_constant(f.targets) if f.posed.free else []
        return least_l1(f, x, f.posed.free)

    def fill(self, options: T, **others: float) -> T:
        """`options` with numbers in place of its expressions."""
        return resolved(
            options, lambda name: others[name] if name in others else getattr(self, name)
        )
