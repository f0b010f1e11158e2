"""Losses that give their value and their slopes in one vectorised sweep.

The C library's exp and log1p take one number at a time. So exp is written here as a polynomial,
good to a few units in the last place, and a sum of logarithms is taken as that of a product. Terms
are summed in blocks with compensation, because the step-size search compares values that differ
only in their last digits.
"""

import math

import numpy as np
from numba import float64, void

from polybench.linalg.arrays import Array
from polybench.linalg.kernels.jit import compiled, reads, writes

_IN, _OUT = reads(float64), writes(float64)
_BLOCK = 512  # its work stays in the nearest cache, and 2 to this power is finite
_u = np.uint64
_LN2 = math.log(2)
_LN2_HEAD = math.floor(_LN2 * 2**32) / 2**32  # its product with a small integer is exact
_LN2_TAIL = 1.9082149292705877e-10
_ROUNDER = (
    1.5 * 2**52 + 1023
)  # adding it leaves the nearest integer in the low bits, as an exponent
_E = tuple(1 / math.factorial(j) for j in range(14))


@compiled()
def decay(z: Array, out: Array, powers: Array) -> None:
    """exp(-|z|), and 0 where that is all but subnormal. Two short loops run faster than one."""
    for i in range(z.size):
        t = -abs(z[i])
        shifted = t * (1 / _LN2) + _ROUNDER
        k = shifted - _ROUNDER
        out[i] = 0.0 if t < -680.0 else (t - k * _LN2_HEAD) - k * _LN2_TAIL
        power = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
        powers[i] = 0.0 if t < -680.0 else power
    for i in range(z.size):
        r = out[i]
        u = r * r
        even = _E[2] + u * (_E[4] + u * (_E[6] + u * (_E[8] + u * (_E[10] + u * _E[12]))))
        odd = _E[3] + u * (_E[5] + u * (_E[7] + u * (_E[9] + u * (_E[11] + u * _E[13]))))
        out[i] = powers[i] + powers[i] * (r + u * (even + r * odd))


@compiled()
def _sum_of_log1p(e: Array) -> float:
    """For a block of numbers in [0, 1], which it overwrites with Π (1 + e) - 1, pair by pair."""
    size = e.size
    while size > 1:
        half = size // 2
        size -= half
        for i in range(half):
            a, b = e[_u(i)], e[_u(size + i)]
            e[_u(i)] = a * b + (a + b)
    return math.log1p(e[0])


@compiled(reorder=True)
def _block_sum(terms: Array) -> float:
    total = 0.0
    for i in range(terms.size):
        total += terms[i]
    return total


@compiled()
def _sum(terms: Array) -> float:
    total = lost = 0.0
    for start in range(0, terms.size, _BLOCK):
        part = _block_sum(terms[start : start + _BLOCK]) - lost
        grown = total + part
        lost = (grown - total) - part
        total = grown
    return total


@compiled()
def _slopes(z: Array, y: Array, w: Array, e: Array, out: Array) -> None:
    for i in range(z.size):
        out[i] = -w[i] * y[i] * (1.0 if y[i] * z[i] < 0 else e[i]) / (1.0 + e[i])


@compiled(reorder=True)
def _value(z: Array, y: Array, w: Array, e: Array) -> float:
    """It takes one logarithm for each run of equal weights."""
    total = spread = 0.0
    for i in range(z.size):
        margin = y[i] * z[i]
        total -= w[i] * (margin if margin < 0 else 0.0)
        spread += abs(w[i] - w[0])
    start = runs = 0
    for end in range(1 if spread else z.size, z.size + 1):
        if end == z.size or w[end] != w[start]:
            e[runs] = w[start] * _sum_of_log1p(e[start:end])
            start, runs = end, runs + 1
    return total + _block_sum(e[:runs])


@compiled(float64(_IN, _IN, _IN, _OUT))
def logistic(z: Array, y: Array, w: Array, slopes: Array) -> float:
    """Σ w log(1 + exp(-yz)), with its slopes. It is fastest where equal weights stand together."""
    room = np.empty(_BLOCK + -(-z.size // _BLOCK))
    e, sums = room[:_BLOCK], room[_BLOCK:]
    for k in range(sums.size):
        span = slice(k * _BLOCK, (k + 1) * _BLOCK)
        decay(z[span], e, slopes[span])
        _slopes(z[span], y[span], w[span], e, slopes[span])
        sums[k] = _value(z[span], y[span], w[span], e)
    return _sum(sums)


@compiled(void(_IN, _IN, _IN, _OUT))
def logistic_slopes(z: Array, y: Array, w: Array, slopes: Array) -> None:
    """The slopes of `logistic`, for a method that has no use for the value."""
    e = np.empty(_BLOCK)
    for start in range(0, z.size, _BLOCK):
        span = slice(start, start + _BLOCK)
        decay(z[span], e, slopes[span])
        _slopes(z[span], y[span], w[span], e, slopes[span])


@compiled(void(_IN, _IN, _OUT))
def logistic_curvatures(z: Array, w: Array, out: Array) -> None:
    """The second derivatives of `logistic`."""
    e = np.empty(z.size)
    decay(z, e, out)
    for i in range(z.size):
        out[i] = w[i] * e[i] / ((1.0 + e[i]) * (1.0 + e[i]))


@compiled(float64(_IN, _IN, _IN, float64, _OUT))
def clipped_squares(z: Array, y: Array, w: Array, delta: float, slopes: Array) -> float:
    """Σ w t²/2 with t = z - y, continued linearly where |t| > delta, with its slopes."""
    terms = np.empty(z.size)
    for i in range(z.size):
        t = z[i] - y[i]
        clipped = delta if t > delta else -delta if t < -delta else t
        slopes[i] = w[i] * clipped
        terms[i] = w[i] * clipped * (t - 0.5 * clipped)
    return _sum(terms)


@compiled(float64(_IN, _IN, _IN, _OUT))
def squared_hinge(z: Array, y: Array, w: Array, slopes: Array) -> float:
    """Σ w max(0, 1 - yz)², with its slopes."""
    terms = np.empty(z.size)
    for i in range(z.size):
        t = 1.0 - y[i] * z[i]
        short = 0.0 if t < 0 else t
        slopes[i] = -2.0 * w[i] * y[i] * short
        terms[i] = w[i] * short * short
    return _sum(terms)


@compiled(float64(_IN, _IN, _IN, float64, _OUT))
def soft_maximum(z: Array, y: Array, w: Array, mu: float, slopes: Array) -> float:
    """mu log Σ w exp((z - y) / mu), with its slopes."""
    top = -np.inf
    for i in range(z.size):
        top = max(top, z[i] - y[i])
    t, e = np.empty(z.size), np.empty(z.size)
    for i in range(z.size):
        t[i] = ((z[i] - y[i]) - top) / mu
    decay(t, e, slopes)
    for i in range(z.size):
        slopes[i] = w[i] * e[i]
    total = _sum(slopes)
    for i in range(z.size):
        slopes[i] /= total
    return top + mu * math.log(total)
