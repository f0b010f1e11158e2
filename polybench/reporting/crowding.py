"""How many curves are drawn, and what a user is told who asks for more."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from polybench.reporting.notes import log
from polybench.reporting.panels import Panel

MAX_CURVES = 50  # in one chart, by default: nobody can tell more apart
FULL_CHARTS = 10  # A figure or a page holds the curves of this many full charts.

_MOST_REASONS = 3
_INSTEAD = (
    "Choose fewer curves with --only or --hide, draw their cost against a setting with "
    "`plot --against`, or keep the best with `best_of` in the config. The tables of `report` hold "
    "them all. A higher --max-curves (in Python, `max_curves`) draws them anyway."
)


@dataclass
class Undrawn:
    """Why figures were not made. Those with too many curves share one piece of advice."""

    reasons: list[str] = field(default_factory=list)
    crowded: list[str] = field(default_factory=list)

    def sentences(self) -> list[str]:
        """Each reason, once."""
        return [*dict.fromkeys(self.reasons), *[advice(self.crowded)] * bool(self.crowded)]


def too_many(what: str, count: int, most: int) -> str:
    """Why a chart of `count` curves is not drawn, or nothing if it can be."""
    return f"{what} has {count:,} curves, and a chart takes {most:,}." * (count > most)


def curve_count(panels: Sequence[Panel]) -> int:
    """The curves of these panels. A solver without a trace has none."""
    return sum(any(run.usable for run in s.runs) for panel in panels for s in panel.series)


def crowded(panels: Sequence[Panel], most: int) -> str:
    """The same for a figure or a page with a chart for each of these panels."""
    for panel in panels:
        if why := too_many(panel.title, curve_count([panel]), most):
            return why
    if (count := curve_count(panels)) <= FULL_CHARTS * most:
        return ""
    return (
        f"The {len(panels):,} problems have {count:,} curves, and a figure or a page takes "
        f"{FULL_CHARTS * most:,}."
    )


def crowded_figure(panels: Sequence[Panel], most: int) -> str:
    """The same for a figure alone. Its time grows with its charts, however few their curves."""
    charts = f"The figure has {len(panels):,} charts, and takes {most:,}. --dataset chooses fewer."
    return crowded(panels, most) or charts * (len(panels) > most)


def crowded_profile(panels: Sequence[Panel], most: int) -> str:
    """The same for a profile, which has a curve for each solver."""
    solvers = {series.label for panel in panels for series in panel.series}
    return too_many("The profile", len(solvers), most)


def left_off_page(panels: Sequence[Panel], most: int) -> dict[Panel, str]:
    """The panels whose curves a page leaves out, with the reason. The first ones have the room."""
    found = {panel: why for panel in panels if (why := crowded([panel], most))}
    rest, room = [panel for panel in panels if panel not in found], FULL_CHARTS * most
    why = crowded(rest, most)
    for panel in rest:
        if (room := room - curve_count([panel])) < 0:
            found[panel] = why
    return found


def advice(reasons: Iterable[str]) -> str:
    """The first few of these reasons, and what to do instead."""
    distinct = list(dict.fromkeys(reasons))
    more = len(distinct) - _MOST_REASONS
    rest = [f"{more:,} more have too many."] * (more > 0)
    return " ".join([*distinct[:_MOST_REASONS], *rest, _INSTEAD])


def warn_of_many_figures(panels: Sequence[Panel], most: int) -> None:
    """Figures of one problem each stay readable however many they are, but they take time."""
    if (count := curve_count(panels)) > FULL_CHARTS * most:
        log.warning(
            "Drawing %s curves on %s problems takes a while. --dataset, --only and --x choose "
            "fewer, and --against or --profile puts the problems in one figure.",
            f"{count:,}",
            f"{len(panels):,}",
        )
