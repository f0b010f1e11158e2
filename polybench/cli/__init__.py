"""The command line: arguments in, text out.

Each command imports what it needs only when it runs, so that `--help` is quick.
"""

import atexit
import gc
import io
import os
import sys
from collections import Counter
from typing import Any

import click

import polybench
from polybench.cli import data, experiments, results, sharing
from polybench.support import blas


class _Commands(click.Group):
    """Prints warnings and expected errors as plain messages."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Of a flag that takes one value, click keeps the last. That must not pass in silence."""
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            parser = command.make_parser(click.Context(command, resilient_parsing=True))
            for flag, count in Counter(parser.parse_args([*rest])[2]).items():
                if count > 1 and not flag.multiple:
                    text = f"{flag.opts[0]} is given {count} times, and only the last counts."
                    click.echo(f"Warning: {text}", err=True)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        from polybench.cli.messages import warnings_shown
        from polybench.support.errors import PolybenchError

        try:
            with warnings_shown():
                return super().invoke(ctx)
        except PolybenchError as error:
            message, status = f"Error: {error}", error.exit_status
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            message, status = f"Error: {place}{error.strerror or error}.", 1
        except MemoryError as error:
            message, status = f"Error: out of memory. {error}", 1
        except KeyboardInterrupt:
            message, status = "Interrupted. What had finished is kept.", 130
        click.echo(message, err=True)
        ctx.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(polybench.__version__, prog_name="polybench")
def cli() -> None:
    """Benchmark optimisation methods and preconditioners on LIBSVM datasets.

    Start with `polybench run quickstart`, then `polybench plot results/`.
    """


@cli.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script for shell completion.

    For bash, add this to ~/.bashrc: eval "$(polybench completion bash)"
    """
    from click.shell_completion import shell_complete

    shell_complete(cli, {}, "polybench", "_POLYBENCH_COMPLETE", f"{shell}_source")


for command in (*experiments.COMMANDS, *results.COMMANDS, *sharing.COMMANDS, *data.COMMANDS):
    cli.add_command(command)


def main() -> None:
    """The entry point of `polybench`."""
    os.environ[blas.ACCELERATE_VARIABLE] = "1"  # while NumPy is not loaded yet
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every encoding has P₂
    # Sweeping the objects of numba and SciPy, as they are imported and again at exit, would take
    # a sixth of a short command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    cli(prog_name="polybench")
