"""Reading stored results. Nothing here loads a plugin or a dataset."""

from __future__ import annotations

import csv
import io
import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from html import escape
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np

from polybench.optimum.reference import BEST_SEEN
from polybench.problems.quantities import BUILT_IN, Quantity, Table
from polybench.results import solutions
from polybench.results.csv_text import from_cell
from polybench.results.older import upgraded
from polybench.support.columns import FIRST_SUMMARY_COLUMNS, FIRST_TRACE_COLUMNS
from polybench.support.errors import ResultsError
from polybench.support.files import read_json
from polybench.support.former_names import offer_former_names

if TYPE_CHECKING:
    import pandas as pd

    from polybench.linalg.arrays import Array

Row = dict[str, Any]

FORMAT_VERSION = 3
TRIALS = "tuning-runs.csv"  # the summary of the runs on `tuning.seeds`
_WHOLE_COLUMNS = [
    *("iteration", "matvecs", "matvecs_A", "matvecs_At", "matvecs_B", "matvecs_P", "passes"),
    *("function_evals", "nonzeros"),
]
_TEXT_COLUMNS = {
    *("run_id", "dataset", "loss", "method", "preconditioner", "label", "status", "message"),
    *("f_star_kind", "problem", "problem_id", "dataset_id", "baseline_id", "family", "tuning"),
    *("tuned_among", "start_id", "tuned_by", "tuned_options", "tuned_problem", "on_test_rows"),
}
_NOTEBOOK_COLUMNS = [
    *("dataset", "problem", "label", "seed", "status"),
    *("iterations", "matvecs", "seconds", "residual"),
]
_NOTEBOOK_ROWS = 30
_ROUNDING = 4e-15  # The best value seen is known up to this share of its size.


