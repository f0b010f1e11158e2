"""What the symbols of an expression stand for on one dataset."""

from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.design import Design
from polybench.problems._terms import Regulariser
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms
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
        f, x = self._f, np.zeros(self._f.n)
        if f.origin().any():
            raise ConfigError("0 is outside the `box`, so no l1 makes it a minimiser: no l1_max.")
        touched = slice(f.n - f._free)
        x[touched.stop :] = f.loss._best_constant(f.targets) if f._free else []
        g = f.gradient(x)
        g[touched] += self._regulariser.gradient(x[touched]) if self._regulariser else 0.0
        return float(np.abs(f.psi.least_subgradient(x, g)[touched]).max())

    def fill(self, options: T, **others: float) -> T:
        """`options` with numbers in place of its expressions."""
        return resolved(
            options, lambda name: others[name] if name in others else getattr(self, name)
        )
