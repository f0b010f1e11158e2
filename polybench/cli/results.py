"""The commands that read stored results."""

import sys
from typing import Any

import click

import polybench

_COSTS = "iterations, matvecs, passes, seconds, epochs, function_evals or a cost of your own"
_SETUP = click.option("--setup", is_flag=True, help="Add the cost of set-up.")
_ONLY = click.option(
    "--only", multiple=True, metavar="PATTERN", help="Only these curves, such as 'GM *'."
)
_HIDE = click.option("--hide", multiple=True, metavar="PATTERN", help="Leave out these curves.")
_RENAME = click.option(
    "--rename", multiple=True, nargs=2, metavar="OLD NEW", help="A curve or a dataset."
)
_MAX_CURVES = click.option(
    "--max-curves",
    type=click.IntRange(1),
    metavar="N",
    help="The most curves in one chart. [default: 50]",
)
_AVERAGE = click.option(
    "--average", type=click.Choice(["median", "mean"]), help="Over the seeds. [default: median]"
)
_SPREAD = click.option(
    "--spread",
    type=click.Choice(["range", "sd", "ci"]),
    help="Of the seeds. ci is a 95% interval. [default: range]",
)


def _budget(ctx: Any, param: Any, texts: tuple[str, ...]) -> dict[str, float] | None:
    if len(texts) > 1:
        raise click.BadParameter("Give one budget.")
    try:
        return {cost.strip(): float(n) for cost, n in (text.split("=") for text in texts)} or None
    except ValueError:
        raise click.BadParameter(f"{texts[0]!r} is not a budget such as epochs=30.") from None


_AT = click.option(
    "--at",
    multiple=True,
    metavar="COST=AMOUNT",
    callback=_budget,
    help="The measure at this budget, in place of the cost to an accuracy.",
)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were set. The others keep the defaults of the Python function."""
    return {key: value for key, value in options.items() if value is not None}


def _inches(ctx: Any, param: Any, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        width, height = map(float, text.lower().replace(",", "x").split("x"))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a size such as 3.3x2.6.") from None
    return width, height


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path())
@click.option(
    "--format",
    type=click.Choice(["png", "pdf", "svg"], case_sensitive=False),
    default="png",
    show_default=True,
)
@click.option(
    "--x", multiple=True, metavar="AXIS", help=f"{_COSTS}. [default: the first four, and your own]"
)
@click.option(
    "--y",
    multiple=True,
    metavar="MEASURE",
    help="residual, relative_residual, objective, or any other measure that was logged.",
)
@click.option("--out", type=click.Path(), metavar="FOLDER", help="[default: figures/ in DIR]")
@click.option(
    "--against",
    metavar="KEY",
    help="Draw the cost to the accuracy against a setting, such as degree.",
)
@_AT
@click.option("--grid", is_flag=True, help="Put the problems in one figure, with one legend.")
@click.option("--bounds", is_flag=True, help="Add the bounds of the methods' theorems.")
@click.option(
    "--profile",
    type=click.Choice(["performance", "data"]),
    help="Draw a profile over all problems instead of the curves.",
)
@click.option("--accuracy", type=float, help="What counts as solved. [default: the target]")
@_SETUP
@_AVERAGE
@_SPREAD
@click.option(
    "--dataset", "datasets", multiple=True, metavar="PATTERN", help="Only these datasets."
)
@_ONLY
@_HIDE
@_RENAME
@click.option("--size", metavar="WxH", callback=_inches, help="In inches.")
@click.option("--style", metavar="STYLE", help="A matplotlib style, by name or as a file.")
@click.option(
    "--xscale", type=click.Choice(["auto", "linear", "log"]), default="auto", show_default=True
)
@click.option(
    "--legend",
    metavar="PLACE",
    default="auto",
    help="right, top, bottom, inside or none. [default: where it fits]",
)
@click.option("--notes/--no-notes", default=True, help="The small print under the figure.")
@_MAX_CURVES
def plot(folder: str, x: tuple[str, ...], rename: Any, **options: Any) -> None:
    """Draw the figures of each experiment at or under DIR.

    --x, --y, --dataset, --only, --hide and --rename may be repeated.
    """
    for path in polybench.plot(folder, x=x, rename=dict(rename), **_given(options)):
        click.echo(path)


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path())
@click.option("--out", type=click.Path(), metavar="DIR", help="[default: the first DIR]")
@click.option("--cost", default="matvecs", show_default=True, help=f"For the tables: {_COSTS}.")
@click.option("--accuracy", type=float, help="For table.tex. [default: the target]")
@click.option("--y", metavar="MEASURE", help="For the tables. [default: that of the target]")
@_AT
@_SETUP
@_AVERAGE
@_SPREAD
@click.option(
    "--versus", metavar="LABEL", help="Test each solver against this one, and write versus.csv."
)
@_ONLY
@_HIDE
@_RENAME
@_MAX_CURVES
def report(folders: tuple[str, ...], rename: Any, **options: Any) -> None:
    """Write report.html, table.md and table.tex.

    One report compares all the experiments at or under each DIR.
    """
    for path in polybench.report(*folders, rename=dict(rename), **_given(options)):
        click.echo(path)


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
