"""A bundle is anonymous, works elsewhere, and names what it lacks."""

import json
import platform
import shutil
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import polybench
from polybench.config.loading import load_config
from polybench.results import inputs
from tests.helpers import STORED, command, plugin, run
from tests.sharing.project import AUTHOR, HOME, leave, numbers, write_data, write_project

HOST = "lab-node7"


@pytest.fixture(autouse=True)
def _an_author(monkeypatch):
    monkeypatch.setenv("LOGNAME", AUTHOR)
    monkeypatch.setattr(platform, "node", lambda: f"{HOST}.example.org")


def unpacked(folder="out"):
    """Unpack its bundle into `there`, see that it is anonymous, and give its README."""
    command("bundle", folder, "--out", "paper.zip")
    with zipfile.ZipFile("paper.zip") as archive:
        for entry in archive.infolist():
            content = entry.filename.encode() + archive.read(entry)
            for secret in (AUTHOR, HOST, str(Path.cwd())):
                assert secret.encode() not in content, (entry.filename, secret)
            assert not (entry.extra or entry.comment or ".." in entry.filename)
        archive.extractall("there")
    return Path("there/README.md").read_text(encoding="utf-8")


def test_unpacked_elsewhere_it_gives_the_same_runs_and_figures(caplog):
    first = polybench.run(write_project(), "out", jobs=1)
    figures = {file.name: file.read_bytes() for file in polybench.plot("out", x="matvecs")}
    leave()
    caplog.clear()
    readme = unpacked()
    assert "Nothing is missing." in readme and not caplog.text
    assert all(facts["sha256"] in readme for facts in first.manifest["datasets"])
    pins = Path("there/requirements.txt").read_text().split()
    assert {f"{name}=={version(name)}" for name in ("numpy", "joblib", "matplotlib")} <= set(pins)
    assert not any(pin.startswith("polybench") for pin in pins)
    assert polybench.run("there/config.yaml", "there", jobs=1).rows == first.rows
    again = polybench.run("there/config.yaml", "there", jobs=1, force=True)
    assert numbers(again) == numbers(first)
    assert {f.name: f.read_bytes() for f in polybench.plot("there", x="matvecs")} == figures
    assert "Nothing is missing." in unpacked(shutil.move("there", "again"))


def test_it_runs_no_plugin_and_leaves_the_folder_as_it_was():
    header = "open('loaded', 'w').close()"
    run("out", stop={"iterations": 1}, **plugin("while True:\n    yield f.start()", header))
    Path("loaded").unlink()
    polybench.config.plugins.execute.cache_clear()
    before = {file: file.stat().st_mtime_ns for file in Path("out").rglob("*")}
    assert polybench.bundle("out") == Path("out.zip").resolve()
    assert polybench.bundle("out", "b.zip").read_bytes() == Path("out.zip").read_bytes()
    assert before == {file: file.stat().st_mtime_ns for file in Path("out").rglob("*")}
    assert not Path("loaded").exists()


def test_messages_clusters_and_earlier_runs_show_nobody():
    run("out", methods="fgm")
    body = "raise OSError(f'{__file__} of {getpass.getuser()} on {platform.node()}')\nyield"
    failed = run("out", **plugin(body, "import getpass, platform") | {"methods": ["own", "gm"]})
    assert AUTHOR in failed.rows[0]["message"]
    cluster = {"scheduler": "tcp://head.lab:8786", "workers": [{"address": "tcp://10.1.2.3:4"}]}
    failed.manifest["executions"][0] |= cluster
    Path("out/manifest.json").write_text(json.dumps(failed.manifest))
    unpacked()
    assert "own.py of anonymous on anonymous" in polybench.load_results("there").rows[0]["message"]
    for name in ("manifest.json", "report.html"):
        text = Path("there", name).read_text(encoding="utf-8")
        assert "head.lab" not in text and "10.1.2.3" not in text
    assert not list(Path("there").rglob("fgm*")) and not Path("there/history").exists()


