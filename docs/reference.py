"""Writes the reference pages options.md and api.md from the code. `make docs` runs it."""

import inspect
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

import click

import polybench
from polybench.cli import cli
from polybench.config.datasets import DatasetEntry
from polybench.config.model import Heading, Sweep
from polybench.config.registry import Registry
from polybench.config.stop import _written_stop
from polybench.datasets.spec import Expansion, Synthetic
from polybench.problems._quantities import BUILT_IN
from polybench.problems.problem import Terms
from polybench.reporting.figures.look import Look

NOTE = (
    "<!-- docs/reference.py writes this page from the code. Change the code, and not the page. -->"
)
KINDS = {"method": "Methods", "preconditioner": "Preconditioners", "loss": "Losses"}
KINDS |= {"regulariser": "Regularisers", "penalty": "Penalties"}


def table(header, rows):
    cells = ([" ".join(str(cell).split()).replace("|", "\\|") for cell in row] for row in rows)
    lines = [f"| {' | '.join(row)} |" for row in cells]
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines]) * bool(
        lines
    )


def words(annotation):
    if get_origin(annotation) is Literal:
        return [f"`{word}`" for word in get_args(annotation)]
    return [word for part in get_args(annotation) for word in words(part)]


def options_of(model):
    def row(key, field):
        default = (
            "required"
            if field.is_required()
            else "none"
            if field.default is None
            else f"`{field.default}`"
        )
        choices = (
            f" Words that it takes: {', '.join(found)}."
            if (found := words(field.annotation))
            else ""
        )
        return f"`{key}`", default.replace("False", "false"), (field.description or "") + choices

    return table(
        ["Option", "Default", "Meaning"], [row(*item) for item in model.model_fields.items()]
    )


def commands(command=cli, path="polybench"):
    if isinstance(command, click.Group):
        for name, child in command.commands.items():
            yield from commands(child, f"{path} {name}")
        return
    context = click.Context(command, info_name=path)
    records = filter(None, (p.get_help_record(context) for p in command.params))
    yield f"### `{' '.join([path, *command.collect_usage_pieces(context)])}`"
    yield inspect.cleandoc(command.help or "")
    yield table(
        ["Flag", "Meaning"], [(f"`{flag.replace('|', ', ')}`", text) for flag, text in records]
    )


def options():
    yield from ("# Options and commands", NOTE, "## Config")
    sections = {
        "Top level": [Heading, Sweep],
        "`datasets`": [DatasetEntry],
        "`synthetic`": [Synthetic],
    }
    sections |= {"`expand`": [Expansion], "`problem`": [Terms], "`stop`": [_written_stop(BUILT_IN)]}
    for title, models in sections.items():
        yield from (f"### {title}", *map(options_of, models))
    for kind, title in KINDS.items():
        yield f"## {title}"
        for name, model in sorted(Registry().classes[kind].items()):
            yield from (f"### `{name}`", inspect.getdoc(model), options_of(model))
    yield from ("## Commands", *commands())


def signature(name, function):
    parameters = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def members(model):
    """Its public methods and properties, and the attributes that have a docstring of their own."""
    for base in (b for b in model.__mro__ if b.__module__.startswith("polybench.")):
        source = inspect.getsource(base)
        for name, text in re.findall(r'\n    ([a-z]\w*): ClassVar.*\n    """((?s:.*?))"""', source):
            yield name, f"`{name}`", text
        for name, member in vars(base).items():
            function = member.fget if isinstance(member, property) else member
            if (
                inspect.isfunction(function)
                and function.__doc__
                and not name.startswith(("_", "model_"))
            ):
                yield (
                    name,
                    signature(name, function) if function is member else f"`{name}`",
                    function.__doc__,
                )


def api():
    yield from ("# Python API", NOTE, "[From Python](python.md) shows these names in use.")
    for name in polybench.__all__:
        value = getattr(polybench, name)
        yield f"## `{name}`"
        yield "" if isinstance(value, type) else signature(name, value)
        yield inspect.getdoc(value)
        if isinstance(value, type):
            nearest = {}
            for key, *row in members(value):
                nearest.setdefault(key, row)
            yield table(["Member", "Meaning"], nearest.values())
    found = re.findall(r"\n    ([a-z]\w*): .*  # (.*)", inspect.getsource(Look))
    yield from ("## The keywords of a figure", inspect.getdoc(Look))
    yield table(["Keyword", "Meaning"], [(f"`{key}`", text) for key, text in found])


def pages():
    return {
        f"{make.__name__}.md": "\n\n".join(filter(None, make())) + "\n" for make in (options, api)
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
