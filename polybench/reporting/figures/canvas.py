"""Empty figures in the house style, their legends and notes, and their files."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from polybench.reporting.figures.fitting import (
    SMALLEST,
    extent,
    inches,
    settle,
    typesetting,
    wrapped,
)
from polybench.reporting.figures.legends import fitted_legend, legend_of_axes, no_room
from polybench.reporting.figures.look import Look
from polybench.reporting.notes import log
from polybench.reporting.panels import Panel
from polybench.reporting.text import beyond_pdflatex, tex, without_controls
from polybench.support.errors import ConfigError, suggest
from polybench.support.files import atomic

FORMATS = ("png", "pdf", "svg")
# Matplotlib's Computer Modern text fonts have other glyphs in the places of these characters.
_MISPLACED = {"_": r"\_", "<": "<", ">": ">", "|": "|", "{": r"\{", "}": r"\}", "\\": r"\backslash"}
_LEAST_PANEL = 0.55  # inches, each way
_HOUSE: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "lines.linewidth": 1.4,
    "lines.markersize": 5.5,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "legend.handlelength": 3.6,
    "savefig.dpi": 160,
}
# For print. Exponents are 0.7 of the type's size, so 8.6 points keep them at 6.
_SMALL: dict[Any, Any] = {"font.size": 8.6, "axes.titlesize": 8.6, "legend.fontsize": 7.5}
_SMALL |= {"lines.linewidth": 1.1, "lines.markersize": 4, "lines.markeredgewidth": 0.8}
_SMALL |= {"axes.titlepad": 3, "axes.labelpad": 2, "axes.linewidth": 0.6, "savefig.dpi": 300}
_SMALL |= {f"{x}tick.major.{key}": 2.5 for x in "xy" for key in ("size", "pad")}
_ALWAYS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "polybench"}
_ALWAYS["text.hinting"] = "none"  # so that a line of text has one width at every resolution


class Sheet(Figure):
    """A figure that is saved with the settings it was drawn with, TrueType fonts included."""

    settings: dict[Any, Any]
    taken: dict[str, float]  # the inches at its edges that the legend and the notes have

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(self.settings):
            super().savefig(*args, **kwargs)

    def draw(self, renderer: Any) -> None:
        """It may have been resized."""
        _reserve(self)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=130)
        return stream.getvalue()


@contextmanager
def styled(look: Look, *beneath: Any) -> Iterator[None]:
    """Put the author's style in force, over the styles `beneath`."""
    with matplotlib.rc_context():
        matplotlib.style.use(list(beneath))
        if look.style is not None:
            try:
                matplotlib.style.use(look.style)
            except (OSError, ValueError):
                advice = suggest(str(look.style), matplotlib.style.available)
                raise ConfigError(
                    f"{look.style} is neither a matplotlib style nor a style file. {advice}".strip()
                ) from None
        yield


@contextmanager
def sheet(look: Look, size: tuple[float, float]) -> Iterator[Sheet]:
    """A new figure, with the author's style in force. `size` is the default."""
    rc = matplotlib.rcParams
    small = look.size is not None and (
        look.size[0] < 0.75 * size[0] or look.size[1] < 0.8 * size[1] or look.size[1] < 2.7
    )
    with styled(look, "default", _HOUSE, _SMALL if small else {}), warnings.catch_warnings():
        warnings.filterwarnings("error", "constrained_layout not applied")
        rc.update(_ALWAYS)
        if not rc["text.usetex"]:  # few other fonts have subscripts and Greek
            rc["font.family"] = [*rc["font.family"], "DejaVu Sans"]
        figure = Sheet(figsize=look.size or size, layout="constrained")
        figure.settings = {key: rc[key] for key in rc if not key.startswith("backend")}
        try:
            yield figure
            settle(figure.axes)
            if (
                len(figure.axes) > 1
                and min(min(extent(axes)) for axes in figure.axes) < _LEAST_PANEL
            ):
                raise ConfigError(
                    f"At this size its {len(figure.axes)} panels would be too small to read. "
                    "Make it larger, choose fewer datasets, or leave out the legend or the notes."
                )
        except UserWarning as warning:
            if "constrained_layout" not in str(warning):
                raise
            raise ConfigError(
                "All this does not fit a figure of this size. Make it larger, or draw less."
            ) from None


def literal(text: str) -> str:
    """`text` such that matplotlib prints it as it is."""
    text = without_controls(text)
    if matplotlib.rcParams["text.usetex"]:
        if beyond := beyond_pdflatex(latex := tex(text)):
            raise ConfigError(
                f"The characters {beyond[:20]} in {text!r} need XeLaTeX or LuaLaTeX, and "
                "`text.usetex` runs plain LaTeX. Use `rename`, or a font that has them."
            )
        return latex
    text = text.replace("$", r"\$")
    font = Path(findfont(FontProperties())).stem
    if font in ("cmr10", "cmss10", "cmb10") and _MISPLACED.keys() & set(text.replace(r"\$", "")):
        # Text with a formula falls back on no other font, so Greek and scripts become formulas too.
        return re.sub(r"[^\0-\x7f]+|\\\$|.", _in_computer_modern, text)
    return text


def _in_computer_modern(match: re.Match[str]) -> str:
    if match[0] in _MISPLACED:
        return f"${_MISPLACED[match[0]]}$"
    return latex if (latex := tex(match[0])).startswith("$") else match[0]


def name(look: Look, text: str) -> str:
    """What a figure calls a curve or a dataset."""
    return literal(text) if (new := look.renamed(text)) is None else without_controls(new)


