"""The name that a solver is shown under, and the other names that it answers to."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache

from polybench.config.registry import Registry
from polybench.results.reading import Row
from polybench.support.options import Component, shown

_PARTS = re.compile(r"(.*?)(?: \((.*)\))?( \[.*\])?", re.DOTALL)  # name (options) [experiment]


def plain_names(methods: Mapping[str, str | None]) -> dict[str, str]:
    """Each label, without its P₀ if its method appears with no other preconditioner.

    `methods` has the method of each label, where that is known.
    """

    @cache
    def needed(head: str, method: str | None) -> bool:
        rivals = (
            other
            for other, own in methods.items()
            if other.startswith(f"{head} ") and (own == method or not (own and method))
        )
        return any(not re.match(r" (P₀|\(|\[)", other[len(head) :]) for other in rivals)

    names = {}
    for label, method in methods.items():
        head, found, rest = label.partition(" P₀")
        kept = not found or needed(head, method) or head + rest in methods
        names[label] = label if kept else head + rest
    return names


def spellings(label: str, row: Row) -> list[str]:
    """`label`, and the same with or without P₀, and without the options at their defaults."""
    found = []
    usual = _defaults("method", row["method"]) | _defaults("preconditioner", row["preconditioner"])
    for text in (label, row["label"]):
        head, options, origin = (part or "" for part in _PARTS.fullmatch(text).groups())  # type: ignore[union-attr]
        heads = [head]
        if row["preconditioner"] == "identity":
            plain = head.removesuffix(" P₀")
            heads += [plain, f"{plain} P₀"]
        changed = ", ".join(option for option in options.split(", ") if option not in usual)
        found += [h + (f" ({o})" if o else "") + origin for o in (options, changed) for h in heads]
    return list(dict.fromkeys(found))


@cache
def _defaults(kind: str, name: str | None) -> frozenset[str]:
    model = built_in_classes()[kind].get(name or "")
    fields = model.model_fields.items() if model else ()
    return frozenset(shown(key, field.default) for key, field in fields)


@cache
def built_in_classes() -> dict[str, dict[str, type[Component]]]:
    """The built-in components, by kind and by name."""
    return Registry().classes


def typed(text: str) -> str:
    """`text` as one would type it: "Krylov τ=2" is "krylov tau=2", and "B⁻¹" is "b-1"."""
    return unicodedata.normalize("NFKC", text).casefold().replace("τ", "tau").replace("−", "-")


def listed(patterns: str | Sequence[str]) -> Sequence[str]:
    """One pattern or several, as several."""
    return [patterns] if isinstance(patterns, str) else patterns


def matches(names: Sequence[str], patterns: str | Sequence[str]) -> bool:
    """Whether a pattern matches one of the names whole. `*` stands for any text."""
    literal = [typed(pattern).replace("[", "[[]") for pattern in listed(patterns)]
    return any(fnmatchcase(typed(name), pattern) for name in names for pattern in literal)


def substituted(name: str, pattern: str, new: str) -> str:
    """`new`, in which each `*` outside a formula is the text that one of the pattern's matched."""
    if typed(name) == typed(pattern):
        return new
    pieces = [typed(character) for character in name]
    origins = [place for place, piece in enumerate(pieces) for _ in piece] + [len(name)]
    wanted = re.escape(typed(pattern)).replace(r"\*", "(.*)").replace(r"\?", ".")
    found = re.fullmatch(wanted, "".join(pieces), re.DOTALL)
    spans = iter(found.regs[1:] if found else ())

    def filled(part: re.Match[str]) -> str:
        span = next(spans, None) if part[0] == "*" else None
        return name[origins[span[0]] : origins[span[1]]] if span else part[0]

    return re.sub(r"\$[^$]*\$|\*", filled, new)
