"""The commands that look at datasets."""

import sys
from typing import Any

import click

import polybench
from polybench.cli import completing

_DATASET = click.argument("dataset", shell_complete=completing.datasets)
_SCALE = click.option(
    "--scale", metavar="HOW", help="minmax, standard, maxabs, unit-columns or unit-rows."
)
_COUNT: dict[str, Any] = {"type": click.IntRange(0), "metavar": "N"}


@click.group()
def data() -> None:
    """The catalogue and the local copies."""


@data.command("list")
@click.argument("text", default="")
@click.option("--task", type=click.Choice(["binary", "multiclass", "regression"]))
@click.option("--min-rows", **_COUNT)
@click.option("--max-rows", **_COUNT)
@click.option("--min-features", **_COUNT)
@click.option("--max-features", **_COUNT)
def list_(text: str, task: str | None, **limits: int | None) -> None:
    """List the catalogue, or the names that contain TEXT."""
    from polybench.datasets.downloading.fetching import Remote
    from polybench.reporting.text import columns, number

    ranges = ((limits[f"min_{side}"], limits[f"max_{side}"]) for side in ("rows", "features"))
    rows = [("name", "task", "rows", "features", "classes", "local")]
    for entry in polybench.list_datasets(task, *ranges):
        if text.lower() in entry.name.lower():
            here = "yes" if Remote.of_entry(entry).local() else ""
            sizes = number(entry.rows), number(entry.features), number(entry.classes)
            rows.append((entry.name, entry.task, *sizes, here))
    click.echo(columns(rows, "<<>>><") if len(rows) > 1 else "No dataset matches.")


@data.command()
@click.argument("names", nargs=-1, required=True, shell_complete=completing.datasets)
def fetch(names: tuple[str, ...]) -> None:
    """Download and check datasets, and print where each is."""
    from polybench.cli.messages import progress_shown, say
    from polybench.config.datasets import dataset_spec
    from polybench.support.errors import DownloadError

    for name in names:  # a mistyped name is reported before any download starts
        dataset_spec(name)
    failed = False
    for name in names:
        try:
            with progress_shown() as progress:
                path = polybench.fetch_dataset(name, progress.downloading)
            click.echo(path)
        except DownloadError as error:
            say(f"Error: {error}")
            failed = True
    sys.exit(1 if failed else 0)


@data.command()
@_DATASET
def info(dataset: str) -> None:
    """Show shape, density, labels, checksum, source and citation.

    DATASET is a catalogue name, a file, a URL, or a mapping as in a config.
    """
    from polybench.cli.messages import progress_shown
    from polybench.reporting.tables.descriptions import describe_dataset

    with progress_shown() as progress:
        facts = polybench.dataset_info(dataset, progress.downloading)
    click.echo(describe_dataset(facts))


@click.command()
@_DATASET
@click.option("--top", default=10, metavar="K", show_default=True, help="How many eigenvalues.")
@click.option("--degree", default=5, metavar="T", show_default=True, help="The highest degree.")
@click.option("--l2", default=0.0, help="Shift B as this l2 does for the logistic loss.")
@_SCALE
@click.option("--csv", type=click.Path(dir_okay=False), help="Write the eigenvalues here.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw a .png, .pdf or .svg here.")
def spectrum(dataset: str, csv: str | None, plot: str | None, **options: Any) -> None:
    """Show the top eigenvalues, and what each degree should gain.

    DATASET is a catalogue name, a file, a URL, or a mapping as in a config.
    """
    from pathlib import Path

    from polybench.cli.messages import progress_shown
    from polybench.reporting.tables.descriptions import describe_spectrum

    with progress_shown() as progress:
        report = polybench.spectrum(dataset, on_download=progress.downloading, **options)
    click.echo(describe_spectrum(report))
    if csv:
        report.write_csv(csv)
    if plot:
        from polybench.reporting.figures.canvas import save

        save(polybench.spectrum_figure(report), Path(plot).expanduser())


@click.command()
@_DATASET
@click.option(
    "--loss", metavar="NAME", help="[default: logistic, softmax or squared, by the labels]"
)
@click.option("--l2", default="1/m", show_default=True, help="A number or an expression.")
@click.option("--l1", default="0", show_default=True, help="The same, such as 0.01*l1_max.")
@_SCALE
@click.option("--accuracy", default=1e-6, show_default=True, help="The relative residual to reach.")
@click.option(
    "--seconds", default=30.0, show_default=True, help="About how long the race may take."
)
def advise(dataset: str, **options: Any) -> None:
    """Race methods and degrees on your data, and name the fastest.

    DATASET is a catalogue name, a file, a URL, or a mapping as in a config.
    """
    from polybench.cli.messages import progress_shown

    with progress_shown() as progress:
        advice = polybench.advise(dataset, progress=progress, **options)
    click.echo(str(advice))


COMMANDS = (data, spectrum, advise)
