"""Coordinate ascent on the dual, which has unknowns for each row and none for each feature."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.arrays import Array, aligned_zeros
from polybench.methods.base import Method
from polybench.methods.coordinate.dual_steps import dual_steps, softmax_dual_steps
from polybench.support.errors import Unsupported

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_FAR = 1e150  # The slope at this distance from the label stands for its limit.


class DualCD(Method):
    """Dual coordinate ascent, as in LIBLINEAR and in SDCA (Shalev-Shwartz and Zhang, 2013).

    A step maximises the dual over one row's variables, and an iteration is one shuffled sweep. It
    needs l2 and starts at 0. It is fast where l2·m is not far below the rows' squared norms.
    """

    name = "dual-cd"
    title = "Dual CD"
    needs = ("rows", "dual-step", "l2", "no-regulariser")
    preconditioned = False

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        if f.origin().any():
            raise Unsupported(f"{self.name} takes no `start`.")
        for x, duals in dual_sweeps(f):
            f.suggest_slopes(duals)
            yield x.ravel(), None


def dual_sweeps(f: Objective) -> Iterator[tuple[Array, Array]]:
    """After each sweep, x and the dual variables, with a column for each class.

    Both are changed in place. Each dual variable is a guess at the slope φ' of its row at x*.

    A step puts l2 on a free intercept too. Moving the centre of that term to the latest intercept
    takes its effect away in the limit, as in the method of multipliers.
    """
    data, k, step = f.distinct, f.classes, f.loss.dual_step()
    assert step, "The method needs one."
    y, shares, norms = data.y, data.shares / f.l2, f.setup(data.squared_norms, "squared norms")
    limits = [y if step.entropic else f.loss.derivative(y + far, y) for far in (-_FAR, _FAR)]
    facts, duals = np.column_stack([y, shares, shares * norms, *limits]), np.zeros((y.size, k))
    x = aligned_zeros(f.n // k * (k if k == 1 else k + -k % 8))
    X, centre = x.reshape(f.n // k, -1)[:, :k], np.zeros(k)
    while True:
        order = f.rng.permutation(y.size)
        if k == 1:
            dual_steps(data.rows, order, facts, *step, duals, x)
        else:
            softmax_dual_steps(data.rows, order, facts, duals, x)
        if f.free:
            X[-1], centre = 2 * X[-1] - centre, X[-1].copy()
        yield X, duals
