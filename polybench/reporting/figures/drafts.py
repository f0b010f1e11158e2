"""What each figure will show, before anything is drawn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from matplotlib.figure import Figure

from polybench.problems.quantities import Quantity
from polybench.reporting.cells import score_text
from polybench.reporting.facets import AXES, Facet, Grid, Keys, Ranks, facets_in, parts_of
from polybench.reporting.figures.against import Points, scores_of
from polybench.reporting.figures.canvas import dressed
from polybench.reporting.figures.grid import Chart, facet_figure
from polybench.reporting.figures.heat import maps_of
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.labels import short_labels
from polybench.reporting.notes import Aside, log, together
from polybench.reporting.panels import Panel, Series
from polybench.reporting.sweeps import sweeps_of
from polybench.results.scores import Score, ValueAt
from polybench.support.errors import ConfigError


@dataclass
class Draft:
    """One figure. `size` is its default."""

    grid: Grid
    chart: Chart
    look: Look
    size: tuple[float, float] | None = None
    notes: Sequence[str] = ()  # beside those of the chart

    @property
    def facets(self) -> list[Facet]:
        """Row by row."""
        return facets_in(self.grid)

    @property
    def panels(self) -> list[Panel]:
        """Each once."""
        return list(dict.fromkeys(facet.panel for facet in self.facets))

    def figure(
        self, experiment: Sequence[Panel], beside: Sequence[Panel] = (), ax: Any = None
    ) -> Figure:
        """Its curves look as they do in the figures that it stands `beside`."""
        panels = beside or self.panels
        look = self.look.naming(self.panels)
        for facet in self.facets:
            facet.look = replace(facet.look, rename=look.rename)
        styles = dressed(styles_of(panels, experiment), panels, self.look)
        warn_of_namesakes(self.panels, look)
        return facet_figure(self.grid, self.chart, styles, look, ax, self.size, self.notes)

    def description(self) -> str:
        """The first sentence of its caption."""
        facets, content = self.facets, self.facets[0].content
        if content is None:
            ys = [facet.look.measure.words for facet in facets]
            xs = [facet.cost.words for facet in facets]
        else:
            ys = [_in_words(facet.content.score) for facet in facets]
            xs = list(content.keys)
        datasets = [facet.panel.dataset for facet in facets]
        y, x, places = (together(words) for words in (ys, xs, datasets))
        paid = ", with set-up," * bool(self.look.setup and content is None)
        which = (
            f" of {facets[0].keys['label'].text}"
            if len(facets) == 1 and "label" in facets[0].keys
            else ""
        )
        problem = f" ({facets[0].panel.problem})" * (len(facets) == 1)
        comma = "," * y.endswith(", with set-up")
        return f"{y[0].upper()}{y[1:]}{comma}{which} against {x}{paid} on {places}{problem}."


def _in_words(score: Score) -> str:
    if isinstance(score, ValueAt):
        return score_text(replace(score, measure=replace(score.measure, title=score.measure.words)))
    return (text := score_text(score))[0].lower() + text[1:]


def warn_of_namesakes(panels: Sequence[Panel], look: Look) -> None:
    """A pattern may have given one name to several curves."""
    for panel in panels if look.rename else ():
        labels = dict.fromkeys(series.label for series in panel.series)
        names = [look.renamed(label) or label for label in labels]
        for name in {name for name in names if names.count(name) > 1}:
            log.warning(
                "`rename` gives several curves the name %r. In a new name, * stands for the text "
                "that the pattern's * has matched.",
                name,
            )


def shortened(panels: Sequence[Panel]) -> list[Panel]:
    """The panels, with labels that have only what tells their curves apart."""
    short = short_labels({s.label: s.row for panel in panels for s in panel.series})
    return [replace(p, series=[s.renamed(short[s.label].label) for s in p.series]) for p in panels]


def left_out(panels: Sequence[Panel], start: str = "") -> list[str]:
    """Sentences with the options that those labels lack, of those that begin with `start`."""
    having = defaultdict(list)
    for short in short_labels({s.label: s.row for panel in panels for s in panel.series}).values():
        if options := [option for option in short.left_out if option.startswith(start)]:
            having[", ".join(options)].append(short.label.partition(" (")[0])
    return [Aside(f"{together(labels)}: {options}.") for options, labels in having.items()]


def with_limits(look: Look, x: tuple[int, int], y: tuple[int, int]) -> Look:
    """The look of one facet. `x` and `y` have its place among the quantities, and their number."""
    chosen: dict[str, Any] = {}
    for key, pairs, (place, count) in (("xlim", look.xlim, x), ("ylim", look.ylim, y)):
        if len(pairs) > 1 and len(pairs) != count:
            raise ConfigError(
                f"`{key}` has {len(pairs)} pairs of ends. Give one, or one for each of the {count} "
                "quantities on that axis."
            )
        chosen[key] = pairs[place : place + 1] if len(pairs) > 1 else pairs
    return replace(look, **chosen)


def _keys(ranks: Ranks, look: Look, cost: Quantity, panel: Panel) -> Keys:
    return ranks(
        measure=look.measure.words, cost=cost.words, dataset=panel.dataset, problem=panel.problem
    )


def curve_facets(
    panels: Sequence[Panel], looks: Sequence[Look], costs: Sequence[Quantity], keys: Sequence[str]
) -> list[Facet]:
    """A facet for each measure, problem and cost, at each value of the keys."""
    ranks, facets = Ranks(), []
    parts = [(known, p) for known, own in parts_of(shortened(panels), keys) for p in own]
    for (i, look), (known, panel), (j, cost) in product(enumerate(looks), parts, enumerate(costs)):
        own = with_limits(look, (j, len(costs)), (i, len(looks)))
        facets.append(Facet(_keys(ranks, look, cost, panel) | known, panel, cost, own))
    return facets


def score_facets(
    panels: Sequence[Panel],
    looks: Sequence[Look],
    costs: Sequence[Quantity],
    against: Sequence[str],
    accuracy: float | None,
    amount: float | None,
) -> tuple[list[Facet], list[str]]:
    """The same for a sweep along one key or a map over two, with notes on what they leave out."""
    ranks, facets, notes = Ranks(), [], []
    found: list[tuple[Keys, Any]] = []
    settings = [key for key in looks[0].keys if key != "label"]  # Here a label has no `against`.
    for known, own in parts_of(shortened(panels), settings):
        if len(against) == 1 and "label" in looks[0].keys:
            found += [
                (ranks(label=curve.label) | known, one)
                for sweep in sweeps_of(own, against[0])
                for curve in sweep.whole.series
                for one in sweeps_of(_only(sweep.panels, curve), against[0])
            ]
        elif len(against) == 1:
            found += [(known, sweep) for sweep in sweeps_of(own, against[0])]
        else:
            maps, more = maps_of(own, against)
            found += [(ranks(label=one.whole.series[0].label) | known, one) for one in maps]
            notes += more
    problems: dict[str, list[Panel]] = {}  # All that is drawn of a problem has one accuracy.
    for _, one in found:
        problems.setdefault(one.whole.title, []).extend(one.panels)
    for (i, look), (j, cost) in product(enumerate(looks), enumerate(costs)) if found else ():
        scores = scores_of(list(problems.values()), cost, accuracy, amount, look)
        by_problem = dict(zip(problems, scores, strict=True))
        up = (j, len(costs)) if amount is None else (i, len(looks))
        own_look = with_limits(look, (0, 1), up)
        for known, one in found:
            score = by_problem[one.whole.title]
            if len(against) == 1:
                content: Any = Points(one, against[0], score, look)
            else:
                content, own_look = replace(one, score=score), replace(look, xlim=(), ylim=())
            keys = _keys(ranks, look, cost, one.whole) | known
            facets.append(Facet(keys, one.whole, cost, own_look, content))
    return facets, notes


def _only(panels: Sequence[Panel], curve: Series) -> list[Panel]:
    runs = set(curve.runs)
    kept = (replace(p, series=[s for s in p.series if runs & set(s.runs)]) for p in panels)
    return [panel for panel in kept if panel.series]


def texts_of(facets: Sequence[Facet]) -> Iterator[str]:
    """What an author may rename in them."""
    for facet in facets:
        yield from (level.text for key, level in facet.keys.items() if key not in AXES)
        yield from (facet.panel.title, *(series.label for series in facet.panel.series))
        yield from (
            facet.content.keys if facet.content else (facet.look.measure.name, facet.cost.name)
        )
