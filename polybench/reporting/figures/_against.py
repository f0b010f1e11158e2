"""The cost to an accuracy, against a setting such as the degree, l2 or the step."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any

from matplotlib.figure import Figure

from polybench.problems._quantities import Quantity
from polybench.reporting.figures.canvas import add_legend, add_notes, literal, name, sheet
from polybench.reporting.figures.drawing import _line
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.figures.ticks import set_ticks
from polybench.reporting.goals import Goal, goal_of
from polybench.reporting.notes import gaps, tunings
from polybench.reporting.panels import Panel, Series, StoredRun, _panels
from polybench.results._spellings import plain_names
from polybench.results.reading import Results, Row
from polybench.support.errors import ConfigError, suggest
from polybench.support.options import subscript

Points = dict[float, list[StoredRun]]  # the runs of one curve at each value, one for each seed


def against_figures(
    results: Results, key: str, cost: Quantity, accuracy: float | None, look: Look
) -> Iterator[tuple[str, Figure]]:
    """A figure, with its title, for each dataset and problem that `key` does not tell apart."""
    rows = [_untuned(row, key) for row in results.rows]
    numeric = [
        k
        for k in dict.fromkeys(k for row in rows for k in row)
        if any(_is_number(r.get(k)) for r in rows)
    ]
    if key not in numeric:
        raise ConfigError(f"The summary has no column {key!r} of numbers. {suggest(key, numeric)}")
    panels = look.select(_panels(replace(results, rows=rows), ()))
    goal = goal_of(panels, look.y, accuracy)
    figures: dict[str, dict[str, Points]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(list))
    )
    level: dict[str, list[Series]] = defaultdict(list)
    for panel in panels:
        for series in panel.series:
            for run in (run for run in series.runs if _is_number(run.row.get(key))):
                title = f"{_without(panel.dataset, key)}: {_without(panel.problem, key)}"
                figures[title][_curve_name(series.label, run.row, key)][run.row[key]].append(run)
            if not _is_number(series.row.get(key)):
                level[f"{panel.dataset}: {panel.problem}"].append(series)
    for title, curves in figures.items():
        notes = [*gaps(panels), *tunings(panels, values=False)]
        if level[title]:
            notes.append(
                f"Not shown, as it has no {key}: {', '.join(s.label for s in level[title])}."
            )
        yield title, _figure(title, _joined(curves, key), key, cost, goal, look, notes)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _untuned(row: Row, key: str) -> Row:
    """Against a tuned option, every candidate is a point."""
    tuned = row.get("chosen") is not None and _without(row["label"], key) != row["label"]
    if tuned and _without(row["family"], key) == row["family"]:
        return row | {"chosen": None, "tuned_among": None}
    return row


def _without(label: str, key: str) -> str:
    """A label without the words that state `key`."""
    option = (
        rf"(?<![\w=]){re.escape(key.removeprefix('method_'))}=(?:[^,()]|\((?:[^()]|\([^()]*\))*\))*"
    )
    return re.sub(rf", {option}|{option}(, )?", "", label).replace(" ()", "")


def _curve_name(label: str, row: Row, key: str) -> str:
    """Its label, with a letter in place of the value that the name itself shows."""
    value, letter = row[key], "τ" if key == "degree" else key
    label = (
        re.sub(rf"(?<=τ)={value}\b", "", _without(label, key))
        if key == "degree"
        else _without(label, key)
    )
    if isinstance(value, int) and key in ("degree", "rank"):
        label = re.sub(rf"(?<![₀-₉]){subscript(value)}(?![₀-₉])", f"_{letter}", label)
    return label


def _joined(curves: dict[str, Points], key: str) -> dict[str, Points]:
    """The curves under their plain names. The runs of a point may differ only in their seed."""
    for label, points in curves.items():
        for value, runs in points.items():
            if len({run.row["seed"] for run in runs}) < len(runs):
                raise ConfigError(
                    f"{label} has several runs at {key} = {value:g} that differ in other settings."
                )
    names = plain_names(
        {label: next(iter(points.values()))[0].row["method"] for label, points in curves.items()}
    )
    return {names[label]: points for label, points in curves.items()}


def _figure(
    title: str,
    curves: dict[str, Points],
    key: str,
    cost: Quantity,
    goal: Goal,
    look: Look,
    notes: list[str],
) -> Figure:
    every = [
        Series(label, [run for runs in points.values() for run in runs])
        for label, points in curves.items()
    ]
    styles, entries = styles_of([Panel("", "", every)]), {}
    places = sorted({value for points in curves.values() for value in points})
    with sheet(look, (7.2, 4.2)) as figure:
        axes = figure.subplots()
        for label, points in curves.items():
            xs = sorted(points)
            costs = [
                Series(label, points[x]).cost_to(goal.accuracy, cost, look.setup, goal.measure)
                for x in xs
            ]
            ys = [float("nan") if c in (None, inf) else c for c in costs]
            entries[label] = _line(axes, xs, ys, label, styles[label])
            entries[label].set_markevery(None)
            if missed := [f"{x:.3g}" for x, y in zip(xs, ys, strict=True) if y != y]:
                notes.append(
                    f"{label} has no cost at {key} = {', '.join(missed)}: "
                    "it did not get there, or was not counted."
                )
            if any(len(runs) > 1 for runs in points.values()):
                notes.append("Points are medians over the seeds.")
        wide = places[0] > 0 and places[-1] >= 30 * places[0]
        axes.set_xscale(
            "log" if look.xscale == "log" or (look.xscale == "auto" and wide) else "linear"
        )
        if 0 < 30 * axes.dataLim.y0 <= axes.dataLim.y1 < inf:
            axes.set_yscale("log")
        axes.use_sticky_edges = False
        set_ticks(axes.xaxis, whole=all(isinstance(place, int) for place in places))
        set_ticks(axes.yaxis)
        axes.set(
            title=name(look, title),
            xlabel=name(look, key),
            ylabel=literal(f"{cost.axis(look.setup)} to {goal}"),
        )
        add_legend(figure, entries, look)
        add_notes(
            figure,
            notes + ["Costs are without set-up."] * bool(cost.setup and not look.setup),
            look,
        )
    return figure
