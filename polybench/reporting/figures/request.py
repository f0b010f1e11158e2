"""The arguments of one call of `plot` or `figure`: whether they agree, and what they ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from polybench.config.outputs import clashes, is_set
from polybench.problems.quantities import Quantity
from polybench.reporting.crowding import Undrawn, crowded_figure, too_many
from polybench.reporting.facets import AXES, PLACES, Facet, grids_of, require_keys
from polybench.reporting.figures.against import draw_points
from polybench.reporting.figures.charts import draw_curves
from polybench.reporting.figures.drafts import (
    Draft,
    curve_facets,
    left_out,
    score_facets,
    shortened,
    texts_of,
)
from polybench.reporting.figures.heat import draw_maps
from polybench.reporting.figures.look import Look
from polybench.reporting.goals import logged, require_logged
from polybench.reporting.notes import log
from polybench.reporting.panels import Panel, quantities_of, shown_panels
from polybench.reporting.sweeps import require_numbers, with_candidates
from polybench.results.averages import USUAL
from polybench.results.axes import cost_named, usual_costs
from polybench.results.entrants import tuned_options
from polybench.results.reading import Results
from polybench.results.scores import budget_of
from polybench.results.spellings import listed, matches
from polybench.support.errors import ConfigError

_KINDS = ("curves of convergence", "a figure against a setting", "a heat map")
# What each kind of figure has no use for. Earlier releases took these, so they are no error.
_UNUSED = {
    "curves of convergence": ("accuracy",),
    "a profile": ("bounds", "xscale"),
    "a figure against a setting": ("bounds",),
    "a heat map": ("bounds", "xscale", "xlim", "ylim", "colour", "spread"),
    "a figure of spectra": ("x", "bounds", "setup", "xscale", "xlim", "ylim", "spread"),
}


class Request:
    """With `whole`, all that is asked for goes into one figure."""

    def __init__(
        self,
        look: Look,
        x: str | Sequence[str] = (),
        y: str | Sequence[str] | None = (),
        against: str | Sequence[str] | None = None,
        at: Mapping[str, float] | None = None,
        accuracy: float | None = None,
        profile: str | None = None,
        grid: bool = False,
        whole: bool = False,
    ) -> None:
        self.look, self.accuracy, self.profile, self.whole = look, accuracy, profile, whole
        self.against, self._x, self._at = list(listed(against or ())), listed(x), at
        self.grid = grid or bool(look.wrap and not look.keys)
        self.looks = [replace(look, y=one) for one in dict.fromkeys(listed(y or ())) or [None]]
        self.costs: list[Quantity] = []  # those that were asked for
        self.amount: float | None = None
        self._everything: list[Panel] = []
        self._texts: list[str] = []
        given = vars(look) | {"x": x, "against": against, "at": at, "accuracy": accuracy}
        given |= {"profile": profile, "grid": grid, "xscale": look.xscale.removeprefix("auto")}
        if at is not None and not self.against:
            raise ConfigError("`at` gives one value for each run, so it needs `against`.")
        for first, second in clashes(given):
            raise ConfigError(f"`{first}` goes with no `{second}`.")
        if len(self.against) > 2:
            raise ConfigError("`against` takes one key, or two for a heat map.")
        keys = [*self.against, *look.keys]
        for key in (key for key in keys if keys.count(key) > 1):
            raise ConfigError(f"{key} is given twice among `against`, `rows` and `columns`.")
        if profile and whole and max(len(self._x), len(self.looks)) > 1:
            raise ConfigError("One profile has one cost and one measure.")
        self._given = given
        self.warn_of_unused("a profile" if profile else _KINDS[len(self.against)])

    def warn_of_unused(self, kind: str) -> None:
        """No argument is ignored in silence."""
        for key in _UNUSED[kind]:
            value = self._given[key]
            if is_set(value) and not (self.profile and value == "log"):  # as a profile is anyway
                log.warning("`%s` has no effect on %s.", key, kind)

    @property
    def is_plain(self) -> bool:
        """Whether it leaves the arrangement to the config's `layout`."""
        return not (self.against or self.profile or self.grid or self.whole or self.look.keys)

    def panels_of(self, experiments: Sequence[Results]) -> list[Panel]:
        """Their panels. Where a key that is drawn was tuned, every candidate is a solver."""
        keys = [*self.against, *self.look.keys]
        return shown_panels([with_candidates(results, keys) for results in experiments])

    def read(self, everything: list[Panel], experiments: Sequence[Results]) -> None:
        """Find the costs, measures and keys in these panels, and refuse any that they lack."""
        table, self._everything = quantities_of(everything), everything
        self.costs = list(dict.fromkeys(cost_named(name, table) for name in self._x))
        if self._at is not None:
            cost, self.amount = budget_of(self._at, table)
            self.costs = [cost]
        for key in self.against:
            require_numbers([row for results in experiments for row in results.rows], key)
        replace(self.look, rename={}, colour={}).check(everything)
        chosen = self.look.select(everything)
        require_keys(chosen, self.look.keys if chosen else ())
        self.looks = [look.measuring(everything if look.y else chosen) for look in self.looks]
        self.looks = list({look.measure.name: look for look in self.looks}.values())
        for look in self.looks:
            require_logged(chosen, look.measure)
        self._warn_of_winners(chosen)
        if self.look.setup and not any(cost.setup for cost in self.costs_of(everything)):
            log.warning("`setup` has no effect, as set-up adds nothing to this cost.")
        seeded = any(len(series.runs) > 1 for panel in chosen for series in panel.series)
        if self.look.averaging != USUAL and not seeded and not self.profile:
            log.warning("`average` and `spread` have no effect, as there is only one seed.")

    def _warn_of_winners(self, panels: Sequence[Panel]) -> None:
        """Whoever draws against a tuned option expects its whole grid."""
        runs = (run for panel in panels for run in panel.runs if run.row.get("chosen"))
        tuned = {key for run in runs if run.results.tuning_rows for key in tuned_options(run.row)}
        if keys := [key for key in (*self.against, *self.look.keys) if key in tuned]:
            log.warning(
                "Where %s was tuned, only the winner is drawn, because the runs on `tuning.seeds` "
                "are no results. To draw the grid, list it again without `best_of`.",
                " or ".join(keys),
            )

    def check_names(self) -> None:
        """Refuse a pattern that matches nothing, not even in the drafts made so far."""
        short = shortened(self.look.select(self._everything)) if self.profile else []
        labels = (series.label for panel in short for series in panel.series)
        self.look.check(self._everything, [*self._texts, *labels])

    def costs_of(self, panels: Sequence[Panel]) -> list[Quantity]:
        """Those that were asked for, or the usual ones. A whole figure has only one of those."""
        usual = usual_costs(table := quantities_of(panels))
        if self.whole and "cost" not in self.look.keys:
            usual = [table["matvecs" if self.profile else "iterations"]]
        return self.costs or usual

    def looks_of(self, panels: Sequence[Panel]) -> list[Look]:
        """A look for each measure that these panels have."""
        known = [measure.name for measure in logged(panels)]
        looks = (look.measuring(self.look.select(panels) or panels) for look in self.looks)
        return [look for look in looks if not look.y or look.measure.name in known]

    def drafts(self, panels: list[Panel], name: str, undrawn: Undrawn) -> list[Draft]:
        """The figures of one experiment. `undrawn` gains the cause of each that is left out."""
        looks, costs = self.looks_of(panels), self.costs_of(panels)
        lacking = {look.y for look in self.looks} - {look.y for look in looks}
        undrawn.reasons += [
            f"{name} has no {measure}.".lstrip() for measure in sorted(map(str, lacking))
        ]
        patterns = listed(self.look.datasets)  # They come in the order in which they are asked for.
        wanted = self.look.select(panels)
        wanted.sort(key=lambda panel: [not matches([panel.dataset], one) for one in patterns])
        if panels and not wanted and self.look.hide and not self.look.select(self._everything):
            undrawn.reasons.append(
                "`hide` leaves no curve. A tuned solver also answers to the label of its winner, "
                "with the chosen values."
            )
        if self.profile or not (looks and wanted):
            return []
        notes: list[str] = []
        if self.against:
            facets, notes = score_facets(
                wanted, looks, costs, self.against, self.accuracy, self.amount
            )
            undrawn.reasons += notes * (not facets)
        else:
            facets = curve_facets(wanted, looks, costs, self.look.keys)
        if not self.look.captioned:  # A reader would take a method for its usual self.
            notes += left_out(wanted, "step=")
        self._texts += texts_of(facets)
        inside = [*PLACES * (self.grid or self.whole), *AXES * self.whole, "label"]
        chart = (draw_curves, draw_points, draw_maps)[len(self.against)]
        drafts = [
            Draft(g, chart, self.look, notes=notes) for g in grids_of(facets, self.look, inside)
        ]
        drafts = [draft for draft in drafts if self._can_draw(draft, undrawn)]
        for draft in drafts if not self.against else ():
            for facet in draft.facets:  # The usual measure, and its title, depend on the problems.
                facet.look = facet.look.measuring(draft.panels)
        return drafts

    def _can_draw(self, draft: Draft, undrawn: Undrawn) -> bool:
        most, facets = self.look.max_curves, draft.facets
        if len(self.against) == 2:
            why = crowded_figure([replace(f.panel, series=[]) for f in facets], most)
        elif self.against:
            key = self.against[0]
            whys = (
                too_many(f"{p.title}, against {key},", len(p.series), most) for p in draft.panels
            )
            why = next(filter(None, whys), "") or crowded_figure([f.panel for f in facets], most)
        else:
            why = crowded_figure([facet.panel for facet in facets], most)
        if why:
            undrawn.crowded.append(why)
            return False
        if len(self.against) == 1 and not any(facet.content.cells for facet in facets):
            undrawn.reasons += [text for facet in facets for text in facet.content.why_empty()]
            return False
        return bool(self.against) or self._has_curves(facets, undrawn)

    def _has_curves(self, facets: list[Facet], undrawn: Undrawn) -> bool:
        """A cost of the user's is drawn unasked only where some run counts it.

        A caller who is to get the figure itself gets it empty too, with the cause in its notes.
        """
        runs = [(f.cost, run) for f in facets for run in f.panel.runs if run.usable]
        if not any(self.costs or not cost.own or run.observes(cost) for cost, run in runs):
            return self.whole and not self.look.captioned
        if not any(series.observes(f.cost) for f in facets for series in f.panel.series):
            names = dict.fromkeys(series.label for f in facets for series in f.panel.series)
            undrawn.reasons.append(
                f"The {facets[0].cost.name} of {', '.join(names)} cannot be observed."
            )
        return True
