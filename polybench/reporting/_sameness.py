"""Whether two stored runs had the same data, or the same problem.

An id holds the versions of the code that made it, so an equal id proves sameness, but another id
proves nothing. Between releases, the facts that the results recorded decide.
"""

from math import isclose
from typing import Any

from polybench.results.reading import Results, Row

_CONTENT = ("sha256", "synthetic", "rows", "features", "nonzeros")
_OPTIONS = (
    *("first", "row_factors", "positive", "subsample", "seed", "test", "scale", "expand"),
    *("intercept", "weights", "target", "decimal", "thousands", "drop", "label_names"),
)


def same_data(one: Results, row: Row, other: Results, other_row: Row) -> bool:
    """Whether the two runs had one source, one preparation, and the same matrix as a result."""
    if row["dataset_id"] == other_row["dataset_id"]:
        return True
    ours, theirs = _facts(one, row), _facts(other, other_row)
    if not (ours and theirs and _recipe(ours) == _recipe(theirs)):
        return False
    spectra = ours.get("eigenvalues", [])[:1], theirs.get("eigenvalues", [])[:1]
    return all(isclose(a, b, rel_tol=1e-5) for a, b in zip(*spectra, strict=False))


def same_function(one: Results, row: Row, other: Results, other_row: Row) -> bool:
    """Whether the two runs minimised one function."""
    if row["problem_id"] == other_row["problem_id"]:
        return True
    if row["problem"] != other_row["problem"] or None in (row["f_star"], other_row["f_star"]):
        return False
    if row["dataset_id"] == other_row["dataset_id"] and _plugins(one) != _plugins(other):
        return False  # a plugin's loss may have been edited
    errors = row["f_star_error"] + other_row["f_star_error"]
    agree = isclose(row["f_star"], other_row["f_star"], rel_tol=1e-12, abs_tol=errors)
    return agree and same_data(one, row, other, other_row)


def _plugins(results: Results) -> list[str]:
    return [plugin["sha256"] for plugin in results.manifest.get("plugins", [])]


def _facts(results: Results, row: Row) -> dict[str, Any]:
    datasets = results.manifest.get("datasets", [])
    return next((facts for facts in datasets if facts.get("id") == row["dataset_id"]), {})


def _recipe(facts: dict[str, Any]) -> dict[str, Any]:
    """What decides the data. An option that a release did not have counts as unset."""
    recipe = {key: facts.get(key) for key in (*_CONTENT, *_OPTIONS)}
    if recipe["synthetic"]:  # Its last digits, and so its checksum, depend on the processor.
        recipe["sha256"] = None
    if isinstance(test := recipe["test"], dict):
        recipe["test"] = _recipe(test)
    drawn = isinstance(test, float) or (isinstance(test, dict) and test.get("synthetic"))
    if not (drawn or recipe["synthetic"] or recipe["subsample"] or recipe["expand"]):
        recipe["seed"] = None
    return recipe | {"positive": sorted(set(recipe["positive"] or []), key=str)}
