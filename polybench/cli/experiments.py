"""The commands that write configs and run them."""

import sys
from collections import Counter
from typing import Any

import click

import polybench
from polybench.cli import completing

_JOBS = click.option(
    "--jobs", "-j", type=click.IntRange(1), metavar="N", help="Runs at a time. [default: all cores]"
)
_FORCE = click.option("--force", is_flag=True, help="Do finished runs again.")
_SCHEDULER = click.option("--scheduler", metavar="ADDRESS", help="Run on a dask cluster.")


@click.command()
@click.argument("config", shell_complete=completing.configs)
@click.option("--out", type=click.Path(), metavar="DIR", help="[default: results/<name>]")
@_JOBS
@click.option(
    "--threads",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Threads within each run. [default: 1]",
)
@_FORCE
@click.option(
    "--set", multiple=True, metavar="KEY=VALUE", help="Override a key, such as problem.l2=1e-3."
)
@click.option("--only", multiple=True, metavar="PATTERN", help="Only these runs, such as 'GM *'.")
@click.option("--dry-run", is_flag=True, help="List the runs that are done and left, and why.")
@_SCHEDULER
def run(config: str, dry_run: bool, **options: Any) -> None:
    """Run a config's matrix, or what is missing of it.

    CONFIG is a YAML file, or a built-in config such as quickstart or paper/figure4.
    """
    from polybench.cli.messages import progress_shown, say
    from polybench.reporting.tables.closing import closing_table
    from polybench.reporting.text import columns

    if dry_run:
        runs = polybench.dry_run(
            config, **{key: options[key] for key in ("out", "force", "set", "only")}
        )
        rows = [("dataset", "problem", "run", "seed", "state")]
        for row in runs:
            state = ": ".join(filter(None, (row["state"], row["why"])))
            seed = "(tuning) " * ("for_tuning" in row) + str(row["seed"])
            rows.append((row["dataset"], row["problem"], row["label"], seed, state))
        states = Counter(row["state"] for row in runs).items()
        click.echo(columns(rows, "<<<><"))
        click.echo(", ".join(f"{count} {state}" for state, count in states))
        trials = sum("for_tuning" in row for row in runs)
        share = f", {trials} of them for tuning" * bool(trials)
        click.echo(f"{len(runs)} run{'s' * (len(runs) != 1)}{share}.")
        return
    with progress_shown() as progress:
        results = polybench.run(config, progress=progress, isolated=True, **options)
    click.echo(f"{closing_table(results)}\nResults are in {results.folder}".lstrip())
    failed = [row for row in results.tuning_rows if row["status"] == "failed"]
    for text in dict.fromkeys(
        f"{row['label']} on {row['dataset']}: {row['message']}" for row in failed
    ):
        say(f"A run for tuning failed. {text}")
    failed += [row for row in results.rows if row["status"] == "failed"]
    sys.exit(int(bool(failed) if options["only"] else not results.ok))


@click.command()
@click.argument("path", required=False, type=click.Path(dir_okay=False))
@click.option(
    "--from",
    "template",
    default="starter",
    metavar="NAME",
    shell_complete=completing.configs,
    help="Copy this built-in config instead, such as paper/figure5.",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@click.option("--ci", is_flag=True, help="Write a GitHub workflow that checks the config at PATH.")
def init(path: str | None, template: str, force: bool, ci: bool) -> None:
    """Write a commented starter config to PATH (config.yaml)."""
    if not ci:
        written = polybench.init(path or "config.yaml", template, force)
        return click.echo(f"Wrote {written}. `polybench run` runs it.")
    from polybench.config.workflow import write_workflow

    click.echo(write_workflow(path, force))


@click.command()
def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    import json

    click.echo(json.dumps(polybench.config_schema(), indent=1))


@click.command()
@click.option("--out", type=click.Path(), metavar="DIR", default="results/paper", show_default=True)
@click.option(
    "--swap",
    multiple=True,
    metavar="OLD=NEW",
    help="Use NEW, written as in a config, in place of the dataset OLD. May be repeated.",
)
@click.option("--quick", is_flag=True, help="Offline and quickly, on scikit-learn's small data.")
@click.option(
    "--only", multiple=True, metavar="NAME", help="Just this one, such as figure4. May be repeated."
)
@_JOBS
@_FORCE
@_SCHEDULER
def reproduce(swap: tuple[str, ...], **options: Any) -> None:
    """Draw every figure of the paper, and check its claims."""
    from polybench.cli.messages import progress_shown
    from polybench.paper.judging import claims_table

    if malformed := [pair for pair in swap if "=" not in pair]:
        raise click.BadParameter(f"{malformed[0]!r} is not OLD=NEW.", param_hint="--swap")
    swaps = dict(pair.split("=", 1) for pair in swap)
    with progress_shown() as progress:
        outcome = polybench.reproduce(swap=swaps, progress=progress, **options)
    click.echo(claims_table(outcome.claims))
    if outcome.missing:
        click.echo(f"Not available, so not run: {', '.join(outcome.missing)}.")
    for failure in outcome.failures:
        click.echo(f"Failed: {failure}")
    click.echo(f"The figures and claims.csv are in {outcome.folder}")
    sys.exit(1 if outcome.failures else 0)


COMMANDS = (run, init, schema, reproduce)
