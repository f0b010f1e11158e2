"""The package as it is built and installed, and the direction of its imports."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

import polybench
from tests.helpers import REPOSITORY, finish, spawn, write_config

LAYERS = [
    *("_released", "cli", "paper", "sharing", "standalone", "reporting", "inspection", "execution"),
    *("results", "config", "optimum", "methods", "preconditioners", "problems", "datasets"),
    *("linalg", "support"),
]


def test_imports_point_down_only():
    assert {file.parent.name for file in REPOSITORY.glob("polybench/*/__init__.py")} == {*LAYERS}
    for level, layer in enumerate(LAYERS):
        for file in (REPOSITORY / "polybench" / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("polybench."):
                    assert node.module.split(".")[1] in LAYERS[level:], file


def test_names_are_plain_and_no_file_imports_what_is_private_to_another():
    for file in (REPOSITORY / "polybench").rglob("*.py"):
        parts = file.relative_to(REPOSITORY).parts
        assert not any(re.match("_(?!_|released)", part) for part in parts), file
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("polybench"):
                assert not any(re.match("_(?!_)", alias.name) for alias in node.names), file


def test_a_new_built_in_is_one_file_in_any_subfolder(tmp_path):
    shutil.copytree(REPOSITORY / "polybench", "polybench")
    shutil.copytree(REPOSITORY / "configs", "configs")
    for folder, module, base in (
        ("methods", "first_order.gm", "GM"),
        ("preconditioners", "jacobi", "Jacobi"),
        ("problems/losses", "huber", "Huber"),
    ):
        home = f"polybench.{folder.replace('/', '.')}.{module}"
        Path("polybench", folder, "family").mkdir()
        source = f"from {home} import {base}\nclass New({base}):\n    name = 'new'\n"
        Path("polybench", folder, "family", "new.py").write_text(source)
    name = write_config(problem={"loss": "new", "l2": 1}, methods="new", preconditioners="new")
    assert "converged" in finish(spawn("run", name, "--jobs", 1))


def test_every_public_name_is_there_and_documented():
    page = (REPOSITORY / "docs" / "api.md").read_text(encoding="utf-8")
    for name in polybench.__all__:
        assert getattr(polybench, name).__doc__ and f"`{name}" in page, name


def test_the_wheel_works_outside_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(REPOSITORY)).build(directory="dist", versions=["standard"])
    install = ["pip", "install", "--no-deps", "--no-index", "--target", "site", wheel]

    def python(*arguments):
        own = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run([sys.executable, *arguments], env=own, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-m", *install)
    assert python("-c", "import polybench; print(polybench.__file__)").startswith(str(tmp_path))
    assert "budget" not in python("-m", "polybench", "run", "quickstart")
    assert len(python("-m", "polybench", "plot", "results/").split()) == 8
    assert "report.html" in python("-m", "polybench", "report", "results/")
    assert "a9a" in python("-m", "polybench", "data", "list")
