"""The flags of `plot` and `report`. They are also the keys of a config's `figures` and `tables`.

Each has the name of an argument of the Python function, whose default holds if it is not given.
"""

from typing import Any

from click import BadParameter, Choice, IntRange, Option, Path

_COSTS = "iterations, matvecs, passes, seconds, epochs, function_evals or a cost of your own"
_KEYS = "measure, cost, or value of a column of the summary"


def _budget(ctx: Any, param: Any, texts: tuple[str, ...]) -> dict[str, float] | None:
    if len(texts) > 1:
        raise BadParameter("Give one budget.")
    try:
        return {cost.strip(): float(n) for cost, n in (text.split("=") for text in texts)} or None
    except ValueError:
        raise BadParameter(f"{texts[0]!r} is not a budget such as epochs=30.") from None


def _inches(ctx: Any, param: Any, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        width, height = map(float, text.lower().replace(",", "x").split("x"))
    except ValueError:
        raise BadParameter(f"{text!r} is not a size such as 3.3x2.6.") from None
    return width, height


def _mapping(ctx: Any, param: Any, pairs: tuple[tuple[str, str], ...]) -> dict[str, str]:
    given = dict(pairs)
    for key, value in pairs:
        if given[key] != value:
            raise BadParameter(f"{key!r} is given both {value!r} and {given[key]!r}.")
    return given


def _limits(ctx: Any, param: Any, pairs: Any) -> list[list[float | None]]:
    try:
        return [[None if end == "auto" else float(end) for end in pair] for pair in pairs]
    except ValueError:
        raise BadParameter("Each end is a number, or auto.") from None


def _repeated(*names: str, **more: Any) -> Option:
    return Option(names, multiple=True, **more)


def _switch(name: str, words: str) -> Option:
    """It has a negative, which overrides a config."""
    return Option([f"--{name}/--no-{name}"], help=words)


_SHARED = [
    _repeated(
        "--at",
        metavar="COST=AMOUNT",
        callback=_budget,
        help="The measure at this budget, in place of the cost to an accuracy.",
    ),
    _switch("setup", "Add the cost of set-up."),
    Option(
        ["--average"], type=Choice(["median", "mean"]), help="Over the seeds. [default: median]"
    ),
    Option(
        ["--spread"],
        type=Choice(["range", "sd", "ci"]),
        help="Of the seeds. ci is a 95% interval. [default: range]",
    ),
    _repeated("--only", metavar="PATTERN", help="Only these curves, such as 'GM *'."),
    _repeated("--hide", metavar="PATTERN", help="Leave out these curves."),
    _repeated(
        "--rename", nargs=2, metavar="PATTERN NEW", callback=_mapping, help="Curves or datasets."
    ),
]
_MAX_CURVES = Option(
    ["--max-curves"],
    type=IntRange(1),
    metavar="N",
    help="The most curves in one chart. [default: 50]",
)

# What one figure or one table can have.
FIGURE = [
    Option(
        ["--format"],
        type=Choice(["png", "pdf", "svg"], case_sensitive=False),
        help="[default: png]",
    ),
    _repeated("--x", metavar="AXIS", help=f"{_COSTS}. [default: the first four, and your own]"),
    _repeated(
        "--y",
        metavar="MEASURE",
        help="residual, relative_residual, objective, or any other measure that was logged.",
    ),
    _repeated(
        "--against",
        metavar="KEY",
        help="Draw the cost to the accuracy against a setting. Two make a heat map.",
    ),
    Option(["--rows"], metavar="KEY", help=f"A row of panels for each {_KEYS}."),
    Option(["--columns"], metavar="KEY", help="A column of panels for each."),
    Option(["--wrap"], type=IntRange(1), metavar="N", help="Fold the panels into N columns."),
    _switch("grid", "Put the problems in one figure, with one legend."),
    _switch("bounds", "Add the bounds of the methods' theorems."),
    Option(
        ["--profile"],
        type=Choice(["performance", "data"]),
        help="Draw a profile over all problems instead of the curves.",
    ),
    Option(["--accuracy"], type=float, help="What counts as solved. [default: the target]"),
    *_SHARED,
    _repeated("--dataset", "datasets", metavar="PATTERN", help="Only these datasets."),
    Option(["--size"], metavar="WxH", callback=_inches, help="In inches."),
    Option(["--style"], metavar="STYLE", help="A matplotlib style, by name or as a file."),
    _repeated(
        "--colour",
        "--color",
        nargs=2,
        metavar="PATTERN COLOUR",
        callback=_mapping,
        help="Any colour that matplotlib knows.",
    ),
    Option(["--title"], metavar="TEXT", help="Above the figure."),
    *(
        _repeated(
            f"--{axis}lim",
            nargs=2,
            metavar="LOW HIGH",
            callback=_limits,
            help=f"Either may be auto. Give it once, or once for each --{axis}.",
        )
        for axis in "xy"
    ),
    Option(["--xscale"], type=Choice(["auto", "linear", "log"]), help="[default: auto]"),
    Option(
        ["--legend"],
        metavar="PLACE",
        help="right, top, bottom, inside or none. [default: where it fits]",
    ),
    _switch("notes", "The small print under the figure. [default: notes]"),
    _MAX_CURVES,
]
TABLE = [
    Option(["--cost"], help=f"For the tables: {_COSTS}. [default: matvecs]"),
    Option(["--accuracy"], type=float, help="For table.tex. [default: the target]"),
    Option(["--y"], metavar="MEASURE", help="For the tables. [default: that of the target]"),
    Option(
        ["--versus"],
        metavar="LABEL",
        help="Test each solver against this one, and write versus.csv.",
    ),
    *_SHARED,
]

# Each flag with those that it cannot go with.
CLASHES = {
    "at": ("x", "cost", "accuracy", "profile"),
    "profile": ("against", "grid", "rows", "columns", "wrap"),
}


def _whole_command(section: str, out: str) -> list[Option]:
    return [
        Option(["--out"], type=Path(), metavar="FOLDER", help=f"[default: {out}]"),
        _repeated("--name", "names", metavar="NAME", help=f"Only this of the config's {section}."),
        Option(["--unnamed"], is_flag=True, help=f"Do as if the config named no {section}."),
    ]


PLOT = [*FIGURE, *_whole_command("figures", "figures/ in DIR")]
REPORT = [*TABLE, _MAX_CURVES, *_whole_command("tables", "the first DIR")]
