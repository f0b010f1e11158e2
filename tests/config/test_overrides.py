"""`--set` reads a value as a config file would."""

from pathlib import Path

import pytest

from polybench.config.loading import load_config
from polybench.config.overrides import overridden
from polybench.support.errors import ConfigError
from tests.helpers import config


@pytest.mark.parametrize("text", ["1.10", "007", "1e3", "1_000", "true", "inf"])
def test_a_name_that_looks_like_a_number_stays_as_it_is_written(text):
    Path(text).write_text("1 1:1\n-1 1:2\n")
    for change in (f"datasets.name={text}", f"datasets.0.name={text}", f"datasets.name=[{text}]"):
        assert load_config(config(), [change]).datasets[0].name == text
    assert load_config(config(), [f"name={text}"]).name == text
    [dataset] = load_config(config(datasets={"name": "own"}), [f"datasets.path={text}"]).datasets
    assert Path(dataset.path).name == text
    assert overridden({"plugins": "a.py"}, [f"plugins.0={text}"], Path()) == {"plugins": [text]}


def test_other_values_are_numbers():
    changes = ["problem.l2=1.10", "seeds=[1, 2]", "seeds.1=007"]
    assert overridden({}, changes, Path()) == {"problem": {"l2": 1.1}, "seeds": [1, 7]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [("stop={epochs: 1, epochs: 2}", "repeated"), ("name=a\nseeds: 1", "one key")],
)
def test_no_part_of_a_value_is_dropped_silently(change, cause):
    with pytest.raises(ConfigError, match=cause):
        overridden({}, [change], Path())


def test_a_column_whose_name_looks_like_a_number_is_not_taken_for_another():
    Path("table.csv").write_text("a,1.1,1.10\n1,2,3\n4,5,6\n")
    Path("config.yaml").write_text("datasets: {path: table.csv, target: 1.10}\nmethods: gm")
    assert load_config("config.yaml").datasets[0].target == "1.10"
    assert load_config("config.yaml", ["datasets.target=2.50"]).datasets[0].target == "2.50"
    assert overridden({}, ["methods.target=2.50"], Path()) == {"methods": {"target": 2.5}}
