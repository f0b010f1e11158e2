"""The loss of one row, as compiled loops call it.

A built-in slope has a shape that the loops know. Any other `phi` or `derivative` is compiled from
its source, where numba can do that and the result agrees with Python's.
"""

from collections.abc import Callable, Hashable
from functools import partial
from inspect import isfunction, ismethod
from types import ModuleType
from typing import Any

import numba
import numpy as np
from pydantic import BaseModel

from polybench.linalg.arrays import Array
from polybench.linalg.kernels.scalars import CLIPPED, HINGE, LOGISTIC
from polybench.linalg.loops.frozen import frozen, frozen_value
from polybench.linalg.loops.rows import CALLED
from polybench.problems.batch import require_rows
from polybench.problems.losses.base import Loss, Targets
from polybench.support.clock import off_clock

_SHAPES = {"clipped": CLIPPED, "logistic": LOGISTIC, "hinge": HINGE}
_PROBES = np.outer([-1.0, 1.0], 0.013 * 3.1 ** np.arange(8)).ravel()  # scores, from 0.01 to 36
_jit = partial(numba.njit, error_model="numpy", boundscheck=True)
_compiled: dict[Hashable, Any] = {}  # It keeps the code alive, too.


def slope_numbers(loss: Loss) -> tuple[int, float, float] | None:
    """The first arguments of `scalars.slope`, or None for a loss that declares none."""
    known = loss.compiled_slope() if isinstance(loss, Loss) else None
    return known and (_SHAPES[known.shape], known.scale, known.limit)


class RowLoss:
    """`loss` for the labels y. `in_python` is told why, if a loop cannot be compiled."""

    def __init__(self, loss: Loss, y: Array, in_python: Callable[[str], None]) -> None:
        self.loss, self._y, self._in_python = loss, y, in_python
        known = slope_numbers(loss)
        self.numbers = known or (CALLED, 0.0, 0.0)
        self._addresses: dict[str, int | None] = {"slope": 0} if known else {}

    def phi(self, z: Array, y: Array) -> Array:
        require_rows(self.loss, "`rows.phi`")
        return np.asarray(self.loss.phi(z, y), np.float64)

    def slope(self, z: Array, y: Array) -> Array:
        require_rows(self.loss, "`rows.slope`")
        return y.size * self.loss.slopes(z, Targets(y, np.full(y.size, 1 / y.size), y.size))

    def address(self, call: str) -> int | None:
        if call not in self._addresses:
            require_rows(self.loss, f"`rows.{call}`")
            with off_clock():
                self._addresses[call] = self._find(call)
        if self._addresses[call] is None:
            self._in_python(f"numba cannot compile the loss {self.loss.name}")
        return self._addresses[call]

    def _find(self, call: str) -> int | None:
        if self.loss.task == "multiclass":  # The loops know softmax, and no other such loss.
            return 0 if self.loss.built_in() else None
        name = "phi" if call == "phi" else "derivative"
        members = _reached(self.loss, name)
        key = name, *((one, _key(value)) for one, value in members.items())
        if key not in _compiled:
            _compiled[key] = _compile(members, name)
        code = _compiled[key]
        return code.address if code and self._agrees(code.ctypes, getattr(self, call)) else None

    def _agrees(self, compiled: Callable[[float, float], float], plain: Any) -> bool:
        labels = np.unique(self._y)
        labels = labels[np.linspace(0, labels.size - 1, 5).astype(int)]
        y = np.tile(labels.repeat(_PROBES.size), 2)
        z = np.tile(_PROBES, 2 * labels.size) + y * (np.arange(y.size) < y.size // 2)
        with np.errstate(all="ignore"):
            found = np.array(list(map(compiled, z, y)))
            return np.allclose(found, plain(z, y), rtol=1e-9, atol=1e-12, equal_nan=True)


def _reached(loss: Loss, first: str) -> dict[str, Any]:
    """The members of the loss that its method `first` may use, itself included."""
    found, waiting = {}, [first]
    while waiting:
        name = waiting.pop()
        if name not in found and not hasattr(BaseModel, name) and hasattr(loss, name):
            found[name] = value = getattr(loss, name)
            waiting += sorted(frozen(value.__func__).names) if ismethod(value) else ()  # type: ignore[arg-type]
    return found


def _key(value: Any) -> Hashable:
    function = getattr(value, "__func__", value)
    return frozen(function).key if isfunction(function) else frozen_value(value)


def _compile(members: dict[str, Any], name: str) -> Any:
    """A C function of (z, y), or None. numba takes a module's attributes as constants."""
    this = ModuleType("loss")
    for member, value in members.items():
        made = _bound(value.__func__, this) if ismethod(value) else value
        setattr(this, member, _jit(value) if isfunction(value) else made)
    function = getattr(this, name)

    def on_numbers(z: float, y: float) -> float:
        try:
            return function(z, y) + 0.0
        except Exception:  # A C function cannot raise, and would give 0.
            return np.nan

    def on_arrays(z: float, y: float) -> float:
        try:
            return function(np.full(1, z), np.full(1, y))[0]
        except Exception:
            return np.nan

    for way in (on_numbers, on_arrays):
        try:
            return numba.cfunc("float64(float64, float64)", error_model="numpy")(way)
        except Exception:  # numba's refusals come as errors of any kind.
            continue
    return None


def _bound(function: Any, this: ModuleType) -> Any:
    inner = _jit(function)
    return _jit(lambda *arguments: inner(this, *arguments))
