"""One HTML page that works offline, with the tables beside it."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

import polybench
from polybench.datasets.catalog import CITATION
from polybench.reporting.costs import cost_named
from polybench.reporting.entrants import MISSING
from polybench.reporting.notes import gaps, warn_if_incomplete
from polybench.reporting.page.data import page_data
from polybench.reporting.panels import Panel, experiment_names, shown_panels
from polybench.reporting.tables.accuracy import latex_tables, markdown_tables
from polybench.results.reading import Results, find_results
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
) -> list[Path]:
    """Write `report.html`, `table.md` and `table.tex`, and return the files.

    One report compares every experiment at or under `folders`. It goes to `out`, or else to the
    first folder. If that is all that is given, each experiment inside it also gets its own.
    `cost` and `setup` choose what the tables show, and `accuracy` replaces the runs' target in
    `table.tex`.
    """
    if not folders:
        raise ConfigError("A report needs at least one results folder.")
    measure, experiments = cost_named(cost), find_results(*folders)
    first = folders[0].folder if isinstance(folders[0], Results) else folders[0]
    wanted = {Path(out or first).expanduser(): experiments}
    if out is None and len(folders) == 1:
        wanted = {results.folder: [results] for results in experiments} | wanted
    warn_if_incomplete(experiments)
    files = []
    for folder, covered in wanted.items():
        panels = shown_panels(covered)
        texts = {
            "report.html": _page(covered, panels, measure.name, setup),
            "table.md": markdown_tables(panels, measure, setup),
            "table.tex": latex_tables(panels, measure, setup, accuracy),
        }
        for name, text in texts.items():
            write_text(folder / name, text, durable=False)
            files.append(folder / name)
    return files


def _page(experiments: Sequence[Results], panels: list[Panel], cost: str, setup: bool) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["size"] = size
    rows = [(p, series, run.row) for p in panels for series in p.series for run in series.runs]
    statuses = Counter(row["status"] for results in experiments for row in results.rows)
    return environment.get_template("report.html").render(
        experiments=dict(zip(experiment_names(experiments), experiments, strict=True)),
        panels=panels,
        rows=rows,
        statuses=statuses + Counter(row["status"] for *_, row in rows if row["status"] == MISSING),
        gaps=gaps(panels),
        data=page_data(experiments, panels) | {"cost": cost, "setup": setup},
        plotly=get_plotlyjs(),
        version=polybench.__version__,
        citation=CITATION,
    )
