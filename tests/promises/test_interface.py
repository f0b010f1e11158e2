"""A program written against a release keeps working."""

import json
import pickle
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import polybench
from polybench.config.model import Config
from tests.helpers import REPOSITORY, STORED
from tests.promises import surface

RELEASES = {
    file.stem: json.loads(file.read_text(encoding="utf-8"))
    for file in sorted(STORED.glob("interface-*.json"))
}


def accepts(new, old):
    """Whether every call that the parameters `old` took still means the same."""
    new, old = (text.split(", ") if text else [] for text in (new, old))
    placed = [p for p in old if not p.startswith(("/", "**"))]
    for before, now in zip(placed, new + [""] * len(placed), strict=False):
        if now != before and now.partition("=")[0] != before:
            return False
    later = [p.lstrip("/") for p in new[len(placed) :]]
    kept = [p.lstrip("/") for p in old[len(placed) :]]
    return set(kept) <= set(later) and all("=" in p or "*" in p or p in kept for p in later)


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ("a, b=1, /c=2", True),
        ("a=0, b=1, d=3, /c=2, **more", True),
        ("a, /b=1, /c=2", False),
        ("a, b=2, /c=2", False),
        ("b=1, a=0, /c=2", False),
        ("a, b=1", False),
        ("a, b=1, /c=2, /d", False),
    ],
)
def test_the_comparison_of_signatures(new, verdict):
    assert accepts(new, "a, b=1, /c=2") == verdict


@pytest.mark.parametrize(
    ("release", "path"), [(name, path) for name in RELEASES for path in RELEASES[name]["modules"]]
)
def test_every_module_keeps_its_names_and_signatures(release, path):
    module = import_module(path)
    for name, old in RELEASES[release]["modules"][path].items():
        owner, _, member = name.rpartition(".")
        new = surface.describe(getattr(module, owner) if owner else module, member)
        assert old is None or (new is not None and accepts(new, old)), (name, new, old)


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_and_config_key_is_still_there(release):
    flags = surface.flags()
    for command, words in RELEASES[release]["flags"].items():
        assert set(words) <= set(flags[command]), command
    assert not set(RELEASES[release]["config"]) - set(surface.config_keys())


def test_a_plugin_of_the_first_release_gives_the_numbers_that_it_gave():
    expected = pd.read_csv(STORED / "plugin-1" / "expected.csv")
    results = polybench.run(STORED / "plugin-1" / "config.yaml", Path("out"), jobs=1)
    pd.testing.assert_frame_equal(results.summary[expected.columns], expected, rtol=1e-12)


def test_a_plugin_of_the_third_release_gives_the_numbers_that_it_gave():
    expected = pd.read_csv(STORED / "plugin-3" / "expected.csv")
    results = polybench.run(STORED / "plugin-3" / "config.yaml", Path("out"), jobs=1)
    found = pd.read_csv(results.folder / "summary.csv")[expected.columns]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_a_module_that_moved_is_one_object_under_both_paths():
    assert import_module("polybench.methods.gm") is import_module(
        "polybench.methods.first_order.gm"
    )
    assert pickle.loads(b"cpolybench.experiment.config\nConfig\n.") is Config
    names = {}
    exec("from polybench.problems.optimum import *", names)
    assert "find_optimum" in names
    with pytest.raises(ModuleNotFoundError):
        import_module("polybench.experiment.nothing")


def test_the_import_hook_serves_only_paths_that_are_gone():
    from polybench._released.moved import MOVED

    for path in (REPOSITORY / "polybench" / old.replace(".", "/") for old in MOVED):
        assert not path.with_suffix(".py").exists() and not (path / "__init__.py").exists()


def test_the_released_judges_still_judge():
    from polybench.paper.claims import JUDGES
    from polybench.paper.verdicts import Evidence, claims_table

    results = polybench.run("paper/figure3", jobs=1)
    claims = list(JUDGES["figure3"](Evidence("figure3", results, results.manifest["order"])))
    assert [claim.verdict for claim in claims] == ["holds"] * 3
    assert "β/α falls with τ" in claims_table(claims)
