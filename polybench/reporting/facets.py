"""The panels of a figure: runs split by their settings, and laid out in rows and columns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from math import log
from typing import Any, NamedTuple

from polybench.execution.planning.naming import shortened
from polybench.problems.quantities import Quantity
from polybench.reporting.figures.look import Look
from polybench.reporting.labels import tidy
from polybench.reporting.panels import Panel, Series
from polybench.reporting.sweeps import names_without
from polybench.results.frame import StoredRun
from polybench.support.errors import ConfigError, suggest
from polybench.support.options import text_of

AXES = ("measure", "cost")  # The labels of the axes say these, so no title does.
PLACES = ("dataset", "problem")
_NAMES = ("label", "method", "loss", "preconditioner")  # A title needs only their value.


class Level(NamedTuple):
    """One value of a key, with its place among the others."""

    rank: int
    text: str


Keys = dict[str, Level]


@dataclass(eq=False)
class Facet:
    """What one pair of axes shows."""

    keys: Keys  # its measure, cost, dataset and problem, and the settings that it was split by
    panel: Panel
    cost: Quantity
    look: Look  # with this facet's measure and limits
    content: Any = None  # the points or cells, if it has no curves of convergence


Grid = list[list[Facet | None]]


def require_keys(panels: Sequence[Panel], keys: Iterable[str]) -> None:
    """Refuse a key that no run has a value of."""
    runs = [run for panel in panels for run in panel.runs]
    for key in keys:
        if key not in AXES and all(_value(run, key) is None for run in runs):
            known = dict.fromkeys(k for run in runs for k, v in run.row.items() if v is not None)
            advice = suggest(key, [*AXES, *known])
            raise ConfigError(
                f"Panels go by measure, cost or a column of the summary, and these runs have no "
                f"{key!r}. {advice}".strip()
            )


def _value(run: StoredRun, key: str) -> Any:
    """An expression is one setting, whatever its value on each dataset."""
    value = run.row.get(f"{key}_rule") or run.row.get(key)
    return None if value == "" else text_of(value) if isinstance(value, list | dict) else value


def levels_of(panels: Sequence[Panel], key: str) -> dict[Any, Level]:
    """The values of a setting. Numbers rise, and anything else is in the config's order."""
    sizes: dict[Any, Any] = {}
    labels = defaultdict(list)
    for series in (series for panel in panels for series in panel.series):
        for run in series.runs:
            if (value := series.label if key == "label" else _value(run, key)) is not None:
                sizes.setdefault(value, run.row.get(key))
                labels[value].append(series.label.partition(" (")[0].split())
    values = list(sizes)
    if all(isinstance(size, int | float) for size in sizes.values()):
        values.sort(key=sizes.__getitem__)
    texts = list(map(tidy, shortened([text_of(value) for value in values])))
    if key == "method":
        titles = [_shared_start(labels[value]) or value for value in values]
        texts = titles if len(set(titles)) == len(titles) else texts
    return {value: Level(rank, texts[rank]) for rank, value in enumerate(values)}


def _shared_start(names: list[list[str]]) -> str:
    """The words with which all these names begin."""
    alike = takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))
    return " ".join(words[0] for words in alike)


def split(
    panels: Sequence[Panel], key: str, levels: dict[Any, Level], shared: bool = True
) -> dict[Level, list[Panel]]:
    """The panels at each level of a setting, under names that leave that setting out.

    A solver without the setting is `shared` by all levels, so that a baseline is in each.
    """
    found: dict[Level, list[Panel]] = defaultdict(list)
    for panel in panels:
        parts = {series: _by_level(series, key, levels) for series in panel.series}
        present = sorted({level for own in parts.values() for level in own})
        for level in present or [Level(len(levels), "none")] * shared:
            series = [
                one.renamed(one.label, own[level] if own else one.runs)
                for one, own in parts.items()
                if level in own or (shared and not own)
            ]
            found[level].append(names_without(replace(panel, series=series), key))
    return dict(sorted(found.items()))


