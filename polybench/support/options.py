"""Base classes for everything that a config can set."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from inspect import get_annotations
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import to_jsonable_python

from polybench.support.errors import ConfigError
from polybench.support.expressions import Rule, evaluate, names_in, symbols_of

T = TypeVar("T", bound="Options")
_WRITTEN = "_written"  # Under this key a component keeps its options as they were given.


class Options(BaseModel):
    """Immutable, validated settings. Each field is a config key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_write_it(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, bool | str):
            return value
        annotation = cls.model_fields[str(info.field_name)].annotation
        kinds = (annotation, *get_args(annotation))
        if isinstance(value, bool):
            if bool not in kinds and Any not in kinds:
                raise ValueError("true and false (or yes, no, on, off) are not valid here")
            return value
        spelled = value.lower().replace("_", "-")
        choices = _choices(annotation)
        return next((c for c in choices if str(c).lower().replace("_", "-") == spelled), value)

    @classmethod
    def symbols_for(cls, key: str) -> tuple[str, ...]:
        """What an expression in place of this option's number may use, if one may stand there."""
        return ()

    @field_validator("*", mode="wrap")
    @classmethod
    def _or_an_expression(cls, value: Any, check: Any, info: ValidationInfo) -> Any:
        """Only text that the option refuses is read as an expression, so words keep their sense."""
        key = str(info.field_name)
        try:
            return check(value)
        except ValidationError as error:
            if not cls.symbols_for(key):
                raise
            if isinstance(value, str) and number_kind(cls, key):
                made = _rule(cls, key, value)
                made = made if names_in(made.text) else Rule(made.text, check(_fit(cls, key, made)))
            elif isinstance(value, list | tuple) and (texts := _not_numbers(error)):
                made = _checked([_rule(cls, key, v) if v in texts else v for v in value], check)
            else:
                raise
        if isinstance(info.context, _Waiting) and symbols_in(made):
            info.context[key] = made
        return made

    def model_dump(self, **how: Any) -> dict[str, Any]:
        """As pydantic's, with each expression as its text."""
        if not (rules := rules_of(self)):
            return super().model_dump(**how)
        how["warnings"] = False  # a rule may stand for a whole number
        return {key: rules.get(key, value) for key, value in super().model_dump(**how).items()}


class _Waiting(dict[str, Any]):
    """Collects, during validation, the options whose values wait for the data."""


def _rule(model: type[Options], key: str, text: str) -> Rule:
    words = map(str, _choices(model.model_fields[key].annotation))
    if symbols_of(text := text.strip(), model.symbols_for(key), list(words)):
        return Rule(text)
    return Rule(text, evaluate(text, float))


def _not_numbers(error: ValidationError) -> list[str]:
    """The texts that stand where numbers must."""
    return [e["input"] for e in error.errors() if e["type"] in ("float_parsing", "int_parsing")]


def _checked(items: list[Any], check: Callable[[Any], Any]) -> Any:
    """A sequence that has expressions, with its length and its other items checked."""
    try:
        plain = check(items)
    except ValidationError as error:
        if not any(isinstance(e["input"], Rule) for e in error.errors()):
            raise
        return items  # An expression is held to its limits once it has its value.
    mixed = [a if isinstance(a, Rule) else b for a, b in zip(items, plain, strict=True)]
    return tuple(mixed) if isinstance(plain, tuple) else mixed


def validated(model: type[T], written: Any) -> T:
    """The options that a config states.

    A plugin's own validators may refuse or change the stand-in of an expression. Neither counts,
    because they are applied again to its value.
    """
    if not issubclass(model, Component) or model.built_in():
        return model.model_validate(written)
    made: Any
    try:
        made = model.model_validate(written, context=(waiting := _Waiting()))
    except ValidationError as error:
        if not waiting or any(e["loc"] and e["loc"][0] not in waiting for e in error.errors()):
            raise
        made = model.model_construct(**written)
        vars(made)[_WRITTEN] = dict(written)
    vars(made).update(waiting)
    return made


def _given(options: Options) -> dict[str, Any]:
    """Values from which validation makes these very options."""
    return dict(vars(options).get(_WRITTEN, dict(options) | rules_of(options)))


def _rules_in(value: Any) -> list[Rule]:
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, Rule)]


def _replaced(value: Any, change: Callable[[Rule], Any]) -> Any:
    if isinstance(value, Rule):
        return change(value)
    return [change(item) if isinstance(item, Rule) else item for item in value]


def symbols_in(*values: Any) -> set[str]:
    """The symbols that the expressions in these values of options use."""
    return {name for value in values for rule in _rules_in(value) for name in names_in(rule.text)}


def rules_of(options: Options) -> dict[str, Any]:
    """The text of each option that is an expression. For a sequence that has one, it is a list."""
    return {key: _replaced(value, repr) for key, value in options if _rules_in(value)}


def resolved(options: T, value_of: Callable[[str], float], only: str | None = None) -> T:
    """`options` with each expression worked out, or `only` that of one option."""
    if not (rules := {k: text for k, text in rules_of(options).items() if only in (None, k)}):
        return options
    model = type(options)

    def number(key: str, rule: Rule) -> float:
        try:
            return _fit(model, key, evaluate(rule.text, value_of))
        except ValueError as error:
            raise ConfigError(f"On this data, {key} = {rule} has no value: {error}.") from None

    values = {key: _replaced(getattr(options, key), partial(number, key)) for key in rules}
    try:
        return model(**_given(options) | values)
    except ValidationError as error:
        keys = [key for key in rules if key in error.errors()[0]["loc"]] or rules
        found = (
            f"{key} = {text_of(rules[key])} comes to {text_of(values[key], 6)}" for key in keys
        )
        texts = (item["msg"] for item in error.errors() if item["type"] != "literal_error")
        cause = next(texts).removeprefix("Value error, ").replace("Input should", "it must")
        raise ConfigError(f"On this data, {' and '.join(found)}, but {cause}.") from None


