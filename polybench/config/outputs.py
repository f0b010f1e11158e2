"""The `figures` and `tables` of a config: named sets of flags for `plot` and `report`."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import click
from pydantic_core import PydanticSerializationError, to_jsonable_python

from polybench.config import flags
from polybench.config.companions import is_file
from polybench.config.document import Document, Place
from polybench.config.grids import known_keys
from polybench.support.errors import ConfigError

Entry = dict[str, Any]
Named = dict[str, Entry]
OPTIONS = {"figures": flags.FIGURE, "tables": flags.TABLE}
_COMMANDS = {"figures": ("plot", flags.PLOT), "tables": ("report", flags.REPORT)}
_NAME = re.compile(r"\w[\w.=+-]{0,99}")
_ENDINGS = (".pdf", ".png", ".svg", ".tex", ".md")
_TAKEN = {"tables": ("readme", "setup")}  # A table's files lie beside the files of these names.


def spellings_of(option: click.Option) -> list[str]:
    """The keys that stand for a flag: its own words, and the name of its argument."""
    words = [flag.removeprefix("--") for flag in option.opts]
    return list(dict.fromkeys([*words, str(option.name)]))


def read_named(section: str, document: Document, folder: Path) -> Named:
    """The entries of one section, as plain data under the names of the function's arguments.

    Their faults are noted in `document`.
    """
    written = document.data.get(section) or {}
    if not isinstance(written, Mapping):
        document.error((section,), "this maps names to flags, as {main: {y: objective}}")
        return {}
    named: Named = {}
    for name, entry in written.items():
        place = (section, name := str(name))
        if fault := _fault_of_name(name, section, named):
            document.error(place, fault)
        if isinstance(entry, Mapping | None):
            named[name] = _entry(section, dict(entry or {}), place, document, folder)
        else:
            command = _COMMANDS[section][0]
            document.error(place, f"this takes the flags of `{command}`, as {{y: objective}}")
    return named


def _entry(section: str, written: Entry, place: Place, document: Document, folder: Path) -> Entry:
    command, every = _COMMANDS[section]
    options = {key: option for option in every for key in spellings_of(option)}
    entry: Entry = {}
    for key, value in known_keys(written, options, place, document).items():
        option, name = options[key], str(options[key].name)
        try:
            if option not in OPTIONS[section]:
                raise ConfigError(f"this is for the whole command, as `{command} {option.opts[0]}`")
            if name in entry:
                raise ConfigError("another key of this entry is the same flag")
            _argument(option, value := to_jsonable_python(value))
            entry[name] = _located(value, folder) if name == "style" else value
        except (ConfigError, PydanticSerializationError, click.BadParameter) as error:
            document.error((*place, key), str(error))
    for first, second in clashes(entry):
        document.error(place, f"`{first}` goes with no `{second}`")
    return entry


def clashes(arguments: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The pairs of these arguments that cannot go together."""
    given = [key for key, value in arguments.items() if is_set(value)]
    return ((key, other) for key in given for other in flags.CLASHES.get(key, ()) if other in given)


def is_set(value: Any) -> bool:
    """Whether an argument asks for anything. The number 0 does."""
    return not (value is None or value is False or (isinstance(value, Collection) and not value))


def arguments_of(section: str, entry: Entry) -> dict[str, Any]:
    """A checked entry as the keyword arguments of its Python function."""
    options = {option.name: option for option in OPTIONS[section]}
    return {key: _argument(options[key], value) for key, value in entry.items()}


def _argument(option: click.Option, value: Any) -> Any:
    """What the command line makes of this value, had it been typed there."""
    context = click.Context(click.Command(None))
    if isinstance(value, Mapping):
        pairs = [[key, item] for key, item in value.items()]
        if option.nargs == 2:
            value = pairs
        elif "=" in (option.metavar or ""):
            value = [f"{key}={item}" for key, item in pairs]
    elif option.name == "size" and isinstance(value, list):
        value = "x".join(map(str, value))
    uses = [value]
    if option.multiple and isinstance(value, list):
        is_one_pair = option.nargs == 2 and not any(isinstance(item, list) for item in value)
        uses = [value] if is_one_pair and value else value
    words = [_words(option, use, context) for use in uses]
    typed = option.type_cast_value(context, words if option.multiple else words[0])
    return option.callback(context, option, typed) if option.callback else typed


def _words(option: click.Option, use: Any, context: click.Context) -> Any:
    """The text that follows the flag in one use of it."""
    parts = use if option.nargs > 1 and isinstance(use, list) else [use]
    if None in parts:
        raise ConfigError("a value is missing. Put a value that begins with # in quotes")
    if len(parts) != option.nargs or any(isinstance(part, list | Mapping) for part in parts):
        form = "true or false" if option.is_flag else option.make_metavar(context)
        raise ConfigError(f"this takes {form}, and not {use!r:.60}")
    return [str(part) for part in parts] if option.nargs > 1 else str(use)


def quantities_in(entry: Entry) -> Iterator[tuple[str, str]]:
    """Each key that names a cost or a measure, with that name."""
    for key in entry.keys() & {"x", "cost", "at", "y"}:
        for name in entry[key] if isinstance(entry[key], list | Mapping) else [entry[key]]:
            yield key, str(name).partition("=")[0].strip()


def _fault_of_name(name: str, section: str, earlier: Collection[str]) -> str | None:
    if not _NAME.fullmatch(name):
        return "this is the name of a file, so use only letters, digits and . - _ = +"
    if name.lower().endswith(_ENDINGS):
        return "leave out the file's ending"
    if name.lower() in _TAKEN.get(section, ()):
        return "another file of the results has this name"
    if name.lower() in map(str.lower, earlier):
        return "it differs from another name only in case, which some file systems ignore"
    return None


def _located(style: Any, folder: Path) -> str:
    """A style is a file relative to the config, or else a name that matplotlib knows."""
    if is_file(path := folder / Path(str(style)).expanduser()):
        return str(path.resolve())
    if str(style).endswith(".mplstyle"):
        raise ConfigError(f"There is no file {style!r} (looked in {folder}).")
    return str(style)
