"""Writes the reference pages from the code and the CSV files. `make docs` runs it."""

import csv
import inspect
import re
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest.mock import patch

import click

import polybench
from polybench.cli import cli
from polybench.config.datasets import DatasetEntry
from polybench.config.model import Heading, Sweep, TuningRule
from polybench.config.registry import Registry
from polybench.config.stop import written_stop
from polybench.datasets.spec import Expansion, Synthetic
from polybench.problems.problem import Problem, Terms
from polybench.problems.quantities import BUILT_IN
from polybench.reporting.figures.look import Look

NOTE = (
    "<!-- docs/reference.py writes this page from the code. Change the code, and not the page. -->"
)
# What the manual lists is public for good, and these members serve only built-in classes.
INTERNAL = {"all_needs", "compiled_slope", "dual_step", "columns_for"}
INTERNAL |= {"best_constant", "has_bound", "known_diagonal"}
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
    records = filter(
        None, (p.get_help_record(context) for p in command.params if p.opts[0][0] == "-")
    )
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
    sections |= {"`expand`": [Expansion], "`problem`": [Terms], "`stop`": [written_stop(BUILT_IN)]}
    sections |= {"`tuning`": [TuningRule]}
    for title, models in sections.items():
        yield f"### {title}"
        yield inspect.getdoc(Synthetic) if Synthetic in models else ""
        yield from map(options_of, models)
    measures = [(f"`{name}`", q.get.__doc__) for name, q in BUILT_IN.items() if q.get]
    yield from ("### `log`", table(["Measure", "Meaning"], measures))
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
            yield table(["Member", "Meaning"], (nearest[k] for k in nearest if k not in INTERNAL))
    found = re.findall(r"\n    ([a-z]\w*): .*  # (.*)", inspect.getsource(Look))
    yield from ("## The keywords of a figure", inspect.getdoc(Look))
    yield table(["Keyword", "Meaning"], [(f"`{key}`", text) for key, text in found])


def methods():
    """Each method is asked which problems it takes, as it is before a run."""
    classes = Registry().classes
    losses = {name: loss() for name, loss in sorted(classes["loss"].items())}
    plain, term = Terms(l2=1), classes["regulariser"]["geman-mcclure"]()
    others = {
        "l1": Problem(losses["logistic"], Terms(l1=1)),
        "box": Problem(losses["logistic"], Terms(l2=1, box=(0, 1))),
        "ball": Problem(losses["logistic"], plain, psi=classes["penalty"]["ball"]()),
        "geman-mcclure": Problem(losses["logistic"], plain, regulariser=term),
    }

    def taken(method, problems):
        return [name for name, problem in problems.items() if not method.unsupported(problem)]

    def row(name, method):
        own = taken(method, {key: Problem(loss, plain) for key, loss in losses.items()})
        smooth = [key for key, loss in losses.items() if getattr(loss, "smooth", True)]
        named = "all" if own == [*losses] else "smooth" if own == smooth else ", ".join(own)
        link, P = f"[`{name}`](options.md#{name})", "yes" * method.preconditioned
        return link, P, named, ", ".join(taken(method, others))

    yield from ("# Methods", NOTE)
    yield (
        "The column P says whether a method is crossed with the config's preconditioners. The last "
        "two say which losses it takes, and which terms beside l2. On any other problem it is "
        "skipped. Each name leads to the method's source in the literature and to its options."
    )
    with patch("polybench.methods.outside.skglm.find_spec"):  # as if it were installed
        rows = [row(name, cls.model_construct()) for name, cls in sorted(classes["method"].items())]
    yield table(["Name", "P", "Losses", "Terms"], rows)


def verdicts():
    with Path(__file__).with_name("claims.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    yield "# Verdicts on the paper"
    yield "<!-- docs/reference.py writes this page from claims.csv. `make figures` renews that. -->"
    yield (
        "This is [claims.csv](claims.csv), which `polybench reproduce` writes. "
        "[The paper](paper.md#verdicts) explains the rule. Semicolons separate the datasets. "
        "The rows of covtype were [rebuilt](paper.md#covtype), and figure 2's covtype is unchecked."
    )
    for title, agreement in (("Claims", False), ("Agreement of the curves", True)):
        header = ["Figure", "What", "Data", "Published", "Ours", "Ours / published", "Verdict"]
        cells = [
            (
                row["figure"].removeprefix("figure"),
                row["claim"].removeprefix("Agreement: "),
                *(row[key] for key in ("dataset", "published", "measured")),
                f"must be {row['criterion']}",
                f"**{row['verdict']}**" + f" ({row['note']})" * bool(row["note"]),
            )
            for row in rows
            if row["claim"].startswith("Agreement") == agreement
        ]
        yield from (f"## {title}", table(header, cells))


def study():
    with Path(__file__).with_name("study.csv").open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    yield "# The study's ranking"
    yield "<!-- docs/reference.py writes this page from study.csv. `make figures` renews that. -->"
    yield (
        "[Choosing a method](choosing.md#the-study) describes the study. Ratios are geometric "
        "means over the datasets that a solver finishes, and a tie counts for both solvers."
    )
    yield table(header, rows)


def pages():
    makers = options, api, methods, verdicts, study
    return {f"{make.__name__}.md": "\n\n".join(filter(None, make())) + "\n" for make in makers}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
