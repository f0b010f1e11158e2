"""From a function to numba's code, or to a short account of why there is none."""

import dis
import linecache
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba import types

from polybench.linalg.kernels.jit import callable_kernel, helper, unchecked
from polybench.linalg.loops.function import Options
from polybench.linalg.loops.native import MISUSE
from polybench.linalg.point import Point
from polybench.support.errors import NotCompiled

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_PLACE = re.compile(r'File "([^"]+)", line (\d+)')
_LONGEST_REASON = 200
# The first of these that numba's long report holds is the cause. The second of each pair words it.
_CAUSES = (
    (MISUSE + "(.*)", "{0}"),
    (r"Untyped global name '(\w+)'.*'function'", "it calls `{0}`, which is not compiled itself"),
    (r"Untyped global name '(\w+)'", "numba cannot use `{0}`"),
    (r"NameError: (name '\w+' is not defined)", "{0}"),
    (r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'", "numba has no `{1}.{0}`"),
    (r"Unknown attribute '(\w+)' of type (.*)", "{1} has no `{0}`"),
    (r"Use of unsupported NumPy function '([\w.]+)'", "numba has no `{0}`"),
    (r"Type of variable .* cannot be determined", "a value has no known type, as after `:=`"),
    (r"No implementation of function .*\s+>>> (.*)", "numba has no {0}"),
    (r"(?:Failed in .*\n)*\s*(.+)", "{0}"),
)


def build(function: Callable[..., Any], options: Options, for_python: bool, kept: bool) -> Any:
    """`function` as Python calls it, or else as compiled code does."""
    chosen = {"forceinline": options.inline}
    if options.checked:
        fastmath: Any = {"reassoc"} if options.reorder else False
        chosen |= {"boundscheck": True, "_nrt": True, "fastmath": fastmath}
    else:
        chosen |= unchecked(function, options.reorder) | {"_nrt": True}
    if not for_python:
        return helper(function, chosen)
    return callable_kernel(function, chosen, kept=kept, guard=_explained)


@contextmanager
def _explained(function: Any, given: list[tuple[Any, Any]]) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # numba's own faults come as errors of any kind.
        raise _refusal(function, given, error) from error


def _refusal(function: Any, given: list[tuple[Any, Any]], error: Exception) -> Exception:
    code, report = function.__code__, _COLOUR.sub("", str(error))
    places = [(file, int(line)) for file, line in _PLACE.findall(report)]
    own = (line for file, line in places if Path(file).name == Path(code.co_filename).name)
    line = next(own, None) or _line_of_name(code, report)
    found = ((re.search(cause, report), words) for cause, words in _CAUSES)
    reason = next((words.format(*one.groups()) for one, words in found if one), repr(error))
    for name, (value, kind) in zip(code.co_varnames, given, strict=False):
        if kind is types.pyobject:
            reason, line = f"its argument `{name}` is {_wrong(value)}", code.co_firstlineno
    text = linecache.getline(code.co_filename, line).strip()
    place = f"{Path(code.co_filename).name}, line {line}" + f": {text}" * bool(text)
    return NotCompiled(
        f"`{function.__name__}` cannot be compiled: {reason[:_LONGEST_REASON].rstrip('.')} "
        f"({place}). Without `@compiled` it runs in Python."
    )


def _line_of_name(code: Any, report: str) -> int:
    """Some reports have no line, but end with a name that the function uses."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, str) and report.endswith(repr(step.argval)) and step.positions:
            return step.positions.lineno or code.co_firstlineno
    return code.co_firstlineno


def _wrong(value: Any) -> str:
    if isinstance(value, Point):
        return "a point, whose vector is `x.x`"
    return f"of the type {type(value).__name__}, and not a number, an array or one like `f.rows`"
