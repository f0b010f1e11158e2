"""A dataset as a config states it."""

import re
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from polybench.datasets import catalog
from polybench.datasets.arrays import Arrays
from polybench.datasets.preparing.weights import Weights
from polybench.support.errors import ConfigError
from polybench.support.expressions import evaluate, symbols_of
from polybench.support.options import Options

LONGEST_NAME = 200
MOST_FEATURES = 100_000_000
SOURCES = ("catalog", "path", "url", "sklearn", "synthetic", "arrays")
TABLE_KEYS = ("target", "header", "decimal", "thousands", "drop")
HELD_OUT = ("test", "validation")  # the rows that no method sees, in the order they are split off
_Scaling = Literal["none", "minmax", "maxabs", "unit-rows", "standard", "unit-columns"]
_SHA256 = "^[0-9a-fA-F]{64}$"


class Synthetic(Options):
    """Dense data whose AᵀA has a prescribed spectrum, with a planted solution.

    The labels are Ax* for a normal x*, and classification takes their signs. As `test` or
    `validation`, it gives new rows with the training set's x*.
    """

    rows: int = Field(200, ge=2, description="The number of examples.")
    features: int = Field(100, ge=1, le=MOST_FEATURES, description="The number of features.")
    top_eigenvalues: list[Annotated[float, Field(gt=0, le=1e100)]] = Field(
        [], description="The leading eigenvalues of AᵀA. The others are 1."
    )
    noise: float = Field(0.0, ge=0, description="The standard deviation of noise added to Ax*.")

    @model_validator(mode="after")
    def _spectrum_fits(self) -> Self:
        if len(self.top_eigenvalues) > (rank := min(self.rows, self.features)):
            raise ValueError(f"a matrix of this shape has at most {rank} positive eigenvalues")
        return self


class Expansion(Options):
    """New features in place of the old ones."""

    polynomial: int | None = Field(
        None, ge=1, le=100, description="All monomials up to this degree, the constant included."
    )
    fourier: int | None = Field(
        None, ge=1, le=MOST_FEATURES, description="This many random Fourier features."
    )
    gamma: float | None = Field(
        None, gt=0, le=1e100, description="The kernel of `fourier` is exp(−γ‖a − b‖²). Default 1."
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.polynomial is None) == (self.fourier is None):
            raise ValueError("needs exactly one of polynomial and fourier")
        if self.gamma and self.polynomial:
            raise ValueError("gamma only applies to fourier")
        return self


def _arrays(value: Any) -> Arrays:
    if isinstance(value, str) and re.match(_SHA256, value):
        return Arrays(value)
    if not isinstance(value, Arrays):
        raise ValueError("this is for a checksum; give arrays as `X` and `y`")
    return value


_ByChecksum = Annotated[
    Arrays,
    PlainValidator(_arrays),
    PlainSerializer(lambda arrays: arrays.sha256),
    WithJsonSchema({"type": "string", "pattern": _SHA256}),
]


def _weights(value: Any) -> Weights | str:
    if isinstance(value, Weights) or (isinstance(value, str) and value.lower() == "balanced"):
        return value if isinstance(value, Weights) else "balanced"
    raise ValueError("give `balanced`, {path: …} or a list with a number for each row")


_RowWeights = Annotated[
    Weights | str,
    PlainValidator(_weights),
    PlainSerializer(lambda value: value if isinstance(value, str) else value.sha256[:16]),
    WithJsonSchema({"anyOf": [{"const": "balanced"}, {"type": "object"}, {"type": "array"}]}),
]


