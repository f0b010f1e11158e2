"""Indexing by arrays, several times faster than NumPy's."""

import numpy as np
from numba import float64, int32, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes


@compiled(void(reads(float64), reads(int32), writes(float64)))
def take(values: Array, places: Indices, out: Array) -> None:
    """out = values[places]."""
    for i in range(out.size):
        out[i] = values[np.uint32(places[i])]


@compiled(void(reads(float64), reads(int32), writes(float64)))
def add_at(values: Array, places: Indices, out: Array) -> None:
    """out[places] += values, where a place may repeat."""
    for i in range(values.size):
        out[np.uint32(places[i])] += values[i]


@compiled(void(reads(int32), writes(int64)))
def count(places: Indices, out: Array) -> None:
    """out[places] += 1, where a place may repeat."""
    for place in places:
        out[np.uint32(place)] += 1
