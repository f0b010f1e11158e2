"""Labels without what does not tell their curves apart."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from polybench.results.reading import Row

_LABEL = re.compile(r"(.*?) \((.*)\)((?:, tuned)?(?: \[.*\])?)", re.DOTALL)
_OPTION = re.compile(r"(?:P )?(\w+)=|(?:fixed|adaptive)$")  # The last two are values of `step`.
_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_SCALED = re.compile(rf"(?<![\w.^/*])({_NUMBER})\*\(({_NUMBER})(/\w+)\)(?![\^*])")


class Short(NamedTuple):
    """A label without some of its options, and those options."""

    label: str
    left_out: list[str]


def items_of(text: str) -> Iterator[str]:
    """The parts of `text` between its commas, but for commas within brackets."""
    depth = start = 0
    for place, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if not depth and text.startswith(", ", place):
            yield text[start:place]
            start = place + 2
    yield text[start:]


def tidy(text: str) -> str:
    """`text` with a point of a grid, such as 0.316*(10/L_max), written as 3.16/L_max."""
    return _SCALED.sub(lambda found: f"{float(found[1]) * float(found[2]):.6g}{found[3]}", text)


def short_labels(rows: Mapping[str, Row]) -> dict[str, Short]:
    """Each label without the options on which the curves of its method agree.

    A curve that has no such option, as with another preconditioner, has no say.
    """
    methods: dict[str, dict[str, Row]] = defaultdict(dict)
    for label, row in rows.items():
        methods[label.partition(" ")[0]][label] = row
    found = {label: short for own in methods.values() for label, short in _shortened(own)}
    if len({short.label for short in found.values()}) < len(rows):
        return {label: Short(label, []) for label in rows}
    return found


def _shortened(rows: Mapping[str, Row]) -> Iterator[tuple[str, Short]]:
    parts = {label: parts_of_label(label) for label in rows}
    shared = set()
    for key in {key for _, options, _ in parts.values() for key in options}:
        heads = {head for head, options, _ in parts.values() if key in options}
        values = {
            options.get(key)
            for label, (head, options, _) in parts.items()
            if head in heads or rows[label].get(key) is not None
        }
        if len(values) == 1 and _OPTION.match(values.pop() or ""):
            shared.add(key)
    for label, (head, options, end) in parts.items():
        kept = ", ".join(text for key, text in options.items() if key not in shared)
        left_out = [text for key, text in options.items() if key in shared]
        yield label, Short(tidy(head + f" ({kept})" * bool(kept) + end), left_out)


def parts_of_label(label: str) -> tuple[str, dict[str, str], str]:
    """What stands before the brackets, the options in them by their keys, and the rest."""
    if not (found := _LABEL.fullmatch(label)):
        return label, {}, ""
    options: dict[str, str] = {}
    for text in items_of(found[2]):
        key = (option[1] or "step") if (option := _OPTION.match(text)) else text
        options[f"P {key}" if key in options else key] = text
    return found[1], options, found[3]
