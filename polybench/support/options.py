"""Base classes for everything that a config can set."""

from collections.abc import Callable, Iterator, Mapping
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
from polybench.support.expressions import Rule, evaluate, symbols_of

T = TypeVar("T", bound="Options")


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
        try:
            return check(value)
        except ValidationError:
            key = str(info.field_name)
            if not (isinstance(value, str) and cls.symbols_for(key) and number_kind(cls, key)):
                raise
        text, words = value.strip(), map(str, _choices(cls.model_fields[key].annotation))
        if symbols_of(text, cls.symbols_for(key), list(words)):
            return Rule(text)
        number = evaluate(text, float)
        return Rule(text, check(round(number) if number_kind(cls, key) is int else number))

    def model_dump(self, **how: Any) -> dict[str, Any]:
        """As pydantic's, with each expression as its text."""
        if not (rules := rules_of(self)):
            return super().model_dump(**how)
        how["warnings"] = False  # a rule may stand for a whole number
        return {key: rules.get(key, value) for key, value in super().model_dump(**how).items()}

    def _given(self) -> dict[str, Any]:
        """Values from which validation makes these very options."""
        return dict(self)


def rules_of(options: Options) -> dict[str, str]:
    """The text of each option that is an expression."""
    return {key: value.text for key, value in options if isinstance(value, Rule)}


def resolved(options: T, value_of: Callable[[str], float]) -> T:
    """`options` with each expression worked out, and rounded where a whole number is needed."""
    if not (rules := rules_of(options)):
        return options
    model, values = type(options), {}
    for key, text in rules.items():
        try:
            number = evaluate(text, value_of)
        except ValueError as error:
            raise ConfigError(f"On this data, {key} = {text} has no value: {error}.") from None
        values[key] = round(number) if number_kind(model, key) is int else number
    try:
        return model(**options._given() | values)
    except ValidationError as error:
        first = error.errors()[0]
        keys = [key for key in rules if key in first["loc"]] or rules
        found = " and ".join(f"{key} = {rules[key]} comes to {values[key]:.6g}" for key in keys)
        texts = (item["msg"] for item in error.errors() if item["type"] != "literal_error")
        cause = next(texts).removeprefix("Value error, ").replace("Input should", "it must")
        raise ConfigError(f"On this data, {found}, but {cause}.") from None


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
            vars(made)["_written"] = written
        return made

    def _given(self) -> dict[str, Any]:
        return dict(vars(self).get("_written", self))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As pydantic's."""
        copy = super().model_copy(update=update, deep=deep)
        vars(copy)["_written"] = self._given() | dict(update or {})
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

    def _stated(self, brief: bool = False) -> dict[str, Any]:
        """Its options as plain data that gives the same component again."""
        dump = self.model_dump(mode="json", exclude_defaults=brief)
        try:
            if self.built_in() or repr(type(self)(**dump)) == repr(self):
                return dump
        except Exception:  # A validator need not accept its own output.
            pass
        return {key: _plain(value) for key, value in self._given().items()}

    def label(self) -> str:
        """The text of a legend."""
        return self.title or self.name

    @classmethod
    def built_in(cls) -> bool:
        """Whether it is polybench's own."""
        return cls.__module__.startswith("polybench.")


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
