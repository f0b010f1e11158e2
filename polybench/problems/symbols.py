"""What the symbols of an expression stand for, for one problem on one dataset."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from polybench.linalg.design import Design
from polybench.problems.expressible import RESTS_ON
from polybench.problems.kinks import least_l1
from polybench.problems.objective import Objective
from polybench.problems.problem import Problem, Terms
from polybench.problems.regularisers.base import Regulariser
from polybench.support.errors import ConfigError
from polybench.support.options import T, resolved

Memory = dict[str, tuple[dict[str, Any], float]]  # a symbol's last value, and what that rested on


class Symbols:
    """Each is computed on first use. A method whose options use one is charged for it as set-up.

    The problem's own numbers may be expressions, if they do not go in a circle.
    """

    def __init__(
        self,
        design: Design,
        loss: Any,
        box: Any = None,
        regulariser: Regulariser | None = None,
        memory: Memory | None = None,
    ) -> None:
        """`loss` may be a whole `Problem`. The problems of a grid share work through `memory`."""
        self._design, self.m, self.n = design, design.m, design.n
        whole = isinstance(loss, Problem)
        self._stated = loss if whole else Problem(loss, Terms(box=box), None, regulariser)
        self._memory = {} if memory is None else memory

    @cached_property
    def problem(self) -> Problem:
        """The problem with numbers in place of its expressions."""
        stated = self._stated
        psi = stated.psi and self.fill(stated.psi)
        return Problem(self._part("loss"), self.fill(stated.terms), psi, self._part("regulariser"))

    def fill(self, options: T, **others: float) -> T:
        """`options` with numbers in place of its expressions."""
        return resolved(
            options, lambda name: others[name] if name in others else getattr(self, name)
        )

    def _part(self, key: str) -> Any:
        """One key of the problem with its numbers. The others may still wait for this one."""
        if key in Terms.model_fields:
            return getattr(resolved(self._stated.terms, lambda s: getattr(self, s), key), key)
        part = getattr(self._stated, key)
        return part and self.fill(part)

    def _constant(self, symbol: str, compute: Callable[[Objective], float]) -> float:
        """It is computed on a problem that has only the keys on which the symbol rests."""
        basis = {key: self._part(key) for key in RESTS_ON[symbol]}
        if symbol not in self._memory or self._memory[symbol][0] != basis:
            terms = Terms(**{key: basis[key] for key in basis if key in Terms.model_fields})
            problem = Problem(basis["loss"], terms, None, basis.get("regulariser"))
            self._memory[symbol] = basis, compute(Objective(self._design, problem, False))
        return self._memory[symbol][1]

    @cached_property
    def l2(self) -> float:
        """The weight of ‖x‖² / 2."""
        return self._part("l2")

    @cached_property
    def l1(self) -> float:
        """The weight of ‖x‖₁."""
        return self._part("l1")

    @cached_property
    def L_f(self) -> float:
        """The smoothness of the data term in the Euclidean norm."""
        return self._constant("L_f", lambda f: f.L_f)

    @cached_property
    def smoothness(self) -> float:
        """That of all of f, with l2 and any regulariser."""
        return self._constant("smoothness", lambda f: f.smoothness)

    @cached_property
    def L_max(self) -> float:
        """The largest smoothness of one row's loss."""
        if not (loss := self._stated.loss).separable:
            raise ConfigError(f"{loss.name} is not a sum over rows, so it has no L_max.")
        return self._constant("L_max", lambda f: f.L_max)

    @cached_property
    def l1_max(self) -> float:
        """The least l1 for which 0 is a minimiser, apart from a free intercept."""
        return self._constant("l1_max", _l1_max)


def _l1_max(f: Objective) -> float:
    x = np.zeros(f.n)
    if f.origin().any():
        raise ConfigError("0 is outside the `box`, so no l1 makes it a minimiser: no l1_max.")
    x[f.n - f.posed.free :] = f.loss.best_constant(f.targets) if f.posed.free else []
    return least_l1(f, x, f.posed.free)
