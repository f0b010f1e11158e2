"""Datasets for direct use."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from polybench.config.datasets import dataset_spec
from polybench.datasets import catalog, source
from polybench.datasets.downloading.fetching import OnDownload
from polybench.datasets.loading import Dataset, load, log
from polybench.datasets.spec import public
from polybench.support.errors import ConfigError, UnavailableError

Named = str | Path | Mapping[str, Any]

_QUICK_TO_FETCH = 5e7  # entries, taking a row to have at most 1,000


def load_dataset(dataset: Named, classification: bool = False) -> Dataset:
    """A dataset, written as in a config. For `classification`, its labels become ±1."""
    data = load(spec := dataset_spec(dataset), classification)
    if "label_names" in data.facts and not (classification or spec.positive):
        log.warning(
            "The labels of %s are words, so they count as 0, 1, … in alphabetical order.", data.name
        )
    return data


def fetch_dataset(dataset: Named, on_download: OnDownload | None = None) -> Path:
    """The checked local copy of a catalogue name or a URL, downloaded if need be."""
    spec = dataset_spec(dataset)
    if spec.sklearn or spec.synthetic or spec.arrays:
        raise ConfigError(f"{spec.title} is not a file, so there is nothing to fetch.")
    for other in filter(source.remote_of, spec.other_sources.values()):
        source.locate(other, on_download)
    return source.locate(spec, on_download)[0]


def dataset_info(dataset: Named, on_download: OnDownload | None = None) -> dict[str, Any]:
    """Shape, density, labels, checksum, source and citation.

    Of a catalogue file that is large or out of reach, only the catalogue's facts are given, with
    the reason in `note`.
    """
    spec = dataset_spec(dataset)
    remote = source.remote_of(spec)
    made = "scikit-learn" if spec.sklearn else "arrays" if spec.arrays else "generated"
    origin = spec.path or public(spec.url or "") or made
    info: dict[str, Any] = {"name": spec.title, "source": origin}
    if spec.catalog and remote:
        entry = catalog.lookup(spec.catalog)
        info |= {k: getattr(entry, k) for k in ("task", "rows", "features", "classes", "sha256")}
        info |= {"source": f"{catalog.SITE}/{entry.paths[0]}", "citation": catalog.CITATION}
        entries = (entry.rows or np.inf) * min(entry.features or 1000, 1000)
        if entries > _QUICK_TO_FETCH and not remote.local():
            return info | {"note": f"It may be large: `polybench data fetch {entry.name}` gets it."}
    try:
        data = load(spec, on_download=on_download)
    except UnavailableError as error:
        if not spec.catalog:
            raise
        return info | {"note": str(error)}
    labels, counts = np.unique(data.y, return_counts=True)
    info |= {key: data.facts[key] for key in ("rows", "features", "nonzeros", "sha256")}
    info |= {key: value for key, value in data.facts.items() if key == "label_names"}
    return info | {
        "density": data.X.nnz / (data.X.shape[0] * data.X.shape[1]),
        "labels": dict(zip(labels.tolist(), counts.tolist(), strict=True)),
        "file": remote and remote.local(),
    }
