"""Coordinate descent on ⟨g, δ⟩ + ⟨Hδ, δ⟩/2 + ψ(x + δ), for H = Sᵀ diag(d) S + diag(l2).

H is given either by the columns of S, or as the Gram matrix Sᵀ diag(d) S. The `state` is then Sδ,
or that matrix times δ. Every few sweeps, Anderson's extrapolation is tried, or with a Gram matrix
that is small enough an exact step on the coordinates that are off the corners of ψ. With columns,
H may also have a term -u uᵀ, and the state then ends with ⟨u, δ⟩.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from polybench.linalg.kernels.scalars import clip, prox
from polybench.linalg.loops.function import compiled

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array
    from polybench.linalg.loops.lines import Columns

_DEPTH = 5  # the sweeps between two extrapolations
_MOST_ROUNDS = 100
_ROUNDING = 1e-20  # a share of the model's gain. It stands for ten digits of δ.
_DEPENDENT = 1e-13  # A column counts as a mix of others if it has less than this share of its own.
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


@compiled(checked=False, reorder=True)
def _solve(S: Array, b: Array) -> None:
    """Overwrite b with S⁻¹b, and S with its Cholesky factor. S may be singular, and then gets a
    little added to its diagonal."""
    n = b.size
    for i in range(n):
        row, least = S[i], _DEPENDENT * S[i, i] + 1e-290
        for j in range(i + 1):
            other, total = S[j], 0.0
            for k in range(j):
                total += row[k] * other[k]
            row[j] = (row[j] - total) * other[j] if j < i else max(row[j] - total, least) ** -0.5
        total = 0.0
        for k in range(i):
            total += row[k] * b[k]
        b[i] = (b[i] - total) * row[i]
    for i in range(n - 1, -1, -1):
        b[i] *= S[i, i]
        row, found = S[i], b[i]
        for k in range(i):
            b[k] -= found * row[k]


@compiled(checked=False, inline=True)
def _is_inside(terms: Array, j: int, y: float) -> bool:
    """Whether y is off the corners of ψ."""
    return (y != 0 or terms[1, j] == 0) and terms[2, j] < y < terms[3, j]


@compiled(checked=False)
def _newton_step(
    H: Array, g: Array, terms: Array, x: Array, y: Array, state: Array, out: Array
) -> float:
    """The minimiser over the coordinates that are inside, if they kept their signs and had no box.

    It gives the share of the way there for which that holds.
    """
    inside, size, reach = np.empty(g.size, np.int64), 0, 1.0
    for j in range(g.size):
        inside[size], out[j] = j, y[j]
        size += _is_inside(terms, j, y[j])
    S, b = np.empty((size, size)), np.empty(size)
    for a in range(size):
        j = inside[a]
        for c in range(a + 1):
            S[a, c] = H[_u(j * g.size + inside[c])]
        S[a, a] = S[a, a] * (1 + _DEPENDENT) + terms[0, j]
        b[a] = g[j] + state[j] + terms[0, j] * (y[j] - x[j]) + math.copysign(terms[1, j], y[j])
    _solve(S, b)
    for a in range(size):
        j = inside[a]
        out[j] -= b[a]
        end = _confined(terms, j, y[j], out[j])
        if end != out[j]:
            reach = min(reach, (y[j] - end) / b[a])
    return reach


@compiled(checked=False, inline=True)
def _confined(terms: Array, j: int, y: float, new: float) -> float:
    """The way from y to `new` ends at the corner of l1, or at a side of the box."""
    return clip(0.0 if terms[1, j] > 0 and new * y <= 0 else new, terms[2, j], terms[3, j])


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
    spare: float,
    y: Array,
    state: Array,
) -> int:
    """Move y from x until a round of sweeps gains less than `tolerance` of the gain so far.

    It goes on to rounding while it has made fewer than `spare` multiplications with a Gram matrix.
    The rows of `terms` are l2, l1 and the two ends of the box. It gives the number of moves.
    """
    past, trial, w = np.empty((_DEPTH + 1, g.size)), np.empty(g.size), g.size
    other, value, moves, solving, exact = np.empty(state.size), 0.0, 0, 0.0, False
    for _ in range(_MOST_ROUNDS):
        for sweep in range(_DEPTH + 1):
            gain = 0.0
            for j in range(w):
                if sweep and y[j] == 0 and terms[1, j] > 0:  # Only the first sweep tries these.
                    past[sweep, j] = 0.0
                    continue
                step = 1 / (diagonal[j] + terms[0, j])
                slope = g[j] + _bend(columns, H, u, j, state) + terms[0, j] * (y[j] - x[j])
                new = prox(y[j] - step * slope, step * terms[1, j], terms[2, j], terms[3, j])
                if new != y[j]:
                    _move(columns, H, u, j, new - y[j], state)
                    moves, gain = moves + 1, gain + (new - y[j]) ** 2 / step
                y[j] = past[sweep, j] = new
            if gain <= -_ROUNDING * value * exact:
                return moves
        before, value = value, _model(columns, H, g, terms, x, y, state)
        hurried = columns is not None or moves * w + solving > spare
        if before - value <= -(tolerance if hurried else _ROUNDING) * value:
            break
        inside, reach = 0, 1.0
        for j in range(w):
            inside += _is_inside(terms, j, y[j])
        # Newton's steps may take as long as the sweeps have, and all the spare time.
        exact = columns is None and solving + inside**3 / 6 <= max(moves * w, spare)
        if exact:
            reach, solving = _newton_step(H, g, terms, x, y, state, trial), solving + inside**3 / 6
        else:
            _extrapolate(past, trial)
        for share in (1.0, reach * (1 + 1e-12)):
            for i in range(state.size):
                other[i] = state[i]
            for j in range(w):
                past[0, j] = _confined(terms, j, y[j], y[j] + share * (trial[j] - y[j]))
                if past[0, j] != y[j]:
                    _move(columns, H, u, j, past[0, j] - y[j], other)
                    moves += 1
            lower = _model(columns, H, g, terms, x, past[0], other)
            if lower < value:
                value = lower
                for j in range(w):
                    y[j] = past[0, j]
                for i in range(state.size):
                    state[i] = other[i]
                break
            if reach == 1:
                break
    return moves
