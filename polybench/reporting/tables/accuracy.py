"""The cost to reach each accuracy, as Markdown and as LaTeX."""

import re
from collections.abc import Sequence
from itertools import product
from math import inf

from polybench.problems.quantities import RESIDUAL, Quantity
from polybench.reporting.goals import Goal, goal_of, judged_in, level_text, logged
from polybench.reporting.notes import BOUND, gaps, log, tunings
from polybench.reporting.panels import Panel, Series, accuracies, targets
from polybench.reporting.text import accuracy_text, beyond_pdflatex, markdown, tex
from polybench.results.entrants import MISSING

_WIDTH, _HEIGHT = 66, 36  # the characters and the rows that a table has room for
_CAPTION = 560  # the characters that fit above such a table
_SIGNS = {
    "–": "A dash means not reached.",
    "n/a": "A cost that cannot be observed is n/a.",
    "?": "A question mark means that a run is missing.",
    "≤": BOUND,
    "": "An empty cell was not run.",
}


def caption(cost: Quantity, setup: bool, measure: Quantity = RESIDUAL) -> str:
    """What the numbers of a table are."""
    return (
        f"{cost.title} to reach each {measure.words}{_included(cost, setup)}; the median where "
        "there are several seeds, with their range in brackets. The least is bold, a dash means "
        "not reached, and an empty cell means that the cost cannot be observed, that the measure "
        "was not logged or that a run is missing. " + _SIGNS["≤"]
    )


def _included(cost: Quantity, setup: bool) -> str:
    return f", {'with' if setup else 'without'} set-up" if cost.setup else ""


def _column(
    panel: Panel, cost: Quantity, setup: bool, goal: Goal
) -> list[tuple[Series, str, bool]]:
    """Each solver's cost as text, and whether it is the least."""
    values = [s.cost_to(goal.accuracy, cost, setup, goal.measure) for s in panel.series]
    best = min((value for value in values if value is not None), default=inf)
    return [
        (s, s.cell(goal.accuracy, cost, setup, goal.measure), v == best < inf)
        for s, v in zip(panel.series, values, strict=True)
    ]


def markdown_tables(
    panels: Sequence[Panel], cost: Quantity, setup: bool, y: str | None = None
) -> str:
    """A table for each problem, of the cost to each accuracy."""
    usual = goal_of(panels, y).measure
    parts = [f"**{markdown(note)}**" for note in gaps(panels)]
    parts.append(markdown(caption(cost, setup, usual)))
    for panel in panels:
        measure = usual if y else judged_in([panel])
        levels = accuracies([panel], measure)
        rows = [[markdown(series.label), series.status] for series in panel.series]
        for level in levels:
            cells = _column(panel, cost, setup, Goal(measure, level))
            for row, (_, text, least) in zip(rows, cells, strict=True):
                row.append(f"**{text}**" if least else text)
        header = ["Solver", "Status", *(level_text(level, measure) for level in levels)]
        rows = [header, ["---", "---", *["---:"] * len(levels)], *rows]
        title = panel.title + f" (by the {measure.words})" * (measure.name != usual.name)
        title += " (F* is wrong, so these costs do not hold)" * panel.refuted
        parts += [f"## {markdown(title)}", "\n".join(f"| {' | '.join(row)} |" for row in rows)]
        parts += map(markdown, tunings([panel]))
    return "\n\n".join(parts) + "\n"


