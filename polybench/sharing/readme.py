"""The two texts that a bundle adds to the results: its README and its pinned versions."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution, packages_distributions, version
from typing import Any

import polybench
from polybench.results.inputs import mappings_in
from polybench.results.reading import Results

_DRAWING = ("matplotlib", "pandas", "plotly")
_SOURCES = ("catalog", "path", "url", "sklearn")
_README = """\
# {name}

The results of {runs:,} runs, made with polybench {release}{commit} on Python {python}.

## Commands

Install that polybench from its repository. The package of that name on PyPI is another project.
Then, in this folder:

```sh
pip install -r requirements.txt
polybench plot .                            # the figures, from the stored results
polybench report .                          # the tables and report.html
polybench run config.yaml --out . --force   # every run again, in place of the stored ones
```

`plot` and `report` run no code from this folder. `run` runs the plugins that `config.yaml` lists,
and downloads any public data. Without `--force` it does only the runs that are missing.
Counts repeat on another machine, up to rounding, and seconds do not.

## Not included

{notes}

## Checksums

| File or dataset | From | SHA-256 |
|---|---|---|
{checksums}
"""


def readme(results: Results, kept: dict[str, str], notes: list[str]) -> str:
    """`kept` has the checksum of each input that is included, and `notes` what is not."""
    manifest = results.manifest
    versions = manifest.get("versions") or {}
    rows = [*_data(manifest), *((place, "this folder", sha256) for place, sha256 in kept.items())]
    cells = {row[2]: " | ".join(cell.replace("|", "\\|") for cell in row) for row in rows}
    return _README.format(
        name=results.name,
        runs=len(results.rows),
        release=versions.get("polybench", polybench.__version__),
        commit=f" (commit {manifest['commit']})" if manifest.get("commit") else "",
        python=versions.get("python", "3"),
        notes="\n".join(f"- {note}" for note in notes) or "Nothing is missing.",
        checksums="\n".join(f"| {row} |" for row in cells.values()),
    )


def _data(manifest: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    for _, facts in mappings_in(manifest.get("datasets")):
        if facts.get("sha256") and not facts.get("synthetic"):
            sources = (f"{key}: {facts[key]}" for key in _SOURCES if facts.get(key))
            yield facts["name"], next(sources, "arrays"), facts["sha256"]


def requirements(manifest: dict[str, Any], imported: Iterable[str]) -> tuple[str, list[str]]:
    """The text of requirements.txt, and those of the `imported` packages that it cannot pin.

    A package that came from a folder or a repository is not pinned, because its address may name
    the author, and an index may have another project under its name.
    """
    recorded = dict(manifest.get("versions") or {})
    for name in ("polybench", "python"):
        recorded.pop(name, None)
    pins: dict[str, str] = {}
    unknown = []
    owners = packages_distributions() if (imported := sorted(imported)) else {}
    for module in imported:
        found = [distribution(name) for name in owners.get(module, ())]
        if not found or any(one.read_text("direct_url.json") for one in found):
            unknown.append(module)
        else:
            pins |= {one.name.lower(): one.version for one in found}
    for name in _DRAWING:
        with suppress(PackageNotFoundError):
            pins[name] = version(name)
    lines = ["# As the runs recorded them.", *(f"{n}=={v}" for n, v in recorded.items())]
    lines += ["# For the figures and the plugins, as they were when this bundle was made."]
    lines += [f"{name}=={pins[name]}" for name in sorted(pins) if name not in recorded]
    return "\n".join(lines) + "\n", unknown
