"""The names of runs and problems, as figures and tables show them."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from polybench.config.model import Config, problem_entry
from polybench.config.start import Start
from polybench.config.tuning import WHOLE, keys_of, tuned_with
from polybench.execution.planning.naming import all_differences, shortened
from polybench.methods.base import Method
from polybench.preconditioners.base import Preconditioner
from polybench.problems.problem import Problem
from polybench.support.options import Component, Options, shown, text_of


class Solver(NamedTuple):
    """A method with its preconditioner, and their names."""

    method: Method
    preconditioner: Preconditioner | None
    label: str
    family: str  # its label without the tuned options
    candidate: dict[str, str]  # the values of those options, in words
    twin: bool  # whether the config has it once more, with other options tuned
    weights: tuple[str, ...]  # the keys of the problem that are tuned with it


def named_solvers(config: Config) -> list[Solver]:
    """Each method crossed with its preconditioners. Their labels tell them apart."""
    crossed = (
        (item.method, P, tuned_with(item, P))
        for item in config.methods
        for P in config.preconditioners_of(item)
    )
    variants = list({repr(variant): variant for variant in crossed}.values())
    alike = Counter(repr(variant[:2]) for variant in variants)
    labels = shortened([run_label(config, method, P) for method, P, _ in variants])
    labels = _told_apart(labels, [_run_options(method, P) for method, P, _ in variants])
    families = _told_apart(
        [run_label(config, *variant) for variant in variants],
        [_run_options(*variant) for variant in variants],
    )
    named = _preconditioner_names(config, [P for _, P, keys in variants if P and WHOLE in keys])
    solvers = []
    for (method, P, tuned), label, family in zip(variants, labels, families, strict=True):
        candidate = in_words(method, keys_of("method", tuned, method))
        if P and (shaping := keys_of("preconditioner", tuned, method)):
            candidate |= {WHOLE: named[repr(P)]} if WHOLE in shaping else in_words(P, shaping)
        twin, weights = alike[repr((method, P))] > 1, keys_of("problem", tuned, method)
        solvers.append(Solver(method, P, label, family, candidate, twin, weights))
    return solvers


def in_words(options: Options, keys: tuple[str, ...]) -> dict[str, str]:
    """The values of these options, as a statement of a tuning gives them."""
    return {key: shortened([text_of(options.model_dump()[key])])[0] for key in keys}


def _preconditioner_names(config: Config, preconditioners: list[Preconditioner]) -> dict[str, str]:
    """Such as "Nyström (rank=10)", by the `repr` of each."""
    distinct = {repr(P): P for P in preconditioners}
    names = [noted(P.label(), _changed(config, P, ())) for P in distinct.values()]
    options = [{"name": P.name} | P.model_dump() for P in distinct.values()]
    return dict(zip(distinct, _told_apart(shortened(names), options), strict=True))


def problem_titles(config: Config, tuned: tuple[str, ...] = ()) -> list[str]:
    """A title for each of its problems. Only those that differ in `tuned` weights share one."""
    problems = config.problems
    titles = shortened([problem_title(config, problem, tuned) for problem in problems])
    entries = [problem_entry(problem) | dict.fromkeys(tuned) for problem in problems]
    ending = f", {' and '.join(tuned)} tuned" * bool(tuned)
    return [title + ending for title in _told_apart(titles, entries)]


def problem_label(
    problem: Problem, also: Collection[str] = (), without: Collection[str] = ()
) -> str:
    """Such as "logistic, l2=0.0001". Options at their defaults show only if they are in `also`."""
    changed = problem_entry(problem, brief=True)
    entry = {k: v for k, v in problem_entry(problem).items() if k in changed or k in also} | changed
    entry = {key: value for key, value in entry.items() if key not in without}
    if problem.terms.box:
        entry["box"] = problem.penalty.lower, problem.penalty.upper
    head = problem.loss.name
    for kind, part in problem.parts.items():
        entry.pop(kind, None)
        if kind != "loss":
            entry |= {} if kind == "function" else {kind: part.name}
            options = part.model_dump(mode="json")
            entry |= {
                f"{kind}_{key}" if key in entry else key: value for key, value in options.items()
            }
    return ", ".join([head, *(shown(key, value) for key, value in entry.items())])


def problem_title(config: Config, problem: Problem, without: Collection[str] = ()) -> str:
    """Its label within `config`."""
    return problem_label(problem, config.swept(problem.loss) | config.swept(problem.terms), without)


def with_start(title: str, start: Start, config: Config) -> str:
    """A problem's title with its start, unless that goes without saying."""
    if start.value or len(config.starts) > 1:
        return f"{title}, {shown('start', start.title)}"
    return title


def run_label(
    config: Config, method: Method, P: Preconditioner | None, without: Collection[str] = ()
) -> str:
    """Such as "GM P₂ (step=0.1)". `without` are keys of `best_of`, which are left out."""
    names, changed = [], []
    for part, tuned in _tuned_parts(method, P, without):
        if part is P and WHOLE in tuned:
            names.append("best P")
            continue
        names.append(part.title or part.name if tuned & {*part.labelled} else part.label())
        changed += _changed(config, part, tuned)
    return " ".join(names) + (f" ({', '.join(changed)})" if changed else "")


def _tuned_parts(
    method: Method, P: Preconditioner | None, keys: Collection[str]
) -> list[tuple[Component, set[str]]]:
    """The method and any preconditioner, each with the keys that belong to it."""
    parts = {"method": method, "preconditioner": P}
    return [(part, {*keys_of(kind, keys, method)}) for kind, part in parts.items() if part]


def _changed(config: Config, part: Component, without: Collection[str]) -> list[str]:
    """The options that a label shows in its brackets."""
    keys = {*part.model_dump(exclude_defaults=True), *config.swept(part)}
    options = part.model_dump(include=keys - {*part.labelled, *without})
    return [shown(key, value) for key, value in options.items()]


def noted(label: str, notes: list[str]) -> str:
    """`label` with further words in its brackets."""
    if not notes:
        return label
    opening = f"{label[:-1]}, " if label.endswith(")") and " (" in label else f"{label} ("
    return f"{opening}{', '.join(notes)})"


def _run_options(
    method: Method, P: Preconditioner | None, without: Collection[str] = ()
) -> dict[str, Any]:
    """Everything that tells one solver from another."""
    shaping = {*keys_of("preconditioner", without, method)}
    P = None if WHOLE in shaping else P
    options = {"method": method.name, "preconditioner": P and P.name}
    options |= method.model_dump(exclude=set(without))
    theirs = P.model_dump(exclude=shaping) if P else {}
    return options | {f"P {key}": value for key, value in theirs.items()}


def _told_apart(labels: list[str], options: list[dict[str, Any]]) -> list[str]:
    """The labels, of which those that are equal gain the options in which they differ.

    A plugin chooses its own title and label, so nothing else keeps two of them apart.
    """
    keys = ["method", "preconditioner"]
    names = [{key: own[key] for key in keys if key in own} for own in options]
    by_name = _differences_within(labels, names)
    by_option = _differences_within(list(map(repr, zip(labels, names, strict=True))), options)
    notes = zip(labels, by_name, by_option, strict=True)
    return [noted(label, first + second) for label, first, second in notes]


def _differences_within(groups: list[str], options: list[dict[str, Any]]) -> list[list[str]]:
    """For each item, the options on which those of its group do not all agree."""
    members = defaultdict(list)
    for group, own in zip(groups, options, strict=True):
        members[group].append(own)
    found = {group: iter(all_differences(everyone)) for group, everyone in members.items()}
    return [next(found[group]) for group in groups]