def heading(look: Look, panel: Panel, with_problem: bool = True) -> str:
    """What a figure calls a panel. The author may have renamed it whole, or its parts."""
    if look.renamed(panel.title) is not None:
        return name(look, panel.title)
    return name(look, panel.dataset) + f": {name(look, panel.problem)}" * with_problem


def add_legend(figure: Figure, entries: Mapping[str, Any], look: Look) -> None:
    """One legend for the figure, by default where it covers no curve.

    A figure whose size the author has left open grows until the legend fits.
    """
    if not entries or look.place == "none":
        return
    handles, labels = list(entries.values()), [name(look, label) for label in entries]
    if look.place == "inside":
        settle(figure.axes)
        return legend_of_axes(figure.axes[-1], handles, labels, "inside")
    for _ in range(1 if look.size else 8):
        width, height = figure.get_size_inches()
        beside = width >= 5.5 and (len(figure.axes) == 1 or not look.size)
        usual = ("right", "top") if beside else ("top", "right")
        for place in usual if look.place == "auto" else [look.place]:
            rooms = [(width - 0.1, share * height) for share in (0.2, 0.3, 0.42)]
            if place == "right":
                rooms = [(share * width, 0.75 * height) for share in (0.35, 0.45)]
                rooms.append((0.5 * width, height - 0.1))
            if legend := fitted_legend(figure, handles, labels, rooms, place):
                wide, tall = inches(legend)
                return _reserve(figure, **{place: (wide if place == "right" else tall) + 0.03})
        figure.set_size_inches(1.2 * width, 1.2 * height)
    raise no_room(len(labels))


def add_notes(figure: Figure, notes: Sequence[str], look: Look | None = None) -> None:
    """Small print under the figure. What a figure of a set size has no room for is a warning."""
    look, notes = look or Look(), list(dict.fromkeys(notes))
    if not (notes and look.notes):
        return
    width, height = figure.get_size_inches()
    taken = getattr(figure, "taken", {})
    room = min(0.25 * height, 0.5 * height - taken.get("top", 0) - taken.get("bottom", 0))
    if "right" in taken:
        tall = inches(figure.legends[0])[1]
        width -= taken["right"] if tall + room + 0.1 > height else 0
    text = figure.supxlabel("", x=0.04 / width, y=0.03 / height, ha="left", va="bottom")
    ample = bool(height >= 3 and width >= 4.5)
    _fill(text, notes, width - 0.1, room if look.size else np.inf, ample)
    if (tall := inches(text)[1] + 0.04) > room and not look.size:
        figure.set_figheight(height + tall - room)
    _reserve(figure, notes=tall)


def add_notes_to(panes: Sequence[Axes], notes: Sequence[str], look: Look) -> None:
    """Small print under the lowest of the caller's axes."""
    if notes and look.notes:
        axes = min(panes, key=lambda pane: (round(pane.bbox.y0), pane.bbox.x0))
        below = axes.get_legend() if look.place == "bottom" else None
        place: Any = (axes.transAxes, below or axes.xaxis.label)
        text = axes.annotate("", (0, 0), (0, -3), place, "offset points", va="top")
        width, height = extent(axes)
        _fill(text, list(dict.fromkeys(notes)), width, 0.4 * height, False)


def _fill(text: Text, notes: list[str], width: float, height: float, ample: bool) -> None:
    """A line for each note where there is room, or else one paragraph of as many as fit."""
    parts = list(map(literal, notes))
    more = ["(Further notes did not fit.)"]
    drafts = [(7.5, parts)] * ample + [(SMALLEST, [" ".join(parts)])]
    drafts += [(SMALLEST, [" ".join(parts[:kept] + more)]) for kept in range(len(parts))[::-1]]
    for points, paragraphs in drafts:
        lines = "\n".join(wrapped(part, width, points, text.figure) for part in paragraphs)
        text.set(text=lines, fontsize=points)
        if inches(text)[1] <= height:
            break
    if paragraphs[0].endswith(more[0]):
        log.warning("The figure has no room for all its small print: %s", " ".join(notes))


def _reserve(figure: Any, **strips: float) -> None:
    """Keep the axes out of these strips: `notes`, `top`, `bottom` or `right`."""
    figure.taken = taken = getattr(figure, "taken", {}) | strips
    width, height = figure.bbox.size / figure.dpi
    engine = figure.get_layout_engine()
    if taken and isinstance(engine, ConstrainedLayoutEngine):
        notes, top, bottom = (taken.get(side, 0) / height for side in ("notes", "top", "bottom"))
        right = taken.get("right", 0) / width
        engine.set(rect=(0, notes + bottom, 1 - right, 1 - notes - bottom - top))
        if bottom and figure.legends:
            figure.legends[0].set_bbox_to_anchor((0, notes, 1, 1 - notes))


def format_of(suffix: str) -> str:
    """A file format that figures can be saved in."""
    if (chosen := suffix.lower().lstrip(".")) not in FORMATS:
        raise ConfigError(f"A figure's format is one of {', '.join(FORMATS)}, not {suffix!r}.")
    return chosen


def save(figure: Figure, path: Path) -> Path:
    """Write the figure atomically, and without a date, so that equal figures are equal files."""
    chosen = format_of(path.suffix)
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(chosen)
    with atomic(path, durable=False) as stream, typesetting(path.name):
        figure.savefig(stream, format=chosen, metadata=undated)
    return path
