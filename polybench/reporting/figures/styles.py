"""How curves are told apart: by colour, and without colour by line and marker."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np

from polybench.reporting.panels import Panel

# The paper's blue, red and green, in shades that stay apart for colour-blind readers.
COLOURS = {"gm": "#0B4DA2", "fgm": "#D5450B", "krylov": "#009E73", "lbfgs": "#111111"}
COLOURS |= {"bfgs": "#C86BA5", "ncg": "#D99400"}
_SPARE = ("#7A1F5C", "#4AA8DD", "#8A8A2B", "#777777", "#8257E6", "#7B4A12", "#E6288C", "#0A5C4A")
_OTHERS = (  # New methods go at the end, so that no other changes its colour.
    *("saga", "newton-cg", "sgd", "cd", "fast-krylov", "fista", "newton", "svrg", "prox-newton"),
    *("adam", "heavy-ball", "cubic-newton", "adgd", "adagrad", "subgradient", "cd-volume"),
    *("scipy-lbfgsb", "sklearn-liblinear", "sklearn-newton-cholesky", "sklearn-saga", "skglm"),
    "dual-cd",
)
_RESERVED = 26  # colours for those and for later ones, so that plugins keep theirs too
DASHES = ((), (5, 2), (6, 1.8, 1.2, 1.8), (1.2, 1.5), (9, 2.5), (4, 1.5, 1, 1.5, 1, 1.5), (3, 4))
MARKERS = "os^DvPX*<>phd"


class Style(NamedTuple):
    """The look of one solver."""

    colour: str
    dashes: tuple[float, ...]  # on, off, …, in line widths
    marker: str


def styles_of(panels: Sequence[Panel]) -> dict[str, Style]:
    """A style for each label, the same in every panel.

    The method sets the colour, which no other method has, and the place among its variants the
    line. Markers repeat only after 13 curves, so that grey scale loses nothing.
    """
    methods = {s.label: s.row["method"] for p in panels for s in p.series if s.row["method"]}
    colours = _colours(set(methods.values()))
    variants: Counter[str] = Counter()
    styles = {}
    for (label, method), marker in zip(methods.items(), cycle(MARKERS)):
        styles[label] = Style(colours[method], DASHES[variants[method] % len(DASHES)], marker)
        variants[method] += 1
    return styles


def _colours(methods: set[str]) -> dict[str, str]:
    """A method's name decides its colour, so that it keeps it from one experiment to the next.

    Each built-in one has its own. A plugin's comes from a hash of its name, and gives way only to
    another plugin in the same figure that has the same.
    """
    colours = COLOURS | dict(zip(_OTHERS, _palette(), strict=False))
    free = _palette()[_RESERVED:]
    for method in sorted(methods - colours.keys()):
        first = zlib.crc32(method.encode()) % len(free)
        unused = (
            colour for colour in free[first:] + free[:first] if colour not in colours.values()
        )
        colours[method] = next(unused, free[first])
    return colours


@cache
def _palette() -> list[str]:
    return list(islice(_spare_colours(), _RESERVED + 31))


def _spare_colours() -> Iterator[str]:
    """After the chosen ones, always the colour that is farthest from all before it."""
    yield from _SPARE
    cube = np.array(list(product(range(0, 256, 17), repeat=3)))
    cube = cube[(cube @ [0.3, 0.59, 0.11] < 165) & (np.ptp(cube, axis=1) < 215)]  # legible on white

    def distances(colour: str) -> np.ndarray:
        return np.square(cube - list(bytes.fromhex(colour[1:]))) @ [3, 4, 2]

    nearest = np.min([distances(colour) for colour in (*COLOURS.values(), *_SPARE)], axis=0)
    while True:
        yield (colour := "#{:02X}{:02X}{:02X}".format(*cube[nearest.argmax()]))
        nearest = np.minimum(nearest, distances(colour))
