"""Making text and markers fit the room that they have."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text

from polybench.support.errors import ConfigError

SMALLEST = 6.0  # points: what publishers accept
UNSPACED = 0.17  # the `markevery` of a line whose markers `settle` is to place
CELL = "cell"  # the `gid` of a text that must fit a square of side 1
MARGIN = "margin"  # and of one that stands along the side of its axes
_WORD = re.compile(r"(?:\\.|\$(?:\\.|[^$])*\$|\S)+")  # a formula is never broken


@contextmanager
def typesetting(what: str = "The figure") -> Iterator[None]:
    """Explain bad mathtext, or a style that needs LaTeX."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        raise ConfigError(f"{what} cannot be drawn: {str(error).strip()}") from None


def inches(artist: Any) -> tuple[float, float]:
    """Its width and height, with a margin for the file formats' differing type."""
    with typesetting():
        box = artist.get_window_extent()
    return 1.03 * box.width / artist.figure.dpi, box.height / artist.figure.dpi


def extent(axes: Axes) -> tuple[float, float]:
    """The width and height of the axes proper, in inches."""
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def wrapped(text: str, width: float, points: float, figure: Any, like: Text | None = None) -> str:
    """`text` in lines of at most `width` inches. A word that is longer than that is cut up."""
    probe = Text(fontproperties=like.get_fontproperties().copy() if like else None, figure=figure)
    probe.set_fontsize(points)

    def fits(line: str) -> bool:
        probe.set_text(line)
        return inches(probe)[0] <= width

    if fits(text):
        return text
    lines: list[str] = []
    for word in _WORD.findall(text):
        if lines and fits(f"{lines[-1]} {word}"):
            lines[-1] += f" {word}"
            continue
        while not fits(word) and len(word) > 1 and not re.search(r"[$\\]", word):
            cut = next((n for n in range(len(word) - 1, 1, -1) if fits(word[:n])), 1)
            lines.append(word[:cut])
            word = word[cut:]
        lines.append(word)
    return "\n".join(lines)


def settle(panes: Sequence[Axes]) -> None:
    """Lay the figure out, and then fit to each axes what depends on its size."""
    originals: dict[Text, tuple[str, float]] = {}
    figure: Any = panes[0].figure.figure if panes else None
    for _ in range(3 * bool(panes)):
        if engine := figure.get_layout_engine():
            with typesetting():
                engine.execute(figure)
        if not sum(_fit_texts(axes, originals) for axes in panes):
            break
    _fit_cells([text for axes in panes for text in axes.texts if text.get_gid() == CELL])
    for axes in panes:
        _space_markers(axes, [line for line in axes.lines if line.get_markevery() == UNSPACED])


def _fit_cells(texts: Sequence[Any]) -> None:
    """The numbers of a heat map have one size. If they have no room, its colours must do."""
    for points in (8, 7, SMALLEST):
        fit = True
        for text in texts:
            text.set(fontsize=points, visible=True)
            corners = text.axes.transData.transform([(0, 0), (1, 1)]) / text.figure.dpi
            fit = fit and np.less_equal(inches(text), 0.96 * np.ptp(corners, axis=0)).all()
        if fit:
            return
    for text in texts:
        text.set_visible(False)


def _fit_texts(axes: Axes, originals: dict[Text, tuple[str, float]]) -> bool:
    """Keep the title and the labels within the axes' sides. Return whether any changed.

    `originals` remembers them as they were, since the room changes with the layout.
    """
    width, height = extent(axes)
    changed = False
    upright = [axes.yaxis.label, *(text for text in axes.texts if text.get_gid() == MARGIN)]
    for text, room in (axes.title, width), (axes.xaxis.label, width), *product(upright, [height]):
        words, usual = originals.setdefault(text, (text.get_text(), float(text.get_fontsize())))
        least = usual if "$" in words else min(usual, 7.0)  # a subscript is small already
        sizes = list(dict.fromkeys([usual, (usual + least) / 2, least]))
        options = [(p, wrapped(words, room + 0.1, p, axes.figure, text)) for p in sizes]
        points, lines = min(options, key=lambda option: option[1].count("\n"))
        changed |= (lines, points) != (text.get_text(), text.get_fontsize())
        text.set(text=lines, fontsize=points)
    return changed


def _space_markers(axes: Axes, lines: Iterable[Line2D]) -> None:
    """Put a few markers along each line, none on top of another. Short lines choose first."""
    paths = {}
    axes.get_xlim()  # the limits are worked out on demand
    for line in lines:
        with np.errstate(all="ignore"):
            spots = axes.transData.transform(line.get_xydata())
        low, high = axes.bbox.padded(0.5).get_points()
        inside = ((spots >= low) & (spots <= high)).all(axis=1)
        indices = np.flatnonzero(inside)
        spots = spots[indices] * 72 / axes.figure.dpi
        along = np.append(0, np.hypot(*np.diff(spots, axis=0).T).cumsum())
        if indices.size:
            paths[line] = indices, spots, along
        line.set_markevery([])
    stride = 0.2 * 72 * np.hypot(*extent(axes))
    chosen: dict[Line2D, list[int]] = {line: [] for line in paths}
    taken = np.full((1, 2), np.inf)
    for turn in range(6):
        for place, line in enumerate(sorted(paths, key=lambda line: paths[line][2][-1])):
            indices, spots, along = paths[line]
            count = int(np.clip(along[-1] / stride, 1, 6))
            if turn >= count:
                continue
            # From the end backwards, because all curves begin at one point.
            aim = along[-1] * (1 - (turn + 0.6 * (place * 0.618 % 1)) / count)
            room = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
            miss = np.where(room >= 1.5 * line.get_markersize(), np.abs(along - aim), np.inf)
            best = miss.argmin() if np.isfinite(miss).any() else room.argmax()
            if miss[best] < stride / 2 or (turn == 0 and room[best] >= line.get_markersize()):
                chosen[line].append(int(indices[best]))
                taken = np.vstack([taken, spots[best]])
    for line, marks in chosen.items():
        line.set_markevery(sorted(marks))
