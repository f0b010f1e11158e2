"""A results folder can be copied, and then has all that its config names."""

import shutil
from pathlib import Path

import yaml

import polybench
from polybench.results import inputs
from tests.helpers import finish, plugin, run, spawn
from tests.sharing.project import AUTHOR, HOME, leave, numbers, write_data, write_project


def states(config, out):
    return {row["state"] for row in polybench.dry_run(config, out)}


def test_a_copy_resumes_and_runs_again_without_the_authors_files():
    first = polybench.run(config := write_project(), "out", jobs=1)
    assert first.ok and first.manifest["order"][1].startswith("../train.svm")
    assert states(config, "out") == states("out/config.yaml", "out") == {"done"}
    for file in Path("out").rglob("*.*"):
        if file.name != "own.py":
            assert AUTHOR.encode() not in file.read_bytes(), file
    assert not list(Path("out").rglob("unused.py"))
    shutil.move("out", "copy")
    leave()
    before = sorted(Path("copy").rglob("*.*")), Path("copy/config.yaml").read_text()
    assert polybench.run("copy/config.yaml", "copy", jobs=1).rows == first.rows
    assert before[1] == Path("copy/config.yaml").read_text()
    assert before[0] == sorted(p for p in Path("copy").rglob("*.*") if p.suffix != ".pyc")
    finish(spawn("run", "config.yaml", "--out", ".", "--force", "--jobs", 2, cwd="copy"))
    again = numbers(polybench.load_results("copy"))
    assert [row | {"jobs": 1} for row in again] == numbers(first)


def test_a_stored_config_says_how_to_resume_its_own_folder(caplog):
    run("out")
    polybench.run("out/config.yaml", jobs=1)
    assert "--out out" in caplog.text


def test_an_earlier_config_keeps_the_plugin_that_it_ran():
    body = "while True:\n    yield f.start() * {}"
    stop = {"iterations": 2}
    first = run("out", stop=stop, **plugin(body.format(1)))
    second = run("out", stop=stop, **plugin(body.format(2)))
    assert Path("out/inputs/own.py").read_text() == Path("own.py").read_text()
    earlier = polybench.run("out/history/001/config.yaml", "again", jobs=1)
    assert earlier.rows[0]["run_id"] == first.rows[0]["run_id"] != second.rows[0]["run_id"]


def test_no_file_of_the_users_is_replaced():
    write_data(Path("out/inputs/d.svm"), 0)
    write_data(Path("d.svm"), 1)
    own = Path("out/inputs/d.svm").read_bytes()
    run("out", datasets="out/inputs/d.svm")
    run("out", datasets="d.svm")
    assert Path("out/inputs/d.svm").read_bytes() == own
    assert Path("out/inputs/2/d.svm").read_bytes() == Path("d.svm").read_bytes()
    assert states("out/config.yaml", "out") == {"done"}


def test_a_large_file_stays_where_it_is(monkeypatch):
    monkeypatch.setattr(inputs, "LARGEST", 100)
    write_data(Path("big.svm"), 0)
    run("out", datasets="big.svm")
    [entry] = yaml.safe_load(Path("out/config.yaml").read_text())["datasets"]
    assert entry["path"] == str(Path("big.svm").resolve())
    assert not Path("out/inputs/big.svm").exists()


def test_an_edited_module_is_copied_with_a_warning(caplog):
    polybench.run(config := write_project(), "out", jobs=1)
    (HOME / "code" / "late.py").write_text("HALF = 0.25\n")
    polybench.run(config, "out", jobs=1)
    assert "late.py, which a plugin uses, has changed" in caplog.text
    assert "0.25" in Path("out/inputs/late.py").read_text()
    assert inputs.Index.of(Path("out")).stale == ["inputs/late.py"]
    polybench.run(config, "out", jobs=1, force=True)
    assert not inputs.Index.of(Path("out")).stale
