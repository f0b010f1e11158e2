"""The time of one iteration of adaptive GM on one core, with the driver and its log included."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import polybench
from benchmarks import plain, running
from benchmarks.measuring import MNIST, NEWS20, Result, medians
from polybench.methods.first_order.gm import GM

_UNIT = {"scale": "unit-rows"}
_DATASETS = {  # with their targets
    **{name: (name, None) for name in ("a9a", "w8a", "mushrooms")},
    "w8a, unit rows": ({"catalog": "w8a"} | _UNIT, 5),
    "news20": (NEWS20, 2.5),
    "news20, unit rows": (NEWS20 | _UNIT, 2.5),
    "mnist, maxabs": (MNIST | {"scale": "maxabs"}, 2.5),
    "mnist, unit rows": (MNIST | _UNIT, 2.5),
    "splice": ("splice", 2.5),
}


def measure(scratch: Path) -> Iterator[Result]:
    ratios = []
    for name, (dataset, least) in _DATASETS.items():
        with threadpool_limits(1):
            ours, usual, tuned, read = _times(dataset)
        detail = f"{1e6 * usual:,.0f} µs against {1e6 * ours:,.0f} µs"
        detail += f"; tuned loss {tuned / ours:.1f}; {ours / read:.1f} reads"
        ratios.append(usual / ours)
        yield Result(f"Plain GM iteration over ours: {name}", ratios[-1], detail, least)
    mean = geometric_mean(ratios[:3])
    yield Result("The same, geometric mean of a9a, w8a, mushrooms", mean, "", least=5)


def _arrays(thing: Any) -> Iterator[Any]:
    """The arrays that a layout's products read."""
    if isinstance(thing, np.ndarray):
        yield thing
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from _arrays(item)
    elif type(thing).__module__.startswith("polybench."):
        yield from _arrays(list(vars(thing).values()))


def _times(dataset: Any) -> list[float]:
    """Seconds an iteration: ours, plain, plain with the tuned loss, and one read of our bytes."""
    data = polybench.load_dataset(dataset, classification=True)
    count = 200 if data.X.nnz < 5e6 else 30
    f = running.objective(data)
    A = plain.signed_rows(data.X, data.y)
    layout = f.design.layout
    packed = b"".join(array.tobytes() for array in _arrays(getattr(layout, "terms", layout)))
    words = np.frombuffer(packed, np.uint32, len(packed) // 4)

    def theirs(loss: Any) -> None:
        deque(islice(plain.adaptive_gm(A, running.L2, loss=loss), count), maxlen=0)

    calls = (
        lambda: running.run(f, GM(), count),
        lambda: theirs(plain.usual_loss),
        lambda: theirs(plain.tuned_loss),
        lambda: [words.max() for _ in range(count)],
    )
    return [seconds / count for seconds in medians(*calls, rounds=7)]
