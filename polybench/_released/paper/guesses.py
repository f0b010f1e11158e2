"""A config again from other first guesses, to see whether a verdict rests on its own.

The search only doubles and halves M, so what lasts of a guess is its place within a factor of 2.
The paper's first recipe lands near the M that L B asks for. Halving from these trial steps lands a
quarter, a half and three quarters of the way to the next power of 2.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from polybench.config.model import Config
from polybench.methods.shared.search import SteppedMethod

GUESSES = tuple({"first_guess": "halving", "trial_step": step} for step in (1.19, 1.41, 1.68))

# On mnist, these runs only go as far as the slowest method gets in the figure.
_STOPS: dict[str, dict[str, Any]] = {"figure5": {"residual": 1e-3, "iterations": 10_000}}
_MOST_ITERATIONS = 2000  # of a dataset that has a budget of its own


def other_guesses(config: Config) -> Iterator[Config]:
    """A config for each guess. Methods that have none are only run again for their times."""
    stops = [stop.model_copy(update=_STOPS.get(config.name, {})) for stop in config.stops]
    datasets = [
        d.model_copy(update={"iterations": d.iterations and min(d.iterations, _MOST_ITERATIONS)})
        for d in config.datasets
    ]
    for guess in GUESSES if config.layout in ("panels", "by-method", "by-cost") else ():
        methods = [
            replace(item, method=item.method.model_copy(update=guess))
            if isinstance(item.method, SteppedMethod)
            else item
            for item in config.methods
            if getattr(item.method, "step", None) != "fixed"
        ]
        if any(isinstance(item.method, SteppedMethod) for item in methods):
            yield replace(config, layout=None, datasets=datasets, methods=methods, stops=stops)
