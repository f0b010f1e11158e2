"""The parsed copy of a file, kept under the SHA-256 of its source.

The layout is one line of JSON padded to 64 bytes, the four arrays each padded likewise, and then
the 8-byte XXH3 hash of all that came before.
"""

import json
import logging
import mmap
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xxhash

from polybench.datasets.downloading.checksums import checksum, stamp
from polybench.datasets.parsing.reader import Parsed, parse
from polybench.datasets.parsing.tables import Table, TableOptions, read_table
from polybench.support.errors import DataError
from polybench.support.files import atomic, data_home, digest

log = logging.getLogger("polybench")
T = TypeVar("T", Parsed, Table)
_ARRAYS = 4  # Both kinds begin with the fields data, indices, indptr and labels.
_ALIGN = 64


def read(path: Path, sha256: str | None = None) -> Parsed:
    """The contents of a LIBSVM file, from its parsed copy if there is a sound one."""
    sha256 = sha256 or checksum(path)
    copy = data_home() / "parsed" / f"{sha256}.v1"
    # An earlier release took a first line with the number of rows for a row.
    if (parsed := _load(copy, Parsed)) and not parsed.may_open_with_count:
        return parsed
    return _made(copy, path, sha256, parse)


def table(path: Path, sha256: str, options: TableOptions) -> Table:
    """The same for a table, which has a copy for each way of reading it."""
    copy = data_home() / "parsed" / f"{sha256}-{digest(options)[:16]}.table1"
    return _load(copy, Table) or _made(copy, path, sha256, partial(read_table, options=options))


def _made(copy: Path, path: Path, sha256: str, reader: Callable[[Path], T]) -> T:
    before = stamp(path)
    parsed = reader(path)
    if stamp(path) != before or checksum(path) != sha256:
        raise DataError(f"{path} changed while it was being read. Run the command again.")
    try:
        _save(copy, parsed)
    except OSError as error:
        log.warning("No parsed copy of %s could be kept (%s).", path, error.strerror)
    return parsed


def _save(copy: Path, parsed: Parsed | Table) -> None:
    values = [getattr(parsed, field.name) for field in fields(parsed)]
    arrays, facts = values[:_ARRAYS], values[_ARRAYS:]
    header = {"arrays": [[array.dtype.str, array.size] for array in arrays], "facts": facts}
    hasher = xxhash.xxh3_64()
    with atomic(copy, durable=False) as stream:
        for part in (memoryview(json.dumps(header).encode() + b"\n"), *(a.data for a in arrays)):
            for piece in (part, bytes(-part.nbytes % _ALIGN)):
                hasher.update(piece)
                stream.write(piece)
        stream.write(hasher.digest())


def _load(copy: Path, kind: type[T]) -> T | None:
    try:
        with copy.open("rb") as stream:
            content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY)
        sound = xxhash.xxh3_64_digest(memoryview(content)[:-8]) == content[-8:]
    except OSError:
        return None
    except ValueError:  # an empty file cannot be mapped
        sound = False
    if not sound:
        log.warning("The parsed copy %s is damaged, and is being rebuilt.", copy)
        return None
    header, offset = json.loads(content.readline()), content.tell()
    arrays: list[Any] = []
    for dtype, size in header["arrays"]:
        offset += -offset % _ALIGN
        arrays.append(np.frombuffer(content, dtype, size, offset))
        offset += arrays[-1].nbytes
    return kind(*arrays, *header["facts"])
