"""Figures of stored results, as files or as objects."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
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
from polybench.reporting.facets import AXES, PLACES, Facet
from polybench.reporting.figures.canvas import dressed, format_of, save
from polybench.reporting.figures.captions import write_caption
from polybench.reporting.figures.charts import profile_chart
from polybench.reporting.figures.drafts import Draft, left_out, shortened, with_limits
from polybench.reporting.figures.layouts import SPECTRA, layout_figure
from polybench.reporting.figures.look import Look
from polybench.reporting.figures.request import Request
from polybench.reporting.figures.styles import styles_of
from polybench.reporting.named import makes_named
from polybench.reporting.notes import log, warn_if_incomplete
from polybench.reporting.panels import Panel, experiment_names
from polybench.reporting.profiles import make_profile
from polybench.results.reading import Results, find_results
from polybench.results.spellings import listed
from polybench.support.errors import ConfigError, ResultsError
from polybench.support.files import digest, slug

Source = str | Path | Results
Made = tuple[str, Any, str, Look]  # a file's stem, its figure, what that shows, and its names


@makes_named("figures")
def plot(
    folder: Source,
    format: str = "png",
    x: str | Sequence[str] = (),
    *,
    profile: str | None = None,
    accuracy: float | None = None,
    y: str | Sequence[str] | None = (),
    grid: bool = False,
    against: str | Sequence[str] | None = None,
    out: str | Path | None = None,
    at: Mapping[str, float] | None = None,
    _name: str = "",
    **look: Any,
) -> list[Path]:
    """Draw into `figures/` of each experiment at or under `folder`, and return the files.

    There is a figure for each problem, each measure in `y` and each cost in `x`: by default the
    residual against iterations, matvecs, passes, seconds and any cost of your own. With `grid`, the
    problems share a figure, and `rows` and `columns` lay panels out by any key. With `profile`
    ("performance" or "data"), the problems make one profile. `Look` lists the other arguments.

    With `against`, a column of the summary, a figure has the cost to the accuracy against that
    column, or else the measure at the budget `at`, such as `{"epochs": 30}`. Two columns make a
    heat map. `out` is a folder for the files, in which several experiments get a folder each.

    If an experiment's config names `figures`, just those are drawn, each with a caption in LaTeX.
    An argument overrides their keys, `names` chooses among them, and `unnamed` sets them aside.

    A chart of more than `max_curves` curves is not drawn, and a message says what to do instead.
    """
    chosen = Look(**look, _captioned=bool(_name))
    request = Request(chosen, x, y, against, at, accuracy, profile, grid, whole=bool(_name))
    suffix = format_of(format)
    found = find_results(folder)
    experiments = [(results, request.panels_of([results])) for results in found]
    request.read([panel for _, panels in experiments for panel in panels], found)
    undrawn = Undrawn()
    drafts = [request.drafts(panels, results.name, undrawn) for results, panels in experiments]
    request.check_names()
    warn_if_incomplete(found)
    homes = {results.folder: results.folder / "figures" for results in found}
    if out:
        subfolders = map(slug, experiment_names(found)) if len(found) > 1 else [""]
        homes = {f: Path(out, sub).expanduser() for f, sub in zip(homes, subfolders, strict=True)}
    files: list[Path] = []
    for (results, panels), own in zip(experiments, drafts, strict=True):
        if profile:
            figures = _profiles(panels, request, undrawn)
        else:
            figures = _figures(results, panels, own, request)
        for stem, made, description, names in figures:
            files.append(save(made, homes[results.folder] / f"{_name or stem}.{suffix}"))
            if _name:
                sentences = [description, *made.notes, *left_out(chosen.select(panels))]
                files.append(write_caption(files[-1], made.get_figwidth(), sentences, names))
    reasons = undrawn.sentences()
    if not files:
        why = " ".join(reasons) or "no run that was asked for ended in order."
        raise ResultsError(f"There is nothing to draw: {why}")
    for reason in reasons:
        log.warning("%s", reason)
    return files


def _profiles(panels: list[Panel], request: Request, undrawn: Undrawn) -> Iterator[Made]:
    wanted = request.look.select(panels)
    if why := crowded_profile(wanted, request.look.max_curves):
        undrawn.crowded.append(why)
        return
    costs = request.costs_of(panels) if wanted else []
    for look in request.looks_of(panels):
        for place, cost in enumerate(costs):
            own = with_limits(look, (place, len(costs)), (0, 1))
            try:
                made, title, names = _profile(panels, request, cost, own)
            except ResultsError as error:
                undrawn.reasons.append(str(error))
            else:
                measure = f"-{look.measure.name}" * bool(
                    look.y and look.measure.name != RESIDUAL.name
                )
                stem = f"{request.profile}-profile{measure}-{cost.name}"
                yield stem + "-with-setup" * look.setup, made, f"{title}.", names


def _profile(
    panels: list[Panel], request: Request, cost: Quantity, look: Look, ax: Any = None
) -> tuple[Figure, str, Look]:
    wanted = shortened(look.select(panels))
    made = make_profile(wanted, str(request.profile), cost, request.accuracy, look.setup, look.y)
    styles, names = dressed(styles_of(wanted, panels), wanted, look), look.naming(wanted)
    return profile_chart(made, styles, names, ax), made.title, names


def _figures(
    results: Results, panels: list[Panel], drafts: list[Draft], request: Request
) -> Iterator[Made]:
    look = request.look
    if results.manifest.get("layout") and request.is_plain:
        if results.manifest["layout"] in SPECTRA and not drafts:
            request.warn_of_unused("a figure of spectra")
        known = [cost.name for cost in request.costs if cost.name in results.quantities]
        fits = not crowded_figure(look.select(panels), look.max_curves)
        looks = request.looks_of(panels) if fits else []
        for place, own in enumerate(looks):
            stem = slug(results.name) + f"-{own.measure.name}" * (own.measure.name != RESIDUAL.name)
            limited = replace(own, ylim=own.ylim[place : place + 1] or own.ylim)
            yield stem, layout_figure(results, limited, known), "", own
    every = list(dict.fromkeys(panel for draft in drafts for panel in draft.panels))
    warn_of_many_figures([] if request.against else every, look.max_curves)
    stems = _stems(every if request.against or look.keys else panels)
    for draft in drafts:
        stem = _stem(draft.facets, stems, every, request)
        yield stem, draft.figure(panels, every), draft.description(), look.naming(draft.panels)


def _stem(facets: list[Facet], stems: dict[str, str], every: list[Panel], request: Request) -> str:
    """A file's name has what all its panels have in common, and the keys that they go by."""
    first, look = facets[0], request.look
    shared = [k for k in (*AXES, *PLACES) if len({facet.keys[k] for facet in facets}) == 1]
    alone = set(PLACES) <= set(shared) and not request.grid
    words = [stems[first.panel.title] if alone else "grid"]
    for key in PLACES if not (alone or request.grid) else ():
        # There may be a figure for each dataset, or for each problem.
        others = {getattr(panel, key) for panel in every} - {first.keys[key].text}
        if key in shared and others:
            word = _slug(text := first.keys[key].text)
            alike = word.lower() in (_slug(other).lower() for other in others)
            words.append(word + f"-{digest(text)[:6]}" * alike)
    measure = first.look.measure if request.amount is None else first.content.score.measure
    if "measure" in shared and (measure.name != RESIDUAL.name or request.amount is not None):
        words.append(measure.name)
    if "cost" in shared:
        words += [] if request.amount is None else [f"at-{request.amount:g}"]
        words.append(first.cost.name)
    words += ["with-setup"] * look.setup
    for word, keys in (("against", request.against), ("by", look.keys)):
        words += [word, *map(slug, keys)] * bool(keys)
    return "-".join(words)


