"""No failure loses a finished run, or stops the others."""

import errno
import importlib
import os
import signal
import sys
from pathlib import Path

import psutil
import pytest

import polybench
from polybench.support.files import write_text
from tests.helpers import (
    command,
    finish,
    plugin,
    spawn,
    statuses,
    troubled_config,
    troubled_process,
    wait_until,
    write_config,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
ALL_WELL = ["converged"] * 4


def finished_runs():
    files = Path("results/config/runs").glob("*-identity-*.json")
    return {file: file.read_bytes() for file in files}


@pytest.mark.parametrize(
    ("trouble", "message"),
    [("raise once", "ValueError: a slip (troubled.py, line"), ("diverge", "became nan")],
)
def test_a_failed_run_stops_no_other_and_is_tried_again(trouble, message):
    name = troubled_config(trouble)
    assert message in command("run", name, "--jobs", 1, status=1).stdout
    assert statuses() == ["converged", "converged", "failed", "converged"]
    assert "Runs to do: 1," in command("run", name, "--jobs", 1, status=trouble == "diverge").stderr


def test_the_task_of_a_dead_worker_is_done_again():
    assert "A worker died" in finish(spawn("run", troubled_config("die once"), "--jobs", 2))
    assert statuses() == ALL_WELL


def test_a_run_that_always_kills_its_worker_fails_alone():
    assert "died 3 times" in finish(spawn("run", troubled_config("die"), "--jobs", 2), status=1)
    assert statuses() == ["converged", "converged", "failed", "converged"]


def _gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_command_keeps_its_finished_runs_and_leaves_no_worker(name, jobs):
    config = troubled_config("wait")
    process = spawn(
        *("run", config, "--jobs", jobs),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    worker = troubled_process()
    wait_until(lambda: len(finished_runs()) == 1 + jobs)
    before = finished_runs()
    process.send_signal(getattr(signal, name))
    finish(process, status=130 if name == "SIGINT" else -9)
    wait_until(lambda: _gone(worker))
    stopped = polybench.load_results("results/config")
    assert not stopped.ok and any("Troubled" in row["label"] for row in stopped.unfinished)
    assert stopped.missing_runs == len(stopped.unfinished) == 4 - len(stopped.rows)
    Path("go").touch()
    assert f"Runs to do: {3 - jobs}," in command("run", config, "--jobs", 1).stderr
    assert statuses() == ALL_WELL and finished_runs().items() >= before.items()
    assert not Path("results/config/.scratch").exists()


@pytest.mark.parametrize("writes", range(0, 12, 2))
def test_a_disk_that_fills_at_any_moment(writes, monkeypatch):
    command("run", write_config(methods="gm"), "--jobs", 1)
    before, left = finished_runs(), iter(range(writes))
    config = write_config(methods=["gm", "fgm", "lbfgs", "ncg", "bfgs"])

    def full(descriptor):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left" in command("run", config, "--jobs", 1, status=1).stderr
    assert statuses()[0] == "converged" and finished_runs().items() >= before.items()
    assert not list(Path("results").rglob("*.tmp"))
    command("run", config, "--jobs", 1)
    assert statuses() == ["converged"] * 5


def test_a_second_command_on_one_folder_waits_for_the_first():
    config = troubled_config("wait")
    first = spawn("run", config, "--jobs", 1)
    troubled_process()
    second = spawn("run", config, "--jobs", 1)
    assert "waiting for it" in second.stderr.readline()
    Path("go").touch()
    finish(first)
    assert "Runs to do: 0" in finish(second)
    assert statuses() == ALL_WELL
    assert len(polybench.load_results("results/config").manifest["executions"]) == 1


def test_a_failure_under_force_stays_a_failure_and_keeps_the_older_files():
    keys = plugin("assert not os.path.exists('break')\nyield f.start()", header="import os")
    name = write_config(**keys, stop={"iterations": 1})
    command("run", name, "--jobs", 1)
    [trace] = Path("results/config/traces").iterdir()
    before = trace.read_bytes()
    Path("break").touch()
    command("run", name, "--jobs", 1, "--force", status=1)
    assert "Runs to do: 1," in command("run", name, "--jobs", 1, status=1).stderr
    assert statuses() == ["failed"]
    assert trace.with_suffix(".before.csv").read_bytes() == before


def test_a_rename_is_followed_by_a_sync_of_each_folder_that_changed(monkeypatch):
    path, synced = Path("new/inner/file"), []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    write_text(path, "text")
    assert set(synced[1:]) == {(folder.stat().st_ino, True) for folder in path.parents}


KERNEL = """
from polybench.linalg.kernels.jit import compiled

@compiled("f8(f8)")
def twice(x):
    return 2 * x
"""


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[::-1]])
def test_a_damaged_cache_of_compiled_code_is_rebuilt(ending, damage, monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    Path("kernel.py").write_text(KERNEL)

    def kernel():
        sys.modules.pop("kernel", None)
        return importlib.import_module("kernel").twice

    kernel()(1.0)
    [file] = Path("cache").rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert kernel()(1.5) == 3
    assert (again := kernel())(1.5) == 3 and again.stats.cache_hits
