"""A baseline holds after Git has converted the line ends of every text file."""

import hashlib
import shutil
from pathlib import Path

import pytest

import polybench
from polybench.datasets.downloading.checksums import with_either_line_end
from polybench.execution.planning import plan
from polybench.reporting.panels import panels_of
from tests.helpers import STORED

LF, CRLF = b"\n", b"\r\n"
FILES = {
    "a.svm": "1 1:1 2:3\n-1 1:2\n1 2:-1\n-1 1:0.5 2:1\n",
    "b.svm": "1 1:2 2:1\n-1 2:1\n",
    "a.csv": 'u,"v in\ntwo lines",y\n1,3,yes\n2,0,no\n0,-1,yes\n0.5,1,no\n',
    "b.csv": 'u,"v in\ntwo lines",y\n2,1,yes\n',
    "weights.txt": "1\n2\n3\n1\n",
    "start.txt": "0.5\n-1\n",
    "plugin.py": "from polybench.methods.first_order.gm import GM\n"
    'class Own(GM):\n    name = "own"\n',
    "config.yaml": """datasets:
  - {name: svm, path: a.svm, test: b.svm, weights: {path: weights.txt}}
  - {name: table, path: a.csv, target: y, test: b.csv}
problem: {l2: 0.1}
start: {path: start.txt}
plugins: plugin.py
methods: own
""",
}


def _convert(folder, end):
    for file in filter(Path.is_file, Path(folder).rglob("*")):
        file.write_bytes(file.read_bytes().replace(CRLF, LF).replace(LF, end))


def _baseline(end):
    Path("repo").mkdir()
    for name, text in FILES.items():
        Path("repo", name).write_bytes(text.encode().replace(LF, end))
    assert polybench.run("repo/config.yaml", "repo/baseline", jobs=1).ok


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize(("before", "after"), [(CRLF, LF), (LF, CRLF)])
def test_every_file_may_be_converted(before, after, released):
    _baseline(before)
    if released:  # Version 0.3.0 recorded only the checksum of the bytes.
        manifest = Path("repo/baseline/manifest.json")
        manifest.write_bytes(manifest.read_bytes().replace(b"sha256_lf_crlf", b"unknown"))
    _convert("repo", after)
    shutil.move("repo", "clone")
    new = polybench.run("clone/config.yaml", "new", jobs=1)
    comparison = polybench.compare(new, "clone/baseline")
    assert (comparison.compared, comparison.regressions) == (2, [])
    assert len(panels_of([new, polybench.load_results("clone/baseline")])) == 2


@pytest.mark.parametrize("name", ["b.svm", "b.csv"])
def test_another_number_is_still_other_data(name):
    _baseline(CRLF)
    Path("repo", name).write_bytes(FILES[name].replace("2", "7", 1).encode())
    [line] = polybench.compare(
        polybench.run("repo/config.yaml", jobs=1), "repo/baseline"
    ).regressions
    assert "its data differs" in line


def test_a_converted_plugin_is_the_same_plugin_in_another_release(monkeypatch):
    _baseline(LF)
    plugin = Path("repo/plugin.py")
    plugin.write_bytes(plugin.read_bytes().replace(LF, CRLF))
    monkeypatch.setattr(plan, "SOLVER_VERSION", 99)
    new = polybench.run("repo/config.yaml", "new", jobs=1)
    assert len(panels_of([new, polybench.load_results("repo/baseline")])) == 2


@pytest.mark.parametrize("release", [1, 2])
def test_results_that_a_release_stored_may_be_converted(release):
    shutil.copytree(STORED / f"format-{release}", "old")
    for file in ("tiny.svm", "results/summary.csv", "results/manifest.json"):
        Path("old", file).write_bytes(Path("old", file).read_bytes().replace(LF, CRLF))
    assert polybench.compare(polybench.run("old/config.yaml", jobs=1), "old/results", 0.2).ok


def test_a_pinned_checksum_allows_for_line_ends_only():
    text = FILES["a.svm"].encode()
    dataset = {"path": "a.svm", "sha256": hashlib.sha256(text.replace(LF, CRLF)).hexdigest()}
    Path("a.svm").write_bytes(text)
    assert polybench.load_dataset(dataset).X.shape == (4, 2)
    Path("a.svm").write_bytes(text + LF)
    with pytest.raises(polybench.PolybenchError, match="but the config expects"):
        polybench.load_dataset(dataset)


def test_a_line_end_may_lie_across_two_chunks():
    expected = [hashlib.sha256(text).hexdigest() for text in (b"a\nb\nc\r", b"a\r\nb\r\nc\r")]
    assert with_either_line_end([b"a\r", b"\nb\nc", b"\r"]) == expected