def _slug(text: str) -> str:
    return slug(re.sub(r"[^\w.=+]+", "-", text).strip("-"))


def _stems(panels: list[Panel]) -> dict[str, str]:
    """File names that stay distinct on a file system that ignores case."""
    several = len({panel.problem for panel in panels}) > 1
    stems = {}
    for panel in panels:
        words = [panel.dataset, *(panel.problem.split(", ") if several else ())]
        stems[panel.title] = _slug(" ".join(words))
    count = Counter(stem.lower() for stem in stems.values())
    return {
        title: f"{stem}-{digest(title)[:6]}" if count[stem.lower()] > 1 else stem
        for title, stem in stems.items()
    }


def figure(
    results: Source | Sequence[Source],
    dataset: str | Sequence[str] | None = None,
    x: str | Sequence[str] = "iterations",
    *,
    problem: str | None = None,
    ax: Any = None,
    y: str | Sequence[str] | None = None,
    against: str | Sequence[str] | None = None,
    at: Mapping[str, float] | None = None,
    accuracy: float | None = None,
    **look: Any,
) -> Figure:
    """The figure of one problem, or of a list of datasets with one legend.

    `problem` is as in the summary's column. `ax` is the caller's axes, or one for each panel.
    The other arguments are those of `plot`. With `rows`, `columns` or `wrap`, all that is asked
    for becomes a panel.
    """
    if dataset is not None:
        look["datasets"] = dataset if isinstance(dataset, str) else list(dataset)
    chosen, costs = Look(**look), () if at is not None and x == "iterations" else x
    for key, given in (("measure", y), ("cost", x)):
        if len(listed(given or ())) > 1 and key not in chosen.keys:
            raise ConfigError(
                f"A figure has one {key}, unless its `rows` or `columns` are {key!r}."
            )
    request = Request(chosen, costs, y, against, at, accuracy, whole=True)
    panels = _load(results, request)
    undrawn = Undrawn()
    wanted = [panel for panel in panels if problem in (None, panel.problem)]
    drafts = request.drafts(wanted, "", undrawn)
    request.check_names()
    places = dict.fromkeys(panel.title for draft in drafts for panel in draft.panels)
    several = (
        chosen.keys or chosen.wrap or (chosen.datasets and not isinstance(chosen.datasets, str))
    )
    if undrawn.crowded:
        raise ConfigError(advice(undrawn.crowded))
    if not chosen.select(wanted) or (len(places) > 1 and not several):
        choices = "; ".join(places or [panel.title for panel in panels])
        raise ConfigError(
            f"Choose one `dataset` and `problem`, or a list of datasets, from these: {choices}."
        )
    if not drafts:
        raise ResultsError(f"There is nothing to draw: {' '.join(undrawn.sentences())}")
    return drafts[0].figure(panels, ax=ax)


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
    measure = look.pop("y", None)
    request = Request(Look(**look), x, measure, accuracy=accuracy, profile=kind, whole=True)
    panels = _load(results, request)
    request.check_names()
    if why := crowded_profile(request.look.select(panels), request.look.max_curves):
        raise ConfigError(advice([why]))
    own = with_limits(request.looks[0], (0, 1), (0, 1))
    return _profile(panels, request, request.costs[0], own, ax)[0]


def _load(results: Source | Sequence[Source], request: Request) -> list[Panel]:
    experiments = find_results(*([results] if isinstance(results, Source) else results))
    request.read(panels := request.panels_of(experiments), experiments)
    warn_if_incomplete(experiments)
    return panels
