"""What stochastic methods share: their options, and how they draw rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from polybench.methods.base import Method

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array, Indices
    from polybench.linalg.point import Point
    from polybench.problems.objective import Objective


class Stochastic(Method):
    """A method with a constant step, on batches of rows."""

    step: Literal["auto"] | PositiveFloat = Field(
        "auto", description="The step. `auto` takes it from the smoothness of a batch."
    )
    batch: int = Field(1, ge=1, description="The rows of a step. m or more is the full gradient.")

    def all_needs(self) -> tuple[str, ...]:
        return ("rows", *super().all_needs(), *["curvature"] * (self.step == "auto"))


def independent_batches(f: Objective, batch: int) -> Indices:
    """m rows, in batches of different rows. Any row is as likely in each, whatever came before."""
    if batch == 1:
        return f.rng.integers(f.m, size=f.m)
    order, shifts = f.rng.permutation(f.m), f.rng.integers(f.m, size=-(-f.m // batch))
    return order.take(np.arange(f.m) + shifts.repeat(batch)[: f.m], mode="wrap")


def snapshot_at(f: Objective, x: Point) -> tuple[Array, Array]:
    """The slope of each row at x, and the gradient of the data term there. It takes one pass."""
    slopes = f.rows.slope(slice(None), f.scores(x))
    return slopes, (f.data.T @ slopes).ravel() / f.m
