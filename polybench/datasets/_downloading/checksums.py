"""The SHA-256 of a file, remembered so that a large unchanged file is not read again."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path

from polybench.support.errors import DataError
from polybench.support.files import data_home, digest, read_json, write_text

_WORTH_REMEMBERING = 1 << 23
_SETTLED_SECONDS = 3  # a younger file could change again within the same timestamp


def stamp(path: Path) -> list[int]:
    """What changes when a file does. Unlike its mtime, its ctime cannot be set back."""
    status = path.stat()
    return [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]


def checksum(path: Path) -> str:
    """The SHA-256 of the bytes of `path`."""
    try:
        before = stamp(path)
        settled = time.time() - max(before[2:]) / 1e9 > _SETTLED_SECONDS
        note = None
        if settled and before[0] >= _WORTH_REMEMBERING:
            note = data_home() / "checksums" / f"{digest(str(path.resolve()))[:32]}.json"
            if (known := read_json(note)) and known.get("stamp") == before and "sha256" in known:
                return str(known["sha256"])
        with path.open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}.") from None
    if note:
        with suppress(OSError):
            write_text(note, json.dumps({"stamp": before, "sha256": sha256}), durable=False)
    return sha256
