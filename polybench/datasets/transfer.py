"""One file over HTTP, with time-outs, bounded retries and resumption."""

import logging
import math
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import requests
import urllib3

from polybench.datasets.spec import public
from polybench.support.errors import ConfigError, DownloadError, UnavailableError

log = logging.getLogger("polybench")
OnBytes = Callable[[int, int | None], None]

_TRY_AGAIN = {408, 425, 429, 500, 502, 503, 504}


class _Transient(Exception):
    """A failure that another attempt may get past."""


def download(url: str, part: Path, on_bytes: OnBytes) -> bool:
    """Complete `part` from `url`. Return whether it includes bytes from an earlier attempt."""
    retries, timeout = int(_setting("POLYBENCH_RETRIES", 4)), _setting("POLYBENCH_TIMEOUT", 30)
    attempt = 0
    while True:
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
            cause = str(error)
        except requests.RequestException as error:
            raise DownloadError(f"{public(url)} cannot be fetched: {error}") from None
        if attempt == retries:
            raise DownloadError(f"{public(url)} failed after {attempt + 1} attempts: {cause}.")
        log.warning("%s: %s; trying again.", public(url), cause)
        time.sleep(min(0.25 * 2**attempt, timeout))
        attempt += 1


def discard(part: Path) -> None:
    """Forget a partial download."""
    part.unlink(missing_ok=True)
    _version_file(part).unlink(missing_ok=True)


def _version_file(part: Path) -> Path:
    """Holds the ETag or date of the file that `part` is the start of."""
    return part.with_name(part.name + ".version")


def _attempt(url: str, part: Path, timeout: float, on_bytes: OnBytes) -> bool:
    have = part.stat().st_size if part.exists() else 0
    version = _version_file(part)
    headers = {"Accept-Encoding": "identity", "User-Agent": "polybench"}
    if have:
        headers["Range"] = f"bytes={have}-"
        if version.exists() and (tag := version.read_text("latin-1")):
            headers["If-Range"] = tag
    with requests.get(url, headers=headers, stream=True, timeout=timeout) as response:
        status, reply = response.status_code, response.headers
        answer = f"the server answered {status} {response.reason}"
        if status in (404, 410):
            raise UnavailableError(f"{public(url)}: {answer}.")
        if status in _TRY_AGAIN:
            raise _Transient(answer)
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", reply.get("Content-Range", ""))
        if have and (status == 416 or (status == 206 and not (span and int(span[1]) == have))):
            discard(part)
            return _attempt(url, part, timeout, on_bytes)
        if status != 200 and not (status == 206 and span and int(span[1]) == have):
            raise DownloadError(f"{public(url)}: {answer}.")

        # Some servers label a .gz file as encoded, and it must then be kept as it is.
        decode = "Content-Encoding" in reply and not urlsplit(url).path.lower().endswith(".gz")
        length = span[2] if status == 206 and span else reply.get("Content-Length", "")
        total = int(length) if length.isdigit() and not decode else None
        resumed = status == 206 and have > 0
        with part.open("ab" if resumed else "wb", buffering=0) as stream:
            if not resumed:
                tag = reply.get("ETag", "W/")
                tag = reply.get("Last-Modified", "") if tag.startswith("W/") else tag
                version.write_text(tag, "latin-1")
            while chunk := response.raw.read1(1 << 20, decode_content=decode):
                stream.write(chunk)
                on_bytes(stream.tell(), total)
            if total is not None and stream.tell() != total:
                raise _Transient("the connection was cut")
    return resumed


def _explain_certificate(url: str, error: Exception) -> str:
    reason = re.search(r"certificate verify failed: ([^(]+)", str(error))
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
