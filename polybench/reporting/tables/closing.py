"""The table that ends a run. It reads the summary alone, so it needs no heavy import."""

from collections import defaultdict
from math import inf

from polybench.optimum.reference import BEST_SEEN
from polybench.problems.quantities import ITERATIONS, RESIDUAL, Quantity
from polybench.reporting.caveats import caveats
from polybench.reporting.goals import level_text
from polybench.reporting.notes import tunings
from polybench.reporting.panels import Panel, Series, quantities_of, shown_panels, targets
from polybench.reporting.tables.terminal import fitted_table, prose, terminal_width
from polybench.reporting.text import number
from polybench.results.averages import average
from polybench.results.entrants import incomplete
from polybench.results.reading import Results, Row, last_in_budget, noise_of
from polybench.results.scores import CostTo

_GAINS = {"gain: iter.": "iterations", "matvecs": "matvecs"}
_KEY = (
    "Costs are totals at the end of each run, without set-up; a converged run ends at the target."
)
_BUDGET_KEY = (
    "Where the last iteration went past a budget, the measures are those of the one before."
)
_GAIN_KEY = "Gain is the cost without preconditioning over the cost with it."


def closing_table(results: Results) -> str:
    """For each problem, what each solver spent and what preconditioning gained."""
    width, parts, gained = terminal_width(), [], False
    panels = shown_panels([results])
    remarks = {panel: _remarks(panel) for panel in panels}
    everywhere = (
        [r for r in remarks[panels[0]] if all(r in own for own in remarks.values())]
        if len(panels) > 1
        else []
    )
    for panel in panels:
        plain = _baselines(panel, results)
        gains = [
            [title, *(_gain(s, plain, c) for s in panel.series)] for title, c in _GAINS.items()
        ]
        gains = gains if any(cell for column in gains for cell in column[1:]) else []
        gained |= bool(gains)
        groups = [[["status", *(series.status for series in panel.series)]]]
        groups += [[[q.name, *(_cell(s, q) for s in panel.series)]] for q in _shown(panel)]
        table = fitted_table(["run", *(s.label for s in panel.series)], [*groups, gains], width)
        notes = [prose(note, width, "  ") for note in remarks[panel] if note not in everywhere]
        parts.append("\n".join([prose(_heading(panel), width), table, *notes]))
    ending = [f"On every problem, {note}" for note in everywhere]
    ending += [_KEY] * bool(parts) + [_GAIN_KEY] * gained
    ending += [_BUDGET_KEY] * any(row.get("past_budget") for row in results.rows)
    ending += [f"{gap} Running its config again does them." for gap in incomplete(results)]
    return "\n\n".join([*parts, "\n".join(prose(line, width) for line in ending)]).strip("\n")


def _heading(panel: Panel) -> str:
    facts = [
        f"target {level_text(target, measure)}"
        + f" in the {measure.words}" * (measure is not RESIDUAL)
        for measure in quantities_of([panel]).values()
        if not measure.is_cost
        for target in targets([panel], measure)
    ]
    optima = {
        f"F* = {row['f_star']:.12g} ± {row['f_star_error']:.1g}, {row['f_star_kind']}"
        if row["f_star_error"] < inf
        else f"F* ≤ {row['f_star']:.12g}, error unknown"
        for row in (run.row for run in panel.runs)
        if row["f_star"] is not None and row["f_star_kind"] != BEST_SEEN
    }
    optima |= {
        f"no F*, so residuals are to the best value seen, {run.row['f_star']:.12g}"
        for run in panel.runs
        if run.has_best_seen and run.usable
    }
    facts += optima if len(optima) == 1 else []
    if (seeds := max(len(series.runs) for series in panel.series)) > 1:
        facts.append(f"medians of {seeds} seeds")
    return f"{panel.title} ({'; '.join(facts)})" if facts else panel.title


def _shown(panel: Panel) -> list[Quantity]:
    """The usual costs, any other that is a budget, the residual, and whatever was logged."""
    rows, table = [run.row for run in panel.runs], quantities_of([panel])

    def wanted(quantity: Quantity) -> bool:
        if not quantity.always:
            return any(row.get(quantity.name) is not None for row in rows)
        budget = quantity.is_cost and any(row.get(f"stop_{quantity.name}") for row in rows)
        by_rows = quantity.unit > 1 and any(row.get("batch") for row in rows)  # Those count epochs.
        return quantity.usual or quantity is RESIDUAL or budget or by_rows

    return sorted(filter(wanted, table.values()), key=lambda quantity: not quantity.is_cost)


def _cell(series: Series, quantity: Quantity) -> str:
    runs = series.runs
    values = [
        r.total(quantity) if quantity.is_cost else last_in_budget(r.row, quantity.name)
        for r in runs
    ]
    known = [value for value in values if value is not None]
    if len(known) < len(values) or not all(run.usable for run in runs):
        return ""  # A median of only the runs that ended in order would look too good.
    value = average(known)
    if quantity is RESIDUAL and value < (error := average(noise_of(r.row) for r in runs)) < inf:
        return f"<{error:.0e}"
    if quantity.is_cost:
        return number(value)
    return f"{value:.1e}" if quantity.logarithmic else number(value, 4)


def _baselines(panel: Panel, results: Results) -> dict[str, Row]:
    """The row to hold against, by a `baseline_id`. A tuned method is held against a tuned one."""
    shown = [run.row for run in panel.runs if run.usable]
    plain = (row for row in shown if row.get("chosen") and row["baseline_id"] == row["run_id"])
    winners = {(row["family"], row["problem_id"], row["seed"]): row for row in plain}
    wanted = {row["baseline_id"] for row in shown}
    return {
        row["run_id"]: winners.get((row.get("family"), row["problem_id"], row["seed"]), row)
        if row.get("chosen") is False
        else row
        for row in results.rows
        if row["run_id"] in wanted
    }


def _gain(series: Series, by_id: dict[str, Row], cost: str) -> str:
    """A run that spent its budget would have needed more, so it still bounds the ratio."""
    pairs = [(by_id.get(run.row["baseline_id"], run.row), run.row) for run in series.runs]
    if any(plain is own or not (plain[cost] and own[cost]) for plain, own in pairs):
        return ""
    endings = {(plain["status"], own["status"]) for plain, own in pairs}
    endings.discard(("converged", "converged"))
    ratio = average(plain[cost] / own[cost] for plain, own in pairs)
    if not endings:
        return f"{ratio:.2f}×"
    if endings == {("budget", "converged")}:
        return f">{ratio:.2f}×"
    return f"<{ratio:.2f}×" if endings == {("converged", "budget")} else ""


def _remarks(panel: Panel) -> list[str]:
    labels: dict[str, dict[str, None]] = defaultdict(dict)
    for series in panel.series:
        for run in series.runs:
            if run.row["message"]:
                labels[run.row["message"]][series.label] = None
    remarks = []
    for message, names in labels.items():
        who = "all solvers" if len(names) == len(panel.series) > 2 else ", ".join(names)
        remarks.append(f"{who}: {message}")
    # Iterations are no measure of work, and seconds differ from one run to the next.
    costs = [q for q in _shown(panel)[::-1] if q.is_cost and not q.timed and q is not ITERATIONS]
    return remarks + tunings([panel]) + caveats([(panel, CostTo(cost)) for cost in costs])
