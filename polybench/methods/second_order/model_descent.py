"""Coordinate descent on ⟨g, δ⟩ + ⟨Hδ, δ⟩/2 + ψ(x + δ), for H = Sᵀ diag(d) S + diag(l2).

H is given either by the columns of S, or as the Gram matrix Sᵀ diag(d) S. The `state` is then Sδ,
or that matrix times δ. Every few sweeps, Anderson's extrapolation is tried. With columns, H may
also have a term -u uᵀ, and the state then ends with ⟨u, δ⟩.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.kernels.scalars import prox
from polybench.linalg.loops.function import compiled

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.linalg.loops.lines import Columns

_DEPTH = 5  # the sweeps between two extrapolations
_u = np.uint64


@compiled(checked=False, reorder=True, inline=True)
def _bend(columns: Columns | None, H: Array, u: Array, j: int, state: Array) -> float:
    """Entry j of Hδ, but for l2. With columns, `H` is d."""
    if columns is None:
        return state[j]
    (places, values), total = columns.entries(j, 1, 0), -u[j] * state[state.size - 1]
    for p in range(places.size):
        total += values[p] * H[_u(places[p])] * state[_u(places[p])]
    return total


@compiled(checked=False, inline=True)
def _move(columns: Columns | None, H: Array, u: Array, j: int, t: float, state: Array) -> None:
    """Add t to δⱼ. Without columns, `H` is the flattened Gram matrix."""
    if columns is None:
        for i in range(state.size):
            state[i] += t * H[_u(j * state.size + i)]
    else:
        columns.add(j, t, state[: state.size - 1])
        state[state.size - 1] += t * u[j]


@compiled(checked=False, reorder=True)
def _model(
    columns: Columns | None, H: Array, g: Array, terms: Array, x: Array, y: Array, state: Array
) -> float:
    """The model at y = x + δ."""
    total = 0.0
    for j in range(g.size):
        change = y[j] - x[j]
        total += change * (g[j] + 0.5 * terms[0, j] * change)
        total += terms[1, j] * (abs(y[j]) - abs(x[j]))
        if columns is None:
            total += 0.5 * change * state[j]
    if columns is not None:
        for i in range(H.size):
            total += 0.5 * H[i] * state[i] ** 2
        total -= 0.5 * state[H.size] ** 2
    return total


@compiled(checked=False)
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


@compiled(checked=False)
def descend(
    columns: Columns | None,
    H: Array,
    u: Array,
    diagonal: Array,
    g: Array,
    terms: Array,
    x: Array,
    tolerance: float,
    most: int,
    y: Array,
    state: Array,
) -> int:
    """Move y from x until a round of sweeps gains less than `tolerance` of the gain so far.

    The rows of `terms` are l2, l1 and the two ends of the box. It gives the number of moves.
    """
    past, trial = np.empty((_DEPTH + 1, g.size)), np.empty(g.size)
    other, value, moves = np.empty(state.size), 0.0, 0
    for _ in range(most):
        for sweep in range(_DEPTH + 1):
            for j in range(g.size):
                if sweep and y[j] == 0 and terms[1, j] > 0:  # Only the first sweep tries these.
                    past[sweep, j] = 0.0
                    continue
                step = 1 / (diagonal[j] + terms[0, j])
                slope = g[j] + _bend(columns, H, u, j, state) + terms[0, j] * (y[j] - x[j])
                new = prox(y[j] - step * slope, step * terms[1, j], terms[2, j], terms[3, j])
                if new != y[j]:
                    _move(columns, H, u, j, new - y[j], state)
                    moves += 1
                y[j] = past[sweep, j] = new
        before, value = value, _model(columns, H, g, terms, x, y, state)
        if before - value <= -tolerance * value:
            break
        _extrapolate(past, trial)
        for i in range(state.size):
            other[i] = state[i]
        for j in range(g.size):
            if terms[1, j] > 0 and trial[j] * y[j] <= 0:  # It would cross the corner of l1.
                trial[j] = 0.0
            trial[j] = min(max(trial[j], terms[2, j]), terms[3, j])
            if trial[j] != y[j]:
                _move(columns, H, u, j, trial[j] - y[j], other)
                moves += 1
        lower = _model(columns, H, g, terms, x, trial, other)
        if lower < value:
            value = lower
            for j in range(g.size):
                y[j] = trial[j]
            for i in range(state.size):
                state[i] = other[i]
    return moves
