"""What the symbols of an expression stand for on one dataset."""

from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.design import Design
from polybench.linalg.kernels._products.layouts import panels
from polybench.problems.loss import Loss
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms
from polybench.support.errors import ConfigError
from polybench.support.options import T, resolved


class Symbols:
    """Each is computed on first use. A method whose options use one is charged for it as set-up."""

    def __init__(self, design: Design, loss: Loss, box: Any = None) -> None:
        self._f = Objective(design, Problem(loss, Terms(box=box)), stored=False)
        self.m, self.n = design.m, design.n

    @cached_property
    def L_f(self) -> float:
        """The smoothness of the data term in the Euclidean norm."""
        return self._f.L * float(self._f.B.leading(1).values[0])

    @cached_property
    def L_max(self) -> float:
        """The largest smoothness of one row's loss."""
        f = self._f
        if not f.loss.separable:
            raise ConfigError(f"{f.loss.name} is not a sum over rows, so it has no L_max.")
        lengths = (panel.power(2).sum(axis=1) for _, panel in panels(f.design._X, f.design.rows))
        return f.L * self.m * float(max(map(np.max, lengths)))

    @cached_property
    def l1_max(self) -> float:
        """The least l1 for which 0 is a minimiser."""
        f, zero = self._f, np.zeros(self.n)
        if f.origin().any():
            raise ConfigError("0 is outside the `box`, so no l1 makes it a minimiser: no l1_max.")
        return float(np.abs(f.psi.least_subgradient(zero, f.gradient(f.start()))).max())

    def fill(self, options: T, **others: float) -> T:
        """`options` with numbers in place of its expressions."""
        return resolved(
            options, lambda name: others[name] if name in others else getattr(self, name)
        )
