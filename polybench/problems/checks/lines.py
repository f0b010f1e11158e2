"""A term is followed along lines.

On each interval of a line, a convex function's secant lies between the slopes at the two ends,
and those differ by at most the curvature times the length.
"""

from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from polybench.linalg.arrays import EPS, Array

REACH = 25.0  # times the labels' size. Beyond it, sound losses are often clipped against overflow.


class Line(NamedTuple):
    """A term along one line, with what it declares."""

    trace: Callable[[Array], tuple[Array, Array]]  # values and slopes at these positions
    grid: Array
    curvature: float
    centre: float
    place: Callable[[float], str]
    convex: bool = True
    smooth: bool = True


class Fault(Exception):
    """What is wrong, as the end of a sentence about the term."""


def grid_around(centre: float, size: float, reach: float, count: int) -> Array:
    """Even steps, and ever finer ones towards 0 and `centre`. None falls on a round number."""
    near = np.geomspace(1e-7, reach, count)
    even = np.linspace(0, 1, count)[1:]
    steps = 0.987654321 * np.concatenate([near, 4 * even, 4 * size * even, reach * even])
    grid = np.concatenate([steps, -steps, centre + steps, centre - steps])
    return np.unique(grid[np.abs(grid) <= reach])


def check_slopes(line: Line, size: float, name: str) -> None:
    """Raise `Fault` unless the slopes fit the values, and rise if the term is convex."""
    z = line.grid
    z = np.unique(np.concatenate([z, z + np.gradient(z) / 64]))  # short intervals are more telling
    values, slopes = line.trace(z)
    # Plain formulas cancel, and more so far out, as log(1 - sigmoid(z)) does.
    unit = np.abs(line.trace(line.centre + np.array([-1.0, 1.0]))[0])
    noise = np.where(np.abs(z) < 8 * size, 1e-9, 1e-4) * np.abs(values)
    noise += 1e-9 * unit[np.isfinite(unit)].sum() + 64 * EPS * line.curvature * (z**2 + size**2)
    secants = np.diff(values) / np.diff(z)
    slack = (noise[:-1] + noise[1:]) / np.diff(z) + 1e-6 * np.abs(secants)
    slack[~np.isfinite(secants)] = np.nan  # an overflow shows nothing

    highest = np.fmax.accumulate(secants - slack)
    if line.convex and (falls := highest - (secants + slack) > 0).any():
        _fail("is not convex: its slope falls", line, z, falls, ". Declare `convex = False`")
    if not line.convex:  # Near a turning point of the slope, a secant can pass both of its ends.
        change = np.pad(np.abs(np.diff(slopes)), 1, mode="edge")
        slack += (
            np.where(
                np.diff(z) > np.minimum(*_beside(np.diff(z))), np.inf, change[:-2] + change[2:]
            )
            / 4
        )
    low, high = np.minimum(slopes[:-1], slopes[1:]), np.maximum(slopes[:-1], slopes[1:])
    outside = np.maximum(low - secants, secants - high)
    if (wrong := (outside > slack) & np.isfinite(outside)).any():
        k = int(np.argmax(np.where(wrong, outside / slack, 0)))
        raise Fault(
            f"has a wrong {name}: it is {slopes[k]:.6g} {line.place(z[k])}, "
            f"where the values have the slope {secants[k]:.6g}"
        )


def _beside(values: Array) -> tuple[Array, Array]:
    padded = np.pad(values, 1, mode="edge")
    return padded[:-2], padded[2:]


def _fail(text: str, line: Line, z: Array, where: NDArray[np.bool], advice: str = "") -> NoReturn:
    places = z[:-1][where]
    raise Fault(f"{text} {line.place(places[np.argmin(np.abs(places - line.centre))])}{advice}")


def check_curvature(line: Line, size: float, quadratic: bool, name: str) -> None:
    """Raise `Fault` unless the slopes change as slowly as is declared."""
    z, bound, most, at = line.grid, line.curvature, 0.0, 0.0
    jumps = []
    for _ in range(6 if bound else 9):  # Close in on the steepest interval.
        slopes = line.trace(z)[1]
        noise = 256 * EPS * (np.abs(slopes) + bound * (size + np.abs(z)))
        rates, slack = np.diff(slopes) / np.diff(z), noise[1:] / np.diff(z) + 1e-6 * bound
        if quadratic and (flatter := rates + slack < bound).any():
            _fail("is marked `quadratic`, but φ'' is below `curvature`", line, z, flatter)
        sure = np.where(np.isfinite(rates - slack), np.abs(rates) - slack, 0.0)
        k = int(np.argmax(sure))
        if sure[k] > most:
            most, at = sure[k], z[k]
        jumps.append(max(sure[k], 0.0) * (z[k + 1] - z[k]))
        z = np.linspace(z[max(k - 1, 0)], z[min(k + 2, z.size - 1)], 24)
    if not bound:
        if line.smooth and jumps[-1] > 0.9 * jumps[-4] > 0:
            raise Fault(
                f"is not smooth: its slope jumps by {jumps[-1]:.3g} {line.place(at)}. "
                "Declare `smooth = False`"
            )
        return
    if most > bound:
        raise Fault(
            f"has too small a `{name}`: its second derivative reaches {most + 1e-6 * bound:.6g} "
            f"{line.place(at)}, above the bound of {bound:.6g}"
        )


def shown(x: Array) -> str:
    """A vector, short enough for a message."""
    return np.array2string(
        x, threshold=6, max_line_width=200, separator=", ", formatter={"all": "{:.4g}".format}
    )
