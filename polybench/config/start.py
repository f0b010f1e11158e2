"""The point from which every method starts."""

import hashlib
import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from polybench.datasets.parsing.text import wide_encoding
from polybench.linalg.arrays import Array
from polybench.problems.expressible import RESTS_ON
from polybench.support.errors import ConfigError, DataError
from polybench.support.options import Options, rules_of

_FORMS = "must be a number, an expression, `normal`, {path: …} or {values: […]}"


class _Numbers(Options):
    """A start that has expressions, in the form in which any option has them."""

    start: float | list[float]

    @classmethod
    def symbols_for(cls, key: str) -> tuple[str, ...]:
        return tuple(RESTS_ON)


@dataclass(frozen=True)
class Start:
    """One number for every coordinate, `normal`, or a vector that is known by its checksum.

    With a `rule`, the number is only its text and the vector a stand-in, until it is `filled`.
    """

    value: float | str = 0.0
    path: str | None = field(default=None, repr=False)
    vector: bytes | None = field(default=None, repr=False)
    rule: _Numbers | None = field(default=None, repr=False)

    @property
    def title(self) -> float | str:
        """What the summary calls it."""
        return Path(self.path).name if self.path else self.value

    def entry(self) -> Any:
        """As a config would state it."""
        if self.vector is None:
            return self.value
        if self.rule:
            return {"values": rules_of(self.rule)["start"]}
        return {"path": self.path} if self.path else {"values": np.frombuffer(self.vector).tolist()}

    def filled(self, fill: Callable[[_Numbers], _Numbers]) -> "Start":
        """With the numbers that `fill` gives for its expressions."""
        if self.rule is None:
            return self
        if isinstance(numbers := fill(self.rule).start, list):
            return replace(self, vector=np.array(numbers).tobytes(), rule=None)
        return Start(numbers)

    def check(self, n: int, dataset: str) -> None:
        """Refuse a vector that does not have `n` entries."""
        if self.vector is not None and (size := len(self.vector) // 8) != n:
            raise DataError(
                f"The start {self.title} has {size:,} numbers, but {dataset} has {n:,} features, "
                "counted after `expand` and `intercept`."
            )

    def point(self, n: int, seed: int) -> Array:
        """x₀, before any box."""
        if self.vector is not None:
            return np.frombuffer(self.vector)
        if self.value == "normal":  # a stream apart from those of the data and of the method
            return np.random.default_rng([seed, 1]).standard_normal(n)
        return np.full(n, self.value)


def read_start(entry: Any, folder: Path) -> Start:
    """One item of a config's `start`."""
    match entry:
        case str() if entry.lower() == "normal":
            return Start("normal")
        case {"path": str() | Path() as name} if len(entry) == 1:
            path = (folder / Path(name).expanduser()).resolve()
            return _of_vector(numbers_in(path), str(path))
        case str() if not _is_number(entry):
            rule = _with_expressions(entry, _FORMS)
            return Start(repr(rule.start), rule=rule)
        case {"values": list() as values} if len(entry) == 1 and any(
            isinstance(value, str) and not _is_number(value) for value in values
        ):
            rule = _with_expressions(values, "the start must hold only numbers and expressions")
            name = _vector_name(repr(rule.start).encode())
            return Start(name, None, np.array(rule.start).tobytes(), rule)
        case {"values": values} if len(entry) == 1:
            return _of_vector(values)
        case np.ndarray():
            return _of_vector(entry)
    try:
        if not isinstance(entry, bool) and np.isfinite(number := float(entry)):
            return Start(number + 0.0)
    except (TypeError, ValueError):
        pass
    raise ConfigError(f"{_FORMS} (it is {entry!r:.60})")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _with_expressions(written: Any, demand: str) -> _Numbers:
    try:
        return _Numbers(start=written)
    except ValidationError as error:
        cause = error.errors()[-1]["msg"].removeprefix("Value error, ").rstrip(".")
        raise ConfigError(f"{demand}, but {cause} (it is {written!r:.60})") from None


def _vector_name(raw: bytes) -> str:
    return f"vector {hashlib.sha256(raw).hexdigest()[:12]}"


def numbers_in(path: Path) -> Any:
    """A NumPy file, or text with spaces, commas or line ends between its numbers."""
    try:
        raw = path.read_bytes()
        if raw.startswith(b"\x93NUMPY"):
            return np.load(io.BytesIO(raw))
    except (OSError, ValueError) as error:
        raise ConfigError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    lines = raw.decode(wide_encoding(raw) or "utf-8-sig", "replace").replace("−", "-").splitlines()
    text = " ".join(line.partition("#")[0] for line in lines)
    return text.strip().strip("[]").replace(",", " ").split()


def _of_vector(values: Any, path: str | None = None) -> Start:
    what = path or "the start"
    try:
        vector = np.asarray(values).astype(np.float64, casting="unsafe") + 0.0
    except (TypeError, ValueError) as error:
        cause = str(error).replace("np.str_", "")
        raise ConfigError(f"{what} must hold only numbers: {cause:.100}.") from None
    if not vector.size or vector.size != max(vector.shape, default=1):
        raise ConfigError(f"{what} must hold one vector, but has the shape {vector.shape}.")
    if not np.isfinite(vector).all():
        raise ConfigError(f"{what} has a number that is not finite.")
    raw = vector.tobytes()
    return Start(_vector_name(raw), path, raw)
