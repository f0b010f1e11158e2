"""One HTML page that works offline, with the tables beside it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

import polybench
from polybench.datasets.catalog import CITATION
from polybench.reporting.crowding import MAX_CURVES, advice, left_off_page
from polybench.reporting.figures.look import Look
from polybench.reporting.goals import goal_of, judged_in, logged
from polybench.reporting.notes import gaps, log, warn_if_incomplete
from polybench.reporting.page.data import page_data
from polybench.reporting.panels import (
    Panel,
    experiment_names,
    experiments_of,
    quantities_of,
    shown_panels,
)
from polybench.reporting.tables.accuracy import latex_tables, markdown_tables
from polybench.results.axes import cost_named
from polybench.results.entrants import contest_of
from polybench.results.reading import Results, Row, find_results
from polybench.results.spellings import plain_names
from polybench.support.errors import ConfigError
from polybench.support.files import write_text
from polybench.support.memory import size

_TEMPLATES = Path(__file__).with_name("templates")


def report(
    *folders: str | Path | Results,
    out: str | Path | None = None,
    cost: str = "matvecs",
    setup: bool = False,
    accuracy: float | None = None,
    y: str | None = None,
    only: str | Sequence[str] = (),
    hide: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    max_curves: int = MAX_CURVES,
) -> list[Path]:
    """Write `report.html`, `table.md` and `table.tex`, and return the files.

    One report compares every experiment at or under `folders`. It goes to `out`, or else to the
    first folder. If that is all that is given, each experiment inside it also gets its own.
    `cost`, `setup` and the measure `y` choose what the tables show, and `accuracy` replaces the
    runs' target in `table.tex`. `only`, `hide` and `rename` are those of a figure.

    The page leaves out any chart of more than `max_curves` curves. The tables hold every run.
    """
    if not folders:
        raise ConfigError("A report needs at least one results folder.")
    experiments = find_results(*folders)
    look = Look(only=only, hide=hide, rename=rename or {}, max_curves=max_curves)
    look.check(everything := shown_panels(experiments))
    spent = cost_named(cost, quantities_of(everything))
    y = y and goal_of(look.select(everything), y).measure.name
    first = folders[0].folder if isinstance(folders[0], Results) else folders[0]
    wanted = {Path(out or first).expanduser(): experiments}
    if out is None and len(folders) == 1:
        wanted = {results.folder: [results] for results in experiments} | wanted
    warn_if_incomplete(experiments)
    files = []
    for folder, covered in wanted.items():
        panels = look.applied(shown_panels(covered))
        if y and y not in (measure.name for measure in logged(panels)):
            continue  # One of several experiments may lack the measure.
        if crowds := left_off_page(panels, max_curves):
            log.warning("The page leaves out some charts. %s", advice(crowds.values()))
        first_view = {"cost": spent.name, "setup": setup, "y": y or judged_in(panels).name}
        texts = {
            "report.html": _page(covered, panels, page_data(covered, panels, look) | first_view),
            "table.md": markdown_tables(panels, spent, setup, y),
            "table.tex": latex_tables(panels, spent, setup, accuracy, y),
        }
        for name, text in texts.items():
            write_text(folder / name, text, durable=False)
            files.append(folder / name)
    return files


def _page(experiments: Sequence[Results], panels: list[Panel], data: dict[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["size"] = size
    rows = [
        (p, series.label, run.row) for p in panels for series in p.series for run in series.runs
    ]
    losers = [(panel, *loser) for panel in panels for loser in _losers(panel)]
    statuses = Counter(row["status"] for *_, row in rows + losers)
    known = sum(len(results.rows) + len(results.unfinished) for results in experiments)
    return environment.get_template("report.html").render(
        experiments=dict(zip(experiment_names(experiments), experiments, strict=True)),
        panels=panels,
        rows=rows,
        losers=losers,
        statuses=statuses,
        left_out=known - statuses.total(),
        gaps=gaps(panels),
        data=data,
        plotly=get_plotlyjs(),
        version=polybench.__version__,
        citation=CITATION,
    )


def _losers(panel: Panel) -> list[tuple[str, Row]]:
    """The candidates that lost to a solver of this panel, with their names."""
    rows = []
    tuned = [run for run in panel.runs if run.row.get("chosen") is not None]
    for results in experiments_of([panel]) if tuned else ():
        own = [run.row for run in tuned if run.results is results]
        contests, shown = set(map(contest_of, own)), {row["run_id"] for row in own}
        rows += [
            row
            for row in results.rows
            if row.get("chosen") is False
            and contest_of(row) in contests
            and row["run_id"] not in shown
        ]
    names = plain_names({row["label"]: row["method"] for row in rows})
    return [(names[row["label"]], row) for row in rows]
