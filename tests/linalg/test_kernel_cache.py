"""Compiled kernels are never stale, and are kept wherever a folder allows it."""

import shutil
from pathlib import Path

import pytest

from polybench.linalg.kernels import _cache


@pytest.fixture
def kernels(monkeypatch):
    shutil.copytree(_cache._KERNELS, "kernels", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(_cache, "_KERNELS", Path("kernels").absolute())
    return _cache._KERNELS


def _folder():
    return _cache._folder.__wrapped__("")


def test_a_change_in_any_file_or_processor_gives_another_folder(kernels, monkeypatch):
    first = _folder()
    assert _folder() == first
    (kernels / "_sweeps" / "scalars.py").write_text("# another helper")
    second = _folder()
    assert second != first and not Path(first).exists()
    monkeypatch.setattr(_cache.binding, "get_host_cpu_name", lambda: "another")
    assert _folder() != second and Path(second).exists()


def test_the_data_folder_serves_if_nothing_else_can_be_written(kernels, monkeypatch, caplog):
    for blocked in (kernels / "__pycache__", Path("file")):
        blocked.touch()
    monkeypatch.setenv("XDG_CACHE_HOME", "file")
    monkeypatch.setenv("POLYBENCH_DATA", "data")
    assert Path(_folder()).is_relative_to(Path("data").absolute()) and not caplog.text
    monkeypatch.setenv("POLYBENCH_DATA", "file")
    assert _folder() == "" and "compiles them again" in caplog.text
