"""Empty figures in the house style, their legends and notes, and their files."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import CSS4_COLORS, is_color_like, to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler

from polybench.reporting.figures.fitting import (
    extent,
    inches,
    settle,
    typesetting,
    wrapped,
)
from polybench.reporting.figures.legends import fitted_legend, legend_of_axes, no_room
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.small_print import LARGEST, small_print
from polybench.reporting.figures.styles import Style
from polybench.reporting.labels import tidy
from polybench.reporting.panels import Panel
from polybench.reporting.text import beyond_pdflatex, tex, without_controls
from polybench.support.errors import ConfigError, suggest
from polybench.support.files import atomic

FORMATS = ("png", "pdf", "svg")
# Matplotlib's Computer Modern text fonts have other glyphs in the places of these characters.
_MISPLACED = {"_": r"\_", "<": "<", ">": ">", "|": "|", "{": r"\{", "}": r"\}", "\\": r"\backslash"}
_LEAST_PANEL = 0.55  # inches, each way
_TWO_LINES = 0.4  # the inches that small print may take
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
    taken: dict[str, float]  # the inches at its edges that the title, the legend and the notes have
    notes: Sequence[str] = ()  # all of them, for a caption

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
            panes = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
            if len(panes) > 1 and min(min(extent(axes)) for axes in panes) < _LEAST_PANEL:
                raise ConfigError(
                    f"At this size its {len(panes)} panels would be too small to read. "
                    "Make it larger, choose fewer datasets, or leave out the legend or the notes."
                )
        except UserWarning as warning:
            if "constrained_layout" not in str(warning):
                raise
            raise ConfigError(
                "All this does not fit a figure of this size. Make it larger, or draw less."
            ) from None


def dressed(styles: Mapping[str, Style], panels: Sequence[Panel], look: Look) -> dict[str, Style]:
    """The styles of these panels' curves, as the author's `style` and `colour` change them."""
    unset = cycler(color=["none"])
    with styled(look, {"axes.prop_cycle": unset}):
        turns = matplotlib.rcParams["axes.prop_cycle"]
        found = dict(styles)
        for label, turn in zip(styles, turns() if turns != unset else (), strict=False):
            colour = to_hex(turn["color"]) if "color" in turn else found[label].colour
            marker = turn.get("marker", found[label].marker)
            found[label] = Style(colour, turn.get("linestyle", found[label].dashes), marker)
        for colour in look.colour.values():
            if not is_color_like(colour):
                advice = suggest(str(colour), CSS4_COLORS) or "Give a name, or a code as #1F77B4."
                raise ConfigError(f"{colour!r} is no colour. {advice}")
        for label, colour in look.colours(panels).items():
            if label in found:
                found[label] = found[label]._replace(colour=colour)
    return found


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


def add_legend(
    figure: Figure, entries: Mapping[str, Any], look: Look, panes: Sequence[Axes] = ()
) -> None:
    """One legend for the figure, by default where it covers no curve.

    A figure whose size the author has left open grows until the legend fits.
    """
    if not entries or look.place == "none":
        return
    handles, labels = list(entries.values()), [name(look, label) for label in entries]
    if look.place == "inside":
        settle(figure.axes)
        return legend_of_axes([*figure.axes, *panes][-1], handles, labels, "inside")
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


def add_title(figure: Figure, panes: Sequence[Axes], look: Look) -> None:
    """The author's title, which a single panel has in place of its own."""
    if look.title and len(panes) == 1:
        panes[0].set_title(without_controls(look.title))
    elif look.title:
        width, height = figure.get_size_inches()
        text = figure.suptitle("", y=1 - 0.04 / height, in_layout=False)
        points = float(text.get_fontsize())
        text.set_text(wrapped(without_controls(look.title), width - 0.1, points, figure))
        _reserve(figure, title=inches(text)[1] + 0.06)


def add_notes(figure: Any, notes: Sequence[str], look: Look | None = None) -> None:
    """Small print under the figure. With a `look` it has two lines at most."""
    figure.notes = notes = list(dict.fromkeys(notes))
    width, height = figure.get_size_inches()
    taken = getattr(figure, "taken", {})
    if "right" in taken and inches(figure.legends[0])[1] + _TWO_LINES > height:
        width -= taken["right"]
    if look is None:
        lines = (wrapped(literal(note), width - 0.1, LARGEST, figure) for note in notes)
        words, points = "\n".join(lines), LARGEST
    else:
        ample = bool(height >= 3 and width >= 4.5) and not look.size
        words, points = small_print(notes, look, partial(worded, look), width - 0.1, figure, ample)
    if words:
        place: dict[str, Any] = {
            "x": 0.04 / width,
            "y": 0.03 / height,
            "ha": "left",
            "va": "bottom",
        }
        tall = inches(figure.supxlabel(words, fontsize=points, **place))[1] + 0.04
        if look is None and tall > height / 4:
            figure.set_figheight(0.75 * height + tall)
        _reserve(figure, notes=tall)


def add_notes_to(panes: Sequence[Axes], notes: Sequence[str], look: Look) -> None:
    """Small print under the lowest of the caller's axes."""
    axes = min(panes, key=lambda pane: (round(pane.bbox.y0), pane.bbox.x0))
    notes, width = list(dict.fromkeys(notes)), extent(axes)[0]
    words, points = small_print(notes, look, partial(worded, look), width, axes.figure, False)
    if words:
        below = axes.get_legend() if look.place == "bottom" else None
        place: Any = (axes.transAxes, below or axes.xaxis.label)
        axes.annotate(words, (0, 0), (0, -3), place, "offset points", va="top", fontsize=points)


def worded(look: Look, text: str, escape: Callable[[str], str] = literal) -> str:
    """A sentence in which curves and datasets have the author's names."""
    olds = [re.escape(old) for old in sorted(look.rename, key=len, reverse=True)]
    parts = re.split(rf"(?<![\w-])({'|'.join(olds) or '(?!)'})(?![\w=-])", tidy(text))
    parts[::2] = map(escape, parts[::2])
    for place in range(1, len(parts), 2):
        pieces = re.split(r"(\$[^$]+\$)", look.rename[parts[place]])  # Formulas stay as they are.
        pieces[::2] = map(escape, pieces[::2])
        parts[place] = "".join(pieces)
    return "".join(parts)


def _reserve(figure: Any, **strips: float) -> None:
    """Keep the axes out of these strips: `title`, `notes`, `top`, `bottom` or `right`."""
    figure.taken = taken = getattr(figure, "taken", {}) | strips
    width, height = figure.bbox.size / figure.dpi
    engine = figure.get_layout_engine()
    if taken and isinstance(engine, ConstrainedLayoutEngine):
        sides = ("title", "notes", "top", "bottom")
        title, notes, top, bottom = (taken.get(side, 0) / height for side in sides)
        right = taken.get("right", 0) / width
        engine.set(rect=(0, notes + bottom, 1 - right, 1 - title - notes - bottom - top))
        if (bottom or title) and figure.legends:
            figure.legends[0].set_bbox_to_anchor((0, notes, 1, 1 - notes - title))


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
