"""Compiled kernels are never stale, and are kept wherever a folder allows it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from polybench.linalg.kernels import cache, losses


@pytest.fixture
def kernels(monkeypatch):
    shutil.copytree(cache._KERNELS, "kernels", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "_KERNELS", Path("kernels").absolute())
    monkeypatch.setattr(cache, "_SOURCES", [cache._KERNELS])
    return cache._KERNELS


def _folder():
    return cache._folder.__wrapped__("", "")


def test_a_change_in_any_file_or_processor_gives_another_folder(kernels, monkeypatch):
    first = _folder()
    assert _folder() == first
    (kernels / "scalars.py").write_text("# another compiled helper")
    second = _folder()
    assert second != first and not Path(first).exists()
    monkeypatch.setattr(cache.binding, "get_host_cpu_name", lambda: "another")
    assert _folder() != second and Path(second).exists()


def test_the_data_folder_serves_if_nothing_else_can_be_written(kernels, monkeypatch, caplog):
    for blocked in (kernels / "__pycache__", Path("file")):
        blocked.touch()
    monkeypatch.setenv("XDG_CACHE_HOME", "file")
    monkeypatch.setenv("POLYBENCH_DATA", "data")
    assert Path(_folder()).is_relative_to(Path("data").absolute()) and not caplog.text
    monkeypatch.setenv("POLYBENCH_DATA", "file")
    assert _folder() == "" and "compiles them again" in caplog.text


def test_each_setting_that_changes_the_code_has_its_own_folder():
    program = """
import os, sys, numba
from polybench.linalg.kernels.cache import in_own_folder
for setting in sys.argv[1:]:
    name, value = setting.split("=")
    os.environ[f"NUMBA_{name}"] = value
    with in_own_folder():
        print(numba.config.CACHE_DIR)
    del os.environ[f"NUMBA_{name}"]
"""

    def folders(*settings):
        command = [sys.executable, "-c", program, *settings]
        own = os.environ | {"NUMBA_CACHE_DIR": "cache"}
        return subprocess.check_output(command, env=own, text=True).splitlines()

    others = ("OPT=0", "OPT=max", "BOUNDSCHECK=1", "LOOP_VECTORIZE=0", "DEBUGINFO=1")
    found = folders("OPT=3", *others, "CPU_NAME=generic")
    assert len(set(found)) == 7
    assert folders("NUM_THREADS=1", "DEBUG_CACHE=1") == [found[0]] * 2


def test_a_folder_is_passed_over_if_its_paths_would_be_too_long(kernels, monkeypatch):
    def as_on_windows(dir, prefix):
        if len(str(dir / prefix)) >= 260 + len(str(Path.cwd())):
            raise FileNotFoundError
        return (dir / prefix).open("w")

    monkeypatch.setattr(cache, "NamedTemporaryFile", as_on_windows)
    assert "shallow" in cache._folder.__wrapped__("shallow", "")
    assert Path(cache._folder.__wrapped__("deep" * 30, "")).is_relative_to(kernels)


def test_numba_adds_no_more_to_a_path_than_was_tried():
    losses.logistic_curvatures(*np.ones((3, 1)))
    folder = Path(losses.logistic_curvatures.stats.cache_path).parent
    lengths = [len(str(file.relative_to(folder))) for file in folder.rglob("*.nbc")]
    assert max(lengths) + len(".tmp.") + 16 <= cache._LONGEST_NAME