def text_of(value: Any, digits: int = 15) -> str:
    """An option's value in words. Fifteen digits give back a number as it was written."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(text_of(item, digits) for item in value)}]"
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "none" if value is None else str(value)


def shown(key: str, value: Any) -> str:
    """Such as "l2=0.0001"."""
    if key == "step" and value in ("adaptive", "fixed"):
        return value
    return f"{key}={text_of(value)}"


def _fit(model: type[Options], key: str, number: float) -> float:
    """`number`, rounded if the option or its items must be whole."""
    kinds = list(_branches(model.model_fields[key].annotation))
    kinds += [branch for kind in kinds for item in get_args(kind) for branch in _branches(item)]
    whole = number_kind(model, key) is int or (int in kinds and float not in kinds)
    return round(number) if whole else float(number)


def number_kind(model: type[Options], key: str) -> type | None:
    """float or int, if this option takes a number."""
    kinds = list(_branches(model.model_fields[key].annotation))
    return next((kind for kind in (float, int) if kind in kinds), None)


def _branches(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) in (Union, UnionType):
        for branch in get_args(annotation):
            yield from _branches(branch)
    elif get_origin(annotation) is Annotated:
        yield from _branches(get_args(annotation)[0])
    else:
        yield annotation


def _choices(annotation: Any) -> list[Any]:
    return [
        c for kind in _branches(annotation) if get_origin(kind) is Literal for c in get_args(kind)
    ]


class Component(Options):
    """A method, preconditioner or loss. Its fields are its options."""

    name: ClassVar[str] = ""
    """How a config refers to it. A class without a name is only a base."""

    title: ClassVar[str] = ""
    """How a figure refers to it; the name by default."""

    version: ClassVar[int] = 1
    """Raise this when results change, so that stored runs are done again."""

    labelled: ClassVar[tuple[str, ...]] = ()
    """The options that `label` already shows."""

    def __repr_name__(self) -> str:
        return self.name or type(self).__name__  # two plugins' classes may be called the same

    def __repr_args__(self) -> Any:
        return list(self)  # A repr tells components apart, so no field may be hidden from it.

    @model_validator(mode="wrap")
    @classmethod
    def _keep_the_input(cls, given: Any, validate: Any) -> Any:
        """A plugin's validator may change a value, so its output must never be validated again."""
        written = dict(given) if isinstance(given, dict) else None
        made = validate(given)
        if written is not None:
            vars(made)[_WRITTEN] = written
        return made

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As pydantic's."""
        copy = super().model_copy(update=update, deep=deep)
        vars(copy)[_WRITTEN] = _given(self) | dict(update or {})
        return copy

    def model_dump(self, **how: Any) -> dict[str, Any]:
        """As pydantic's, but an option that was set is never left out for `exclude=True`."""
        dump = super().model_dump(**how)
        for key, field in type(self).model_fields.items():
            wanted = how.get("include") is None or key in how["include"]
            wanted = wanted and key not in (how.get("exclude") or ())
            if field.exclude and wanted and key in self.model_fields_set:
                dump[key] = _plain(getattr(self, key))
        return dump

    def label(self) -> str:
        """The text of a legend."""
        return self.title or self.name

    @classmethod
    def built_in(cls) -> bool:
        """Whether it is polybench's own."""
        return cls.__module__.startswith("polybench.")


def stated(part: Component, brief: bool = False) -> dict[str, Any]:
    """Its options as plain data that gives the same component again."""
    dump = part.model_dump(mode="json", exclude_defaults=brief)
    try:
        if part.built_in() or repr(type(part)(**dump)) == repr(part):
            return dump
    except Exception:  # A validator need not accept its own output.
        pass
    return {key: _plain(value) for key, value in _given(part).items()}


def declared(part: Component, key: str, default: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The names that the class of `part` lists under `key`.

    Such an attribute has no default in the base class, so that a plugin which was written before
    it existed keeps an option or an attribute of that name for its own use.
    """
    owner = next((base for base in type(part).__mro__ if key in vars(base)), None)
    if owner is None or key in type(part).model_fields:
        return default
    names = vars(owner)[key]
    if key not in get_annotations(owner) and isinstance(names, str | list | set):
        names = [names] if isinstance(names, str) else names
        names = tuple(sorted(names) if isinstance(names, set) else names)
    return names if isinstance(names, tuple) and all(isinstance(n, str) for n in names) else default


def claims(part: Component, key: str, default: bool) -> bool:
    """The same for a yes or a no."""
    claim = None if key in type(part).model_fields else getattr(part, key, None)
    return claim if isinstance(claim, bool) else default


def _plain(value: Any) -> Any:
    def converted(other: Any) -> Any:
        if not hasattr(other, "tolist"):
            raise ConfigError(f"an option must be plain data that a config can hold, not {other!r}")
        return other.tolist()

    return to_jsonable_python(value, fallback=converted)


def subscript(number: int) -> str:
    """12 as ₁₂."""
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
