"""Writing a results folder so that no crash loses a finished run.

A run is finished once `runs/<run_id>.json` exists and holds the checksum of its trace. The
summary is only a view of those records, and can always be rebuilt from them.
"""

import hashlib
import json
import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from polybench.config.model import Config, as_yaml
from polybench.config.plugins import PluginFile
from polybench.results import inputs
from polybench.results.reading import TRIALS, read_manifest, read_summary, read_trials
from polybench.support.errors import ResultsError, StorageError
from polybench.support.files import atomic, read_json, write_text

log = logging.getLogger("polybench")
VIEWS = ("manifest.json", "config.yaml", "summary.csv", TRIALS)


class Store:
    """One experiment's folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder / ".scratch"
        self._places: dict[str, str] = {}  # of the config's files, by their checksums

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder, once any other command has let go of it."""
        from filelock import FileLock, Timeout

        self._require_ours()
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.folder / "runs" / ".lock")
            try:
                lock.acquire(timeout=0)
            except Timeout:
                log.warning("Another command is using %s; waiting for it.", self.folder)
                lock.acquire()
            try:
                self._sweep()
                yield
            finally:
                self._sweep()
                lock.release()
        except OSError as error:
            raise StorageError(
                f"Cannot write {error.filename or self.folder}: {error.strerror or error}. "
                "Finished runs are kept; run the command again to do the rest."
            ) from None

    def _require_ours(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise ResultsError(f"{self.folder} is a file. Choose another folder with --out.")
        if read_manifest(self.folder) or (self.folder / "runs" / ".lock").exists():
            return
        for name in VIEWS:
            if (self.folder / name).exists():
                raise ResultsError(
                    f"{self.folder / name} was not written by polybench, and would be replaced. "
                    "Choose another folder with --out."
                )

    def _sweep(self) -> None:
        """Remove what a killed command leaves behind."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        for part in ("", "runs", "traces", "solutions"):
            for leftover in (self.folder / part).glob("." + "[0-9a-f]" * 16 + ".tmp"):
                leftover.unlink(missing_ok=True)

    def finished(self, run_id: str) -> dict[str, Any] | None:
        """The record of a run that ended in order and is stored whole."""
        record = read_json(self.folder / "runs" / f"{run_id}.json")
        if not record or record.get("status", "failed") == "failed":
            return None
        if record.pop("has_solution", False) and not self._solution(run_id).exists():
            return None
        if (expected := record.pop("trace_sha256", None)) is None:
            return record
        with suppress(OSError):
            trace = (self.folder / "traces" / f"{run_id}.csv").read_bytes()
            if hashlib.sha256(trace.replace(b"\r\n", b"\n")).hexdigest() == expected:
                return record
        return None

    def save(
        self, run_id: str, record: dict[str, Any], trace: str | None, solution: bytes | None = None
    ) -> None:
        """Store a run. The record goes last, because it marks the run as finished.

        A failure moves the files of a finished run aside, and never replaces them.
        """
        if record["status"] == "failed" and self.finished(run_id):
            self._set_aside(run_id)
        if solution is None:
            self._solution(run_id).unlink(missing_ok=True)
        else:
            with atomic(self._solution(run_id)) as stream:
                stream.write(solution)
            record = record | {"has_solution": True}
        if trace is None:
            (self.folder / "traces" / f"{run_id}.csv").unlink(missing_ok=True)
        else:
            write_text(self.folder / "traces" / f"{run_id}.csv", trace)
            record = record | {"trace_sha256": hashlib.sha256(trace.encode()).hexdigest()}
        write_text(self.folder / "runs" / f"{run_id}.json", json.dumps(record))

    def records(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Every stored record with its run's id, unchecked."""
        for path in sorted((self.folder / "runs").glob("*.json")):
            if "." not in path.stem:
                yield path.stem, read_json(path) or {}

    def copy(self, old_id: str, new_id: str, record: dict[str, Any]) -> None:
        """Store a finished run under a second id."""
        trace, solution = self.folder / "traces" / f"{old_id}.csv", self._solution(old_id)
        text = trace.read_text(encoding="utf-8") if trace.exists() else None
        self.save(new_id, record, text, solution.read_bytes() if solution.exists() else None)

    def _set_aside(self, run_id: str) -> None:
        for part, ending in (("runs", "json"), ("traces", "csv"), ("solutions", "npz")):
            path = self.folder / part / f"{run_id}.{ending}"
            with suppress(FileNotFoundError):
                path.replace(path.with_name(f"{run_id}.before.{ending}"))

    def _solution(self, run_id: str) -> Path:
        return self.folder / "solutions" / f"{run_id}.npz"

    def facts(self, dataset_id: str) -> dict[str, Any] | None:
        """What was recorded of a dataset when it was last loaded."""
        return read_json(self.folder / "runs" / f"dataset-{dataset_id}.json")

    def save_facts(self, dataset_id: str, facts: dict[str, Any]) -> None:
        """Keep a dataset's facts, so that a manifest can be written without loading it."""
        text = json.dumps(self.relative(facts))
        write_text(self.folder / "runs" / f"dataset-{dataset_id}.json", text)

    def save_config(self, config: Config, dataset_names: Sequence[str], afresh: bool) -> None:
        """Write `config.yaml` with copies of the files that it names, under relative paths."""
        settings, plugins = config.entries(), config.registry.files
        loaded = {one.path: one.source for one in plugins if isinstance(one, PluginFile)}
        inputs.pin_names(settings, dataset_names)
        found = inputs.gather(settings, self.folder, loaded)
        inputs.keep(self.folder, found, sorted(config.registry.packages), afresh)
        self._places = {one.sha256: str(one.place) for one in found if one.sha256}
        self.write("config.yaml", as_yaml(settings))

    def relative(self, facts: dict[str, Any]) -> dict[str, Any]:
        """`facts` with each of those files named by its place in the folder."""
        return inputs.with_places(facts, self._places) if self._places else facts

    def write(self, name: str, text: str) -> None:
        """Bring one of the folder's top files up to date."""
        with suppress(OSError):
            if (self.folder / name).read_bytes() == text.encode():
                return
        write_text(self.folder / name, text)

    def keep_earlier(self, planned: set[str]) -> bool:
        """Archive the summary if it has finished runs that the new plan does not, and say so."""
        try:
            rows = read_summary(self.folder) + read_trials(self.folder)
        except ResultsError:
            return False
        done = (row for row in rows if row["status"] not in ("failed", "skipped"))
        if not (dropped := sum(row["run_id"] not in planned for row in done)):
            return False
        history = self.folder / "history"
        numbers = [int(path.name) for path in history.glob("*") if path.name.isdecimal()]
        archive = history / f"{max(numbers, default=0) + 1:03}"
        for name in VIEWS:
            if (self.folder / name).exists():
                with atomic(archive / name) as stream:
                    stream.write((self.folder / name).read_bytes())
        inputs.archive(self.folder, archive)
        log.warning(
            "%d earlier runs are not in this config, because they were changed or removed. "
            "They are kept, and listed in %s.",
            dropped,
            archive,
        )
        return True

    def warn_if_apart_from(self, home: Path) -> None:
        """Whoever runs the config of the results in `home` may mean to resume those."""
        stored = (home / "runs").is_dir() and (home / "summary.csv").exists()
        if stored and home.resolve() != self.folder.resolve():
            log.warning(
                "The runs go to %s. To resume the results beside this config, add --out %s.",
                self.folder,
                home,
            )

    def warn_of_old_views(self) -> None:
        """Figures and reports are the user's to redraw, but must not pass for current."""
        if old := [name for name in ("figures", "report.html") if (self.folder / name).exists()]:
            log.warning(
                "The runs are changing, so what is in %s is out of date until it is drawn again.",
                " and ".join(str(self.folder / name) for name in old),
            )
