"""What `best_of` may name, and whether the choice that a config asks for can be made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from polybench.config.document import Document, Place
from polybench.config.grids import listed
from polybench.config.model import Config, MethodEntry
from polybench.config.stop import targets_of
from polybench.methods.base import Method
from polybench.preconditioners.base import Preconditioner
from polybench.problems.quantities import Quantity, Trend
from polybench.support.errors import suggest
from polybench.support.options import declared

WHOLE = "preconditioner"  # With this in `best_of`, all the preconditioners compete.
WEIGHTS = ("l2", "l1")


def owner_of(key: str, method: Method) -> str:
    """The section to which a key of `best_of` belongs. The method's own options come first."""
    if key in type(method).model_fields:
        return "method"
    return "problem" if key in WEIGHTS else "preconditioner"


def keys_of(section: str, keys: Iterable[str], method: Method) -> tuple[str, ...]:
    """Those of the keys that belong to this section."""
    return tuple(key for key in keys if owner_of(key, method) == section)


def tuned_with(item: MethodEntry, P: Preconditioner | None) -> tuple[str, ...]:
    """The keys of its `best_of` that the method has when it goes with `P`."""
    offered = () if P is None else (WHOLE, *type(P).model_fields)
    absent = set(keys_of("preconditioner", item.best_of, item.method)).difference(offered)
    return tuple(key for key in item.best_of if key not in absent)


def read_best_of(
    given: Any,
    place: Place,
    methods: list[Method],
    preconditioners: list[Preconditioner],
    document: Document,
) -> list[tuple[str, ...]]:
    """The tuned keys of each method of one entry, in an order that does not depend on the given."""
    if given is None or not methods:
        return [()] * len(methods)
    own = list(dict.fromkeys(key for m in methods for key in type(m).model_fields))
    theirs = [WHOLE, *(key for P in preconditioners for key in type(P).model_fields)]
    theirs = theirs if any(method.preconditioned for method in methods) else []
    known = list(dict.fromkeys([*own, *theirs, *WEIGHTS]))
    items = listed(given, place, document)
    for key, at in items:
        if key not in known:
            whose = methods[0].name + " or its preconditioners" * (len(theirs) > 1)
            document.error(at, f"{key!r} is no option of {whose}. {suggest(str(key), known)}")
    named = [key for key in known if any(key == other for other, _ in items)]
    weights = [key for key in named if key in WEIGHTS and key not in own]
    shaping = [key for key in named if key not in (*own, *weights)]
    shaping = [WHOLE] if WHOLE in shaping else shaping  # That includes all of their options.
    return [
        (*keys_of("method", named, m), *(shaping if m.preconditioned else ()), *weights)
        for m in methods
    ]


def faults_of_best_of(config: Config) -> Iterator[tuple[MethodEntry, str]]:
    """Each entry that has nothing to choose from, or no fair way to choose, with the reason."""
    grids = defaultdict(list)  # Entries that agree in all but their tuned options make one grid.
    for item in config.methods:
        if item.best_of:
            grids[item.family].append(item)
    by = config.extras.table.get(config.tuning.by or "")
    for items in grids.values():
        item = items[0]
        own = keys_of("method", item.best_of, item.method)
        fixed = [key for key in item.best_of if key not in own and not _varies(key, items, config)]
        fixed += own[:1] if own == item.best_of and len(items) == 1 else ()
        for key in fixed:
            advice = f"Give `{key}` a list of values, or a grid such as {{logspace: [-3, 0, 7]}}"
            advice = "List several `preconditioners`" if key == WHOLE else advice
            yield item, f"there is nothing to choose from. {advice}"
        weights = keys_of("problem", item.best_of, item.method)
        if weights and not (by and by.held_out == "validation"):
            yield (
                item,
                f"`{weights[0]}` changes the problem, so only validation rows can choose it. Give "
                "the dataset a `validation`, and add `tuning: {by: validation_loss}`",
            )


def _varies(key: str, items: list[MethodEntry], config: Config) -> bool:
    """Whether a key of the problem or of the preconditioner has several values."""
    parts: list[Any] = [P for item in items for P in config.preconditioners_of(item)]
    if key == WHOLE:
        return len(set(map(repr, parts))) > 1
    values = defaultdict(set)
    for part in [problem.terms for problem in config.problems] if key in WEIGHTS else parts:
        values[type(part)].add(repr(part.model_dump().get(key)))
    return any(len(own) > 1 for own in values.values())


def faults_of_rule(config: Config) -> Iterator[tuple[str, str]]:
    """Each key of `tuning` that cannot be met, with the reason."""
    rule, table = config.tuning, config.extras.table
    tuned = [item.method for item in config.methods if item.best_of]
    if not tuned:
        for key in rule.model_dump(exclude_defaults=True) if config.methods else ():
            yield key, "no method has a `best_of`, so there is nothing to tune"
        return
    choices = [name for name, quantity in table.items() if quantity.trend is not Trend.NONE]
    if rule.by in choices:
        yield from (("by", fault) for fault in _faults_of_criterion(table[rule.by], tuned, config))
    elif rule.by is not None:
        yield "by", f"{rule.by!r} is no cost or measure to rank by. {suggest(rule.by, choices)}"
    # Without `by`, the cost is any that `stop` has no key of its own for.
    extra = [table[name] for stop in config.stops for name in stop.model_extra or ()]
    ranking = [table[rule.by]] if rule.by in choices else [q for q in extra if q.is_cost]
    for quantity in ranking:
        if rule.setup and not quantity.setup:
            costs = ", ".join(name for name, one in table.items() if one.setup)
            yield "setup", f"set-up is no part of {quantity.name}. Set `by` to one of {costs}"
    if shared := sorted({*(rule.seeds or ())} & {*config.seeds}):
        yield "seeds", f"{shared[0]} is in the config's `seeds` too. Tune on other seeds than those"
    for dataset in config.datasets:
        # Each seed draws synthetic rows of its own, so no row belongs to two splits.
        if rule.seeds and dataset.seeds_move_test_rows and not dataset.synthetic:
            yield (
                "seeds",
                f"each seed splits {dataset.title} anew, so the choice would depend on test rows "
                "of the results. Pin the split with the dataset's `seed`, give `test` a source of "
                "its own, or drop this key to choose within each split",
            )


def _faults_of_criterion(by: Quantity, tuned: list[Method], config: Config) -> Iterator[str]:
    for dataset in config.datasets:
        if by.held_out and by.held_out not in dataset.held_out:
            yield f"{by.name} needs a `{by.held_out}` in each dataset, and {dataset.title} has none"
    if by.is_cost and not all(targets_of(stop, config.extras.table) for stop in config.stops):
        yield f"ranking by {by.name} needs a target in `stop`. Add one, or name a measure"
    for method in {method.name: method for method in tuned}.values():
        given = {*declared(method, "counts"), *declared(method, "logs")}
        given |= dict(config.extras.for_method(method).costs).keys()
        if (by.counted and not method.counted) or (by.own and not by.get and by.name not in given):
            yield f"{method.name} has no {by.name} to be ranked by"
