"""Anderson's acceleration of the gradient method."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from polybench.linalg.arrays import EPS, Array
from polybench.methods.base import Method
from polybench.methods.shared.search import Length
from polybench.methods.shared.steps import gradient_step

if TYPE_CHECKING:
    from polybench.methods.base import Iterates
    from polybench.preconditioners.operators import LinearMap
    from polybench.problems.objective import Objective

_INNER_TOLERANCE = 1e-3  # of a composite step, as for `gm`


class Anderson(Method):
    """Anderson (1965) on the steps of GM, with the guard of Mai and Johansson (2020).

    It mixes the results of the last steps, with the weights that make the same mix of those steps
    shortest in the norm of P⁻¹. The mix is taken if F there is no higher than the model of the
    last step promises, and that step otherwise. So it keeps the rate of GM.
    """

    name = "anderson"
    title = "Anderson"
    composite = True
    needs = ("smooth", "convex-penalty")

    step: Literal["fixed"] | Length = Field("fixed", description="1/(βL), or a number.")
    memory: int = Field(5, ge=0, le=1000, description="How many earlier steps are mixed in.")
    regularisation: float = Field(
        1e-10, ge=1e-14, description="Is added to the steps' Gram matrix, as a share of its norm."
    )

    def all_needs(self) -> tuple[str, ...]:
        return (*super().all_needs(), *["curvature"] * (self.step == "fixed"))

    def iterate(self, f: Objective, P: LinearMap) -> Iterates:
        M = P.beta * f.L if self.step == "fixed" else 1 / self.step
        x, step = f.start(), gradient_step(f, P, _INNER_TOLERANCE)
        past: deque[tuple[Array, Array, Array]] = deque(maxlen=self.memory + 1)
        while True:
            trial = step(M, x, f.kept_gradient(x))
            past.append((trial.y.x, x.x - trial.y.x, trial.state))
            promised = f.value(x) + trial.linear + trial.quadratic + f.psi(trial.y.x)
            x = trial.y
            if len(past) > 1:
                results, steps, mappings = map(np.array, zip(*past, strict=True))
                # The weights can be large, and would spoil a mix of kept products. So it is lifted.
                mix = f.lift(f.psi.prox(self._weights(steps @ mappings.T) @ results, 0.0))
                if f.value(mix) + f.psi(mix.x) <= promised + 4 * EPS * abs(promised):
                    x = mix
            yield x, M

    def _weights(self, gram: Array) -> Array:
        """Those that sum to 1 and minimise ⟨gram c, c⟩, or else all on the last step."""
        size, norm = len(gram), float(np.linalg.norm(gram))
        if 0 < norm < np.inf:
            shifted = (gram + gram.T) / (2 * norm) + self.regularisation * np.eye(size)
            c = np.linalg.lstsq(shifted, np.ones(size))[0]
            if c.sum() > 0:
                return c / c.sum()
        return np.eye(size)[-1]
