"""Array types and constants shared by the numerical code."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Product = Callable[[Array], Array]

EPS = float(np.finfo(np.float64).eps)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view through which `array` cannot be changed."""
    view = array.view()
    view.setflags(write=False)
    return view


def aligned_zeros(size: int) -> Array:
    """Zeros that start on a cache line, so that no vector of eight straddles two lines."""
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size]
