"""Each download ends in the right file or in a clear error, and the next attempt succeeds."""

import hashlib
import re
import ssl
import sys
import time
from email.utils import formatdate
from pathlib import Path

import pytest
import trustme
import urllib3
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

import polybench
from polybench.datasets import catalog
from polybench.datasets.downloading import transfer
from polybench.support.errors import DataError, DownloadError
from tests.datasets.server import BODY, serving
from tests.helpers import TINY, command, finish, run, spawn, wait_until

SHA256 = hashlib.sha256(BODY).hexdigest()
HALF = f"bytes={len(BODY) // 2}-"


@pytest.fixture
def server(monkeypatch):
    with serving() as server:
        monkeypatch.setenv("POLYBENCH_MIRROR", server.url)
        monkeypatch.setenv("POLYBENCH_RETRIES", "1")
        yield server


@pytest.fixture
def listed(monkeypatch):
    """Puts the served file in the catalogue as `toy`, with the facts given."""

    def add(size=None, sha256=SHA256):
        entry = catalog.Entry("toy", "binary", ("b/toy", "b/toy.bz2"), 3000, 2, 2, size, sha256)
        monkeypatch.setitem(catalog._by_lower_case(), "toy", entry)

    add()
    return add


@pytest.mark.parametrize(
    ("script", "second_request"),
    [
        (["cut"], ("/b/toy", HALF)),
        (["stall"], ("/b/toy", HALF)),
        (["cut", "ignore range"], ("/b/toy", HALF)),
        (["cut", 416], ("/b/toy", HALF)),
        ([503], ("/b/toy", None)),
        ([404], ("/b/toy.bz2", None)),
        (["redirect"], ("/moved", None)),
    ],
    ids=str,
)
def test_a_passing_fault_ends_in_the_right_file(
    server, listed, script, second_request, monkeypatch
):
    monkeypatch.setenv("POLYBENCH_TIMEOUT", "2")
    server.script += script
    assert polybench.fetch_dataset("toy").read_bytes() == BODY
    assert server.requests[1] == second_request


@pytest.mark.parametrize(
    ("script", "facts", "message"),
    [
        (["cut", "ignore range, cut"], {}, "after 2 attempts: the connection was cut"),
        ([503, 503], {}, "after 2 attempts.*503"),
        ([404, 404], {}, "404"),
        ([403], {}, "403"),
        ([b"<html>Please log in</html>"], {}, "HTML page"),
        ([b"<html>Please log in</html>"], {"sha256": None}, "HTML page"),
        ([BODY.replace(b"0.5", b"0.6")], {}, "sha256 checksum"),
        ([BODY[:-1]], {"sha256": None, "size": len(BODY)}, "bytes where"),
        ([BODY[: BODY.index(b"\n") + 1]], {"sha256": None}, "1 rows where 3,000"),
    ],
    ids=range(9),
)
def test_a_lasting_fault_is_explained_and_leaves_no_file(server, listed, script, facts, message):
    listed(**facts)
    server.script += script
    assert re.search(message, command("data", "fetch", "toy", status=1).stderr)
    assert not Path("data/b/toy").exists()
    assert polybench.fetch_dataset("toy").read_bytes() == BODY


def test_a_lasting_stall_times_out(server, listed, monkeypatch):
    monkeypatch.setenv("POLYBENCH_TIMEOUT", "0.2")
    server.script += ["stall", "ignore range, stall"]
    with pytest.raises(DownloadError, match=r"timed out after 0\.2 s"):
        polybench.fetch_dataset("toy")


@pytest.mark.parametrize(
    "script",
    [
        ["cut"] * 6,
        ["gzip serve"],
        ["gzip cut", "gzip cut", "gzip serve"],
        ["gzip cut", "serve"],
        ["cut", "gzip serve"],
    ],
    ids=str,
)
def test_a_download_that_gets_further_goes_on_in_any_encoding(server, script):
    server.script += script
    assert polybench.fetch_dataset(f"{server.url}/own").read_bytes() == BODY
    assert [file.name for file in Path("data/url").rglob("own*")] == ["own"]


def test_retry_after_is_obeyed_within_reason(server, monkeypatch):
    waits = []
    monkeypatch.setattr(transfer.time, "sleep", waits.append)
    for name, wait in enumerate([40, formatdate(time.time() + 40, usegmt=True)]):
        server.script.append({"Retry-After": wait})
        assert polybench.fetch_dataset(f"{server.url}/{name}").read_bytes() == BODY
    assert waits == pytest.approx([40, 40], abs=20)
    server.script.append({"Retry-After": 7200})
    with pytest.raises(DownloadError, match="asks to wait 7,200 s"):
        polybench.fetch_dataset(f"{server.url}/own")


