"""The command that packs results for someone else."""

import click

import polybench


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path())
@click.option("--out", type=click.Path(), metavar="FILE.zip", help="[default: DIR.zip]")
def bundle(folder: str, out: str | None) -> None:
    """Pack an experiment into one anonymous zip.

    It has the config, the plugins and small inputs, the results, the named figures and tables,
    pinned versions and a README. A warning names what it could not include.
    """
    click.echo(polybench.bundle(folder, out))


COMMANDS = (bundle,)
