"""Runs arranged along one setting, such as the degree, l2 or the step."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import Any

from polybench.reporting.panels import Panel, Series
from polybench.results.averages import average
from polybench.results.entrants import contest_of
from polybench.results.frame import StoredRun
from polybench.results.reading import Results, Row
from polybench.results.spellings import plain_names
from polybench.support.errors import ConfigError, suggest
from polybench.support.options import subscript

_OUTCOMES = ("label", "problem", "status")  # Candidates differ in these, but nobody tunes them.
_SEEDS = ("seed", "dataset_seed")
# The sections of a config that each name states. A section prefixes a column whose name is taken.
_DATASET = ("dataset",)
_PROBLEM = ("problem", "loss", "function", "regulariser", "penalty")
_SOLVER = ("method", "preconditioner", "stop")


@dataclass(frozen=True, eq=False)
class Point:
    """One setting, with a run for each seed. An expression may have another value for each."""

    series: Series
    values: list[float]

    @property
    def x(self) -> float:
        """The median of those values."""
        return average(self.values) if self.varies else self.values[0]

    @property
    def varies(self) -> bool:
        """Whether the seeds have different values."""
        return len(set(self.values)) > 1


@dataclass
class Sweep:
    """The problems that differ only in the setting, and so share a figure."""

    whole: Panel  # It has their dataset and problem without the setting, and their curves.
    panels: list[Panel] = field(default_factory=list)
    curves: dict[str, list[Point]] = field(default_factory=dict)  # each from left to right
    unplaced: list[str] = field(default_factory=list)  # the solvers without a number for it


def require_numbers(rows: Sequence[Row], key: str) -> None:
    """Refuse a key that cannot be an axis."""
    columns = dict.fromkeys(k for row in rows for k in row if _is_number(row[k]))
    if key not in columns:
        raise ConfigError(f"The summary has no column {key!r} of numbers. {suggest(key, columns)}")


def with_candidates(results: Results, keys: Sequence[str]) -> Results:
    """The experiment, in which every candidate is a solver where one of the keys was tuned."""
    keys = [key for key in keys if key not in _OUTCOMES]
    tried = defaultdict(set)
    for row in results.rows if keys else ():
        if row.get("chosen") is not None:
            values = [row.get(f"{key}_rule") or row.get(key) for key in keys]
            tried[contest_of(row), row["seed"]].add(repr(values))
    if all(len(values) == 1 for values in tried.values()):
        return results
    rows = [
        row | {"chosen": None, "tuned_among": None}
        if row.get("chosen") is not None and len(tried[contest_of(row), row["seed"]]) > 1
        else row
        for row in results.rows
    ]
    return replace(results, rows=rows)


def names_without(panel: Panel, key: str) -> Panel:
    """The panel, with no word of this setting in its dataset, its problem or its labels."""
    row = _fullest(panel.runs)
    labels = [_curve_name(series.label, _fullest(series.runs), key) for series in panel.series]
    series = panel.series
    if len(set(labels)) == len(labels):
        series = [one.renamed(label) for one, label in zip(series, labels, strict=True)]
    dataset = _without(panel.dataset, key, row, _DATASET)
    return Panel(dataset, _without(panel.problem, key, row, _PROBLEM), series)


def sweeps_of(panels: Sequence[Panel], key: str) -> list[Sweep]:
    """A sweep for each dataset and problem that `key` does not tell apart."""
    sweeps: dict[str, Sweep] = {}
    for panel in panels:
        whole = replace(names_without(panel, key), series=[])
        sweep = sweeps.setdefault(whole.title, Sweep(whole))
        sweep.panels.append(panel)
        for series in (part for solver in panel.series for part in _settings(solver, key)):
            if values := [run.row[key] for run in series.runs if _is_number(run.row.get(key))]:
                name = _curve_name(series.label, _fullest(series.runs), key)
                sweep.curves.setdefault(name, []).append(Point(series, values))
            else:
                sweep.unplaced.append(series.label + _fate(series, panel, key))
    for sweep in sweeps.values():
        methods = {name: points[0].series.row["method"] for name, points in sweep.curves.items()}
        names = plain_names(methods)
        sweep.curves = {
            names[name]: sorted(points, key=lambda point: point.x)
            for name, points in sweep.curves.items()
        }
        for name, points in sweep.curves.items():
            runs = [run for point in points for run in point.series.runs]
            sources = tuple(one for p in points for one in p.series.sources or [p.series])
            sweep.whole.series.append(Series(name, runs, sources=sources))
    return list(sweeps.values())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)


def _fullest(runs: Sequence[StoredRun]) -> Row:
    """A row with the settings, which that of a missing run lacks."""
    return max((run.row for run in runs), key=len)


def _settings(series: Series, key: str) -> list[Series]:
    """All seeds of a solver make one point, unless the seed is what is on the axis."""
    return (
        [series.renamed(series.label, [run]) for run in series.runs] if key in _SEEDS else [series]
    )


def _fate(series: Series, panel: Panel, key: str) -> str:
    """Its problem and its status, if it ended before the setting had a value."""
    if any(run.usable for run in series.runs):
        return ""
    swept = _without(panel.problem, key, _fullest(series.runs), _PROBLEM) != panel.problem
    return f" on {panel.problem}" * swept + f" ({series.status})"


def _curve_name(label: str, row: Row, key: str) -> str:
    """Its label, with a letter in place of the value that the name itself shows."""
    value, label = row.get(key), _without(label, key, row, _SOLVER)
    if isinstance(value, int) and key in ("degree", "rank"):
        letter = "τ" if key == "degree" else key
        label = re.sub(rf"(?<={letter})={value}\b", "", label)
        label = re.sub(rf"(?<![₀-₉]){subscript(value)}(?![₀-₉])", f"_{letter}", label)
    return label


def _without(name: str, key: str, row: Row, sections: Sequence[str]) -> str:
    """The name of a dataset, a problem or a solver, without the option of the column `key`."""
    shorter = _without_option(name, key)
    for section in sections:
        if key.startswith(f"{section}_") and shorter == name:
            return _without_option(name, key.removeprefix(f"{section}_"))
    # If one of these sections has an option of this name too, then that is the one in the name.
    namesake = any(row.get(f"{section}_{key}") is not None for section in sections)
    return name if namesake and sections is not _PROBLEM else shorter


def _without_option(name: str, option: str) -> str:
    if not (found := re.search(rf"(, | \()(?:P )?{re.escape(option)}=", name)):
        return name
    end = next(_separators(name, found.end()), len(name))
    before, after = name[: found.start()], name[end:]
    if found[1] == ", ":
        return before + after
    return before + (after[1:] if after.startswith(")") else f" ({after.removeprefix(', ')}")


def _separators(name: str, start: int) -> Iterator[int]:
    """The commas and closing brackets that are outside any bracket opened from `start` on."""
    depth = 0
    for place in range(start, len(name)):
        if depth == 0 and name[place] in ",)":
            yield place
        depth += (name[place] in "([") - (name[place] in ")]")
