"""The GitHub workflow that `polybench init --ci` writes for a user's own repository."""

import json
import shlex
from pathlib import Path

from polybench.support.errors import ConfigError
from polybench.support.files import write_text

_FILE = Path(".github", "workflows", "polybench.yml")
_TEXT = """\
# Fails if a run needs more than the committed baseline did. To make that baseline, run
#   polybench run {config} --out baseline
# and commit baseline/manifest.json and baseline/summary.csv.
name: polybench
on: [push, pull_request]
permissions:
  contents: read
jobs:
  compare:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # Name polybench in requirements.txt, by the git URL or the wheel that you installed it from.
      - run: pip install -r requirements.txt
      - run: {run}
      - run: polybench compare latest baseline --tolerance 0.2
"""


def write_workflow(config: str | None, force: bool) -> str:
    """Write it for `config`, or else for config.yaml or the smoke config, and say what is next."""
    if _FILE.exists() and not force:
        raise ConfigError(f"{_FILE} exists already. --force replaces it.")
    name = shlex.quote(config or ("config.yaml" if Path("config.yaml").exists() else "smoke"))
    command = f"polybench run {name} --out latest --force"
    write_text(
        _FILE, _TEXT.format(config=name, run=json.dumps(command) if "'" in name else command)
    )
    return (
        f"Wrote {_FILE}. Name polybench in requirements.txt, run `polybench run {name} --out "
        "baseline`, and commit baseline/manifest.json and baseline/summary.csv."
    )