def _by_level(series: Series, key: str, levels: dict[Any, Level]) -> dict[Level, list[StoredRun]]:
    """A missing run has no settings, and stays with the other seeds of its solver."""
    runs = defaultdict(list)
    for run in series.runs:
        runs[series.label if key == "label" else _value(run, key)].append(run)
    unknown = runs.pop(None, [])
    return {levels[value]: own + unknown for value, own in runs.items()}


def parts_of(panels: Sequence[Panel], keys: Iterable[str]) -> list[tuple[Keys, list[Panel]]]:
    """The panels at each combination of those keys that are settings."""
    parts: list[tuple[Keys, list[Panel]]] = [({}, list(panels))]
    for key in (key for key in keys if key not in (*AXES, *PLACES)):
        levels = levels_of([panel for _, own in parts for panel in own], key)
        prefix = f"{key} = " * (key not in _NAMES)
        parts = [
            (known | {key: Level(level.rank, prefix + level.text)}, part)
            for known, own in parts
            for level, part in split(own, key, levels).items()
        ]
    return parts


class Ranks:
    """Gives levels to texts, in the order in which they come."""

    def __init__(self) -> None:
        self._seen: dict[str, dict[str, Level]] = defaultdict(dict)

    def __call__(self, **texts: str) -> Keys:
        seen = self._seen
        return {k: seen[k].setdefault(text, Level(len(seen[k]), text)) for k, text in texts.items()}


def grids_of(facets: Sequence[Facet], look: Look, inside: Sequence[str] = ()) -> Iterator[Grid]:
    """Lay the facets out by the look's `rows` and `columns`.

    What would then share a place goes to another figure, unless its key is to stay `inside`.
    """
    rows, columns = ([key] if key else [] for key in (look.rows, look.columns))
    if rows and look.wrap:
        rows, columns = [], rows
    places = _grouped(facets, [*rows, *columns]).values()
    every = facets[0].keys if facets else ()
    clashing = [k for k in every if any(len({f.keys[k] for f in own}) > 1 for own in places)]
    unplaced = [[key for key in clashing if key in inside and key in PLACES]]
    unplaced += [[key] for key in clashing if key in inside and key not in PLACES]
    for keys in unplaced:
        (rows if columns else columns).extend(keys)
    for own in _grouped(facets, [key for key in clashing if key not in inside]).values():
        free = not (rows or look.columns)
        yield arranged(own, rows, columns, look.wrap or (_across(len(own), look) if free else None))


def arranged(
    facets: Sequence[Facet], rows: Sequence[str], columns: Sequence[str], wrap: int | None = None
) -> Grid:
    """A row for each value of the keys `rows`, which is folded after `wrap` columns."""
    across = sorted(_grouped(facets, columns))
    width = min(wrap or len(across), len(across))
    grid: Grid = []
    for _, own in sorted(_grouped(facets, rows).items()):
        places = _grouped(own, columns)
        if any(len(facets) > 1 for facets in places.values()):
            raise ConfigError("These panels cannot be told apart. Choose other rows or columns.")
        line: list[Facet | None] = [places[at][0] if at in places else None for at in across]
        line += [None] * (-len(line) % width)
        grid += [line[start : start + width] for start in range(0, len(line), width)]
    return [line for line in grid if any(line)]


def facets_in(grid: Grid) -> list[Facet]:
    """Row by row, without the gaps."""
    return [facet for line in grid for facet in line if facet]


def _grouped(facets: Iterable[Facet], keys: Sequence[str]) -> dict[tuple[Level, ...], list[Facet]]:
    groups = defaultdict(list)
    for facet in facets:
        groups[tuple(facet.keys[key] for key in keys)].append(facet)
    return groups


def _across(count: int, look: Look) -> int:
    """The number of columns that gives panels of a good shape, with few gaps."""

    def misfit(across: int) -> float:
        down, (width, height) = -(-count // across), look.size or (8, 5)
        return abs(log(width / across / (height / down) / 1.2)) + 0.3 * (across * down - count)

    return min(range(1, count + 1), key=misfit) if look.size or count > 3 else count