@dataclass(frozen=True)
class Results:
    """One experiment's folder."""

    folder: Path
    manifest: dict[str, Any]
    rows: list[Row]

    def __repr__(self) -> str:
        counts = Counter(row["status"] for row in self.rows) + Counter(missing=self.missing_runs)
        lines = [f"Results of {self.name} in {self.folder}: {counts.total():,} runs"]
        lines.append(
            "  status: " + ", ".join(f"{count:,} {status}" for status, count in counts.items())
        )
        for key in ("dataset", "problem", "label"):
            names = "; ".join(dict.fromkeys(row[key] for row in self.rows))
            lines.append(f"  {key}s: {shorten(names, 88, placeholder=' …')}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        """What a notebook shows: the main columns of the summary."""
        shown = self.summary.reindex(columns=_NOTEBOOK_COLUMNS)
        table = shown.to_html(max_rows=_NOTEBOOK_ROWS, index=False, na_rep="")
        return f"<p>{escape(repr(self).splitlines()[0])}</p>{table}"

    @property
    def name(self) -> str:
        """The config's name."""
        return str(self.manifest.get("name") or self.folder.name)

    @property
    def ok(self) -> bool:
        """Whether every dataset could be had, and every run has ended without failing."""
        failed = any(row["status"] == "failed" for row in (*self.rows, *self.tuning_rows))
        return not (failed or self.manifest.get("missing") or self.missing_runs)

    @property
    def missing_runs(self) -> int:
        """How many of the planned runs have not ended, as after Ctrl-C."""
        return max(0, int(self.manifest.get("planned_runs") or 0) - len(self.rows))

    @property
    def unfinished(self) -> list[Row]:
        """The names of those runs. Format 1 does not have them."""
        ended = {row["run_id"] for row in self.rows}
        return [row for row in self.manifest.get("unfinished", []) if row["run_id"] not in ended]

    @cached_property
    def tuning_rows(self) -> list[Row]:
        """The candidates' runs on `tuning.seeds`. They have the summary's columns, and traces."""
        return read_trials(self.folder)

    @cached_property
    def candidates(self) -> dict[tuple[str, str, str], list[Row]]:
        """The runs by which `best_of` chose, for each dataset, problem and family."""
        found = defaultdict(list)
        for row in self.tuning_rows or self.rows:
            if row.get("chosen") is not None:
                problem = row.get("tuned_problem") or row["problem"]
                found[row["dataset"], problem, row["family"]].append(row)
        return dict(found)

    @cached_property
    def choices(self) -> dict[tuple[str, ...], list[dict[str, Any]]]:
        """The manifest's records of tuning, for each dataset, problem and family."""
        found: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
        for record in self.manifest.get("tuning", []):
            found[record["dataset"], record["problem"], record["family"]].append(record)
        return dict(found)

    @cached_property
    def _by_id(self) -> dict[str, Row]:
        return {row["run_id"]: row for row in (*self.tuning_rows, *self.rows)}

    @cached_property
    def quantities(self) -> Table:
        """The built-in costs and measures, and those of its own that the experiment stored."""
        stored = (entry for entry in self.manifest.get("quantities", []) if entry.get("own"))
        return BUILT_IN | {entry["name"]: Quantity(**entry) for entry in stored}

    @property
    def summary(self) -> pd.DataFrame:
        """`summary.csv`, one row per run."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    def trace(self, run_id: str) -> pd.DataFrame:
        """The log of one run."""
        return _typed_frame(self.trace_columns(run_id))

    def trace_columns(self, run_id: str) -> dict[str, Array]:
        path = self._file("traces", run_id, "csv")
        try:
            columns = _parsed_trace(path.read_text(encoding="utf-8"))
            _require(FIRST_TRACE_COLUMNS, list(columns))
        except (OSError, ValueError, csv.Error) as error:
            raise ResultsError(
                f"The trace {path} cannot be read ({error}). Running the config again restores it."
            ) from None
        row = self._by_id.get(run_id, {})
        if row.get("f_star_kind") == BEST_SEEN:  # It was not known when the trace was written.
            columns["residual"] = columns["objective"] - row["f_star"]
        columns.setdefault("epochs", columns["passes"] / 2)
        return columns

    def curves(self) -> pd.DataFrame:
        """All the traces as one long table, each row with the settings of its run."""
        from polybench.results.dataframes import curves

        return curves(self)

    def values(
        self, y: str, at: Mapping[str, float] | None = None, *, setup: bool = False
    ) -> pd.DataFrame:
        """The summary, with the measure `y` in the column `value`.

        It is that of the last iterate within the budget `at`, such as `{"epochs": 30}`, or else
        within the run's own. With `setup`, set-up is paid from that budget. A run that diverged or
        failed has the worst value, an infinity, and an unknown value is NaN. `value_note` says why.
        """
        from polybench.results.dataframes import values

        return values(self, y, at, setup)

    def solution(self, run_id: str) -> Array:
        """The last iterate of one run."""
        if (row := self._by_id.get(run_id)) is None:
            raise ResultsError(f"{self.folder} has no run {run_id!r}. See the column `run_id`.")
        if row["iterations"] is None:
            raise ResultsError(f"The run {run_id} has no iterate. {row['message']}")
        if self.manifest["format_version"] < 2:
            raise ResultsError("Results of format 1 have no iterates. Run the config again.")
        return solutions.read(self._file("solutions", run_id, "npz"))

    def _file(self, part: str, run_id: str, ending: str) -> Path:
        return self._root / f"{part}/{Path(run_id).name}.{ending}"

    @cached_property
    def _root(self) -> Path:
        root = self.folder.absolute()
        return root.parents[1] if root.parent.name == "history" else root


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest of `folder`, or None if it has none that polybench wrote."""
    manifest = read_json(folder / "manifest.json")
    if manifest is None or not isinstance(manifest.get("format_version"), int):
        return None
    if manifest["format_version"] > FORMAT_VERSION:
        raise ResultsError(
            f"{folder} has results in format {manifest['format_version']}, and this polybench "
            f"reads up to format {FORMAT_VERSION}. Upgrade polybench."
        )
    return manifest


def read_trials(folder: Path) -> list[Row]:
    """The rows of the runs that served only to tune, if there are any."""
    return read_summary(folder, TRIALS) if (folder / TRIALS).exists() else []


def read_summary(folder: Path, name: str = "summary.csv") -> list[Row]:
    """The rows of `summary.csv`, or of another file with its columns."""
    path = folder / name
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            header, *lines = (line for line in csv.reader(stream) if line)
        _require(FIRST_SUMMARY_COLUMNS, header)
        if any(len(line) != len(header) for line in lines):
            raise ValueError("a row has the wrong number of cells")
    except (OSError, ValueError, csv.Error) as error:
        raise ResultsError(
            f"{path} cannot be read ({error}). Running the config again restores it."
        ) from None
    readers = {key: cache(partial(_value, key)) for key in header}  # Most cells are repeats.
    rows = [{k: readers[k](text) for k, text in zip(header, line, strict=True)} for line in lines]
    return upgraded(rows, 1) if "epochs" not in header else rows


def _require(columns: tuple[str, ...], header: list[str]) -> None:
    if absent := [column for column in columns if column not in header]:
        raise ValueError(f"it has no column {absent[0]}")


def _value(column: str, text: str) -> Any:
    return from_cell(text, column in _TEXT_COLUMNS or (column.endswith("_rule") and bool(text)))


def load_results(folder: str | Path) -> Results:
    """The experiment in `folder`."""
    folder = Path(folder).expanduser()
    if (manifest := read_manifest(folder)) is None:
        raise ResultsError(f"{folder} holds no results: it has no readable manifest.json.")
    return Results(folder, manifest, upgraded(read_summary(folder), manifest["format_version"]))


def find_results(*roots: str | Path | Results) -> list[Results]:
    """Every experiment at or under each root."""
    found: dict[Path, Results] = {}
    for root in roots:
        here = [root] if isinstance(root, Results) else _under(Path(root).expanduser())
        found |= {results.folder.resolve(): results for results in here}
    return list(found.values())


def _under(root: Path) -> list[Results]:
    found = []
    for folder, children, files in os.walk(root):
        children.sort()
        if "manifest.json" in files and ("summary.csv" in files or read_manifest(Path(folder))):
            found.append(load_results(folder))
            children[:] = [
                c for c in children if c not in ("history", "runs", "traces", "solutions")
            ]
    if not found:
        state = "holds no results" if root.is_dir() else "is not a folder"
        raise ResultsError(f"{root} {state}. `polybench run CONFIG` writes results.")
    return found


def last_in_budget(row: Row, measure: str) -> Any:
    """The last value of a measure that a run reached without going past a budget."""
    last = row.get(measure)
    return row.get(f"{measure}_in_budget", last) if row.get("past_budget") else last


def noise_of(row: Row) -> float:
    """The least residual that means anything: the error of F*, or that of computing F."""
    return float(max(row["f_star_error"], row.get("objective_rounding") or 0.0))


def from_best_seen(row: Row, best: float) -> Row:
    """`row` with its residuals measured from `best`."""
    changes = {"f_star": best, "f_star_error": _ROUNDING * abs(best), "f_star_kind": BEST_SEEN}
    for ending in ("", "_in_budget"):
        if row.get(f"objective{ending}") is not None:
            changes[f"residual{ending}"] = row[f"objective{ending}"] - best
    return row | changes


def trace_frame(text: str) -> pd.DataFrame:
    """The text of a trace as a table."""
    return _typed_frame(_parsed_trace(text))


def _parsed_trace(text: str) -> dict[str, Array]:
    """NumPy reads floats exactly, and a short file many times faster than pandas does."""
    head, _, body = text.partition("\n")
    names = next(csv.reader([head]), [])
    filled = f"{body}\n".replace(",,", ",nan,").replace(",,", ",nan,").replace(",\n", ",nan\n")
    if not body.strip():
        raise ValueError("it is not a table of numbers")
    table = np.loadtxt(io.StringIO(filled), delimiter=",", ndmin=2, comments=None, unpack=True)
    if len(table) != len(names):
        raise ValueError("a row has the wrong number of cells")
    return dict(zip(names, table, strict=True))


def with_whole_counts(columns: dict[str, Array]) -> dict[str, Any]:
    """The columns of a trace, with integers for the counts that have no empty cell."""
    counts = (name for name in _WHOLE_COLUMNS if name in columns)
    whole = (name for name in counts if (columns[name] % 1 == 0).all())
    return columns | {name: columns[name].astype(np.int64) for name in whole}


def _typed_frame(columns: dict[str, Array]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(with_whole_counts(columns))


offer_former_names(globals(), "support.columns", "results.older")