def latex_tables(
    panels: Sequence[Panel],
    cost: Quantity,
    setup: bool,
    accuracy: float | None = None,
    y: str | None = None,
) -> str:
    """A booktabs table of solvers against datasets for each problem, continued where too large."""
    parts = ["% Needs \\usepackage{booktabs}."]
    for problem in dict.fromkeys(panel.problem for panel in panels):
        group = [panel for panel in panels if panel.problem == problem]
        goal = (
            _goal(group, cost, accuracy, y)
            if not y or any(m.name == y for m in logged(group))
            else goal_of(panels, y, accuracy)
        )
        cells = {
            (series.label, panel): (text or ("?" if series.having(MISSING) else "n/a"), least)
            for panel in group
            for series, text, least in _column(panel, cost, setup, goal)
        }
        if not any(least for _, least in cells.values()):
            log.warning(
                "No run of %s reached the %s. Choose another with --accuracy.", problem, goal
            )
        solvers = list(dict.fromkeys(label for label, _ in cells))
        for part, start in product(_side_by_side(group, cells), range(0, len(solvers), _HEIGHT)):
            rows = [["Method", *(tex(panel.dataset) for panel in part)]]
            shown: set[str] = set()
            for label in solvers[start : start + _HEIGHT]:
                row = [cells.get((label, panel), ("", False)) for panel in part]
                rows.append(
                    [tex(label), *(rf"\textbf{{{tex(t)}}}" if b else tex(t) for t, b in row)]
                )
                shown |= {"≤" if "≤" in text else text for text, _ in row}
            words = _latex_caption(part, cost, setup, goal, shown)
            name = re.sub(r"[^a-z0-9]+", "-", group[0].runs[0].results.name.lower()).strip("-")
            key = f"tab:{name}-{cost.name.replace('_', '-')}" + f"-{len(parts)}" * (len(parts) > 1)
            remarks = " ".join(map(tex, [*tunings(part), *gaps(part)]))
            if len(words) + len(remarks) <= _CAPTION:
                parts.append(_float(rows, f"{words} {remarks}".strip(), key))
            elif start + _HEIGHT < len(solvers):
                parts.append(_float(rows, words, key))
            else:  # A float cannot break across pages, but a paragraph can.
                note = f"\\noindent Notes on Table~\\ref{{{key}}}. {remarks}\n"
                parts.append(f"{_float(rows, words, key)}\n{note}")
    if beyond := beyond_pdflatex("".join(parts)):
        need = f"The characters {beyond[:20]} need XeLaTeX or LuaLaTeX, with a font that has them."
        log.warning("table.tex does not compile with pdflatex. %s", need)
        parts[0] += f"\n% {need}"
    return "\n".join(parts)


def _goal(panels: Sequence[Panel], cost: Quantity, accuracy: float | None, y: str | None) -> Goal:
    """Runs without a target are compared at the last accuracy that each problem has a winner of."""
    goal = goal_of(panels, y, accuracy)
    measure = goal.measure
    if accuracy is None and measure.logarithmic and not (measure.own or targets(panels, measure)):
        for goal in (Goal(measure, float(f"1e-{exponent}")) for exponent in range(8, 0, -1)):
            if all(any(won for *_, won in _column(p, cost, False, goal)) for p in panels):
                break
    return goal


def _side_by_side(
    panels: Sequence[Panel], cells: dict[tuple[str, Panel], tuple[str, bool]]
) -> list[list[Panel]]:
    parts: list[list[Panel]] = []
    room, left = _WIDTH - max(len(label) for label, _ in cells), 0
    for panel in panels:
        texts = [text for (_, own), (text, _) in cells.items() if own is panel]
        if (width := max(map(len, [panel.dataset, *texts])) + 2) > left:
            parts.append([])
            left = room
        parts[-1].append(panel)
        left -= width
    return parts


def _latex_caption(
    panels: Sequence[Panel], cost: Quantity, setup: bool, goal: Goal, shown: set[str]
) -> str:
    seeds = max(len(series.runs) for panel in panels for series in panel.series)
    first = f"{tex(cost.title)} to reach a {tex(goal.measure.words)} of {_power(goal)}"
    first += f"{_included(cost, setup)}: {tex(panels[0].problem)}."
    notes = [f"Medians of {seeds} seeds, with their ranges in brackets."] * (seeds > 1) + [
        "The least of each column is bold."
    ]
    notes += [sentence for sign, sentence in _SIGNS.items() if sign in shown]
    notes += [f"F* is wrong on {p.dataset}, so its costs do not hold." for p in panels if p.refuted]
    return " ".join([first, *map(tex, notes)])


def _float(rows: list[list[str]], words: str, key: str) -> str:
    header, *lines = (f"    {' & '.join(row)} \\\\" for row in rows)
    return "\n".join(
        [
            "\\begin{table}[htbp]\n  \\centering\\small",
            f"  \\caption{{{words}}}\n  \\label{{{key}}}",
            f"  \\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}",
            *("    \\toprule", header, "    \\midrule", *lines, "    \\bottomrule"),
            "  \\end{tabular}\n\\end{table}\n",
        ]
    )


def _power(goal: Goal) -> str:
    if not (goal.measure.logarithmic and goal.accuracy > 0):
        return f"${goal.accuracy:.10g}$"
    mantissa, exponent = accuracy_text(goal.accuracy).split("e")
    factor = "" if mantissa == "1" else rf"{mantissa} \cdot "
    return f"${factor}10^{{{exponent}}}$"