class Source(Options):
    """Where rows come from."""

    name: str | None = Field(
        None,
        min_length=1,
        max_length=LONGEST_NAME,
        pattern=r"^[^\x00-\x1f]*$",
        coerce_numbers_to_str=True,
        description="What results call it. With no other source, a catalogue name.",
    )
    catalog: str | None = Field(None, description="A name from the LIBSVM collection.")
    path: str | None = Field(None, description="A LIBSVM file or a table, relative to the config.")
    url: str | None = Field(None, pattern="^https?://", description="A LIBSVM file to download.")
    sklearn: Literal["breast_cancer", "diabetes", "digits", "iris", "wine"] | None = Field(
        None, description="Real data that ships inside scikit-learn."
    )
    synthetic: Synthetic | None = Field(None, description="Data with a prescribed spectrum.")
    arrays: _ByChecksum | None = Field(
        None, description="Stands for the `X` and `y` that a program gave, in a results' config."
    )
    target: str | None = Field(
        None,
        coerce_numbers_to_str=True,
        description="The column of labels, if the file is a CSV or Parquet table.",
    )
    header: bool | None = Field(
        None,
        description="Whether a table has a row of names. With false, `target` and `drop` are the "
        "numbers of columns, from 0, and -1 is the last.",
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark of a table that could be read in two ways."
    )
    thousands: Literal[",", ".", " ", "'"] | None = Field(
        None, description="The mark between the thousands in a table's numbers."
    )
    drop: list[Annotated[str, Field(coerce_numbers_to_str=True)]] | None = Field(
        None, description="The columns of a table that are no features."
    )
    sha256: str | None = Field(
        None, pattern=_SHA256, description="The checksum of the `path` or `url`."
    )
    features: int | None = Field(
        None, ge=1, le=MOST_FEATURES, description="The width, if the last features are unused."
    )
    zero_based: bool | Literal["auto"] = Field(
        "auto", description="Whether indices start at 0. `auto` looks for an index 0."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in SOURCES if getattr(self, key) is not None]
        if len(given) != 1:
            raise ValueError(
                f"a dataset needs exactly one of {', '.join(SOURCES)}"
                + (f", but has {' and '.join(given)}" if given else "")
            )
        for key in ("sha256", "features", "zero_based", *TABLE_KEYS):
            if given[0] in SOURCES[3:] and getattr(self, key) not in (None, "auto"):
                raise ValueError(f"{key} only applies to a file")
        if self.decimal and self.decimal == self.thousands:
            raise ValueError("decimal and thousands must be different marks")
        return self

    @property
    def title(self) -> str:
        """Its name, or one that suits its source."""
        if self.synthetic is not None:
            top = [f"{value:g}" for value in self.synthetic.top_eigenvalues]
            shown = ", ".join(top if len(top) <= 4 else [*top[:3], "…"])
            return self.name or (f"synthetic ({shown})" if top else "synthetic")
        if self.sklearn is not None:
            return self.name or f"sklearn {self.sklearn}"
        if self.arrays is not None:
            return self.name or "arrays"
        file = Path(self.path or urlsplit(self.url or "").path).name
        return self.name or self.catalog or file.partition(".")[0] or file or "data"


class SeededSource(Source):
    """A source of test or validation rows."""

    seed: int | None = Field(None, ge=0, description="Pins `synthetic`.")


