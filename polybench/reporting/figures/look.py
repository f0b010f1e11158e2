"""What an author can change about a figure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from math import isfinite
from numbers import Integral
from pathlib import Path
from typing import Any

from polybench.problems.quantities import RESIDUAL, Quantity
from polybench.reporting.crowding import MAX_CURVES
from polybench.reporting.panels import Panel, Series, as_shown, default_measure, quantities_of
from polybench.results.averages import Averaging
from polybench.results.axes import measure_named
from polybench.results.spellings import listed, matches, spellings, substituted, typed
from polybench.support.errors import ConfigError, suggest

Limits = Sequence[Any]
PLACES = ("auto", "right", "top", "bottom", "inside", "none")
_OTHER_PLACES = {
    "above": "top",
    "below": "bottom",
    "best": "inside",
    "true": "auto",
    "false": "none",
}


@dataclass(frozen=True)
class Look:
    """The keyword arguments that every figure function takes.

    A pattern matches a whole label, a method or a dataset, in any case. `*` stands for any text,
    and P2, tau and B-1 stand for P₂, τ and B⁻¹.
    """

    datasets: str | Sequence[str] = ()  # patterns of the datasets to draw
    only: str | Sequence[str] = ()  # patterns of the curves to draw
    hide: str | Sequence[str] = ()  # patterns of the curves to leave out
    rename: Mapping[str, str] = field(default_factory=dict)  # patterns, with new names
    size: tuple[float, float] | None = None  # in inches
    style: str | Path | None = None  # a matplotlib style: its name or its file
    xscale: str = "auto"  # auto, linear or log
    bounds: bool = False  # add the bounds of the methods' theorems
    setup: bool = False  # add the cost of set-up
    y: str | None = None  # the measure; by default the residual, and in a profile the target's
    legend: str | bool | None = "auto"  # right, top, bottom, inside, none or auto
    notes: bool = True  # the small print
    _measure: Quantity | None = None  # what `y` names in the results, once `resolved` has seen them
    max_curves: int = MAX_CURVES  # the most that one chart takes
    average: str = "median"  # over the seeds: median or mean
    spread: str | None = None  # range, sd or ci; by default curves have the range
    colour: Mapping[str, str] = field(default_factory=dict)  # patterns, with their curves' colours
    color: InitVar[Mapping[str, str] | None] = None  # the same
    rows: str | None = None  # panels by measure, cost or a column of the summary
    columns: str | None = None  # the same, from left to right
    wrap: int | None = None  # fold the panels into this many columns
    xlim: Limits = ()  # the axis's two ends, or a pair for each cost; None leaves an end open
    ylim: Limits = ()  # the same, for each measure
    title: str | None = None  # above the figure
    _captioned: bool = False  # whether a caption goes with the figure

    def __post_init__(self, color: Mapping[str, str] | None) -> None:
        for key, given in (("rename", self.rename), ("colour", self.colour), ("color", color)):
            if not isinstance(given or {}, Mapping):
                raise ConfigError(f"`{key}` is a dictionary of patterns, and not {given!r:.60}.")
        vars(self).update(colour={**(self.colour or {}), **(color or {})}, rename=self.rename or {})
        vars(self).update(xlim=_pairs("xlim", self.xlim), ylim=_pairs("ylim", self.ylim))
        for key, text in (("rows", self.rows), ("columns", self.columns), ("title", self.title)):
            if not isinstance(text, str | None):
                raise ConfigError(f"`{key}` takes one text, and not {text!r:.60}.")
        if self.rows and self.rows == self.columns:
            raise ConfigError(f"`rows` and `columns` cannot both be {self.rows}.")
        if self.wrap is not None and (not isinstance(self.wrap, Integral) or self.wrap < 1):
            raise ConfigError(f"wrap is a whole number from 1, not {self.wrap!r}.")
        if self.wrap and self.rows and self.columns:
            raise ConfigError("`wrap` folds one key, so it cannot go with `rows` and `columns`.")
        if not isinstance(self.y, str | None):
            raise ConfigError(f"A figure has one measure, so `y` is one name and not {self.y!r}.")
        if self.xscale not in ("auto", "linear", "log"):
            raise ConfigError(f"xscale is auto, linear or log, not {self.xscale!r}.")
        if self.place not in PLACES:
            raise ConfigError(
                f"A legend's place is one of {', '.join(PLACES)}, not {self.legend!r}."
            )
        if self.bounds and "residual" not in (self.y or "residual").lower():
            raise ConfigError(f"The theorems bound the residual, and not {self.y}.")
        if self.size is not None and not all(1 <= side <= 50 for side in self.size):
            raise ConfigError("Each side of a figure must be from 1 to 50 inches.")
        if not isinstance(self.max_curves, Integral) or self.max_curves < 1:
            raise ConfigError(f"max_curves is a whole number from 1, not {self.max_curves!r}.")
        Averaging(self.average, self.spread)

    @property
    def keys(self) -> list[str]:
        """What the panels go by."""
        return [key for key in (self.rows, self.columns) if key]

    @property
    def captioned(self) -> bool:
        """Whether the figure can leave to a caption what would not mislead."""
        return self._captioned

    @property
    def averaging(self) -> Averaging:
        """How seeds are summed up."""
        return Averaging(self.average, self.spread)

    @property
    def measure(self) -> Quantity:
        """What curves show."""
        return self._measure or measure_named(self.y or RESIDUAL.name)

    @property
    def place(self) -> str:
        """Where the legend goes."""
        word = str(self.legend).lower()
        return _OTHER_PLACES.get(word, word)

    def check(self, panels: Sequence[Panel], also: Iterable[str] = ()) -> None:
        """Refuse a name that matches nothing, since it is surely mistyped.

        A figure may `also` have texts of its own making, which can be renamed and coloured.
        """
        datasets = list(dict.fromkeys(panel.dataset for panel in panels))
        everyone = [series for panel in panels for series in panel.series]
        wanted = self.only or self.hide or self.rename or self.colour
        names = list(dict.fromkeys(n for s in everyone if wanted for n in _names(s)))
        made = list(dict.fromkeys(also))
        for patterns, known, what in (
            (self.datasets, datasets, "dataset"),
            (self.only, names, "curve"),
            (self.hide, names, "curve"),
            (list(self.colour), [*names, *made], "curve"),
        ):
            for pattern in listed(patterns):
                if not matches(known, pattern):
                    raise ConfigError(f"No {what} matches {pattern!r}. {suggest(pattern, known)}")
        known = [*datasets, *(panel.title for panel in panels), *names, *made]
        for old in self.rename:
            if not matches(known, old):
                raise ConfigError(f"Nothing is called {old!r}. {suggest(old, known)}")

    def resolved(self, panels: Sequence[Panel]) -> "Look":
        """The same, with its measure and each curve in `rename` as these panels know them."""
        measure = self.measuring(self.select(panels) if not self.y else panels).measure
        return replace(self.naming(panels), _measure=as_shown(measure, panels))

    def measuring(self, panels: Sequence[Panel]) -> "Look":
        """The same, with its measure as these panels show it."""
        if not self.y:
            measure = default_measure(panels)
        else:
            measure = self._measure or measure_named(self.y, quantities_of(panels))
        return replace(self, _measure=as_shown(measure, panels))

    def naming(self, panels: Sequence[Panel]) -> "Look":
        """The same, with the new name of each curve and dataset that a pattern matches."""
        rename = dict(self.rename)
        curves = _curves(panels) if rename else {}
        labels = set(map(typed, curves))
        for label, names in ({panel.dataset: [panel.dataset] for panel in panels} | curves).items():
            if found := _match(self.rename, names, label, labels):
                name, pattern = found
                rename[label] = substituted(name, pattern, self.rename[pattern])
        return replace(self, rename=rename)

    def colours(self, panels: Sequence[Panel]) -> dict[str, str]:
        """The colours that the author has chosen, by label."""
        curves = _curves(panels) if self.colour else {}
        labels = set(map(typed, curves))
        found = {label: _match(self.colour, own, label, labels) for label, own in curves.items()}
        return {label: self.colour[match[1]] for label, match in found.items() if match}

    def select(self, panels: Sequence[Panel]) -> list[Panel]:
        """The panels and the curves that are wanted."""

        def wanted(series: Series) -> bool:
            names = _names(series) if self.only or self.hide else []
            return (not self.only or matches(names, self.only)) and not matches(names, self.hide)

        chosen = (p for p in panels if not self.datasets or matches([p.dataset], self.datasets))
        kept = (replace(panel, series=list(filter(wanted, panel.series))) for panel in chosen)
        return [panel for panel in kept if panel.series]

    def applied(self, panels: Sequence[Panel]) -> list[Panel]:
        """The panels and the curves that are wanted, under their new names."""
        look = self.resolved(panels)
        chosen = look.select(panels)
        for panel in chosen:
            panel.dataset = look.renamed(panel.dataset) or panel.dataset
            panel.series = [Series(look.renamed(s.label) or s.label, s.runs) for s in panel.series]
            if len({series.label for series in panel.series}) < len(panel.series):
                raise ConfigError(f"`rename` gives two solvers of {panel.title} the same name.")
        return chosen

    def renamed(self, name: str) -> str | None:
        """The author's name for `name`, if there is one."""
        return next((new for old, new in self.rename.items() if typed(old) == typed(name)), None)


