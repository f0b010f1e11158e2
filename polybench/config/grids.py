"""Expanding the lists of a config into grids, and validating each point."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import groupby, product
from math import prod
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError

from polybench.config.document import Document, Place
from polybench.config.hints import advise
from polybench.datasets.spec import HELD_OUT
from polybench.support.errors import ConfigError, suggest
from polybench.support.options import Options, number_kind, validated

MOST_RUNS = 100_000
T = TypeVar("T", bound=Options)


def require_few(count: int, document: Document) -> None:
    """Refuse a matrix that is known to have at least `count` runs, if that is too many."""
    if count > MOST_RUNS:
        document.error(
            (),
            f"the matrix has at least {count:,} runs, and the limit is {MOST_RUNS:,}. "
            "Shorten its lists, or split it into several configs.",
        )
        document.raise_errors()


def listed(value: Any, place: Place, document: Document) -> list[tuple[Any, Place]]:
    """The items of a list with their places. A single value stands for a list of one."""
    if not isinstance(value, list | tuple):
        return [(value, place)]
    if not value:
        document.error(place, "the list is empty")
    return [(item, (*place, i)) for i, item in enumerate(value)]


def known_keys(
    entry: dict[str, Any], known: Collection[str], place: Place, document: Document
) -> dict[str, Any]:
    """`entry` without its unknown keys, each of which is noted as an error."""
    for key in entry:
        if key not in known:
            document.error((*place, str(key)), f"unknown key. {advise(str(key), known)}".strip())
    return {key: value for key, value in entry.items() if key in known}


def grid(
    model: type[T],
    entry: Any,
    place: Place,
    document: Document,
    prepare: Callable[[Any], Any] = lambda point: point,
) -> list[T]:
    """Every valid combination of the values in `entry`. The others are noted as errors."""
    found = []
    for point in _points(model, entry, place, document):
        try:
            point = prepare(point)
        except ConfigError as error:
            document.error(place, str(error))
            point = point | {"catalog": "", "path": None}  # so that its options are checked too
        try:
            found.append(validated(model, point))
        except ValidationError as error:
            _note(error, model, entry, place, document)
    return found


def folded(points: Sequence[tuple[dict[str, Any], list[str]]]) -> list[dict[str, Any]]:
    """Entries that expand to these points, in their order.

    Each point comes with the keys that may become lists, of which the last varies fastest.
    """
    entries: list[dict[str, Any]] = []
    for (_, keys), group in groupby(points, lambda point: (point[0]["name"], point[1])):
        own = [entry for entry, _ in group]
        for key in reversed(keys):
            runs = groupby(own, partial(_all_but, key))
            own = [_joined(list(run), key) for _, run in runs]
        entries += own
    return entries


def _all_but(key: str, entry: dict[str, Any]) -> str:
    return repr(entry | {key: None})  # Equality would take 1 for 1.0, and for True.


def _joined(entries: list[dict[str, Any]], key: str) -> dict[str, Any]:
    if len(entries) == 1:
        return entries[0]
    parts = (entry[key] if isinstance(entry[key], list) else [entry[key]] for entry in entries)
    return entries[0] | {key: [value for part in parts for value in part]}


def sequence_kind(model: type[Options], key: str) -> type | None:
    """list or tuple, if one value of this option is itself a sequence."""
    annotation = model.model_fields[key].annotation
    origins = (get_origin(kind) for kind in (annotation, *get_args(annotation)))
    return next((origin for origin in origins if origin in (list, tuple)), None)


def swept(model: type[Options], entry: dict[str, Any]) -> set[str]:
    """The options that `entry` gives as grids."""
    return {
        key
        for key, value in entry.items()
        if key in model.model_fields and _is_grid(value, bool(sequence_kind(model, key)))
    }


def _is_grid(value: Any, of_sequences: bool) -> bool:
    if not isinstance(value, list | tuple):
        return isinstance(value, dict) and "logspace" in value
    return bool(value) and (not of_sequences or all(isinstance(v, list | tuple) for v in value))


def _nested(model: type[Options], key: str) -> type[Options] | None:
    annotation = model.model_fields[key].annotation
    kinds = (annotation, *get_args(annotation))
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, Options)), None)


def _points(model: type[Options], entry: Any, place: Place, document: Document) -> list[Any]:
    if not isinstance(entry, dict):
        document.error(place, f"expected keys and values, not {entry!r:.60}")
        return []
    axes = {}
    for key, value in known_keys(entry, model.model_fields, place, document).items():
        kind, inner = sequence_kind(model, key), _nested(model, key)
        if kind and isinstance(value, list | tuple):
            axes[key] = list(value) if _is_grid(value, True) else [value]
        elif kind is list and value is not None:
            axes[key] = [[value]]
        else:
            axes[key] = []
            for item, at in listed(value, (*place, key), document):
                if number_kind(model, key) and isinstance(item, dict) and "logspace" in item:
                    axes[key] += _logspace(item, number_kind(model, key) is int, at, document)
                elif inner and (
                    isinstance(item, dict) or (key not in HELD_OUT and item is not None)
                ):
                    axes[key] += _points(inner, item, at, document)
                else:
                    axes[key].append(item)
                require_few(len(axes[key]), document)
    require_few(prod(map(len, axes.values())), document)
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _logspace(entry: dict[str, Any], whole: bool, place: Place, document: Document) -> list[Any]:
    """k values from 10^a to 10^b, each multiplied by any `times`."""
    times = entry.get("times")
    match known_keys(entry, ["logspace", "times"], place, document)["logspace"]:
        case [int() | float() as a, int() | float() as b, int() | float() as k] if (
            abs(a) <= 300 and abs(b) <= 300 and k >= 1 and k % 1 == 0
        ):
            require_few(int(k), document)
            values = [10.0 ** ((a * (k - 1 - i) + b * i) / (k - 1)) for i in range(1, int(k))]
            values = [10.0**a, *values]
            if times is not None and not isinstance(times, int | float):
                factor = times if str(times).isidentifier() else f"({times})"
                return [f"{value:.15g}*{factor}" for value in values]
            values = [value * (1 if times is None else times) for value in values]
            return [round(value) if whole else value for value in values]
    document.error(
        (*place, "logspace"),
        "must be [a, b, k], for a whole number k of values from 10^a to 10^b, with a and b "
        "between -300 and 300",
    )
    return []


def _note(
    error: ValidationError, model: type[Options], entry: Any, place: Place, document: Document
) -> None:
    messages: dict[Place, list[str]] = {}
    inputs = {}
    for item in error.errors():
        # Further parts of a location name the branches of a union, unless the option is nested.
        keys = item["loc"][: 2 if item["loc"] and _nested(model, str(item["loc"][0])) else 1]
        text = item["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if item["type"] == "missing" and len(item["loc"]) == 1:
            text = "this key is required"
        elif item["type"] in ("tuple_type", "too_long", "missing") and keys == ("box",):
            text = "must be [lower, upper]"
        elif item["type"] == "literal_error" and " or " in text:
            near = suggest(str(item["input"]), item["ctx"]["expected"].split("'")[1::2])
            text = f"unknown choice {item['input']!r}. {near}"
        elif not isinstance(item["input"], dict):
            inputs[keys] = item["input"]
        messages.setdefault(keys, []).append(text)
    for keys, texts in messages.items():
        at, given = (*place, *keys), ""
        if keys in inputs:
            given = f" (it is {inputs[keys]!r:.60})"
            if isinstance(values := entry.get(keys[0]), list) and inputs[keys] in values:
                at = (*at, values.index(inputs[keys]))
        document.error(at, ", or ".join(dict.fromkeys(texts)) + given)
