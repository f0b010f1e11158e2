"""The manual's examples run, its links lead somewhere, and it names every option."""

import os
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from textwrap import dedent

import pytest

import polybench
from polybench.config.loading import load_config
from polybench.config.model import DatasetEntry, Heading, Sweep
from polybench.config.registry import Registry
from polybench.config.stop import Stop
from polybench.datasets.spec import Synthetic
from polybench.problems.problem import Terms
from polybench.results.reading import SUMMARY_COLUMNS
from tests.helpers import REPOSITORY, drawn, run

PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in (REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md")))
}
# `bash` and `py` blocks need a network or a cluster, and are not run.
EXAMPLE = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if EXAMPLE.search(text)], ids=lambda p: p.name
)
def test_examples_run(page, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for language, code in EXAMPLE.findall(PAGES[page]):
        if file := re.match(r"# ([\w-]+\.\w+)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
            continue
        program = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
        done = subprocess.run([*program, code], capture_output=True, text=True)
        assert done.returncode == 0, code + done.stdout + done.stderr


# The whole experiments section is too large for this, and has its test in test_examples.py.
RECIPES = [p for p in sorted(REPOSITORY.glob("examples/*.yaml")) if p.stem != "experiments"]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda p: p.stem)
def test_a_recipe_of_the_gallery_runs_on_small_data(recipe):
    config = load_config(recipe)
    small = {"catalog": None, "sklearn": "breast_cancer", "scale": "standard"}
    config = replace(config, datasets=[d.model_copy(update=small) for d in config.datasets])
    results = polybench.run(config, "out", jobs=1)
    assert results.ok and "skipped" not in set(results.summary.status)
    solvers = {row.get("family") or row["label"] for row in results.rows}
    figures = drawn(results, x="epochs", y=["residual", *config.log])
    assert [len(curves) for curves in figures.values()] == [len(solvers)] * (1 + len(config.log))
    assert f"images/{recipe.stem}.png" in PAGES[REPOSITORY / "docs" / "gallery.md"]


def test_the_reference_is_that_of_the_code():
    for name, text in runpy.run_path(str(REPOSITORY / "docs" / "reference.py"))["pages"]().items():
        assert PAGES[REPOSITORY / "docs" / name] == text, "`make docs` writes it afresh"


def test_the_method_in_the_guide_for_contributors_converges():
    guide = (REPOSITORY / "CONTRIBUTING.md").read_text(encoding="utf-8")
    Path("bb.py").write_text(dedent(guide.split("```python\n")[1].split("   ```")[0]), "utf-8")
    assert run(plugins="bb.py", methods="bb").rows[0]["status"] == "converged"


def test_the_tutorial_from_arrays_to_a_figure_is_short():
    blocks = EXAMPLE.findall(PAGES[REPOSITORY / "docs" / "tutorial.md"])
    [code] = [code for _, code in blocks if "polybench.Method" in code]
    assert len(code.splitlines()) < 30 and "savefig" in code


def test_the_benchmark_times_the_manuals_sgd():
    code = (REPOSITORY / "benchmarks" / "minibatch.py").read_text(encoding="utf-8")
    assert code in PAGES[REPOSITORY / "docs" / "loops.md"]
    assert len([line for line in code.splitlines() if line.strip()]) < 15


def test_the_page_on_fair_comparisons_shows_the_gallerys_config():
    lines = (REPOSITORY / "examples" / "fair-comparison.yaml").read_text("utf-8").splitlines()
    settings = "\n".join(line for line in lines if not line.startswith("#"))
    assert settings in PAGES[REPOSITORY / "docs" / "fair-comparison.md"]


def test_the_papers_table_names_tests_that_exist():
    named = re.findall(r"\[(test_\w+)\]\(\.\./(.*?)\)", PAGES[REPOSITORY / "docs" / "paper.md"])
    assert len(named) > 20
    for name, file in named:
        assert f"def {name}(" in (REPOSITORY / file).read_text(encoding="utf-8")


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
            file = (page.parent / target).resolve()
            assert file.exists(), (page, target)
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(file, "").lower().replace("`", ""))
            assert not anchor or anchor in [h.replace(" ", "-") for h in headings], (page, anchor)


def test_every_name_option_and_column_is_documented():
    classes = {name: model for kind in Registry().classes.values() for name, model in kind.items()}
    models = (*classes.values(), DatasetEntry, Synthetic, Heading, Sweep, Stop, Terms)
    names = {*classes, *SUMMARY_COLUMNS, *(key for model in models for key in model.model_fields)}
    assert not {name for name in names if f"`{name}`" not in "".join(PAGES.values())}
