"""The rows of the data, each with its loss."""

import math
from typing import Any, ClassVar, Protocol

import numpy as np
from llvmlite import ir
from numba import float64, int64
from numba.extending import intrinsic

from polybench.linalg.arrays import Array
from polybench.linalg.kernels.jit import compiled
from polybench.linalg.kernels.scalars import slope
from polybench.linalg.kernels.vectors import prefetch, prefetch_each
from polybench.linalg.loops.lines import Bill, ForClasses, Lines, Stored
from polybench.linalg.loops.native import FLOATS, Read, native
from polybench.linalg.parts import numbers_of

CALLED = -1  # in place of a kind of `slope`: the loss's own function is called by its address


class LossOfRow(Protocol):
    """The loss of one row."""

    numbers: tuple[int, float, float]
    """The first arguments of `slope`."""

    def address(self, call: str) -> int | None:
        """That of compiled code for `phi` or `slope`, 0 if none is needed, or None if it fails."""

    def phi(self, z: Array, y: Array) -> Array:
        """The loss of each of some rows."""

    def slope(self, z: Array, y: Array) -> Array:
        """Its derivative."""


class Rows(Lines):
    """`f.rows`. The mean of the `weights` is 1, and a lone 1 stands for equal ones."""

    title = "rows"
    fields: ClassVar[dict[str, Any]] = Lines.fields | {
        **dict.fromkeys(("_y", "_weights"), FLOATS),
        **dict.fromkeys(("_weight_step", "_kind", "_phi_at", "_slope_at"), int64),
        **dict.fromkeys(("_scale", "_limit"), float64),
    }

    def __init__(
        self,
        stored: Stored,
        bill: Bill,
        y: Array,
        weights: Array,
        loss: LossOfRow,
        classes: int = 1,
    ) -> None:
        super().__init__(stored, bill, classes)
        self._y, self._weights = (np.ascontiguousarray(one, np.float64) for one in (y, weights))
        self._weight_step, self._loss = int(weights.size > 1), loss
        self._kind, self._scale, self._limit = loss.numbers
        self._phi_at = self._slope_at = 0

    @property
    def compiles(self) -> bool:
        """Whether a function that calls `slope` runs compiled."""
        return self.compiles_for(frozenset({"slope"}))

    def compiles_for(self, names: frozenset[str]) -> bool:
        for call in names & {"phi", "slope"}:
            if (address := self._loss.address(call)) is None:
                return False
            if address != getattr(self, f"_{call}_at"):
                setattr(self, f"_{call}_at", address)
                vars(self).pop("packed", None)
        return True

    def phi(self, i: Any, z: Any) -> Any:
        """The loss of row i at the score z, times the row's weight. Python may give arrays."""
        return self._each(self._loss.phi, i, z)

    def slope(self, i: Any, z: Any) -> Any:
        """The derivative of that."""
        if self._kind != CALLED and isinstance(i, int | np.integer):
            return np.float64(self._slope(i, z))
        return self._each(self._loss.slope, i, z)

    def _each(self, function: Any, i: Any, z: Any) -> Any:
        rows, scores = (
            numbers_of(i, self._count, "rows"),
            np.ascontiguousarray(z, np.float64).ravel(),
        )
        if scores.size != rows.size * self._classes:
            raise ValueError(f"{rows.size} rows need {rows.size * self._classes} scores")
        found = function(scores, self._y[rows]).reshape(rows.size, -1)
        found = found * self._weights[rows, None] if self._weight_step else found
        found = found[:, 0] if found.shape[1] == 1 else found
        return found if np.ndim(i) or isinstance(i, slice) else found[0]

    @native
    def _phi(self, i: int, z: float) -> float:
        i = self._require(i)
        return self._weights[i * self._weight_step] * _call(self._phi_at, z, self._y[i])

    @native
    def _slope(self, i: int, z: float) -> float:
        i = self._require(i)
        y, weight = self._y[i], self._weights[i * self._weight_step]
        if self._kind == CALLED:
            return weight * _call(self._slope_at, z, y)
        return weight * slope(self._kind, self._scale, self._limit, z, y)

    @native
    def _expect(self, i: int, arrays: tuple[Array, ...] = ()) -> None:
        prefetch(self._y, i)
        prefetch(self._weights, i * self._weight_step)
        prefetch_each(arrays, i)


class RowsForClasses(ForClasses, Rows):
    """The same for softmax, where a row has a score and a slope for each class."""

    @native
    def _shifted(self, i: int, z: Read) -> tuple[float, float]:
        """The largest score, and the sum of the exponentials of the scores less that."""
        if z.size != self._classes and z.size != self._classes + -self._classes % 8:
            raise ValueError("a row needs a score for each class")
        top, total = z[0], 0.0
        for c in range(self._classes):
            top = max(top, z[c])
        for c in range(self._classes):
            total += math.exp(z[c] - top)
        return top, total

    @native
    def _phi(self, i: int, z: Read) -> float:
        i = self._require(i)
        top, total = self._shifted(i, z)
        return self._weights[i * self._weight_step] * (top - z[int(self._y[i])] + math.log(total))

    @native
    def _slope(self, i: int, z: Read) -> Array:
        i = self._require(i)
        (top, total), out = self._shifted(i, z), np.zeros(z.size)
        for c in range(self._classes):
            share = math.exp(z[c] - top) / total
            out[c] = self._weights[i * self._weight_step] * (share - (c == self._y[i]))
        return out


def rows_of(classes: int) -> type[Rows]:
    """The class for so many columns of unknowns."""
    return Rows if classes == 1 else RowsForClasses


@compiled(inline=True)
def _call(address: int, z: float, y: float) -> float:
    if not address:
        raise TypeError("only a function under `polybench.compiled` can call this loss")
    return _at_address(address, z, y)


@intrinsic
def _at_address(_: Any, address: Any, z: Any, y: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 2)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return float64(int64, float64, float64), build
