"""The GitHub workflow that `polybench init --ci` writes for a user's own repository."""

import json
import os
import shlex
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution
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
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      # requirements.txt must give polybench's git URL: polybench @ git+URL@COMMIT
      # The name alone would install another project from PyPI.
      - run: pip install -r requirements.txt
      - run: {run}
      - run: polybench compare latest baseline --tolerance 0.2
"""


def write_workflow(config: str | None, force: bool) -> str:
    """Write it for `config`, or else for config.yaml or the smoke config, and say what is next."""
    if _FILE.exists() and not force:
        raise ConfigError(f"{_FILE} exists already. --force replaces it.")
    name = _argument(config or ("config.yaml" if Path("config.yaml").exists() else "smoke"))
    command = json.dumps(f"polybench run {name} --out latest --force", ensure_ascii=False)
    write_text(_FILE, _TEXT.format(config=name, run=command))
    return (
        f"Wrote {_FILE}. Add this line to requirements.txt:\n"
        f"  polybench @ {_source()}\n"
        "Keep the address, because the name alone installs another project from PyPI.\n"
        f"Then run `polybench run {name} --out baseline`, and commit baseline/manifest.json and "
        "baseline/summary.csv."
    )


def _argument(path: str) -> str:
    """`path` as one word of a Linux shell. No quoting stops GitHub from evaluating ${{ … }}."""
    if "${{" in path or not path.isprintable():
        raise ConfigError(
            f"A workflow cannot name {path!r}, because GitHub would read a line break, a control "
            "character or ${{ as code. Rename the config."
        )
    return shlex.quote("./" * path.startswith("-") + path.replace(os.sep, "/"))


def _source() -> str:
    """Where pip took this polybench from, if that was a repository, and otherwise a pattern."""
    with suppress(PackageNotFoundError, ValueError, KeyError):
        origin = json.loads(distribution("polybench").read_text("direct_url.json") or "{}")
        return "{vcs}+{url}@{commit_id}".format(url=origin["url"], **origin["vcs_info"])
    return "git+URL@COMMIT  # with the URL of polybench's repository, and a commit of it"