def test_a_whole_download_that_cannot_be_read_is_kept(server):
    server.script.append(b"1 1:1\n-1 one:1\n")
    for _ in range(2):
        with pytest.raises(DataError, match=r"line 2.*It is kept as") as caught:
            polybench.load_dataset(f"{server.url}/own")
    Path(re.search(r"kept as (\S+):", str(caught.value))[1]).write_text("1 1:1\n-1 2:1\n")
    assert polybench.load_dataset(f"{server.url}/own").X.shape == (2, 2)
    assert len(server.requests) == 1


def _half_way():
    return any(part.stat().st_size == len(BODY) // 2 for part in Path("data").rglob("*.part"))


def test_a_killed_download_is_resumed(server):
    server.script.append("stall")
    process = spawn("data", "fetch", f"{server.url}/own")
    wait_until(_half_way)
    process.kill()
    process.communicate()
    assert polybench.fetch_dataset(f"{server.url}/own").read_bytes() == BODY
    assert server.requests == [("/own", None), ("/own", HALF)]


def test_two_processes_fetch_one_file_once(server):
    server.script.append("stall")
    processes = [spawn("data", "fetch", f"{server.url}/own") for _ in range(2)]
    wait_until(_half_way)
    server.resume.set()
    for process in processes:
        assert Path(finish(process).splitlines()[0]).read_bytes() == BODY
    assert len(server.requests) == 1


def test_a_proxy_is_used(server, listed, monkeypatch):
    with serving() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        assert polybench.fetch_dataset("toy").read_bytes() == BODY
    assert (proxy.requests, server.requests) == ([(f"{server.url}/b/toy", None)], [])


def test_tls_is_verified_and_the_advice_works(monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with serving(context) as server:
        with pytest.raises(DownloadError, match=r"could not be verified.*REQUESTS_CA_BUNDLE"):
            polybench.fetch_dataset(f"{server.url}/own")
        authority.cert_pem.write_to_path("authority.pem")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", "authority.pem")
        assert polybench.fetch_dataset(f"{server.url}/own").read_bytes() == BODY


def test_a_root_that_strict_checks_reject_is_explained(monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    root = authority._certificate
    builder = x509.CertificateBuilder(
        root.issuer,
        root.subject,
        root.public_key(),
        1,
        root.not_valid_before_utc,
        root.not_valid_after_utc,
    )
    for extension in root.extensions:
        if not isinstance(extension.value, x509.SubjectKeyIdentifier):
            builder = builder.add_extension(extension.value, extension.critical)
    old = builder.sign(authority._private_key, root.signature_hash_algorithm)
    Path("old.pem").write_bytes(old.public_bytes(Encoding.PEM))
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "old.pem")
    usual = urllib3.connection.create_urllib3_context

    def strict(**options):  # as from Python 3.13 on
        made = usual(**options)
        made.verify_flags |= ssl.VERIFY_X509_STRICT
        return made

    if sys.version_info < (3, 13):
        monkeypatch.setattr(urllib3.connection, "create_urllib3_context", strict)
    advice = r"Missing Subject Key Identifier.*3\.13.*by hand and save it as"
    with serving(context) as server, pytest.raises(DownloadError, match=advice):
        polybench.fetch_dataset(f"{server.url}/own")


def test_offline_it_says_what_to_fetch_by_hand_and_then_uses_it(server, listed, monkeypatch):
    monkeypatch.setenv("POLYBENCH_OFFLINE", "1")
    advice = command("data", "fetch", "toy", status=1).stderr
    url, place = re.search(r"fetch (\S+) by hand and save it as (.+)", advice).groups()
    assert url == f"{server.url}/b/toy"
    Path(place).parent.mkdir(parents=True)
    Path(place).write_bytes(BODY[:100])
    with pytest.raises(DataError, match="is not toy"):
        polybench.load_dataset("toy")
    Path(place).write_bytes(BODY)
    assert polybench.load_dataset("toy").X.shape == (3000, 2)
    assert not server.requests


def test_a_damaged_local_copy_is_set_aside_and_fetched_again(server, listed):
    polybench.fetch_dataset("toy").write_bytes(b"1 1:1\n")
    assert polybench.fetch_dataset("toy").read_bytes() == BODY
    assert [file.read_bytes() for file in Path("data/b").glob("*.rejected")] == [b"1 1:1\n"]


def test_a_url_is_recorded_without_its_password(server):
    results = run(datasets=[server.url.replace("//", "//me:secret@") + "/own"])
    [facts] = results.manifest["datasets"]
    assert (facts["url"], facts["sha256"]) == (f"{server.url}/own", SHA256)


def test_a_failed_download_does_not_stop_the_other_datasets(server, listed):
    server.script += [404, 404]
    results = run("out", datasets=["toy", TINY])
    assert [row["status"] for row in results.rows] == ["failed", "converged"]
    assert not results.ok and run("out", datasets=["toy", TINY]).ok
