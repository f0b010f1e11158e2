"""The cost to reach each accuracy or the value at a budget, as Markdown and as LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import replace

from polybench.problems.quantities import RESIDUAL, Quantity, Trend
from polybench.reporting.caveats import caveats
from polybench.reporting.cells import (
    BOUND,
    EARLIER,
    STOPPED,
    Cell,
    budget_text,
    column,
    included,
    spread_text,
)
from polybench.reporting.goals import (
    Goal,
    goal_of,
    goals_of,
    judged_in,
    level_text,
    logged,
    measure_of,
)
from polybench.reporting.notes import gaps, log, own_weights, tunings
from polybench.reporting.panels import Panel, accuracies
from polybench.reporting.tables.choices import criteria
from polybench.reporting.tables.markup import Floats, latex_document, markdown_table, table_key
from polybench.reporting.tables.sheet import Bold, Sheet, sheet_of, side_by_side
from polybench.reporting.text import accuracy_text, markdown, tex
from polybench.results.averages import USUAL, Averaging
from polybench.results.frame import Fate
from polybench.results.scores import CostTo, Score, ValueAt

_SHORT = 250  # characters of small print on tuning
_SPREAD = re.compile(r" (?=[\[(])|(?=±)")  # where a cell's spread goes to a second line
_SIGNS = {
    "–": "A dash means not reached.",
    "n/a": "A cost that cannot be observed is n/a.",
    "?": "A question mark means that a run is missing.",
    "≤": BOUND,
    "≈": EARLIER,
    "stopped": STOPPED,
    "": "An empty cell was not run.",
}
_EMPTY = (
    "an empty cell means that the cost cannot be observed, that the measure was not logged or that "
    "a run is missing."
)
_LEVEL = "Runs that met the target are level."


def caption(cost: Quantity, setup: bool, measure: Quantity = RESIDUAL, seeds: str = "") -> str:
    """What the numbers of a table of costs are. `seeds` says how they are averaged."""
    seeds = seeds or seeds_text(USUAL, [])
    return f"{cost.title} to reach each {measure.words}{included(cost, setup)}; {seeds}. {COST_KEY}"


COST_KEY = f"The least is bold, a dash means not reached, and {_EMPTY} {BOUND}"
VALUE_KEY = (
    "It is that of the last iterate within the budget, and a run that converged earlier keeps its "
    f"last value. The best is bold, and {_EMPTY}"
)


def seeds_text(averaging: Averaging, panels: Sequence[Panel], skewed: bool = False) -> str:
    """Such as "the median where there are several seeds, with their range in brackets"."""
    spread = _spread(averaging, panels, skewed)
    return f"the {averaging.average} where there are several seeds, {spread}"


def _spread(averaging: Averaging, panels: Sequence[Panel], skewed: bool) -> str:
    words = spread_text(averaging, [series for panel in panels for series in panel.series], skewed)
    head, bracket, why = words.partition(" (")
    return f"± {words}" if averaging.spread == "sd" else f"with {head} in brackets{bracket}{why}"


def signs(cells: Sequence[Cell]) -> list[str]:
    """What a reader must know of these values, beyond `VALUE_KEY`."""
    notes = [_SIGNS[sign] for sign in ("≈", "stopped") if any(sign in c.text for c in cells)]
    return notes + [_LEVEL] * any(cell.is_levelled for cell in cells)


def markdown_tables(
    panels: Sequence[Panel],
    cost: Quantity,
    setup: bool,
    y: str | None = None,
    amount: float | None = None,
    averaging: Averaging = USUAL,
) -> str:
    """A table for each problem: the cost to each accuracy, or the measure at an `amount` of it."""
    parts = [f"**{markdown(note)}**" for note in gaps(panels)]
    if amount is None:
        usual = goal_of(panels, y).measure
        parts.append(markdown(caption(cost, setup, usual, seeds_text(averaging, panels))))
    else:
        usual = measure_of(panels, y)
        value = ValueAt(cost, setup, usual, amount)
        seeds = seeds_text(averaging, panels, usual.logarithmic)
        parts.append(markdown(f"{_value_words(value)}; {seeds}. {VALUE_KEY}"))
    for panel in panels:
        measure = usual if y or amount is not None else judged_in([panel])
        scores: dict[str, Score] = (
            {budget_text(value): value}
            if amount is not None
            else {
                level_text(level, measure): CostTo(cost, setup, (measure, level))
                for level in accuracies([panel], measure)
            }
        )
        columns = [column(panel, score, averaging) for score in scores.values()]
        rows = [[markdown(series.label), series.status] for series in panel.series]
        for one in columns:
            for row, cell in zip(rows, one.cells, strict=True):
                text = cell.text.replace("<", "&lt;")
                row.append(f"**{text}**" if cell in one.best else text)
        title = panel.title + f" (by the {measure.words})" * (measure.name != usual.name)
        title += " (F* is wrong, so these costs do not hold)" * panel.refuted
        table = markdown_table(["Solver", "Status", *scores], rows, "ll" + "r" * len(scores))
        parts += [f"## {markdown(title)}", table]
        notes = signs([cell for one in columns for cell in one.cells])
        notes += caveats([(panel, score) for score in scores.values()], averaging)
        parts += map(markdown, notes + tunings([panel]))
    return "\n\n".join(parts) + "\n"


def _value_words(score: ValueAt) -> str:
    return f"{score.measure.title} at {budget_text(score)}{included(score.cost, score.setup)}"


def table_scores(
    panels: Sequence[Panel],
    cost: Quantity,
    setup: bool,
    accuracy: float | None = None,
    y: str | None = None,
    amount: float | None = None,
) -> dict[Panel, Score]:
    """The one score of each panel, by which `table.tex` and a paired comparison go."""
    scores: dict[Panel, Score] = {}
    for group in _by_problem(panels):
        known = group if not y or any(m.name == y for m in logged(group)) else panels
        if amount is not None:
            scores |= dict.fromkeys(group, ValueAt(cost, setup, measure_of(known, y), amount))
        else:
            goals = dict(zip(known, goals_of([[p] for p in known], y, accuracy, True), strict=True))
            scores |= {panel: CostTo(cost, setup, goals[panel]) for panel in group}
    return {panel: scores[panel] for panel in panels}


def _by_problem(panels: Sequence[Panel]) -> list[list[Panel]]:
    groups: dict[str, list[Panel]] = {}
    for panel in panels:
        groups.setdefault(panel.problem, []).append(panel)
    return list(groups.values())


def latex_tables(
    panels: Sequence[Panel],
    cost: Quantity,
    setup: bool,
    accuracy: float | None = None,
    y: str | None = None,
) -> str:
    """A booktabs table of solvers against datasets for each problem, continued where too large."""
    floats = Floats()
    add_tables(floats, table_scores(panels, cost, setup, accuracy, y))
    return latex_document(floats.parts)


def add_tables(floats: Floats, scores: dict[Panel, Score], averaging: Averaging = USUAL) -> None:
    """Add those tables, for any scores."""
    for group in _by_problem(list(scores)):
        sheet = _sheet({panel: scores[panel] for panel in group}, averaging)
        stacked = sheet.changed(lambda text, place: _SPREAD.sub("\n", text, 1) if place else text)
        sheet = min(sheet, replace(stacked, head=sheet.head), key=lambda s: len(side_by_side(s)))
        for places in side_by_side(sheet):
            own = {group[i - 1]: scores[group[i - 1]] for i in places}
            part, panels = sheet.having([0, *places]), list(own)
            if len(set(own.values())) == 1:  # The caption has their goal.
                part = replace(part, head=part.head[:1])
            texts = {text for row in part.rows for text in row[1:]}
            shown = {next((sign for sign in "≤≈" if sign in text), text) for text in texts}
            notes = [sentence for sign, sentence in _SIGNS.items() if sign in shown]
            notes += [*caveats(list(own.items()), averaging), *_tuned(panels), *gaps(panels)]
            key = table_key(panels[0], own[panels[0]].quantity.name)
            floats.add(part, _latex_caption(own, averaging), key, notes)


def _sheet(scores: dict[Panel, Score], averaging: Averaging) -> Sheet:
    """Solvers against datasets."""
    cells: dict[tuple[str, Panel], str] = {}
    for panel, score in scores.items():
        one = column(panel, score, averaging)
        for cell in one.cells:
            text = cell.text.replace(" ± ", "±") or ("?" if Fate.MISSING in cell.fates else "n/a")
            cells[cell.series.label, panel] = Bold(text) if cell in one.best else text
    if not any(isinstance(text, Bold) for text in cells.values()):
        _warn_of_no_number(*next(iter(scores.items())))
    head = [["Method", *(panel.dataset for panel in scores)]]
    if len(set(scores.values())) > 1:
        goals = list(map(_goal, scores.values()))
        head.append([f"to {goals[0].measure.words}", *(level_text(a, m) for m, a in goals)])
    solvers = dict.fromkeys(label for label, _ in cells)
    rows = [[label, *(cells.get((label, panel), "") for panel in scores)] for label in solvers]
    # Averages line up at the left, whether or not a spread follows them.
    side = "n" if any(map(_SPREAD.search, cells.values())) else "r"
    return sheet_of(head, rows, "l" + side * len(scores))


def _tuned(panels: Sequence[Panel]) -> list[str]:
    """The whole statement of a tuning if it is short. `setup.tex` always has it."""
    if sum(map(len, whole := tunings(panels))) <= _SHORT:
        return whole
    rows = [run.row for panel in panels for run in panel.runs if run.row.get("tuned_among")]
    edge = ", and some are at the edge of a grid" * any(row["tuned_at_edge"] for row in rows)
    more = f"The chosen values are listed apart{edge}."
    return [*criteria(panels), more, *own_weights(panels)]


def _goal(score: Score) -> Goal:
    assert isinstance(score, CostTo) and score.goal
    return Goal(*score.goal)


def _warn_of_no_number(panel: Panel, score: Score) -> None:
    if isinstance(score, CostTo):
        advice = "Choose another with --accuracy, or use --at."
        log.warning("No run of %s reached the %s. %s", panel.problem, _goal(score), advice)
    elif score.measure.trend is not Trend.NONE:
        log.warning("No solver of %s has a value at %s.", panel.problem, budget_text(score))


def _latex_caption(scores: dict[Panel, Score], averaging: Averaging) -> str:
    panels, score = list(scores), next(iter(scores.values()))
    if isinstance(score, ValueAt):
        first, best = tex(_value_words(score)), "best"
    else:
        goal, shared = _goal(score), len(set(scores.values())) == 1
        words = tex(goal.measure.words)
        aim = f"a {words} of {_power(goal)}" if shared else f"the {words} under each dataset"
        first = f"{tex(score.cost.title)} to reach {aim}{included(score.cost, score.setup)}"
        best = "least"
    first += f": {tex(panels[0].problem)}."
    seeds = max(len(series.runs) for panel in panels for series in panel.series)
    spread = _spread(averaging, panels, score.quantity.logarithmic)
    spread = spread.replace("their range", "their ranges")
    notes = [f"{averaging.average.capitalize()}s of {seeds} seeds, {spread}."] * (seeds > 1)
    notes += [f"The {best} of each column is bold."] * (score.quantity.trend is not Trend.NONE)
    if any(Cell(series, scores[panel]).is_levelled for panel in panels for series in panel.series):
        notes.append(_LEVEL)
    notes += [f"F* is wrong on {p.dataset}, so its costs do not hold." for p in panels if p.refuted]
    return " ".join([first, *map(tex, notes)])


def _power(goal: Goal) -> str:
    if not (goal.measure.logarithmic and goal.accuracy > 0):
        return f"${goal.accuracy:.10g}$"
    mantissa, exponent = accuracy_text(goal.accuracy).split("e")
    factor = "" if mantissa == "1" else rf"{mantissa} \cdot "
    return f"${factor}10^{{{exponent}}}$"
