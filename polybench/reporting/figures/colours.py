"""Colours that stay apart, for readers with red-green colour blindness too."""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from polybench.linalg.arrays import Array

# From the schemes of Paul Tol and of Okabe and Ito, without those that are faint on white.
CALM = (
    *("#0077BB", "#CC3311", "#E69F00", "#009988", "#332288", "#56B4E9", "#222222", "#CC6677"),
    *("#117733", "#EE7733", "#882255", "#999933", "#AA4499", "#777777", "#661100", "#44AA99"),
)
# Each runs from light to dark, so that it keeps its order in grey scale.
_RAMPS = (
    ("#A5CC33", "#35B779", "#26828E", "#3E4A89", "#35003F"),
    ("#F5B92E", "#ED6925", "#BC3754", "#6A176E", "#1B0C41"),
)
_LIGHTEST, _DARKEST = 0.76, 0.36  # the shades of one colour, as Oklab's lightness
_FAR = 0.12  # In Oklab, thin lines that are this far apart are easy to tell apart.

# Ottosson's Oklab (2020), in which distances match those that the eye sees.
_TO_CONES = np.array(
    [[0.41222, 0.53633, 0.05145], [0.21190, 0.68070, 0.10740], [0.08830, 0.28172, 0.62998]]
)
_TO_OKLAB = np.array(
    [[0.21045, 0.79362, -0.00407], [1.97800, -2.42859, 0.45059], [0.02590, 0.78277, -0.80868]]
)
# Full colour vision, then protanopia and deuteranopia after Machado et al. (2009).
_EYES = np.array(
    [
        np.eye(3),
        [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
        [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
    ]
)


@cache
def _seen(colour: str) -> Array:
    """Its place in Oklab for each kind of eye."""
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    light = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    return np.cbrt(np.clip(_EYES @ light, 0, 1) @ _TO_CONES.T) @ _TO_OKLAB.T


def _written(oklab: Array) -> str:
    light = np.clip(np.linalg.solve(_TO_CONES, np.linalg.solve(_TO_OKLAB, oklab) ** 3), 0, 1)
    rgb = np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)
    return "#" + "".join(f"{round(255 * part):02X}" for part in rgb)


def _clearance(colour: str, others: Collection[str]) -> float:
    """Its distance from the nearest of the others, for the eye that sees them most alike."""
    gaps = (np.linalg.norm(_seen(colour) - _seen(other), axis=1).min() for other in others)
    return float(min([_FAR, *gaps]))


def far_from(others: Collection[str], if_possible: Collection[str] = ()) -> str:
    """The first calm colour that is far from the others, or else the farthest."""
    choices: Sequence[str] = CALM
    if len(others) >= len(CALM):
        choices = [*CALM, *(shade for colour in CALM for shade in shades(colour, 3))]
    return max(choices, key=lambda one: (_clearance(one, others), _clearance(one, if_possible)))


def shades(colour: str, count: int) -> list[str]:
    """One hue, from light to dark. Two shades need less of the range than many."""
    _, *hue = _seen(colour)[0]
    margin = 0.05 * (count == 2)
    levels = np.linspace(_LIGHTEST - margin, _DARKEST + margin, count)
    return [_written(np.array([level, *hue])) for level in levels]


def ramp(count: int, others: Collection[str] = ()) -> list[str]:
    """Colours in an order, along the ramp that keeps farthest from the others."""

    def along(stops: Sequence[str]) -> list[str]:
        places = np.linspace(0, len(stops) - 1, count)
        points = np.array([_seen(stop)[0] for stop in stops]).T
        mixed = np.array([np.interp(places, range(len(stops)), part) for part in points])
        return [_written(point) for point in mixed.T]

    return max(map(along, _RAMPS), key=lambda own: min(_clearance(one, others) for one in own))
