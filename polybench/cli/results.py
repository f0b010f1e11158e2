"""The commands that read stored results."""

import sys
from typing import Any

import click
from click.core import ParameterSource

import polybench
from polybench.config import flags


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were typed. The others are left to the config, or to the function."""
    source = click.get_current_context().get_parameter_source
    return {key: value for key, value in options.items() if source(key) != ParameterSource.DEFAULT}


@click.command(params=[*flags.PLOT])
@click.argument("folder", metavar="DIR", type=click.Path())
def plot(folder: str, **options: Any) -> None:
    """Draw the figures of each experiment at or under DIR.

    If its config names `figures`, just those are drawn, and a flag overrides their keys.
    --x, --y, --against, --name, the limits and each flag with a PATTERN may be repeated.
    """
    for path in polybench.plot(folder, **_given(options)):
        click.echo(path)


@click.command(params=[*flags.REPORT])
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path())
def report(folders: tuple[str, ...], **options: Any) -> None:
    """Write report.html, table.md, table.tex, setup.md and setup.tex.

    One report compares all the experiments at or under each DIR. If a config names `tables`,
    those are written in place of the usual ones, and a flag overrides their keys.
    """
    for path in polybench.report(*folders, **_given(options)):
        click.echo(path)
        for beside in ("setup.md", "setup.tex") if path.name == "report.html" else ():
            click.echo(path.with_name(beside))


@click.command()
@click.argument("results", type=click.Path())
@click.argument("baseline", type=click.Path())
@click.option(
    "--tolerance", default=0.05, show_default=True, help="The share by which a count may grow."
)
def compare(results: str, baseline: str, tolerance: float) -> None:
    """Exit with 1 if RESULTS are worse than BASELINE.

    Of the baseline's folder, only manifest.json and summary.csv are needed.
    """
    from polybench.reporting.text import one_line

    outcome = polybench.compare(results, baseline, tolerance)
    for line in outcome.regressions:
        click.echo(one_line(line))
    click.echo(f"Runs compared: {outcome.compared}. Regressions: {len(outcome.regressions)}.")
    sys.exit(0 if outcome.ok else 1)


COMMANDS = (plot, report, compare)
