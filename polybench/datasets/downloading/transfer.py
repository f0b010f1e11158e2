"""One file over HTTP, with time-outs, bounded retries and resumption."""

import logging
import math
import os
import re
import shutil
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import requests
import urllib3

from polybench.datasets.spec import public
from polybench.support.errors import ConfigError, DownloadError, UnavailableError

log = logging.getLogger("polybench")
OnBytes = Callable[[int, int | None], None]

_TRY_AGAIN = {408, 425, 429, 500, 502, 503, 504}
_LONGEST_WAIT = 300  # seconds that a server may ask for


class Download(NamedTuple):
    """How far a finished download can be trusted."""

    resumed: bool  # it includes bytes from an earlier attempt
    measured: bool  # the server marked its end, so a cut would have shown


class _Transient(Exception):
    """A failure that another attempt may get past, after `wait` seconds."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


def download(url: str, part: Path, on_bytes: OnBytes) -> Download:
    """Complete `part` from `url`. Only attempts that get no further than the others count."""
    retries, timeout = int(_setting("POLYBENCH_RETRIES", 4)), _setting("POLYBENCH_TIMEOUT", 30)
    attempt, furthest = 0, _size(part)
    while True:
        wait = 0.0
        try:
            return _attempt(url, part, max(timeout, 0.01), on_bytes)
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error) or "match" in str(error):
                raise DownloadError(_explain_certificate(url, error)) from None
            cause = "the TLS handshake failed"
        except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
            refused = isinstance(error, urllib3.exceptions.NewConnectionError)
            cause = "no connection" if refused else f"timed out after {timeout:g} s without data"
        except requests.exceptions.ProxyError:
            cause = "no connection to the proxy"
        except requests.ConnectionError:
            cause = "no connection to the server"
        except urllib3.exceptions.HTTPError:
            cause = "the connection was cut"
        except _Transient as error:
            cause, wait = str(error), error.wait
        except requests.RequestException as error:
            raise DownloadError(f"{public(url)} cannot be fetched: {error}") from None
        if retries and _size(part) > furthest:
            attempt, furthest = 0, _size(part)
        if attempt == retries:
            raise DownloadError(f"{public(url)} failed after {attempt + 1} attempts: {cause}.")
        if wait > _LONGEST_WAIT:
            raise DownloadError(f"{public(url)}: {cause}, and asks to wait {wait:,.0f} s.")
        later = f" in {wait:.0f} s, as it asks" if wait else ""
        log.warning("%s: %s; trying again%s.", public(url), cause, later)
        time.sleep(max(wait, min(0.25 * 2**attempt, timeout)))
        attempt += 1


def discard(part: Path) -> None:
    """Forget a partial download."""
    part.unlink(missing_ok=True)
    _version_file(part).unlink(missing_ok=True)


def _version_file(part: Path) -> Path:
    """Holds the ETag or date of the file that `part` is the start of, and then its encoding."""
    return part.with_name(part.name + ".version")


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _attempt(url: str, part: Path, timeout: float, on_bytes: OnBytes) -> Download:
    """A range counts the bytes as they are sent, so `part` stays encoded until it is whole."""
    have, version = _size(part), _version_file(part)
    tag, _, begun_as = (version.read_text("latin-1") if version.exists() else "").partition("\n")
    headers = {"Accept-Encoding": "identity", "User-Agent": "polybench"}
    if have:
        headers["Range"] = f"bytes={have}-"
        if tag:
            headers["If-Range"] = tag
    with requests.get(url, headers=headers, stream=True, timeout=timeout) as response:
        status, reply = response.status_code, response.headers
        answer = f"the server answered {status} {response.reason}"
        if status in (404, 410):
            raise UnavailableError(f"{public(url)}: {answer}.")
        if status in _TRY_AGAIN:
            raise _Transient(answer, _seconds(reply.get("Retry-After", "")))
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", reply.get("Content-Range", ""))
        encoding = reply.get("Content-Encoding", "").lower().replace("identity", "")
        follows = span and int(span[1]) == have and encoding == begun_as
        if have and (status == 416 or (status == 206 and not follows)):
            discard(part)
            return _attempt(url, part, timeout, on_bytes)
        if status != 200 and not (status == 206 and span and int(span[1]) == have):
            raise DownloadError(f"{public(url)}: {answer}.")

        length = span[2] if status == 206 and span else reply.get("Content-Length", "")
        total = int(length) if length.isdigit() else None
        resumed = status == 206 and have > 0
        with part.open("ab" if resumed else "wb", buffering=0) as stream:
            if not resumed:
                tag = reply.get("ETag", "W/")
                tag = reply.get("Last-Modified", "") if tag.startswith("W/") else tag
                version.write_text(f"{tag}\n{encoding}", "latin-1")
            while chunk := response.raw.read1(1 << 20, decode_content=False):
                stream.write(chunk)
                on_bytes(stream.tell(), total)
            if total is not None and stream.tell() != total:
                raise _Transient("the connection was cut")
    # Some servers label a .gz file as encoded, and it must then be kept as it is.
    if encoding and not urlsplit(url).path.lower().endswith(".gz"):
        _decode(url, part, encoding)
    return Download(resumed, total is not None or "chunked" in reply.get("Transfer-Encoding", ""))


def _decode(url: str, part: Path, encoding: str) -> None:
    plain = part.with_name(part.name + ".decoded")
    try:
        with part.open("rb") as source, plain.open("wb") as target:
            headers = {"Content-Encoding": encoding}
            shutil.copyfileobj(urllib3.HTTPResponse(source, headers, preload_content=False), target)
        discard(part)
        plain.replace(part)
    except urllib3.exceptions.DecodeError:
        discard(part)
        raise DownloadError(f"{public(url)} sent {encoding} that cannot be decoded.") from None
    finally:
        plain.unlink(missing_ok=True)


def _seconds(retry_after: str) -> float:
    """The header holds a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return 0.0


_STRICT = re.compile("Key Identifier|not marked critical|key usage extension", re.IGNORECASE)


def _explain_certificate(url: str, error: Exception) -> str:
    reason = re.search(r"certificate verify failed: ([^(]+)", str(error))
    if reason and _STRICT.search(reason[1]):
        return (
            f"The TLS certificate for {public(url)} could not be verified ({reason[1].strip()}), "
            "so nothing was downloaded. From 3.13 on, Python checks the form of certificates "
            "strictly, and one in this chain breaks a rule that browsers and curl overlook."
        )
    return (
        f"The TLS certificate for {public(url)} could not be verified"
        f" ({reason[1].strip() if reason else 'it is for another host'}), so nothing was "
        "downloaded. If your network inspects TLS or the server has its own authority, set "
        "REQUESTS_CA_BUNDLE to a file with that authority's certificate. Check the clock too."
    )


def _setting(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1e6:
        raise ConfigError(f"{name} must be a number from 0 to 1,000,000, not {text!r}.")
    return value
