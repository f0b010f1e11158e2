"""The compiled loops of an iteration. `tiles.py` describes the sparse layout."""

import numpy as np
from numba import float32, float64, int32, int64, uint16, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.vectors import add_product, gather, lane, load, spread

_LAYOUT = (reads(int64), reads(int64), reads(int32), reads(uint16))
_VECTORS = (reads(float64), writes(float64))
_u = np.uint64  # unsigned subscripts spare numba its test for negative ones


@compiled(void(*_LAYOUT, *_VECTORS))
def add_pattern_product(
    starts: Indices, bases: Indices, rows: Indices, columns: Indices, x: Array, out: Array
) -> None:
    """out += S x, for a matrix S whose entries are all 1."""
    for s in range(bases.size):
        k, sums = starts[s] + 8, gather(x, bases[s], columns, starts[s])
        while k < starts[s + 1]:
            sums = add_product(sums, spread(1.0), gather(x, bases[s], columns, k))
            k += 8
        for place in range(8):
            row = rows[_u(8 * s + place)]
            if row >= 0:
                out[_u(row)] += lane(sums, place)


@compiled(*(void(*_LAYOUT, reads(kind), *_VECTORS) for kind in (float64, float32, uint16)))
def add_valued_product(
    starts: Indices,
    bases: Indices,
    rows: Indices,
    columns: Indices,
    values: Array,
    x: Array,
    out: Array,
) -> None:
    """out += S x, in double precision whatever the width of `values`."""
    for s in range(bases.size):
        k, sums = starts[s], spread(0.0)
        while k < starts[s + 1]:
            sums = add_product(sums, load(values, k), gather(x, bases[s], columns, k))
            k += 8
        for place in range(8):
            row = rows[_u(8 * s + place)]
            if row >= 0:
                out[_u(row)] += lane(sums, place)


@compiled(void(reads(float64), float64, reads(float64), writes(float64)))
def add_multiple(u: Array, t: float, v: Array, out: Array) -> None:
    """out = u + t v."""
    for i in range(out.size):
        out[i] = u[i] + t * v[i]


@compiled(void(reads(float64), float64, reads(float64), writes(float64)))
def interpolate(u: Array, t: float, v: Array, out: Array) -> None:
    """out = (1 - t) u + t v."""
    for i in range(out.size):
        out[i] = u[i] + t * (v[i] - u[i])


@compiled(void(reads(int64), reads(int32), reads(float64), reads(float64), writes(float64, 2)))
def add_lower_gram(indptr: Indices, indices: Indices, data: Array, d: Array, out: Array) -> None:
    """Add the lower triangle of Xᵀ diag(d) X, for CSR arrays with sorted indices."""
    for i in range(d.size):
        for p in range(indptr[i], indptr[i + 1]):
            row = out[indices[_u(p)]]
            factor = d[i] * data[_u(p)]
            for q in range(indptr[i], p + 1):
                row[_u(indices[_u(q)])] += factor * data[_u(q)]
