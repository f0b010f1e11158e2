"""What `best_of` tried and what it chose, as a table."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from polybench.reporting.notes import own_weights, places_of, together
from polybench.reporting.panels import Panel
from polybench.reporting.tables.sheet import Sheet, sheet_of
from polybench.results.entrants import contest_of
from polybench.results.frame import StoredRun

_KEYS = 3  # the columns before those of the problems
_EDGE = "†"
_MULTIPLE = re.compile(r"([\d.e+-]+)\*\((.+)\)")  # as `logspace` with `times` writes its values


@dataclass
class _Option:
    """One tuned option of one solver, with the value that won for each seed of each problem."""

    grid: tuple[str, ...]
    won: dict[Panel, list[tuple[str, bool]]] = field(default_factory=lambda: defaultdict(list))

    @property
    def unit(self) -> str:
        """The expression of which all its values are multiples, if there is one."""
        units = {found[2] if (found := _MULTIPLE.fullmatch(v)) else "" for v in self.grid}
        return units.pop() if len(units) == 1 else ""

    def shown(self, value: str) -> str:
        """Without that unit, and with 3160 for 3.16e+03."""
        text = value.partition("*")[0] if self.unit else value
        return f"{float(text):g}" if re.fullmatch(r"[\d.]+e\+\d+", text) else text

    def cell(self, panel: Panel) -> str:
        """Where the seeds chose differently, each value has the number of its seeds."""
        counts = Counter(self.shown(value) + _EDGE * edge for value, edge in self.won[panel])
        several = len(counts) > 1
        return ", ".join(text + f" ({n})" * several for text, n in counts.most_common())


def choices(panels: Sequence[Panel]) -> tuple[Sheet, list[str]] | None:
    """A row for each tuned option and a column for each problem, and the notes on them."""
    options: dict[tuple[str, str, tuple[str, ...]], _Option] = {}
    for panel in panels:
        for series in panel.series:
            for run in (run for run in series.runs if run.row.get("tuned_among")):
                for key, grid, value, edge in _choice(run):
                    option = options.setdefault((series.label, key, grid), _Option(grid))
                    option.won[panel].append((value, edge))
    if not options:
        return None
    places = places_of([p for p in panels if any(p in option.won for option in options.values())])
    rows, previous = [], None
    order = list(dict.fromkeys(label for label, *_ in options))
    for (label, key, grid), option in sorted(options.items(), key=lambda o: order.index(o[0][0])):
        values = ", ".join(map(option.shown, grid))
        values = f"{{{values}}} × {option.unit}" if option.unit else values
        rows.append([label * (label != previous), key, values, *map(option.cell, places)])
        previous = label
    cells = [cell for row in rows for cell in row[_KEYS:]]
    notes = criteria(panels)
    if any(option.unit for option in options.values()):
        notes.append("A chosen value is in the unit of its grid.")
    if any(len(set(won)) > 1 for option in options.values() for won in option.won.values()):
        notes.append("Where the seeds chose differently, their number is in brackets.")
    notes += [f"{_EDGE} marks the edge of a grid."] * any(_EDGE in cell for cell in cells)
    head = ["Solver", "Option", "Grid", *places.values()]
    return sheet_of([head], rows, "l" * len(head)), notes + own_weights(panels)


def under_headings(sheet: Sheet) -> Sheet:
    """That table for a narrow page. A solver is a heading, and an option stands with its grid."""
    rows = []
    for label, key, grid, *won in sheet.rows:
        rows += [[label]] * bool(label) + [[f"{key}: {grid}", *won]]
    head = ["Option and grid", *sheet.head[0][_KEYS:]]
    return Sheet([head], rows, "l" * len(head))


def _choice(run: StoredRun) -> list[tuple[str, tuple[str, ...], str, bool]]:
    """Each key with its grid, its value, and whether that is at the edge."""
    row = run.row
    for record in run.results.choices.get(contest_of(row)[:3], ()):
        won = ", ".join(f"{key} = {value}" for key, value in (record["chosen"] or {}).items())
        if won == row["tuned_values"] and row["seed"] in record["seeds"]:
            return [
                (key, tuple(record["grid"][key]), value, key in record["at_edge"])
                for key, value in record["chosen"].items()
            ]
    # Older results have only the words.
    keys = ", ".join(re.findall(r"(\w+) = ", row["tuned_values"]))
    values = re.sub(r"\w+ = ", "", row["tuned_values"])
    among = re.sub(r"^\d+", r"\g<0> candidates", row["tuned_among"])
    return [(keys, (among,), values, bool(row["tuned_at_edge"]))]


def criteria(panels: Sequence[Panel]) -> list[str]:
    """A sentence for each criterion of a tuning. The commonest comes first, without names."""
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for panel, place in places_of(panels).items():
        for series in panel.series:
            for by in dict.fromkeys(filter(None, (r.row.get("tuned_by") for r in series.runs))):
                found[by][series.label].append(place)
    if not found:
        return []
    usual, *others = sorted(found, key=lambda by: -sum(map(len, found[by].values())))
    sentences = [f"Tuning is by {usual}."]
    for by in others:
        # Those with places come first, or their places would seem to hold for all.
        who = [
            label + f" on {' and '.join(places)}" * (len(places) < len(panels))
            for label, places in sorted(found[by].items(), key=lambda item: len(item[1]))
        ]
        sentences.append(f"For {together(who)}, it is by {by}.")
    return sentences
