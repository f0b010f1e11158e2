"""Running the configs in `configs/paper`, drawing their figures and judging the claims."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from polybench.config.builtin import builtin_configs
from polybench.config.datasets import dataset_spec
from polybench.config.loading import load_config
from polybench.config.model import Config, DatasetEntry
from polybench.datasets import catalog
from polybench.execution.planning.dataset_names import distinct_names
from polybench.execution.runner import run
from polybench.paper.curves import Case, cases_of
from polybench.paper.figures import LAYOUTS, has_published, paper_figure
from polybench.paper.judging import Claim, judged
from polybench.paper.statements import CLAIMS, agreements
from polybench.reporting.figures.canvas import save
from polybench.reporting.figures.layouts import layout_figure
from polybench.reporting.figures.look import Look
from polybench.results.csv_text import from_cell, to_csv
from polybench.results.reading import Results
from polybench.results.spellings import listed
from polybench.support.errors import ConfigError, suggest
from polybench.support.files import write_text

_FIGURES = (*CLAIMS, "volume-sampling", "slides-quasi-newton", "slides-soft-maximum")
_ON_REQUEST = ("iteration-cost",)  # it has no figure and no claim
_OFFLINE = (
    {"sklearn": "breast_cancer", "scale": "minmax"},
    {"sklearn": "digits", "scale": "maxabs", "positive": [5, 6, 7, 8, 9]},
)


@dataclass(frozen=True)
class Reproduction:
    """What `reproduce` found."""

    folder: Path
    figures: list[Path]
    claims: list[Claim]
    missing: list[str]  # the datasets that could not be had
    failures: list[str]  # runs and downloads that failed; a file that a mirror lacks is neither


def reproduce(
    out: str | Path = "results/paper",
    swap: Mapping[str, Any] | None = None,
    quick: bool = False,
    only: str | Sequence[str] = (),
    **options: Any,
) -> Reproduction:
    """Write each figure as PDF and PNG, its results in a folder beside it, and `claims.csv`.

    A figure whose curves were published is written again as `<name>-overlay`, with those beneath.
    `swap` maps a dataset's name to another dataset, written as in a config. `quick` puts
    scikit-learn's small datasets in place of all downloads. `only` names the figures to do;
    `claims.csv` keeps what it has of the others. Other options are those of `run`.
    """
    folder, files = Path(out).expanduser(), builtin_configs()
    configs = {name: load_config(files[f"paper/{name}"]) for name in (*_FIGURES, *_ON_REQUEST)}
    swaps = _checked(swap or {}, list(configs.values()))
    figures: list[Path] = []
    claims: list[Claim] = []
    experiments: list[Results] = []
    names = _chosen(only)
    for name in names:
        datasets, swapped = _datasets(configs[name], swaps, quick)
        results = run(replace(configs[name], datasets=datasets), folder / name, **options)
        experiments.append(results)
        cases = cases_of(name, results, swapped)
        for stem, figure in _drawn(results, cases):
            figures += [save(figure, folder / f"{stem}.{suffix}") for suffix in ("pdf", "png")]
        claims += [judged(each, cases) for each in (*CLAIMS.get(name, ()), *agreements(cases))]
    _write_claims(folder / "claims.csv", claims, names)
    missing = {entry["name"]: entry for one in experiments for entry in one.manifest["missing"]}
    failures = [entry["reason"] for entry in missing.values() if not entry["absent"]]
    failures += [
        f"{results.name}, {row['dataset']}, {row['label']}: {row['message']}"
        for results in experiments
        for row in results.rows
        if row["status"] == "failed" and row["dataset"] not in missing
    ]
    return Reproduction(folder, figures, claims, list(missing), failures)


def _chosen(only: str | Sequence[str]) -> list[str]:
    names, known = listed(only), (*_FIGURES, *_ON_REQUEST)
    for name in names:
        if name not in known:
            raise ConfigError(f"The paper has no figure {name!r}. {suggest(name, known)}")
    return [name for name in known if name in (names or _FIGURES)]


def _drawn(results: Results, cases: list[Case]) -> Iterator[tuple[str, Figure]]:
    if (name := cases[0].figure) in LAYOUTS:
        yield name, paper_figure(cases, overlay=False)
        if has_published(cases):
            yield f"{name}-overlay", paper_figure(cases, overlay=True)
    elif results.manifest["layout"]:
        yield name, layout_figure(results, Look())


def _write_claims(file: Path, claims: list[Claim], done: list[str]) -> None:
    """Replace the rows of the figures that were `done`, and keep the others."""
    columns, rows = [field.name for field in fields(Claim)], list(map(asdict, claims))
    earlier = []
    with suppress(OSError, ValueError, csv.Error), file.open(encoding="utf-8-sig") as stream:
        earlier = list(csv.DictReader(stream))
    if earlier and list(earlier[0]) != columns:  # an earlier release judged by other rules
        file.replace(file.with_suffix(".before.csv"))
    rows += [
        {key: from_cell(text, True) for key, text in row.items()}
        for row in earlier
        if list(row) == columns and None not in row.values()
        if row["figure"] in _FIGURES and row["figure"] not in done
    ]
    rows.sort(key=lambda row: _FIGURES.index(row["figure"]))
    write_text(file, to_csv(columns, rows))


def _checked(swap: Mapping[str, Any], configs: list[Config]) -> dict[str, DatasetEntry]:
    known = dict.fromkeys(d.title for config in configs for d in config.datasets if d.catalog)
    for old in swap:
        if old not in known:
            raise ConfigError(f"No figure uses a dataset {old!r}. {suggest(old, known)}")
    return {old: _stand_in(new) for old, new in swap.items()}


def _stand_in(dataset: Any) -> DatasetEntry:
    """A stand-in never bears the name of a catalogue dataset that it is not."""
    spec = dataset_spec(dataset)
    if not spec.catalog and catalog.find(spec.title):
        spec = spec.model_copy(update={"name": f"{spec.title} (own data)"})
    elif spec.catalog:
        spec = spec.model_copy(update={"name": None})
    return DatasetEntry(**spec.model_dump(exclude_defaults=True))


def _datasets(
    config: Config, swaps: dict[str, DatasetEntry], quick: bool
) -> tuple[list[DatasetEntry], dict[str, str | None]]:
    """The datasets to run, and for each of the config's the name of the one in its place.

    That name is None where a dataset stays, and empty where it is left out.
    """
    offline = iter(_OFFLINE)
    chosen: dict[str, DatasetEntry] = {}  # by their options, so that none is run twice
    keys: dict[str, str | None] = {}
    for dataset in config.datasets:
        new = swaps.get(dataset.title)
        if new is None and quick and dataset.catalog:
            if (bundled := next(offline, None)) is None:
                keys[dataset.title] = ""
                continue
            new = _stand_in(bundled)
        used = new.model_copy(update={"iterations": dataset.iterations}) if new else dataset
        chosen[key := repr(used.model_dump(exclude={"iterations"}))] = used
        keys[dataset.title] = key if new else None
    datasets = list(chosen.values())
    names = dict(zip(chosen, distinct_names(datasets, config.folder), strict=True))
    return datasets, {title: key and names[key] for title, key in keys.items()}