def _names(series: Series) -> list[str]:
    """All that a solver answers to."""
    labels = dict.fromkeys([series.label, series.short or series.label])
    return [*(n for label in labels for n in spellings(label, series.row)), series.row["method"]]


def _curves(panels: Sequence[Panel]) -> dict[str, list[str]]:
    """The names of each curve, its method last. One of several solvers has those they share."""
    groups: dict[str, list[Series]] = defaultdict(list)
    for series in (series for panel in panels for series in panel.series):
        groups[series.label] += series.sources or [series]
    curves = {}
    for label, sources in groups.items():
        every = [_names(source) for source in sources]
        alike = len({source.label for source in sources}) == 1
        shared = set.union(*map(set, every)) if alike else set.intersection(*map(set, every))
        own = spellings(label, sources[0].row | {"label": label})
        names = dict.fromkeys([*own, *(n for one in every for n in one[:-1] if n in shared)])
        curves[label] = [*names, sources[0].row["method"]]
    return curves


def _match(
    patterns: Iterable[str], names: list[str], label: str, labels: set[str]
) -> tuple[str, str] | None:
    """The name and the pattern that decide for a curve: the last of the most specific ones.

    A pattern that is one of the whole `labels`, as those are typed, is meant for that curve alone.
    """
    method = names[-1]
    found = [
        (name, pattern)
        for pattern in list(patterns)[::-1]
        if typed(pattern) not in labels or typed(pattern) == typed(label)
        for name in names
        if matches([name], pattern)
    ]

    def vagueness(match: tuple[str, str]) -> int:
        name, pattern = match
        is_wild = "*" in pattern and typed(pattern) != typed(name)  # A label may have a * itself.
        return 2 if is_wild or name == method else int(name != label)

    return min(found, key=vagueness, default=None)


def _pairs(key: str, given: Any) -> tuple[tuple[float | None, float | None], ...]:
    """One pair of limits or several, as several."""
    try:
        pairs = [] if given is None else list(given)
        pairs = [pairs] if pairs and not isinstance(pairs[0], list | tuple) else pairs
        ends = [[None if end in (None, "auto") else float(end) for end in pair] for pair in pairs]
        found = tuple((low, high) for low, high in ends)
    except (TypeError, ValueError):
        raise ConfigError(
            f"`{key}` is two numbers, or such pairs, and not {given!r:.60}."
        ) from None
    for low, high in found:
        if (low is not None and low == high) or not all(isfinite(end or 0) for end in (low, high)):
            raise ConfigError(
                f"`{key}` needs two different, finite ends, and not {low} and {high}."
            )
    return found
