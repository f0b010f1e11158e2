"""The SHA-256 of a file, remembered so that a large unchanged file is not read again."""

import hashlib
import json
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path

from polybench.support.errors import DataError
from polybench.support.files import data_home, digest, read_json, write_text

_WORTH_REMEMBERING = 1 << 23
_CHUNK = 1 << 22
_BINARY_HEAD = 8000  # Git converts no file that has a zero byte among so many of its first bytes.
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


def with_either_line_end(chunks: Iterable[bytes]) -> list[str]:
    """The SHA-256 of a text with LF and with CRLF at its line ends, as Git may check it out."""
    lf, crlf, carried = hashlib.sha256(), hashlib.sha256(), b""
    for chunk in chunks:
        text = carried + chunk
        carried = b"\r" * text.endswith(b"\r")  # Its line feed may open the next chunk.
        text = text.removesuffix(carried).replace(b"\r\n", b"\n")
        lf.update(text)
        crlf.update(text.replace(b"\n", b"\r\n"))
    for hasher in (lf, crlf):
        hasher.update(carried)
    return [lf.hexdigest(), crlf.hexdigest()]


@lru_cache(maxsize=256)
def line_end_checksums(path: Path, sha256: str) -> list[str]:
    """The same for a file. There are none if it is binary, or no longer has this `sha256`."""
    with suppress(OSError, DataError), path.open("rb") as stream:
        if b"\0" not in stream.read(_BINARY_HEAD):
            stream.seek(0)
            found = with_either_line_end(iter(partial(stream.read, _CHUNK), b""))
            return found if sha256 in found or checksum(path) == sha256 else []
    return []
