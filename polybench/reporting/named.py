"""`plot` and `report` for results whose config names its figures and tables.

Each entry is one call of the plain function, with the entry's name as `_name`.
"""

import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import wraps
from logging import LogRecord
from pathlib import Path
from typing import Any

from polybench.config.document import read_document
from polybench.config.outputs import Entry, Named, arguments_of, clashes, read_named
from polybench.reporting.notes import log
from polybench.reporting.panels import experiment_names
from polybench.results.reading import Results, find_results
from polybench.results.spellings import listed
from polybench.support.errors import ConfigError, ResultsError, suggest
from polybench.support.files import slug

Command = Callable[..., list[Path]]
Call = tuple[str, Sequence[Any], dict[str, Any]]  # what it makes, its folders and its arguments
_MERGED = ("rename", "colour")  # The command adds to these mappings of an entry.
_ADDED = [
    inspect.Parameter("names", inspect.Parameter.KEYWORD_ONLY, default=()),
    inspect.Parameter("unnamed", inspect.Parameter.KEYWORD_ONLY, default=False),
]


def named_in(results: Results, section: str) -> Named:
    """The arguments of each entry in the folder's `config.yaml`. No plugin is loaded."""
    file, text = results.folder / "config.yaml", b""
    with suppress(OSError):
        text = file.read_bytes()
    if not re.search(rb"(?m)^(\xef\xbb\xbf)?%s *:" % section.encode(), text):
        return {}
    document = read_document(file)
    named = read_named(section, document, results.folder)
    document.raise_errors()
    return {name: arguments_of(section, entry) for name, entry in named.items()}


def makes_named(section: str) -> Callable[[Command], Command]:
    """Make `plot` or `report` follow that section of the config, and take `names` and `unnamed`.

    It sees the arguments as they were given, so one that is given at its default overrides too.
    """

    def decorated(plain: Command) -> Command:
        signature = inspect.signature(plain)

        @wraps(plain)
        def command(
            *args: Any, names: str | Sequence[str] = (), unnamed: bool = False, **keywords: Any
        ) -> list[Path]:
            if names and unnamed:
                raise ConfigError("`unnamed` sets the config's names aside, so it takes no `name`.")
            folders, given = _bound(signature, args, keywords)
            with _each_warning_once():
                if unnamed or not folders:
                    return plain(*folders, **given)
                experiments = find_results(*folders)
                if len(experiments) == len(folders) == 1 and str(folders[0]) == str(
                    experiments[0].folder
                ):
                    folders = (experiments[0],)  # so that it is read only once
                if not any(entries := _chosen(section, experiments, listed(names))):
                    return plain(*folders, **given)
                calls = _calls(section, folders, experiments, entries, given, others=not names)
                return _made(plain, calls)

        shown = (one for one in signature.parameters.values() if one.name[0] != "_")
        parameters = sorted([*shown, *_ADDED], key=lambda one: one.kind)
        vars(command)["__signature__"] = signature.replace(parameters=parameters)
        return command

    return decorated


def _bound(
    signature: inspect.Signature, args: tuple[Any, ...], keywords: dict[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The folders, which come first, and all other arguments of a call by their names."""
    given = dict(signature.bind(*args, **keywords).arguments)
    first, *_, last = signature.parameters.values()
    if last.kind is last.VAR_KEYWORD:
        given |= given.pop(last.name, {})
    folders = given.pop(first.name, ())
    return folders if first.kind is first.VAR_POSITIONAL else (folders,), given


def _chosen(section: str, experiments: list[Results], names: Sequence[str]) -> list[Named]:
    entries = [named_in(results, section) for results in experiments]
    known = [name for named in entries for name in named]
    for name in names:
        if name not in known:
            advice = f"{suggest(name, known)} After an edit of the config, `run` stores it."
            raise ConfigError(f"The config's `{section}` have no {name!r}. {advice.strip()}")
    return [{k: v for k, v in named.items() if k in (names or known)} for named in entries]


def _calls(
    section: str,
    folders: Sequence[Any],
    experiments: list[Results],
    entries: list[Named],
    given: dict[str, Any],
    others: bool,
) -> Iterator[Call]:
    """A call for each entry. With `others`, also those for the files that have no name."""
    if others and section == "tables":
        replaced = [one.folder for one, named in zip(experiments, entries, strict=True) if named]
        yield "The report", folders, given | {"_without_tables": replaced}
    elif section == "tables":  # These would serve only the page.
        for key in given.keys() & {"max_curves", *["cost"] * bool(given.get("at"))}:
            log.warning("`%s` has no effect on these tables, and `name` leaves the page out.", key)
    parts = map(slug, experiment_names(experiments)) if len(experiments) > 1 else [""]
    for results, named, part in zip(experiments, entries, parts, strict=True):
        own = given | ({"out": Path(given["out"], part)} if given.get("out") else {})
        if others and section == "figures" and not named:
            yield results.name, [results], own
        for name, entry in named.items():
            what = f"The {section[:-1]} {name}" + f" of {results.name}" * bool(part)
            yield what, [results], _overridden(entry, own, what) | {"_name": name}


def _overridden(entry: Entry, given: dict[str, Any], what: str) -> dict[str, Any]:
    """The command's arguments replace the entry's, and those that they cannot go with."""
    both = entry | given
    for key in _MERGED:
        if entry.get(key) and given.get(key):  # The last pattern that matches counts.
            both[key] = {k: v for k, v in entry[key].items() if k not in given[key]} | given[key]
    for pair in list(clashes(both)):
        for key, other in (pair, pair[::-1]):
            if key in given and other not in given and other in both:
                log.warning("%s: `%s` takes the place of its `%s`.", what, key, other)
                del both[other]
    return both


def _made(plain: Command, calls: Iterator[Call]) -> list[Path]:
    """One call that fails does not keep the others from being made."""
    files, errors = [], []
    for what, folders, arguments in calls:
        try:
            files += plain(*folders, **arguments)
        except (ConfigError, ResultsError) as error:
            errors.append((what, error))
    if errors:
        lines = [f"{what}: {error}" for what, error in errors]
        lines += [f"These were written: {', '.join(map(str, files))}."] * bool(files)
        raise type(errors[0][1])("\n".join(lines))
    return files


@contextmanager
def _each_warning_once() -> Iterator[None]:
    seen: set[str] = set()

    def is_new(record: LogRecord) -> bool:
        new = record.getMessage() not in seen
        seen.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
