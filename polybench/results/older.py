"""Summaries of earlier formats, brought up to the present one as they are read."""

from typing import Any

REFUTED = "F* is wrong"  # This begins the message of a run that went below F*.
AT_EDGE = ", at the edge of the grid"  # This ends the `tuning` of such a winner.
ON_TEST_ROWS = ", tuned on test rows"  # This is in the `tuned_by` of such a winner.


def upgraded(rows: list[dict[str, Any]], version: int) -> list[dict[str, Any]]:
    """The rows with the columns that were added after `version`."""
    for row in rows if version < 2 else ():  # Format 1 had only whole passes, and only the start 0.
        row.setdefault("epochs", None if row["passes"] is None else row["passes"] / 2)
        row.setdefault("start", 0.0)
    for row in rows if version < 3 else ():  # These facts were stored only as sentences.
        if row["message"].startswith(REFUTED):
            row["refuted"] = True
        if phrase := row.get("tuning"):
            won, _, among = phrase.removesuffix(AT_EDGE).partition(", the best of ")
            row |= {"tuned_values": won, "tuned_among": among, "tuned_at_edge": AT_EDGE in phrase}
    return rows
