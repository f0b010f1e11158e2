"""A config file as plain data that remembers its line numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from polybench.datasets.parsing.text import wide_encoding
from polybench.support.errors import ConfigError

Place = tuple[str | int, ...]

LARGEST = 1 << 20
_DEEPEST = 32
_MOST_ERRORS = 50
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TEXT_KEYS = {"name", "catalog", "path", "url", "sha256", "arrays", "plugins"}
_COLUMN_KEYS = {"target", "drop"}  # text under `datasets` only, since a plugin may have them too
_INTEGER = re.compile(r"[+-]?\d(_?\d){0,30}", re.ASCII)
_FLOAT = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|[+-]?\.?inf|\.nan", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


class DocumentErrors(ConfigError):
    """All the errors of one config."""


@dataclass
class Document:
    """The data of a config, and the errors found in it so far."""

    origin: str
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    _errors: dict[tuple[int, str], None] = field(default_factory=dict)

    def error(self, place: Place, message: str) -> None:
        """Note an error, so that all of them can be shown together."""
        known = next((place[:i] for i in range(len(place), 0, -1) if place[:i] in self.lines), ())
        keys = ".".join(part for part in place if isinstance(part, str))
        self._errors[self.lines.get(known, 0), f"{keys}: {message}" if keys else message] = None
        if len(self._errors) >= _MOST_ERRORS:
            self.raise_errors()

    def raise_errors(self) -> None:
        """Raise the errors noted, if there are any."""
        if count := len(self._errors):
            rows = (f"  line {n}: {text}" if n else f"  {text}" for n, text in sorted(self._errors))
            many = f"{count} errors" + (" or more" if count >= _MOST_ERRORS else "")
            title = f"{self.origin} has {'an error' if count == 1 else many}:"
            raise DocumentErrors("\n".join([title, *rows]))


def read_document(path: Path) -> Document:
    """Read a YAML file."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(LARGEST + 1)
    except OSError as error:
        raise ConfigError(f"{path} cannot be read: {error.strerror}.") from None
    if len(raw) > LARGEST:
        raise ConfigError(f"{path} is larger than the limit of 1 MB for a config.")
    try:
        text = raw.decode(wide_encoding(raw) or "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return parse_document(text, str(path))


def parse_document(text: str, origin: str, under: Place = ()) -> Document:
    """Parse YAML. Unlike in PyYAML, 1e-4 is a number and a repeated key is an error.

    `under` has the keys above `text`, if it is only a part of a config.
    """
    # Text copied from a web page is often indented with non-breaking spaces.
    text = re.sub(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+", lambda run: " " * len(run[0]), text)
    document = Document(origin)
    try:
        _check_size(yaml.parse(text, _LOADER), origin)
        if (node := yaml.compose(text, _LOADER)) is not None:
            document.data = _convert(node, under, document)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = f"{error.problem}" + (f" {error.context}" if error.context else "")
        line, cause = _pasting_fault(text, line) or (line, cause)
        raise ConfigError(f"{origin}, line {line + 1}: this is not valid YAML: {cause}.") from None
    except yaml.YAMLError as error:
        raise ConfigError(f"{origin} is not YAML text: {str(error).splitlines()[0]}.") from None
    return document


def _pasting_fault(text: str, failed_at: int) -> tuple[int, str] | None:
    """A fence or a tab, which the parser often stumbles over only on another line."""
    lines = text.splitlines()
    for number, line in enumerate(lines):
        if re.match(r"\s*(```|~~~)", line):
            return number, "this line is a Markdown code fence. Delete it, and its partner"
    for number, line in enumerate(lines[: failed_at + 1]):
        if re.match(r"[ -]*\t\s*[^\s#]", line):
            return number, "it is indented with a tab. YAML is indented with spaces, never tabs"
    return None


def _check_size(events: Iterable[Any], origin: str) -> None:
    """Measure the text as it would be with its aliases expanded, without expanding them."""
    size = 0
    anchors: dict[str, float] = {}
    opened: list[tuple[str, int]] = []
    for event in events:
        start = size
        if isinstance(event, yaml.AliasEvent):
            size += int(min(anchors.get(str(event.anchor), 0), LARGEST + 1))
        elif isinstance(event, yaml.ScalarEvent):
            size += len(event.value) + 1
            anchors[str(event.anchor)] = size - start
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((str(event.anchor), size))
            anchors[str(event.anchor)] = float("inf")  # an alias inside would never end
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            anchors[anchor] = size - start
        if size > LARGEST or len(opened) > _DEEPEST:
            cause = "the limit of 1 MB with its aliases expanded" if size > LARGEST else "32 levels"
            raise ConfigError(f"{origin}, line {event.start_mark.line + 1}: it goes past {cause}.")


def _convert(node: yaml.Node, place: Place, document: Document) -> Any:
    document.lines.setdefault(place, node.start_mark.line + 1)
    if not re.fullmatch(r"tag:yaml\.org,2002:\w+", node.tag):
        document.error(place, f"the tag {node.tag} is not supported")
    if isinstance(node, yaml.SequenceNode):
        return [_convert(item, (*place, i), document) for i, item in enumerate(node.value)]
    if isinstance(node, yaml.MappingNode):
        return _convert_mapping(node, place, document)
    word = node.value.lower().replace("−", "-")
    if getattr(node, "style", None):
        return node.value
    text_keys = _TEXT_KEYS | _COLUMN_KEYS if place[:1] == ("datasets",) else _TEXT_KEYS
    if text_keys.intersection(place[-2:]):
        return None if _WORDS.get(word, word) is None else node.value
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word.replace(".inf", "inf").replace(".nan", "nan"))
    return _WORDS.get(word, node.value)


def _convert_mapping(node: yaml.MappingNode, place: Place, document: Document) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key = key_node.value if isinstance(key_node, yaml.ScalarNode) else "?"
        at, line = (*place, key), key_node.start_mark.line + 1
        first, document.lines[at] = document.lines.get(at), line
        if key in own:
            document.error(at, f"this key is repeated (it is also on line {first})")
        value = _convert(value_node, at, document)
        parts = value if isinstance(value, list) else [value]
        if key == "<<" and all(isinstance(part, dict) for part in parts):
            for part in parts:
                merged = part | merged
        else:
            own[key] = value
    return merged | own
