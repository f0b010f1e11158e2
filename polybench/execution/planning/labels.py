"""The names of runs and problems, as figures and tables show them."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from polybench.config.model import Config, problem_entry
from polybench.config.start import Start
from polybench.execution.planning.naming import all_differences, shortened
from polybench.methods.base import Method
from polybench.preconditioners.base import Preconditioner
from polybench.problems.problem import Problem
from polybench.support.options import Component, shown, text_of


class Solver(NamedTuple):
    """A method with its preconditioner, and their names."""

    method: Method
    preconditioner: Preconditioner | None
    label: str
    family: str  # its label without the tuned options
    candidate: dict[str, str]  # the values of those options, in words
    twin: bool  # whether the config has it once more, with other options tuned


def named_solvers(config: Config) -> list[Solver]:
    """Each method crossed with its preconditioners. Their labels tell them apart."""
    crossed = (
        (item.method, P, item.best_of)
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
    return [
        Solver(method, P, label, family, _in_words(method, tuned), alike[repr((method, P))] > 1)
        for (method, P, tuned), label, family in zip(variants, labels, families, strict=True)
    ]


def _in_words(method: Method, keys: tuple[str, ...]) -> dict[str, str]:
    return {key: shortened([text_of(method.model_dump()[key])])[0] for key in keys}


def problem_titles(config: Config) -> list[str]:
    """A title for each of its problems. No two are the same."""
    titles = shortened([problem_title(config, problem) for problem in config.problems])
    return _told_apart(titles, [problem_entry(problem) for problem in config.problems])


def problem_label(problem: Problem, also: Collection[str] = ()) -> str:
    """Such as "logistic, l2=0.0001". Options at their defaults show only if they are in `also`."""
    changed = problem_entry(problem, brief=True)
    entry = {k: v for k, v in problem_entry(problem).items() if k in changed or k in also} | changed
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


def problem_title(config: Config, problem: Problem) -> str:
    """Its label within `config`."""
    return problem_label(problem, config.swept(problem.loss) | config.swept(problem.terms))


def with_start(title: str, start: Start, config: Config) -> str:
    """A problem's title with its start, unless that goes without saying."""
    if start.value or len(config.starts) > 1:
        return f"{title}, {shown('start', start.title)}"
    return title


def run_label(
    config: Config, method: Method, P: Preconditioner | None, without: Collection[str] = ()
) -> str:
    """Such as "GM P₂ (step=0.1)". `without` are options of the method to leave out."""
    parts: list[Component] = [method, P] if P else [method]
    changed = []
    for part in parts:
        keys = {*part.model_dump(exclude_defaults=True), *config.swept(part)} - {*part.labelled}
        options = part.model_dump(include=keys - {*without} if part is method else keys)
        changed += [shown(key, value) for key, value in options.items()]
    names = [part.label() for part in parts]
    if {*without} & {*method.labelled}:
        names[0] = method.title or method.name
    return " ".join(names) + (f" ({', '.join(changed)})" if changed else "")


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
    options = {"method": method.name, "preconditioner": P and P.name}
    options |= method.model_dump(exclude=set(without))
    return options | {f"P {key}": value for key, value in (P.model_dump() if P else {}).items()}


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
