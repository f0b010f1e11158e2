"""Coordinate descent on ⟨g, δ⟩ + ⟨Hδ, δ⟩/2 + ψ(x + δ), for H = Sᵀ diag(d) S + diag(l2).

H is given either by the columns of S, or as the Gram matrix Sᵀ diag(d) S. The `state` is then Sδ,
or that matrix times δ. Every few sweeps, Anderson's extrapolation is tried.
"""

import numpy as np
from numba import float64, int32, int64, void

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import compiled, reads, writes
from polybench.linalg.kernels.products.by_rows import CSR, add_row, look_ahead
from polybench.linalg.kernels.sweeps.scalars import prox

_IN, _OUT, _u = reads(float64), writes(float64), np.uint64
_DEPTH = 5  # the sweeps between two extrapolations


@compiled(int64(*CSR, reads(int64), reads(int64), reads(int32), writes(int64), writes(int32), _OUT))
def extract(
    indptr: Indices,
    indices: Indices,
    data: Array,
    rows: Indices,
    chosen: Indices,
    numbers: Indices,
    starts: Indices,
    columns: Indices,
    values: Array,
) -> int:
    """Copy the entries of `rows` in the `chosen` columns, and count them.

    `numbers` has the place of each column among the chosen ones, or else -1. Each entry is written
    and then kept or not, which is faster than a branch. So the outputs need one spare place.
    """
    size = 0
    for k in range(rows.size):
        look_ahead(indptr, indices, data, rows, k)
        start, stop = indptr[rows[k]], indptr[rows[k] + 1]
        if stop - start == numbers.size:  # A full row needs no search.
            for number in range(chosen.size):
                columns[size], values[size] = number, data[start + chosen[number]]
                size += 1
        else:
            for p in range(start, stop):
                number = numbers[_u(indices[_u(p)])]
                columns[_u(size)], values[_u(size)] = number, data[_u(p)]
                size += number >= 0
        starts[k + 1] = size
    return size


@compiled(reorder=True, inline=True)
def _weighted_dot(
    indptr: Indices, indices: Indices, data: Array, j: int, d: Array, u: Array
) -> float:
    total = 0.0
    for p in range(indptr[j], indptr[j + 1]):
        i = _u(indices[_u(p)])
        total += data[_u(p)] * d[i] * u[i]
    return total


@compiled()
def _model(g: Array, terms: Array, x: Array, y: Array, d: Array, state: Array) -> float:
    """The model at y = x + δ. Without `d`, the state is that of the Gram matrix."""
    total = 0.0
    for j in range(g.size):
        change = y[j] - x[j]
        total += change * (g[j] + 0.5 * terms[0, j] * change)
        total += terms[1, j] * (abs(y[j]) - abs(x[j])) + (
            0.0 if d.size else 0.5 * change * state[j]
        )
    for i in range(d.size):
        total += 0.5 * d[i] * state[i] ** 2
    return total


@compiled()
def _extrapolate(past: Array, out: Array) -> None:
    """The affine combination of the last sweeps' results whose steps combine to the shortest."""
    C = np.zeros((_DEPTH, _DEPTH + 1))
    for a in range(_DEPTH):
        for b in range(_DEPTH):
            for j in range(out.size):
                C[a, b] += (past[a + 1, j] - past[a, j]) * (past[b + 1, j] - past[b, j])
        C[a, a], C[a, _DEPTH] = C[a, a] * (1 + 1e-10) + 1e-300, 1.0
    for a in range(_DEPTH):  # Gauss-Jordan elimination
        for b in range(_DEPTH):
            factor = 0.0 if b == a else C[b, a] / C[a, a]
            for c in range(_DEPTH + 1):
                C[b, c] -= factor * C[a, c]
    total = 0.0
    for a in range(_DEPTH):
        total += C[a, _DEPTH] / C[a, a]
    for j in range(out.size):
        out[j] = past[_DEPTH, j]
        for a in range(_DEPTH - 1):
            out[j] += C[a, _DEPTH] / C[a, a] / total * (past[a + 1, j] - past[_DEPTH, j])


@compiled(
    void(*CSR, _IN, _IN, _IN, reads(float64, 2), _IN, float64, int64, _OUT, _OUT, writes(int64, 2))
)
def descend(
    indptr: Indices,
    indices: Indices,
    data: Array,
    d: Array,
    diagonal: Array,
    g: Array,
    terms: Array,
    x: Array,
    tolerance: float,
    most: int,
    y: Array,
    state: Array,
    uses: Indices,
) -> None:
    """Move y from x until a round of sweeps gains less than `tolerance` of the gain so far.

    The rows of `terms` are l2, l1 and the two ends of the box. `uses` counts how often each column
    was added, and how often it was multiplied.
    """
    past, trial = np.empty((_DEPTH + 1, g.size)), np.empty(g.size)
    other, value = np.empty(state.size), 0.0
    for _ in range(most):
        for sweep in range(_DEPTH + 1):
            for j in range(g.size):
                if sweep and y[j] == 0 and terms[1, j] > 0:  # Only the first sweep tries these.
                    past[sweep, j] = 0.0
                    continue
                bend = _weighted_dot(indptr, indices, data, j, d, state) if d.size else state[j]
                uses[1, j] += 1
                step = 1 / (diagonal[j] + terms[0, j])
                slope = g[j] + bend + terms[0, j] * (y[j] - x[j])
                new = prox(y[j] - step * slope, step * terms[1, j], terms[2, j], terms[3, j])
                if new != y[j]:
                    add_row(indptr, indices, data, j, new - y[j], state)
                    uses[0, j] += 1
                y[j] = past[sweep, j] = new
        before, value = value, _model(g, terms, x, y, d, state)
        if before - value <= -tolerance * value:
            return
        _extrapolate(past, trial)
        for i in range(state.size):
            other[i] = state[i]
        for j in range(g.size):
            if terms[1, j] > 0 and trial[j] * y[j] <= 0:  # It would cross the corner of l1.
                trial[j] = 0.0
            trial[j] = min(max(trial[j], terms[2, j]), terms[3, j])
            if trial[j] != y[j]:
                add_row(indptr, indices, data, j, trial[j] - y[j], other)
                uses[0, j] += 1
        lower = _model(g, terms, x, trial, d, other)
        if lower < value:
            value = lower
            for j in range(g.size):
                y[j] = trial[j]
            for i in range(state.size):
                state[i] = other[i]
