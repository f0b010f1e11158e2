"""Names that tell a config's datasets apart."""

import os
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from polybench.datasets.spec import HELD_OUT, DatasetSpec, Source, public
from polybench.execution.planning.naming import all_differences


def distinct_names(datasets: list[Any], folder: Path | None = None) -> list[str]:
    """Each dataset's title. Those that share one gain what tells them apart.

    No name depends on where the config's `folder` is.
    """
    groups = defaultdict(list)
    for index, dataset in enumerate(datasets):
        groups[dataset.title].append(index)
    names = {}
    for title, indices in groups.items():
        group = [datasets[index] for index in indices]
        flat = _flat(group, folder)
        differing = all_differences(flat)
        for index, dataset, options, notes in zip(indices, group, flat, differing, strict=True):
            head = title
            if (note := f"file={options['file']}") in notes and not dataset.name:
                notes.remove(note)
                head = options["file"]
            names[index] = f"{head} ({', '.join(notes)})" if notes else head
    return [names[index] for index in range(len(datasets))]


def _flat(group: list[DatasetSpec], folder: Path | None) -> list[dict[str, Any]]:
    flat = list(map(_flat_source, group, _short_names(group, folder)))
    for options in flat:
        options |= options.pop("expand") or {}
    for role in HELD_OUT:
        sources = [dataset.other_sources.get(role) for dataset in group]
        for options, source, file in zip(flat, sources, _short_names(sources, folder), strict=True):
            if source:
                own = _flat_source(source, None)
                options[role] = file or own.pop("arrays") or source.title
                options |= {f"{role} {k}": own[k] for k in own if k not in ("catalog", "sklearn")}
    return flat


def _flat_source(source: Source, file: str | None) -> dict[str, Any]:
    options = source.model_dump(exclude={"name", "synthetic", "path", "url"})
    checksums = {key: options[key] and options[key][:8] for key in ("sha256", "arrays")}
    return {"file": file} | options | checksums | dict(source.synthetic or {})


def _short_names(sources: list[Any], folder: Path | None) -> list[str | None]:
    """For each file or URL, the shortest end of its place that is not the end of another's."""
    paths = [Path(s.path) for s in sources if isinstance(s, Source) and s.path]
    home = folder.resolve() if folder else None
    outside = [path.parent for path in paths if not (home and path.is_relative_to(home))]
    folders = set(outside)

    def parts(source: Any) -> tuple[str, ...]:
        if not isinstance(source, Source) or not (source.path or source.url):
            return ()
        if source.url:
            url = urlsplit(public(source.url))
            return tuple(f"{url.netloc}{url.path}{'?' * bool(url.query)}{url.query}".split("/"))
        path = Path(str(source.path))
        if home and path.is_relative_to(home):
            return path.relative_to(home).parts
        same_drive = [other for other in folders if other.anchor == path.anchor]
        return ("..",) * (len(outside) < len(paths)) + path.relative_to(
            os.path.commonpath(same_drive)
        ).parts

    places = [parts(source) for source in sources]
    names: list[str | None] = []
    ends = Counter(place[i:] for place in set(places) for i in range(len(place)))
    for place in places:
        size = 1
        while size < len(place) and ends[place[-size:]] > 1:
            size += 1
        names.append("/".join(place[-size:]) or None)
    return names