def test_a_large_file_is_named_and_can_be_put_in_its_place(monkeypatch, caplog):
    monkeypatch.setattr(inputs, "LARGEST", 100)
    write_data(HOME / "big.svm", 0)
    first = run("out", datasets=str(HOME / "big.svm"))
    readme = unpacked()
    assert "inputs/big.svm is not included: it has" in caplog.text
    assert f"Its SHA-256 is {first.manifest['datasets'][0]['sha256']}" in readme
    shutil.move(HOME / "big.svm", "there/inputs")
    assert polybench.run("there/config.yaml", "there").rows == first.rows
    assert "path: inputs/big.svm" in Path("there/config.yaml").read_text()


def test_a_class_and_arrays_are_named():
    class Still(polybench.Method):
        name = "still"

        def iterate(self, f, P):
            while True:
                yield f.start()

    arrays = {"X": np.eye(4), "y": [1, -1, 1, -1]}
    run("out", datasets=arrays, methods=Still, stop={"iterations": 1})
    readme = unpacked()
    assert "The class Still is not included" in readme and "gave it as arrays" in readme


def test_a_path_in_code_or_in_an_option_is_cut_and_named():
    file = (HOME / "w.txt").resolve()
    header = f"TABLE = {str(file)!r}\nif False: import nothing"
    keys = plugin("while True:\n    yield f.start()", header)
    Path("own.py").write_text(Path("own.py").read_text() + "\n    file: str = ''\n")
    keys["methods"] = {"name": "own", "file": str(file)}
    run("out", stop={"iterations": 1}, **keys)
    readme = unpacked()
    assert "The code in inputs/own.py had an absolute path" in readme
    assert "w.txt, which the option `file` names, is not included" in readme
    assert "The Python package nothing is not included" in readme


def test_a_name_that_results_depend_on_is_kept_with_a_warning(caplog):
    run("out", name=f"{AUTHOR}-paper")
    polybench.bundle("out")
    assert f"config.yaml still has {AUTHOR!r}" in caplog.text


def as_the_last_release_wrote_it(config):
    """It had absolute paths, and no copies."""
    polybench.run(config, "out", jobs=1)
    Path("out/config.yaml").write_text(load_config(config).to_yaml())
    shutil.rmtree("out/inputs")


def test_a_folder_with_absolute_paths_gains_its_inputs():
    as_the_last_release_wrote_it(write_project())
    assert "Nothing is missing." in unpacked()
    leave()
    assert polybench.run("there/config.yaml", "there").rows == polybench.load_results("out").rows


def test_a_file_that_is_not_what_was_run_is_left_out():
    as_the_last_release_wrote_it(write_project())
    write_data(HOME / "a" / "test.svm", 9)
    (HOME / "a" / "check.svm").unlink()
    for name, text in {"code/own.py": "", "x0.txt": "1 1 1 1", "weights.txt": "2 " * 30}.items():
        (HOME / name).write_text(text)
    readme = unpacked()
    for name in ("test.svm", "own.py", "x0.txt", "weights.txt"):
        assert f"inputs/{name} is not included: the file has changed" in readme
        assert not Path("there/inputs", name).exists()
    assert "inputs/check.svm is not included: the file was not found" in readme


@pytest.mark.parametrize("sample", ["format-1", "format-2", "format-3"])
def test_earlier_formats(sample):
    shutil.copytree(STORED / sample, "old")
    assert "Nothing is missing." in unpacked("old")
    assert polybench.load_results("there").rows == polybench.load_results("old/results").rows
    shutil.rmtree("old")
    assert polybench.plot("there", x="passes")
    assert polybench.run("there/config.yaml", "there", force=True, jobs=1).ok


def test_a_baseline_lacks_its_config_and_traces():
    readme = unpacked(STORED / "baseline-3")
    assert "config.yaml is not included" in readme and "The traces of" in readme


def test_bad_arguments():
    run("all/a"), run("all/b")
    assert "Choose one of these" in command("bundle", "all", status=2).stderr
    assert (
        "ends in .zip" in command("bundle", "all/a", "--out", "all/a/summary.csv", status=2).stderr
    )
    assert "is not a folder" in command("bundle", "none", status=2).stderr
