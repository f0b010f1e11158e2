"""Choosing the notes that go into a figure's two lines."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from matplotlib.text import Text

from polybench.reporting.figures.fitting import SMALLEST, inches, wrapped
from polybench.reporting.figures.look import Look
from polybench.reporting.labels import items_of
from polybench.reporting.notes import Aside, Detail, log

LARGEST = 7.5  # points
_LINES = 2
_MOST_PER_INCH = 40  # characters, even of the narrowest kind


def small_print(
    notes: Sequence[str],
    look: Look,
    worded: Callable[[str], str],
    width: float,
    figure: Any,
    ample: bool,
) -> tuple[str, float]:
    """The text for a room of this `width`, and its size, which is larger if the figure is `ample`.

    What would mislead if it were left out comes first. Should that not fit, its lists are cut
    short, and a warning has it in full.
    """

    def set_in(chosen: Sequence[str]) -> str:
        if sum(map(len, chosen)) > _LINES * _MOST_PER_INCH * width:
            return ""
        text = wrapped(" ".join(map(worded, chosen)), width, SMALLEST, figure)
        return text if text.count("\n") < _LINES else ""

    if not look.notes:
        return "", SMALLEST
    needed = chosen = [note for note in notes if not isinstance(note, Aside | Detail)]
    if needed and not set_in(needed):
        chosen = list(dict.fromkeys(map(_abridged, needed)))
        if not set_in(chosen):
            more = "See the caption for more." if look.captioned else "(More did not fit.)"
            drafts, chosen = chosen, []
            for note in drafts:
                chosen += [note] * bool(set_in([*chosen, note, more]))
            chosen.append(more)
        if not look.captioned:
            log.warning("The figure has no room for all its small print: %s", " ".join(needed))
    for note in notes if not look.captioned else ():
        if isinstance(note, Aside) and set_in([*chosen, note]):
            chosen = [*chosen, note]
    sizes = (LARGEST, 6.5, SMALLEST) if ample else (SMALLEST,)
    words = list(map(worded, chosen))
    for points, cut in product(sizes, range(len(words), 0, -1)):  # A line best ends with a note.
        lines = [line for line in (" ".join(words[:cut]), " ".join(words[cut:])) if line]
        if all(inches(Text(text=one, size=points, figure=figure))[0] <= width for one in lines):
            return "\n".join(lines), points
    return set_in(chosen), SMALLEST


def _abridged(note: str) -> str:
    """Such as "Diverged: GM and 11 more." """
    cause, _, names = note.partition(": ")
    first, *others = items_of(names)
    return f"{cause}: {first} and {len(others)} more." if len(others) > 1 else note