class DatasetSpec(Source):
    """Where the data comes from, and what is done to it."""

    first: int | None = Field(
        None, ge=1, description="Keep this many rows from the top, before any other option."
    )
    row_factors: list[float] | None = Field(
        None,
        min_length=1,
        description="Multiply each row by the factor of its label. List them by rising label.",
    )
    positive: list[Annotated[float | str, Field(union_mode="left_to_right")]] | None = Field(
        None, min_length=1, description="The labels that count as +1 for a binary loss."
    )
    subsample: float | None = Field(
        None, gt=0, description="Keep this many random rows, or this share of them if below 1."
    )
    seed: int | None = Field(
        None, ge=0, description="Pins what is random in the data, which else follows `seeds`."
    )
    test: SeededSource | Annotated[float, Field(gt=0, lt=1)] | str | None = Field(
        None,
        description="Test rows: another source, or a share such as 0.2 that is held out at random.",
    )
    validation: SeededSource | Annotated[float, Field(gt=0, lt=1)] | str | None = Field(
        None,
        description="Rows to tune on, written like `test`. A share is of the rows that `test` "
        "leaves.",
    )
    scale: _Scaling | Annotated[float, Field(gt=0)] = Field(
        "none",
        description="minmax maps each feature to [-1, 1], and standard to mean 0 and variance 1. "
        "Both fill in the zeros, and make a feature that is constant in training 0. The other "
        "words keep the data sparse, and the unit ones give Euclidean norm 1. "
        "A number, such as 1/255, multiplies every entry.",
    )
    expand: Expansion | None = Field(None, description="New features, made after scaling.")
    intercept: bool | Literal["free"] = Field(
        False,
        description="Append a column of ones, last of all. With `free`, it is not penalised.",
    )
    weights: _RowWeights | None = Field(
        None, description="`balanced`, {path: …} or a number for each row of the source."
    )

    @field_validator("scale", mode="before")
    @classmethod
    def _fraction_as_a_number(cls, value: Any) -> Any:
        if isinstance(value, str) and re.search(r"\d", value):
            symbols_of(value, ())
            return evaluate(value, float)
        return value

    @field_validator("subsample")
    @classmethod
    def _count_or_share(cls, value: float | None) -> float | None:
        if value is not None and value >= 1 and (value < 2 or value % 1):
            raise ValueError("give a share below 1, or a whole number of at least 2 rows")
        return value

    @field_validator(*HELD_OUT, mode="wrap")
    @classmethod
    def _source_or_share(cls, value: Any, _: Any) -> Any:
        if isinstance(value, str | Path):
            value = spell_out(value, Path.cwd())
        if isinstance(value, dict | SeededSource):
            return SeededSource.model_validate(value)
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < 1):
            raise ValueError("give a source, or a share between 0 and 1 such as 0.2")
        return value and float(value)

    @property
    def held_out(self) -> dict[str, SeededSource | float]:
        """Its `test` and its `validation`, as far as it has them."""
        return {role: rows for role in HELD_OUT if (rows := getattr(self, role))}

    @property
    def other_sources(self) -> dict[str, SeededSource]:
        """Those of them that are no share of its own rows."""
        return {role: rows for role, rows in self.held_out.items() if isinstance(rows, Source)}

    @property
    def shares(self) -> dict[str, float]:
        """Those of them that are."""
        return {role: rows for role, rows in self.held_out.items() if isinstance(rows, float)}

    @property
    def seeds_move_test_rows(self) -> bool:
        """Whether a test row of one seed can be a training or validation row of another."""
        return "test" in self.shares and self.seed is None

    @property
    def random(self) -> bool:
        """Whether the data depends on a seed."""
        sources = self.other_sources.values()
        drawn = self.shares or any(rows.synthetic and rows.seed is None for rows in sources)
        return bool(
            self.synthetic or self.subsample or drawn or (self.expand and self.expand.fourier)
        )

    def for_seed(self, seed: int) -> "DatasetSpec":
        """The dataset of a run with this seed."""
        return self.model_copy(update={"seed": seed}) if self.random and self.seed is None else self


def spell_out(entry: Any, folder: Path) -> Any:
    """A config's entry with its source made explicit, and its path made absolute."""
    if isinstance(entry, Path):
        entry = {"path": str(entry)}
    if isinstance(entry, str):
        if entry.startswith(("http://", "https://")):
            entry = {"url": entry}
        elif entry.startswith("sklearn:"):
            entry = {"sklearn": entry.removeprefix("sklearn:").strip()}
        elif not catalog.find(entry) and ("/" in entry or _is_file(folder, entry)):
            entry = {"path": entry}
        else:
            entry = {"name": entry}
    if not isinstance(entry, dict):
        return entry
    entry = dict(entry)
    if isinstance(entry.get("name"), str) and all(entry.get(key) is None for key in SOURCES):
        entry["catalog"] = entry.pop("name")
    if isinstance(entry.get("catalog"), str):
        catalog.lookup(entry["catalog"])
    if isinstance(entry.get("path"), str | Path):
        if not _is_file(folder, str(entry["path"])):
            raise ConfigError(f"There is no file {str(entry['path'])!r} (looked in {folder}).")
        entry["path"] = str((folder / Path(entry["path"]).expanduser()).resolve())
    return entry


def public(url: str) -> str:
    """`url` without any user name and password."""
    return re.sub(r"(?<=://)[^/]*@", "", url, count=1)


def _is_file(folder: Path, name: str) -> bool:
    try:
        return (folder / Path(name).expanduser()).is_file()
    except (OSError, RuntimeError):  # an overlong name, or ~ of an unknown user
        return False
