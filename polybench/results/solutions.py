"""The last iterate of a run, as a NumPy archive with one array, `x`."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from polybench.support.errors import ResultsError

if TYPE_CHECKING:
    from polybench.linalg.arrays import Array

MOST_UNASKED = 2**16  # nonzeros, which take half a megabyte


def packed(x: Array, asked: bool) -> bytes | None:
    """The file's content, unless it would be large and was not asked for."""
    import numpy as np

    if (nonzeros := np.count_nonzero(x)) > MOST_UNASKED and not asked:
        return None
    save = np.savez if nonzeros > x.size / 2 else np.savez_compressed  # Only zeros shrink.
    save(stream := io.BytesIO(), x=x)
    return stream.getvalue()


def read(path: Path) -> Array:
    """The iterate in such a file."""
    import numpy as np

    if not path.exists():
        raise ResultsError(
            f"There is no {path}. An iterate with over {MOST_UNASKED:,} nonzeros is kept only "
            "with `log: [solution]`. Running the config again restores one that was deleted."
        )
    try:
        with path.open("rb") as stream, np.load(stream) as archive:
            return archive["x"]
    except Exception as error:  # zipfile, zlib and NumPy each have their own
        raise ResultsError(
            f"{path} cannot be read ({error}). Delete it, and run the config again."
        ) from None
