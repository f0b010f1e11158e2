"""A plugin runs with the options that were written, under a name that is its own."""

from pathlib import Path

import pytest

import polybench
from polybench.reporting.panels import panels_of
from tests.helpers import run

PLUGIN = """
import polybench
from pydantic import Field, field_serializer, field_validator, model_validator

class Plain(polybench.Method):
    name = "plain"
    title = "Mine"
    preconditioned = False
    step: float = 0.5

    def iterate(self, f, P):
        x = f.start()
        while True:
            x = x - self.step * f.lift(f.gradient(x))
            yield x

class Percent(Plain):
    name = "percent"

    @field_validator("step")
    @classmethod
    def share(cls, value):
        return value / 100

class Whole(Plain):
    name = "whole"

    @model_validator(mode="before")
    @classmethod
    def share(cls, given):
        if "step" in given:
            given["step"] /= 100
        return given

class Hidden(Plain):
    name = "hidden"
    step: float = Field(0.5, exclude=True, repr=False)

class Rounded(Plain):
    name = "rounded"

    @field_serializer("step")
    def short(self, value):
        return round(value)

class Silent(Plain):
    name = "silent"
    labelled = ("step",)
"""


@pytest.fixture(autouse=True)
def plugin_file():
    Path("mine.py").write_text(PLUGIN)


def _run(*methods, **keys):
    return run(plugins="mine.py", methods=list(methods), **{"stop": {"iterations": 5}} | keys)


def _objectives(results):
    return [row["objective"] for row in results.rows]


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("percent", [25, 12.5]),
        ("whole", [25, 12.5]),
        ("hidden", [0.25, 0.125]),
        ("rounded", [0.25, 0.125]),
    ],
)
def test_options_reach_the_run_and_the_stored_config_unchanged(name, steps):
    expected = _objectives(_run({"name": "plain", "step": [0.25, 0.125, 0.5]}))
    results = _run({"name": name, "step": steps}, name)
    assert _objectives(results) == expected
    assert _objectives(polybench.run(results.folder / "config.yaml", "again", jobs=1)) == expected


def test_solvers_with_one_title_are_not_taken_for_seeds():
    results = _run("plain", "hidden", {"name": "silent", "step": [0.1, 0.2]})
    [panel] = panels_of([results])
    assert [series.label for series in panel.series] == [
        "Mine (method=plain)",
        "Mine (method=hidden)",
        "Mine (method=silent, step=0.1)",
        "Mine (method=silent, step=0.2)",
    ]


def test_tuned_solvers_with_one_title_have_a_winner_each():
    results = _run({"name": ["plain", "silent"], "step": [0.1, 0.2], "best_of": "step"})
    assert [row["method"] for row in results.rows if row["chosen"]] == ["plain", "silent"]
    assert len(panels_of([results])[0].series) == 2


def test_stored_runs_with_one_label_are_told_apart():
    results = _run("plain", "hidden")
    for row in results.rows:
        row["label"] = "Mine"  # as earlier releases stored them
    assert [s.label for s in panels_of([results])[0].series] == ["Mine [plain]", "Mine [hidden]"]
    on_two_problems = [_run("plain"), _run("hidden", problem="squared")]
    labels = [panel.series[0].label for panel in panels_of(on_two_problems)]
    assert labels == ["Mine [plain]", "Mine [hidden]"]
