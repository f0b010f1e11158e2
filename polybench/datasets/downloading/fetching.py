"""Local copies of remote files. A file gets its final name only after it has been checked."""

import logging
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from polybench.datasets import catalog
from polybench.datasets.downloading.checksums import checksum
from polybench.datasets.spec import public
from polybench.support.errors import DataError, DownloadError, TooLargeError, UnavailableError
from polybench.support.files import data_home, digest, slug, sync_folder

log = logging.getLogger("polybench")
OnDownload = Callable[[str, int, int | None], None]


@dataclass(frozen=True)
class Remote:
    """A file that can be fetched, and what is known of it."""

    name: str
    places: tuple[tuple[str, Path], ...]  # (URL or mirrored file, local copy), in the order to try
    sha256: str | None = None
    bytes: int | None = None
    rows: int | None = None

    @classmethod
    def of_entry(cls, entry: catalog.Entry) -> "Remote":
        """A file of the collection, from the mirror if one is set."""
        base = os.environ.get("POLYBENCH_MIRROR") or catalog.SITE
        if base.startswith("file:"):
            from urllib.request import url2pathname

            base = url2pathname(urlsplit(base).path)
        base = os.path.expanduser(base).rstrip("/")
        places = tuple((f"{base}/{path}", data_home() / path) for path in entry.paths)
        return cls(entry.name, places, entry.sha256, entry.bytes, entry.rows)

    @classmethod
    def of_url(cls, url: str, sha256: str | None) -> "Remote":
        """A file at a user's own address."""
        name = Path(urlsplit(url).path).name or "data"
        copy = data_home() / "url" / digest(url)[:12] / slug(name)
        return cls(name, ((url, copy),), sha256 and sha256.lower())

    def local(self) -> Path | None:
        """The local copy, if there is one, good or not."""
        return next((copy for _, copy in self.places if copy.is_file()), None)

    def fault(self, path: Path, whole: bool = False) -> str | None:
        """Why `path` is not this file, if it is not.

        A file that is known to be `whole` may be unreadable, since a second download of it would
        be no better. Loading it says what is wrong.
        """
        from polybench.datasets.parsing import parsed_copy

        size, sha256 = path.stat().st_size, checksum(path)
        if sha256 == self.sha256:
            return None
        with path.open("rb") as stream:
            if stream.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
                return "it is an HTML page, not data"
        if self.bytes is not None and size != self.bytes:
            return f"it has {size:,} bytes where {self.bytes:,} are expected"
        if self.sha256:
            return f"its sha256 checksum is {sha256} where {self.sha256} is expected"
        try:
            rows = parsed_copy.read(path, sha256).labels.size
        except TooLargeError:
            return None  # no fault of the file's, and it cannot be used until it is read whole
        except DataError as error:
            return None if whole else f"it cannot be read: {error}".rstrip(".")
        if self.rows is not None and rows != self.rows:
            return f"it has {rows:,} rows where {self.rows:,} are expected"
        return None


def fetch(remote: Remote, on_download: OnDownload | None = None) -> Path:
    """The path of a good local copy, which is downloaded if need be."""
    if (path := remote.local()) and not remote.fault(path):
        return path
    path = _whole_copy(remote, on_download)
    if not remote.sha256 and (fault := remote.fault(path)):
        raise DataError(
            f"{remote.name} was downloaded whole, but {fault}. It is kept as {path.absolute()}: "
            "mend it there, or delete it to download it again."
        )
    return path


def _whole_copy(remote: Remote, on_download: OnDownload | None) -> Path:
    """A local copy that is complete, though it may be unreadable."""
    if (path := remote.local()) and not remote.fault(path, whole=True):
        return path
    if os.environ.get("POLYBENCH_OFFLINE", "").lower() in ("1", "true", "yes"):
        if path:
            raise DataError(
                f"{path} is not {remote.name}: {remote.fault(path)}. {_by_hand(remote)}"
            )
        raise UnavailableError(
            f"{remote.name} has not been downloaded, and POLYBENCH_OFFLINE is set. "
            + _by_hand(remote)
        )

    from filelock import FileLock

    first = remote.places[0][1]
    try:
        first.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(first.with_name(f".{first.name}.lock")):
            while path := remote.local():  # another process may have fetched it meanwhile
                if not (fault := remote.fault(path, whole=True)):
                    return path
                aside = path.replace(path.with_name(f"{path.name}.{checksum(path)[:8]}.rejected"))
                log.warning("%s is not %s: %s. It is now %s.", path, remote.name, fault, aside.name)
            return _first_available(remote, on_download or (lambda *_: None))
    except DownloadError as error:
        raise type(error)(f"Cannot get {remote.name}. {error} {_by_hand(remote)}") from None
    except OSError as error:
        raise DownloadError(
            f"Cannot save {remote.name} in {first.parent}: {error.strerror}. "
            "POLYBENCH_DATA chooses another folder."
        ) from None


def _first_available(remote: Remote, on_download: OnDownload) -> Path:
    absent = []
    for source, copy in remote.places:
        try:
            return _obtain(remote, source, copy, on_download)
        except UnavailableError as error:
            absent.append(str(error))
    raise UnavailableError(" ".join(absent))


def _obtain(remote: Remote, source: str, copy: Path, on_download: OnDownload) -> Path:
    part = copy.with_name(copy.name + ".part")
    if _is_url(source):
        from polybench.datasets.downloading import transfer

        for _ in range(2):  # a bad start from an earlier attempt earns one fresh download
            got = transfer.download(source, part, lambda *n: on_download(remote.name, *n))
            if not (fault := remote.fault(part, whole=got.measured and not got.resumed)):
                _keep(part, copy)
            transfer.discard(part)
            if not (fault and got.resumed):
                break
    else:
        if not Path(source).is_file():
            raise UnavailableError(f"The mirror has no file {source}.")
        if not (fault := remote.fault(Path(source), whole=True)):
            shutil.copyfile(source, part)
            _keep(part, copy)
    if fault:
        raise DownloadError(f"The file from {public(source)} was rejected: {fault}.")
    return copy


def _keep(part: Path, copy: Path) -> None:
    with part.open("r+b") as stream:
        os.fsync(stream.fileno())
    part.replace(copy)
    sync_folder(copy.parent)


def _is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _by_hand(remote: Remote) -> str:
    source, copy = remote.places[0]
    if not _is_url(source):
        source = f"{catalog.SITE}/{copy.relative_to(data_home()).as_posix()}"
    return f"You can fetch {public(source)} by hand and save it as {copy.absolute()}"
