"""Expected failures. The command line prints these without a traceback."""

import difflib
from collections.abc import Iterable


class PolybenchError(Exception):
    """A failure whose message names the cause."""

    exit_status = 2


class ConfigError(PolybenchError):
    """A config or an argument is wrong."""


class DataError(PolybenchError):
    """A dataset cannot be read, or does not suit the problem."""


class TooLargeError(DataError):
    """A dataset does not fit in the available memory."""


class ResultsError(PolybenchError):
    """A results folder cannot be read or used."""


class StorageError(ResultsError):
    """Results could not be written."""

    exit_status = 1


class ClusterError(PolybenchError):
    """A cluster cannot be reached or used."""

    exit_status = 1


class DownloadError(PolybenchError):
    """A file could not be fetched."""

    exit_status = 1


class UnavailableError(DownloadError):
    """The source does not have the file, or downloads are turned off."""


class Refused(PolybenchError):
    """The work cannot be done safely. A run that raises this has `failed`."""


class Unsupported(PolybenchError):
    """The combination does not exist. A run that raises this is `skipped`."""


class Stalled(Exception):
    """A method can make no more progress. A run that raises this has `stalled`."""


def suggest(word: str, known: Iterable[str], count: int = 1) -> str:
    """A sentence with the nearest valid spellings of `word`, or the choices if none is near."""
    names = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), names, n=count, cutoff=0.55)
    if near:
        return f"Did you mean {' or '.join(repr(names[name]) for name in near)}?"
    if 0 < len(names) <= 20:
        return f"Choose from {', '.join(names.values())}."
    return ""


class NotCompiled(Refused):
    """numba cannot compile a function that is under `polybench.compiled`."""
