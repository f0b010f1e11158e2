"""The slope of one row's loss and the prox of one coordinate. Importing it loads no numba."""

import math

from polybench.linalg.loops.function import compiled

CLIPPED, LOGISTIC, HINGE = range(3)


@compiled(checked=False, inline=True)
def clip(v: float, lower: float, upper: float) -> float:
    """The nearest point of the interval. NaN stays NaN, so that a run that blows up shows it."""
    v = lower if v < lower else v
    return upper if v > upper else v


@compiled(checked=False, inline=True)
def prox(v: float, threshold: float, lower: float, upper: float) -> float:
    """Soft thresholding, and then the box."""
    return clip(v - clip(v, -threshold, threshold), lower, upper)


@compiled(checked=False, inline=True)
def slope(kind: int, scale: float, delta: float, z: float, y: float) -> float:
    """φ'(z), where φ is a loss of this `kind` times `scale`."""
    if kind == LOGISTIC:
        return -scale * y / (1.0 + math.exp(y * z))
    if kind == HINGE:
        return 0.0 if y * z > 1.0 else scale * (z - y)
    return scale * clip(z - y, -delta, delta)
