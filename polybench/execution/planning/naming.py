"""The words of a label: what tells settings apart, with no more digits than that takes."""

import re
from functools import partial
from typing import Any

from polybench.support.options import shown

_LONG = re.compile(r"(?<![\w.])(\d+\.\d+)(e[+-]\d+)?")


def differences(own: dict[str, Any], everyone: list[dict[str, Any]]) -> list[str]:
    """The options of `own` on which not everyone agrees."""
    return [
        shown(key, value)
        for key, value in own.items()
        if value is not None and any(other.get(key) != value for other in everyone)
    ]


def all_differences(everyone: list[dict[str, Any]]) -> list[list[str]]:
    """The `differences` of each, in a time that is proportional to their number."""
    keys = {key for own in everyone for key in own}
    varied = {key for key in keys if any(own.get(key) != everyone[0].get(key) for own in everyone)}
    return [
        [shown(key, value) for key, value in own.items() if value is not None and key in varied]
        for own in everyone
    ]


def shortened(texts: list[str]) -> list[str]:
    """Labels with numbers such as 0.0316227766016838 cut to the digits that keep them apart."""
    for digits in (3, 6):
        short = [_LONG.sub(partial(_rounded, digits), text) for text in texts]
        if len(set(short)) == len(set(texts)):
            return short
    return texts


def _rounded(digits: int, number: re.Match[str]) -> str:
    significant = number[1].replace(".", "").lstrip("0")
    return f"{float(number[0]):.{digits}g}" if len(significant) > 12 else number[0]
