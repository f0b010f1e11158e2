"""What is drawn for a solver: a measure, as an average with a band where there are seeds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from polybench.linalg.arrays import Array
from polybench.methods.shared.guarantee import Guarantee
from polybench.problems.quantities import RELATIVE, RESIDUAL, Quantity, Trend
from polybench.reporting.cells import spread_text
from polybench.reporting.notes import Aside, absences, seeds_text, tunings
from polybench.reporting.panels import Panel, Series
from polybench.results.averages import USUAL, Averaging
from polybench.results.frame import StoredRun
from polybench.support.columns import BOUND_COLUMNS

_MOST_POINTS = 4000
# An axis of costs is logarithmic if one curve is so many times as long as this percentile of all.
_FAR_LONGER, _SHORT_PERCENT = 8, 35
_HUGE = 1e100  # far off any axis, and still safe to compute with


@dataclass(frozen=True)
class Curve:
    """A measure against a cost. `band` is the spread over the seeds."""

    x: Array
    y: Array
    band: tuple[Array, Array] | None = None


def residuals(series: Series, cost: Quantity, setup: bool = False) -> Curve | None:
    """The measured curve. It goes no lower than the error of F*."""
    return measured(series, cost, setup, RESIDUAL)


def measured(
    series: Series, cost: Quantity, setup: bool, measure: Quantity, averaging: Averaging = USUAL
) -> Curve | None:
    """The curve of any measure, if the solver has one."""
    return _curve(series, cost, setup, measure, averaging, lambda run: run.values(measure))


def bound(
    series: Series,
    cost: Quantity,
    setup: bool = False,
    measure: Quantity = RESIDUAL,
    averaging: Averaging = USUAL,
) -> Curve | None:
    """The theorem's bound at the same iterations, if one applies."""
    if any(run.row[BOUND_COLUMNS[0]] is None for run in series.runs if run.usable):
        return None

    def values(run: StoredRun) -> Array:
        guarantee = Guarantee(*(run.row[column] for column in BOUND_COLUMNS))
        k = run.trace["iteration"]
        unit = run.trace["residual"][0] if measure.name == RELATIVE.name else 1
        return np.where(k > 0, guarantee.at(np.maximum(k, 1)) / (unit or np.nan), np.nan)

    return _curve(series, cost, setup, measure, averaging, values)


def _curve(
    series: Series,
    cost: Quantity,
    setup: bool,
    measure: Quantity,
    averaging: Averaging,
    values: Callable[[StoredRun], Array],
) -> Curve | None:
    runs = [run for run in series.runs if run.logs(measure)]
    if not runs or not series.observes(cost):
        return None
    lines = []
    for run in runs:
        y = np.clip(values(run), run.floor(measure) if measure.logarithmic else -_HUGE, _HUGE)
        kept = y > 0 if measure.logarithmic else ~np.isnan(y)
        lines.append(Curve(run.spent(cost, setup)[kept], y[kept]))
    lines = [line for line in lines if line.x.size]
    if len(lines) < 2:
        return next(iter(lines), None)
    curve = _averaged(lines, measure.logarithmic, averaging)
    return curve if series.spreads(averaging) else replace(curve, band=None)


def _averaged(lines: list[Curve], logarithmic: bool, averaging: Averaging) -> Curve:
    """A run that has ended keeps its last value. The curve stops once most runs have ended."""
    forth, back = (np.log, np.exp) if logarithmic else (np.positive, np.positive)
    end = sorted(line.x[-1] for line in lines)[len(lines) // 2]
    x = np.unique(np.concatenate([line.x[line.x <= end] for line in lines]))
    x = x[thinned(x.size, _MOST_POINTS)]
    y = np.array([np.interp(x, line.x, forth(line.y)) for line in lines])
    # A median of two lies midway on the axis, but a mean is that of the values themselves.
    centre = (
        back(averaging.centre(y)) if averaging.average == "median" else averaging.centre(back(y))
    )
    low, high = averaging.ends(back(y))
    if logarithmic:  # Such an axis has no place for 0, so a band ends well below the lowest run.
        low = np.maximum(low, back(y.min(axis=0)) / 10)
    return Curve(x, centre, (low, high))


def legend(averaging: Averaging, everyone: Sequence[Series], skewed: bool = False) -> str:
    """What the lines and the bands of these solvers are."""
    usual = averaging.spread in (None, "range")
    bands = "span all of them" if usual else f"show {spread_text(averaging, everyone, skewed)}"
    return Aside(f"Lines are {averaging.average}s over {seeds_text(everyone)}, and bands {bands}.")


def ceiling(drawn: Mapping[Series, Curve], measure: Quantity) -> float | None:
    """Where the axis should end, if a run that blew up would otherwise flatten the rest."""
    if not drawn or measure.trend is not Trend.FALLS or measure.own:  # These may well rise.
        return None
    start = max(curve.y[0] for curve in drawn.values())
    fall = start - min(curve.y.min() for curve in drawn.values()) or abs(start) or 1.0
    near = 10 * start if measure.logarithmic else start + fall / 4
    far = 1e4 * start if measure.logarithmic else start + 3 * fall
    peaks = {s: (curve.band[1] if curve.band else curve.y).max() for s, curve in drawn.items()}
    sound = [peak for s, peak in peaks.items() if peak <= far and not s.having("diverged")]
    top = float(max([near, *sound]))
    return top if max(peaks.values()) > top else None


def wants_logarithm(drawn: Mapping[Series, Curve]) -> bool:
    """Whether a few slow runs would crowd out the rest on a linear axis of the cost."""
    ends = [curve.x[-1] for series, curve in drawn.items() if not series.having("diverged")]
    return bool(ends and max(ends) > _FAR_LONGER * np.percentile(ends, _SHORT_PERCENT) > 0)


def thinned(size: int, most: int) -> np.ndarray:
    """Indices that serve a linear and a logarithmic axis alike, with both ends."""
    if size <= most:
        return np.arange(size)
    places = np.append(np.linspace(0, size - 1, most // 2), np.geomspace(1, size - 1, most // 2))
    return np.unique(places.round().astype(int))


def omissions(panel: Panel, cost: Quantity, measure: Quantity = RESIDUAL) -> list[str]:
    """What a reader must know of the runs that a panel does not show, and of its tuning."""
    return absences([panel], cost, measure) + tunings([panel])
