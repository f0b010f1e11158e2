"""Which method and degree suit a dataset, by a short race on it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill
from typing import Any

from polybench.config.datasets import dataset_spec
from polybench.datasets.loading import load
from polybench.execution.progress import Progress
from polybench.reporting.panels import Series, own_panels
from polybench.reporting.text import accuracy_text, columns, number
from polybench.results.entrants import MISSING
from polybench.results.reading import noise_of
from polybench.results.status import Status
from polybench.standalone.race import config_for, race, usual_loss
from polybench.standalone.ranking import LEVEL, Course, Ranking, ranking_of
from polybench.support.errors import ConfigError, Refused

_PAPERS = {"gm": "GM", "fgm": "FGM"}  # Each of these is told its best degree.
_WIDTH = 96


@dataclass(frozen=True)
class Advice:
    """What a race has shown. `print` gives its tables and its recommendation."""

    title: str
    target: float  # the relative residual that was asked for
    overall: Ranking  # of all solvers
    by_method: dict[str, Ranking]  # of each method that was raced with several preconditioners
    degrees: dict[str, Ranking]  # of the symmetric polynomials, P₀ included, for `gm` and `fgm`
    notes: list[str]

    def __str__(self) -> str:
        best_of_each = {time.method: time for time in reversed(self.overall.times)}.values()
        fastest = [time for time in self.overall.times if time in best_of_each]
        tables = [_table(self.by_method[name]) for name in _PAPERS if name in self.by_method]
        tables.append(_table(Ranking(self.overall.accuracy, fastest), "The best of each method"))
        small_print = [
            "Accuracies are relative residuals, seconds include set-up, and > marks a solver whose "
            "time ran out. Times within a quarter of each other count as level.",
            *self.notes,
        ]
        paragraphs = ("\n".join(map(_filled, lines)) for lines in (small_print, self.verdicts()))
        return "\n\n".join([self.title, *tables, *paragraphs])

    def verdicts(self) -> list[str]:
        """The recommendation, in sentences."""
        lines = [self._on_degree(name) for name in _PAPERS]
        lines += [self._on_gain(ranking) for ranking in self.by_method.values()]
        best, level = self.overall.best, self.overall.level_with(self.overall.best)
        tied = f" Level with it: {', '.join(time.label for time in level)}." * bool(level)
        took = f"{number(best.seconds, 2)} s{self._reach(self.overall)}"
        return [*lines, f"The fastest method is {best.label} (`{best.method}`), in {took}.{tied}"]

    def _reach(self, ranking: Ranking) -> str:
        """What limits a verdict."""
        text = f" (to {accuracy_text(ranking.accuracy)})" * (ranking.accuracy != self.target)
        if ranking.further:
            accuracy, time = ranking.further
            text += f", but {time.label} got further, to {accuracy_text(accuracy)}"
        return text

    def _on_degree(self, method: str) -> str:
        if not (ranking := self.degrees.get(method)):
            return f"The race names no best degree for {_PAPERS[method]}."
        level = sorted(time.degree or 0 for time in ranking.level_with(ranking.best))
        text = f"The best degree for {_PAPERS[method]} is {ranking.best.degree}"
        highest = ranking.best.degree == max(time.degree or 0 for time in ranking.times)
        text += ", the highest that was raced" * highest + f", level with {_listed(level)}" * bool(
            level
        )
        return f"{text}{self._reach(ranking)}."

    def _on_gain(self, ranking: Ranking) -> str:
        """The first of the times has reached the accuracy, and the other may be a bound."""
        plain = next(time for time in ranking.times if not time.preconditioner)
        shaped = next(time for time in ranking.times if time.preconditioner)
        winner, loser = (plain, shaped) if plain is ranking.best else (shaped, plain)
        ratio, name = loser.seconds / winner.seconds, plain.label.replace(" P₀", "")
        verb = "does not pay" if winner is plain else "pays"
        if ratio == inf:
            how = f"{loser.label} does not get there"
        elif ratio > LEVEL:
            how = (
                f"{'over ' * (not loser.reached)}{number(ratio, 2)} times as fast as {loser.label}"
            )
            how = f"{winner.label} is {how}"
        elif loser.reached:
            verb, how = "makes little difference", f"{winner.label} is level with {loser.label}"
        else:
            verb = "may pay" if winner is shaped else verb
            how = f"{winner.label} is ahead of {loser.label}, whose time ran out"
        if ranking.further and winner is plain:
            verb = "may pay in a longer run"
        return f"For {name}, preconditioning {verb}: {how}{self._reach(ranking)}."


def _filled(text: str) -> str:
    return fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _listed(items: list[int]) -> str:
    return " and ".join(filter(None, (", ".join(map(str, items[:-1])), *map(str, items[-1:]))))


def _table(ranking: Ranking, title: str = "") -> str:
    title = title or _PAPERS[ranking.best.method]
    rows = [(f"{title}, to {accuracy_text(ranking.accuracy)}", "iterations", "set-up", "seconds")]
    for time in ranking.times:
        mark = ">" * (not time.reached)
        seconds = mark + number(time.seconds, 2) if time.seconds < inf else "never"
        rows.append(
            (time.label, f"{mark}{time.iterations:,}", number(time.setup_seconds, 2), seconds)
        )
    return columns(rows, "<>>>")


def advise(
    dataset: Any,
    loss: str | None = None,
    l2: float | str = "1/m",
    l1: float | str = 0.0,
    scale: str | None = None,
    accuracy: float = 1e-6,
    seconds: float = 30.0,
    progress: Progress | None = None,
) -> Advice:
    """Race the built-in config `advise` on this dataset for about so many `seconds`.

    `dataset`, `loss`, `l2` and `l1` are written as in a config. By default the labels decide the
    loss. Solvers are ranked by their seconds, with set-up, to the relative residual `accuracy`.
    Print the result for its tables and its recommendation.
    """
    if not (isinstance(accuracy, Real) and 0 < accuracy < 1):
        raise ConfigError(f"The accuracy is a number between 0 and 1, not {accuracy!r:.60}.")
    if not (isinstance(seconds, Real) and 0 < seconds < inf):
        raise ConfigError(f"The seconds are a finite number above 0, not {seconds!r:.60}.")
    if not all(isinstance(value, str | Real) for value in (loss or "", l2, l1)):
        raise ConfigError("`advise` races one problem, so `loss`, `l2` and `l1` take one value.")
    spec, progress = dataset_spec(dataset).for_seed(0), progress or Progress()
    if scale:
        spec = spec.model_copy(
            update={"scale": dataset_spec({"synthetic": {}, "scale": scale}).scale}
        )
    data = load(spec, on_download=progress.downloading)
    progress.downloads_ended()
    shape, problem = data.X.shape, {"loss": loss or usual_loss(spec, data), "l2": l2, "l1": l1}
    del data  # The race reads it again.
    config = config_for(spec, shape, problem, accuracy, seconds)
    with TemporaryDirectory() as folder:
        [panel] = own_panels(race(config, Path(folder), seconds, progress), ())
        title = f"{panel.dataset}, {shape[0]:,} × {shape[1]:,}: {panel.problem}"
        return advice_of(title, panel.series, accuracy)


def advice_of(title: str, entered: list[Series], target: float) -> Advice:
    """What the runs of these solvers show."""
    solvers = [
        Series(one.label, runs) for one in entered if (runs := [r for r in one.runs if r.usable])
    ]
    notes = list(_left_out(entered))
    if not (runs := [run for one in solvers for run in one.runs]):
        raise Refused(" ".join(["No solver could be raced.", *notes]))
    course = Course.of(runs)
    if course.first <= course.least:
        raise Refused("No solver found a better point than x = 0, so there is nothing to rank.")
    if not (overall := ranking_of(solvers, course, target)):
        raise Refused(
            "No solver got far enough to be ranked. Raise `--seconds`, or take a `subsample`."
        )
    if max(noise_of(run.row) for run in runs) > overall.accuracy * (course.first - course.least):
        notes.append("F* is rough, so the residuals are to the least value that was found.")
    groups = defaultdict(list)
    for one in solvers:
        groups[one.row["method"]].append(one)
    by_method, degrees = {}, {}
    for method, group in sorted(groups.items(), key=lambda item: item[0] not in _PAPERS):
        families = {one.row["preconditioner"] for one in group}
        if "identity" in families and len(families) > 1:
            by_method[method] = ranking_of(group, course, target)
        if method in _PAPERS and {"identity", "symmetric"} <= families:
            polynomials = [s for s in group if s.row["preconditioner"] in ("identity", "symmetric")]
            degrees[method] = ranking_of(polynomials, course, target)
    ranked = [{key: one for key, one in found.items() if one} for found in (by_method, degrees)]
    if any(one.accuracy != target for found in ranked for one in (overall, *found.values())):
        notes.append(
            f"The race was too short to decide everything at {accuracy_text(target)}, and set-up "
            "weighs more at a looser accuracy. `--seconds` lengthens it and the search for F*."
        )
    return Advice(title, target, overall, ranked[0], ranked[1], notes)


def _left_out(entered: list[Series]) -> Iterator[str]:
    """Why solvers have no time. That a method does not take the problem is said of GM and FGM."""
    absent = [one for one in entered if not any(run.usable for run in one.runs)]
    raced = {one.row["method"] for one in entered if one not in absent}
    unraced = (_PAPERS.keys() if raced else {one.row["method"] for one in absent}) - raced
    reasons = defaultdict(list)
    for one in absent:
        status = one.row["status"]
        if status != Status.SKIPPED or one.row["method"] in unraced:
            reason = "The race ended first." if status == MISSING else one.row["message"]
            reasons[reason].append(one.label)
    for reason, labels in reasons.items():
        yield f"Not ranked: {', '.join(labels)}. {reason}"
