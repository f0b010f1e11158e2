"""What a loss need not state, because its values and slopes tell it."""

from collections.abc import Callable

import numpy as np

from polybench.linalg.arrays import EPS, Array


def differentiate(
    derivative: Callable[[Array, Array], Array], z: Array, y: Array, largest: float
) -> Array:
    """The slope of `derivative` in z, to about 1e-12 of `largest`, which bounds it.

    Central differences over three steps are extrapolated to the sixth order. Where they disagree,
    as near a kink, the steps shrink until they clear it. On a kink the two sides are averaged.
    """
    best, least = np.zeros(z.size), np.full(z.size, np.inf)
    rows = np.arange(z.size)
    h = 2.0 ** (np.floor(np.log2(1 + np.abs(z) + np.abs(y))) - 7)
    with np.errstate(all="ignore"):
        while rows.size:
            quotients = []
            for step in (h, h / 2, h / 4):
                above, below = z + step, z - step
                slope = derivative(above, y)
                quotients.append((slope - derivative(below, y)) / (above - below))
            wide, middle, narrow = quotients
            coarse, fine = middle + (middle - wide) / 3, narrow + (narrow - middle) / 3
            error = np.abs(fine - coarse)
            settled = error <= 1e-12 * largest + 16 * EPS * np.abs(slope) / h
            better = settled | (error < least[rows])
            best[rows[better]] = (fine + (fine - coarse) / 15)[better]
            least[rows[better]] = error[better]
            again = ~settled & (h > 1e-13 * np.abs(z) + 1e-15)
            rows, z, y, h = rows[again], z[again], y[again], h[again] / 8
    return best


def averaged(
    phi: Callable[[Array, Array], Array],
    derivative: Callable[[Array, Array], Array],
    z: Array,
    y: Array,
    width: float,
) -> tuple[Array, Array]:
    """The first two derivatives of the mean of `phi` over z ± width."""
    h = width + 4 * EPS * np.abs(z)
    below, above = z - h, z + h
    least, most = derivative(below, y), derivative(above, y)
    secant = (phi(above, y) - phi(below, y)) / (above - below)
    return np.clip(secant, least, most), np.maximum(most - least, 0.0) / (above - below)


def tangent_gap(slopes: Callable[[Array], Array], z: Array, s: Array) -> tuple[Array, float]:
    """`Loss.tangent` for a sum over rows.

    A row's gap is the integral of |slope - s| from z to where the two meet. The integrand falls,
    so a sum over the near ends of intervals bounds it.
    """
    own = slopes(z)
    side = np.sign(s - own)
    while True:
        near, far = np.full(z.size, -700.0), np.full(z.size, 324.0)  # exponents of the distance
        for _ in range(10):
            middle = (near + far) / 2
            short = side * (slopes(z + side * np.exp2(middle)) - s) < 0
            near, far = np.where(short, middle, near), np.where(short, far, middle)
        met = side * (slopes(z + side * np.exp2(far)) - s) >= 0
        if met.all() or not np.isfinite(own).all():
            break
        last = slopes(z + side * np.exp2(near))
        s = np.where(met, s, np.where(side * (last - s) < 0, last, own))
        side = np.sign(s - own)
    gap, h = 0.0, np.exp2(far)
    for _ in range(16):
        h = h / 4
        gap += 3 * h.dot(np.abs(slopes(z + side * h) - s))
    return s, float(gap + h.dot(np.abs(own - s)))


def difference(gradient: Callable[[Array], Array], x: Array, v: Array) -> Array:
    """The derivative of `gradient` at x along v, to about nine digits."""
    if not (length := float(np.abs(v).max())):
        return np.zeros(v.size)
    h = 1e-5 * (float(np.abs(x).max()) or 1.0) / length
    return (np.array(gradient(x + h * v)) - gradient(x - h * v)) / (2 * h)
