"""What an author can change about a figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path

from polybench.problems.quantities import RESIDUAL, Quantity
from polybench.reporting.crowding import MAX_CURVES
from polybench.reporting.panels import Panel, Series, as_shown, default_measure, quantities_of
from polybench.results.averages import Averaging
from polybench.results.axes import measure_named
from polybench.results.spellings import listed, matches, spellings, typed
from polybench.support.errors import ConfigError, suggest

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
    rename: Mapping[str, str] = field(default_factory=dict)  # new names may use mathtext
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

    def __post_init__(self) -> None:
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

    def check(self, panels: Sequence[Panel]) -> None:
        """Refuse a name that matches nothing, since it is surely mistyped."""
        datasets = list(dict.fromkeys(panel.dataset for panel in panels))
        names = [name for panel in panels for series in panel.series for name in _names(series)]
        for patterns, known, what in (
            (self.datasets, datasets, "dataset"),
            (self.only, names, "curve"),
            (self.hide, names, "curve"),
        ):
            for pattern in listed(patterns):
                if not matches(known, pattern):
                    raise ConfigError(f"No {what} matches {pattern!r}. {suggest(pattern, known)}")
        known = [
            *datasets,
            *(p.title for p in panels),
            *(name for p in panels for s in p.series for name in spellings(s.label, s.row)),
        ]
        for old in self.rename:
            if typed(old) not in map(typed, known):
                raise ConfigError(f"Nothing is called {old!r}. {suggest(old, known)}")

    def resolved(self, panels: Sequence[Panel]) -> "Look":
        """The same, with its measure and each curve in `rename` as these panels know them."""
        rename = dict(self.rename)
        everyone = [series for panel in panels for series in panel.series] if rename else []
        labels = {typed(series.label) for series in everyone}
        for series in everyone:
            for other in spellings(series.label, series.row):
                if typed(other) not in labels and (new := self.renamed(other)) is not None:
                    rename.setdefault(series.label, new)
        measure = self._measure or measure_named(self.y or RESIDUAL.name, quantities_of(panels))
        if not self.y:
            measure = default_measure(self.select(panels))
        return replace(self, rename=rename, _measure=as_shown(measure, panels))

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
    return [*spellings(series.label, series.row), series.row["method"]]
