"""A file as a stream of whole lines, whatever its compression, encoding and line ends."""

import bz2
import codecs
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from polybench.support.errors import DataError

BLOCK_BYTES = 1 << 22
LONGEST_LINE = 64 << 20

_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_TEXT = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
    b"\x93NUMPY": "a NumPy array, not LIBSVM text",
}


class Block(NamedTuple):
    """Whole lines, each ending in a line feed."""

    text: bytes
    first_line: int
    consumed: int  # how many bytes of the file have been read so far


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or by the zeros in every second byte."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (2 * side.count(0) > len(side) for side in (head[:256:2], head[1:256:2]))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def blocks(path: Path) -> Iterator[Block]:
    """The text of `path`, a few megabytes at a time."""
    line, pending = 1, b""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(path.open("rb"))
            for chunk in _chunks(_unpacked(file, path, stack), path):
                end = chunk.rfind(b"\n") + 1
                if len(pending) + (chunk.find(b"\n") if end else len(chunk)) > LONGEST_LINE:
                    raise DataError(
                        f"{path}, line {line}: the line is longer than the limit of "
                        f"{LONGEST_LINE >> 20} MB. A LIBSVM file has one example on each line."
                    )
                if end:
                    text, pending = pending + chunk[:end], b""
                    yield Block(text, line, file.tell())
                    line += text.count(b"\n")
                pending += chunk[end:]
            if pending:
                yield Block(pending + b"\n", line, file.tell())
    except EOFError:
        raise DataError(
            f"{path}, line {line} or later: the compressed stream is cut short. "
            "Copy or download the file again."
        ) from None
    except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if isinstance(error, OSError) and error.errno:
            raise DataError(f"{path} cannot be read: {error.strerror}.") from None
        raise DataError(
            f"{path}, line {line} or later: the compressed stream is damaged or cut short "
            f"({error}). Copy or download the file again."
        ) from None


def _unpacked(stream: Any, path: Path, stack: ExitStack) -> Any:
    """`stream` with each layer of compression removed, told by its first bytes."""
    for _ in range(4):
        head = stream.peek(8)[:8]
        opener = next((o for magic, o in _DECOMPRESSORS.items() if head.startswith(magic)), None)
        if opener:
            stream = stack.enter_context(opener(stream))
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            stream = stack.enter_context(_only_member(zipfile.ZipFile(stream), path))
        else:
            return stream
    raise DataError(f"{path} is compressed too many times over; unpack it first.")


def _only_member(archive: zipfile.ZipFile, path: Path) -> Any:
    members = [
        name
        for name in archive.namelist()
        if not (name.endswith(("/", ".DS_Store")) or name.startswith("__MACOSX/"))
    ]
    if len(members) != 1:
        raise DataError(
            f"{path} is a zip of {len(members)} files ({', '.join(members[:5])}), "
            "and must hold exactly one. Unpack the one that you want."
        )
    try:
        return archive.open(members[0])
    except (RuntimeError, NotImplementedError) as error:  # encrypted, or a rare method
        raise DataError(f"{path} cannot be unpacked: {error}.") from None


def _chunks(stream: Any, path: Path) -> Iterator[bytes]:
    """The bytes of `stream`, with wide encodings turned to UTF-8 and every line end to LF."""
    chunk = stream.read(BLOCK_BYTES)
    for magic, what in _NOT_TEXT.items():
        if chunk.startswith(magic):
            raise DataError(f"{path} is {what}.")
    if chunk[257:262] == b"ustar":
        raise DataError(f"{path} is a tar archive; unpack it first.")
    encoding = wide_encoding(chunk)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    chunk = chunk.removeprefix(codecs.BOM_UTF8) or stream.read(BLOCK_BYTES)
    after_cr = False
    while chunk:
        following = stream.read(BLOCK_BYTES)
        text = decoder.decode(chunk, not following).encode() if decoder else chunk
        if text:
            split_pair, after_cr = after_cr and text.startswith(b"\n"), text.endswith(b"\r")
            if split_pair:
                text = text[1:]
            yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
        chunk = following
