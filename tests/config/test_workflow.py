"""The workflow of `polybench init --ci` runs what it says, and installs the right polybench."""

import json
import shlex
from pathlib import Path
from unittest import mock

import pytest
import yaml

from polybench.config import workflow
from tests.helpers import command

FILE = Path(".github/workflows/polybench.yml")


@pytest.mark.parametrize(
    "path", ["a.yaml", "my runs/a #1.yaml", "it's: $HOME `x` {y}.yaml", "a:", "λ🙂.yaml", "-a.yaml"]
)
def test_a_path_reaches_the_command_as_one_argument(path):
    command("init", "--ci", "--", path)
    steps = yaml.safe_load(FILE.read_bytes())["jobs"]["compare"]["steps"]
    _, _, argument, *rest = shlex.split(steps[-2]["run"])
    assert Path(argument) == Path(path) and not argument.startswith("-")
    assert rest == ["--out", "latest", "--force"]


@pytest.mark.parametrize("path", ["a\nb: c", "a\rb", "a\u2028b", "a\x85b", "${{ github.sha }}"])
def test_a_path_that_would_become_code_is_refused(path):
    assert "Rename the config" in command("init", "--ci", path, status=2).stderr
    assert not FILE.exists()


@pytest.mark.parametrize(
    ("origin", "source"),
    [
        ({"vcs_info": {"vcs": "git", "commit_id": "abc"}}, "git+https://example.org/p.git@abc"),
        ({"dir_info": {"editable": True}}, "git+URL@COMMIT"),
    ],
)
def test_the_advice_gives_an_address_and_warns_of_the_namesake(origin, source, monkeypatch):
    text = json.dumps(origin | {"url": "https://example.org/p.git"})
    monkeypatch.setattr(workflow, "distribution", lambda _: mock.Mock(read_text=lambda _: text))
    said = command("init", "--ci").stdout
    assert f"polybench @ {source}" in said
    assert "another project" in said and "another project" in FILE.read_text()
