"""Figures of stored results, as files or as objects."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from polybench.problems.quantities import RESIDUAL, Quantity
from polybench.reporting.crowding import (
    Undrawn,
    advice,
    crowded_figure,
    crowded_profile,
    warn_of_many_figures,
)
from polybench.reporting.figures.against import against_figures
from polybench.reporting.figures.canvas import format_of, save
from polybench.reporting.figures.charts import curves_figure, profile_chart
from polybench.reporting.figures.layouts import layout_figure
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.goals import logged, require_logged
from polybench.reporting.notes import log, warn_if_incomplete
from polybench.reporting.panels import Panel, experiment_names, quantities_of, shown_panels
from polybench.reporting.profiles import make_profile
from polybench.results.axes import cost_named, usual_costs
from polybench.results.reading import Results, find_results
from polybench.results.scores import ValueAt, budget_of
from polybench.results.spellings import listed, matches
from polybench.support.errors import ConfigError, ResultsError
from polybench.support.files import digest, slug

Source = str | Path | Results


def plot(
    folder: Source,
    format: str = "png",
    x: str | Sequence[str] = (),
    *,
    profile: str | None = None,
    accuracy: float | None = None,
    y: str | Sequence[str] | None = (),
    grid: bool = False,
    against: str | None = None,
    out: str | Path | None = None,
    at: Mapping[str, float] | None = None,
    **look: Any,
) -> list[Path]:
    """Draw into `figures/` of each experiment at or under `folder`, and return the files.

    There is a figure for each problem, each measure in `y` and each cost in `x`: by default the
    residual against iterations, matvecs, passes, seconds and any cost of your own. With `grid`, the
    problems share a figure. With `profile` ("performance" or "data"), they make one profile. `Look`
    lists the other arguments.

    With `against`, a column of the summary, a figure has the cost to the accuracy against that
    column, or else the measure at the budget `at`, such as `{"epochs": 30}`. `out` is a folder for
    the files, in which several experiments get a folder each.

    A chart of more than `max_curves` curves is not drawn, and a message says what to do instead.
    """
    if profile and grid:
        raise ConfigError("A profile covers all problems already, so it cannot be a grid.")
    if against and (profile or grid):
        raise ConfigError(
            "`against` makes figures of its own kind, so it goes with no profile or grid."
        )
    if at is not None and not against:
        raise ConfigError("`at` gives one value for each run, so it needs `against`.")
    if at is not None and (x or accuracy is not None):
        raise ConfigError(
            "`at` replaces the cost to an accuracy, so it goes with no `x` or `accuracy`."
        )
    suffix = format_of(format)
    measures: Sequence[str | None] = [y] if isinstance(y, str) else y or [None]
    looks = [Look(y=measure, **look) for measure in dict.fromkeys(measures)]
    found = find_results(folder)
    experiments = [(results, shown_panels([results])) for results in found]
    everything = [panel for _, panels in experiments for panel in panels]
    costs = list(dict.fromkeys(cost_named(name, quantities_of(everything)) for name in listed(x)))
    amount = None
    if at is not None:
        spent, amount = budget_of(at, quantities_of(everything))
        costs = [spent]
    looks = [chosen.resolved(everything) for chosen in looks]
    Look(**look).check(everything)
    for chosen in looks:
        require_logged(chosen.select(everything), chosen.measure)
    warn_if_incomplete(found)
    homes = {results.folder: results.folder / "figures" for results in found}
    if out:
        subfolders = map(slug, experiment_names(found)) if len(found) > 1 else [""]
        homes = {f: Path(out, sub).expanduser() for f, sub in zip(homes, subfolders, strict=True)}
    files: list[Path] = []
    undrawn = Undrawn()
    for (results, panels), chosen in product(experiments, looks):
        chosen = chosen.resolved(panels)
        if chosen.y and chosen.measure.name not in (one.name for one in logged(panels)):
            undrawn.reasons.append(f"{results.name} has no {chosen.measure.name}.")
            continue
        if against:
            figures = _against(results, against, costs, accuracy, amount, chosen, undrawn)
        elif profile:
            figures = _profiles(panels, costs, chosen, profile, accuracy, undrawn)
        else:
            figures = _curves(results, panels, costs, chosen, grid, undrawn)
        files += [save(made, homes[results.folder] / f"{stem}.{suffix}") for stem, made in figures]
    reasons = undrawn.sentences()
    if not files:
        why = " ".join(reasons) or "no run that was asked for ended in order."
        raise ResultsError(f"There is nothing to draw: {why}")
    for reason in reasons:
        log.warning("%s", reason)
    return files


def _against(
    results: Results,
    key: str,
    costs: list[Quantity],
    accuracy: float | None,
    amount: float | None,
    look: Look,
    undrawn: Undrawn,
) -> Iterator[tuple[str, Figure]]:
    for cost in costs or usual_costs(results.quantities):
        made = list(against_figures(results, key, cost, accuracy, look, undrawn, amount))
        stems = _stems([whole for whole, _, _ in made])
        for whole, score, one in made:
            stem = _stem(stems[whole.title], cost, look)
            if isinstance(score, ValueAt):
                budget = f"at-{score.amount:g}-{cost.name}" + "-with-setup" * look.setup
                stem = f"{stems[whole.title]}-{score.measure.name}-{budget}"
            yield f"{stem}-against-{slug(key)}", one


def _profiles(
    panels: list[Panel],
    costs: list[Quantity],
    look: Look,
    kind: str,
    accuracy: float | None,
    undrawn: Undrawn,
) -> Iterator[tuple[str, Figure]]:
    wanted = look.select(panels)
    if why := crowded_profile(wanted, look.max_curves):
        undrawn.crowded.append(why)
        return
    for cost in (costs or usual_costs(quantities_of(panels))) if wanted else ():
        try:
            made = make_profile(wanted, kind, cost, accuracy, look.setup, look.y)
        except ResultsError as error:
            undrawn.reasons.append(str(error))
        else:
            stem = _stem(f"{kind}-profile", cost, look if look.y else Look(setup=look.setup))
            yield stem, profile_chart(made, styles_of(panels), look)


def _curves(
    results: Results,
    panels: list[Panel],
    costs: list[Quantity],
    look: Look,
    grid: bool,
    undrawn: Undrawn,
) -> Iterator[tuple[str, Figure]]:
    styles, stems = styles_of(panels), _stems(panels)
    wanted = _ordered(look.select(panels), look)

    def fits(group: list[Panel]) -> bool:
        if why := crowded_figure(group, look.max_curves):
            undrawn.crowded.append(why)
        return not why

    if results.manifest.get("layout") and not grid and fits(wanted):
        known = [cost.name for cost in costs if cost.name in results.quantities]
        yield _with_measure(slug(results.name), look), layout_figure(results, look, known)
    groups = {"grid": wanted} if grid else {stems[panel.title]: [panel] for panel in wanted}
    groups = {stem: group for stem, group in groups.items() if fits(group)}
    warn_of_many_figures([panel for group in groups.values() for panel in group], look.max_curves)
    for (stem, group), cost in product(groups.items(), costs or usual_costs(results.quantities)):
        runs = [run for panel in group for run in panel.runs if run.usable]
        if runs and (costs or not cost.own or any(run.observes(cost) for run in runs)):
            if not any(s.observes(cost) for panel in group for s in panel.series):
                names = dict.fromkeys(s.label for panel in group for s in panel.series)
                undrawn.reasons.append(f"The {cost.name} of {', '.join(names)} cannot be observed.")
            own = look.resolved(group)
            yield _stem(stem, cost, own), curves_figure(group, cost, styles, own)


def _stem(start: str, cost: Quantity, look: Look) -> str:
    return f"{_with_measure(start, look)}-{cost.name}" + "-with-setup" * look.setup


def _with_measure(stem: str, look: Look) -> str:
    return stem if look.measure.name == RESIDUAL.name else f"{stem}-{look.measure.name}"


def _ordered(panels: list[Panel], look: Look) -> list[Panel]:
    """In the order in which the datasets were asked for."""
    patterns = listed(look.datasets)
    return sorted(panels, key=lambda panel: [not matches([panel.dataset], p) for p in patterns])


def _stems(panels: list[Panel]) -> dict[str, str]:
    """File names that stay distinct on a file system that ignores case."""
    several = len({panel.problem for panel in panels}) > 1
    stems = {}
    for panel in panels:
        words = [panel.dataset, *(panel.problem.split(", ") if several else ())]
        stems[panel.title] = slug(re.sub(r"[^\w.=+]+", "-", " ".join(words)).strip("-"))
    count = Counter(stem.lower() for stem in stems.values())
    return {
        title: f"{stem}-{digest(title)[:6]}" if count[stem.lower()] > 1 else stem
        for title, stem in stems.items()
    }


def figure(
    results: Source | Sequence[Source],
    dataset: str | Sequence[str] | None = None,
    x: str = "iterations",
    *,
    problem: str | None = None,
    ax: Any = None,
    **look: Any,
) -> Figure:
    """The convergence figure of one problem, or of a list of datasets with one legend.

    `problem` is as in the summary's column. `ax` is the caller's axes, or one for each problem.
    """
    if dataset is not None:
        look["datasets"] = dataset if isinstance(dataset, str) else list(dataset)
    panels, chosen = _load(results, Look(**look))
    wanted = [panel for panel in chosen.select(panels) if problem in (None, panel.problem)]
    several = chosen.datasets and not isinstance(chosen.datasets, str)
    if not wanted or (len(wanted) > 1 and not several):
        choices = "; ".join(panel.title for panel in wanted or panels)
        raise ConfigError(
            f"Choose one `dataset` and `problem`, or a list of datasets, from these: {choices}."
        )
    if why := crowded_figure(wanted, chosen.max_curves):
        raise ConfigError(advice([why]))
    chosen = chosen.resolved(wanted)
    require_logged(wanted, chosen.measure)
    cost = cost_named(x, quantities_of(panels))
    return curves_figure(_ordered(wanted, chosen), cost, styles_of(panels), chosen, ax)


def profile_figure(
    results: Source | Sequence[Source],
    kind: str = "performance",
    x: str = "matvecs",
    accuracy: float | None = None,
    *,
    ax: Any = None,
    **look: Any,
) -> Figure:
    """The performance or data profile over every problem of one or more experiments."""
    panels, chosen = _load(results, Look(**look))
    wanted = chosen.select(panels)
    if why := crowded_profile(wanted, chosen.max_curves):
        raise ConfigError(advice([why]))
    made = make_profile(
        wanted, kind, cost_named(x, quantities_of(panels)), accuracy, chosen.setup, chosen.y
    )
    return profile_chart(made, styles_of(panels), chosen, ax)


def _load(results: Source | Sequence[Source], look: Look) -> tuple[list[Panel], Look]:
    experiments = find_results(*([results] if isinstance(results, Source) else results))
    look.check(panels := shown_panels(experiments))
    warn_if_incomplete(experiments)
    return panels, look.resolved(panels)
