"""The model of `log` from when it took only built-in names."""

from typing import Literal, get_args

from polybench.support.options import Options

Measure = Literal[
    "relative_residual", "gradient_norm", "distance", "nonzeros", "test_loss", "test_accuracy"
]
MEASURES: tuple[str, ...] = get_args(Measure)


class Logged(Options):
    """An item of `log`."""

    log: Literal[Measure, "solution"]
