"""Whether two stored runs had the same data, or the same problem.

An id holds the versions of the code that made it, so an equal id proves sameness, but another id
proves nothing. Between releases, the facts that the results recorded decide.
"""

from math import isclose
from typing import Any

from polybench.datasets.spec import HELD_OUT
from polybench.results.reading import Results, Row

_CONTENT = ("synthetic", "rows", "features", "nonzeros")
_OPTIONS = (
    *("first", "row_factors", "positive", "subsample", "seed", *HELD_OUT, "scale", "expand"),
    *("intercept", "weights", "target", "decimal", "thousands", "drop", "label_names"),
)


def same_data(one: Results, row: Row, other: Results, other_row: Row) -> bool:
    """Whether the two runs had one source, one preparation, and the same matrix as a result."""
    if row["dataset_id"] == other_row["dataset_id"]:
        return True
    ours, theirs = _facts(one, row), _facts(other, other_row)
    if not (ours and theirs and _recipe(ours) == _recipe(theirs) and _same_sources(ours, theirs)):
        return False
    spectra = ours.get("eigenvalues", [])[:1], theirs.get("eigenvalues", [])[:1]
    return all(isclose(a, b, rel_tol=1e-5) for a, b in zip(*spectra, strict=False))


def same_function(one: Results, row: Row, other: Results, other_row: Row) -> bool:
    """Whether the two runs minimised one function."""
    if row["problem_id"] == other_row["problem_id"]:
        return True
    if row["problem"] != other_row["problem"] or None in (row["f_star"], other_row["f_star"]):
        return False
    if row["dataset_id"] == other_row["dataset_id"] and not _same_plugins(one, other):
        return False  # a plugin's loss may have been edited
    errors = row["f_star_error"] + other_row["f_star_error"]
    agree = isclose(row["f_star"], other_row["f_star"], rel_tol=1e-12, abs_tol=errors)
    return agree and same_data(one, row, other, other_row)


def _same_plugins(one: Results, other: Results) -> bool:
    ours, theirs = (results.manifest.get("plugins", []) for results in (one, other))
    return len(ours) == len(theirs) and all(map(_same_content, ours, theirs))


def _same_sources(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """Of the training rows and any held-out rows, in two datasets that have the same recipe."""
    for role in HELD_OUT:
        if isinstance(ours.get(role), dict) and not _same_sources(ours[role], theirs[role]):
            return False
    # The last digits of synthetic data, and so its checksum, depend on the processor.
    return bool(ours.get("synthetic")) or _same_content(ours, theirs)


def _same_content(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """But for the line ends, which Git converts. It is enough that one side recorded both kinds."""
    one, other = ({f.get("sha256"), *f.get("sha256_lf_crlf", ())} for f in (ours, theirs))
    return not one.isdisjoint(other)


def _facts(results: Results, row: Row) -> dict[str, Any]:
    datasets = results.manifest.get("datasets", [])
    return next((facts for facts in datasets if facts.get("id") == row["dataset_id"]), {})


def _recipe(facts: dict[str, Any]) -> dict[str, Any]:
    """All but the checksums. An option that a release did not have counts as unset."""
    recipe = {key: facts.get(key) for key in (*_CONTENT, *_OPTIONS)}
    held = {role: facts[role] for role in HELD_OUT if recipe[role]}
    recipe |= {role: _recipe(rows) for role, rows in held.items() if isinstance(rows, dict)}
    drawn = any(isinstance(rows, float) or rows.get("synthetic") for rows in held.values())
    if not (drawn or recipe["synthetic"] or recipe["subsample"] or recipe["expand"]):
        recipe["seed"] = None
    return recipe | {"positive": sorted(set(recipe["positive"] or []), key=str)}
