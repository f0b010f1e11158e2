"""The baselines and results of earlier releases can be held against today's."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import polybench
from polybench.datasets import source
from polybench.reporting.panels import panels_of
from tests.helpers import STORED, command, run


@pytest.mark.parametrize("release", [1, 2, 3])
def test_the_recipe_for_ci_passes_on_a_stored_baseline(release):
    command("run", "smoke", "--out", "latest", "--force", "--jobs", 1)
    command("compare", "latest", STORED / f"baseline-{release}", "--tolerance", 0.2)


@pytest.fixture(params=[1, 2])
def old(request):
    shutil.copytree(STORED / f"format-{request.param}", "old")
    return polybench.load_results("old/results")


def test_old_and_new_results_share_a_panel(old):
    new = polybench.run("old/config.yaml", "new", jobs=1)
    assert polybench.compare(new, old, 0.2).ok
    assert len(panels_of([old, new])) == 1


@pytest.mark.parametrize("change", ["content", "scale", "preparation"])
def test_data_that_differs_is_caught_across_releases(old, change, monkeypatch):
    monkeypatch.setattr(source, "_PREPARATION_VERSION", 99)
    data, config = Path("old/tiny.svm"), Path("old/results/config.yaml")
    if change == "content":
        data.write_text(data.read_text().replace("1:", "1:0", 1) + "1 1:1\n")
    if change == "scale":
        config.write_text(config.read_text().replace("scale: none", "scale: maxabs"))
    new = polybench.run(config, "new", jobs=1)
    if change == "preparation":  # as if a release had read the same file in another way
        manifest = json.loads(Path("new/manifest.json").read_text())
        manifest["datasets"][0]["eigenvalues"][0] *= 1.01
        Path("new/manifest.json").write_text(json.dumps(manifest))
        new = polybench.load_results("new")
    regressions = polybench.compare(new, old).regressions
    assert regressions and all("its data differs" in line for line in regressions)
    assert len(panels_of([old, new])) == 2


def test_a_start_is_known_by_its_content():
    def started(folder, name, value):
        Path(folder).mkdir()
        np.savetxt(f"{folder}/{name}", np.full(12, value))
        return run(f"{folder}/out", start={"path": f"{folder}/{name}"}, stop={"iterations": 2})

    first, other, copy = started("a", "x", 1.0), started("b", "x", 2.0), started("c", "y", 1.0)
    assert len(panels_of([first, other])) == 2 and len(panels_of([first, copy])) == 1
    for row in (*first.rows, *other.rows):
        del row["start_id"]  # as earlier releases stored them
    assert len(panels_of([first, other])) == 2
