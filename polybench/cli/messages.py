"""Warnings and progress, on standard error."""

import logging
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from polybench.execution.progress import Progress
from polybench.reporting.text import one_line, without_controls
from polybench.results.reading import Row
from polybench.support.memory import size

_QUIET_SECONDS = 5.0  # A log has one line of a download or a search in so much time.


def say(text: str) -> None:
    """Print one line. A progress bar replaces `sys.stderr`, so it is looked up each time."""
    print(without_controls(text), file=sys.stderr, flush=True)


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.seen:
            self.seen.add(text)
            say(f"Warning: {text}")


@contextmanager
def warnings_shown() -> Iterator[None]:
    """Print each distinct warning of polybench once."""
    logger, handler = logging.getLogger("polybench"), _Warnings()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def progress_shown() -> Iterator[Progress]:
    """Bars on a terminal, and plain lines in a log."""
    progress = _Bars() if sys.stderr.isatty() else _Lines()
    try:
        yield progress
    finally:
        progress.ended()


class _Lines(Progress):
    def __init__(self) -> None:
        self.done = self.pending = 0
        self.last_said: dict[str, float] = {}

    def _is_due(self, name: str) -> bool:
        if due := monotonic() > self.last_said.get(name, -math.inf) + _QUIET_SECONDS:
            self.last_said[name] = monotonic()
        return due

    def downloading(self, name: str, done: int, total: int | None) -> None:
        if self._is_due(name) or done == total:
            say(f"Downloading {name}: {size(done)}" + (f" of {size(total)}" if total else ""))

    def started(self, pending: int, kept: int, jobs: int) -> None:
        self.done, self.pending = 0, pending
        if pending:
            say(f"Runs to do: {pending}, {jobs} at a time" + f" (of {pending + kept})" * bool(kept))
        elif kept:
            say(f"Runs to do: 0 (of {kept}). --force does finished runs again.")

    def searching_f_star(self, name: str, gap: float, seconds: float, budget: float) -> None:
        if self._is_due(name):
            say(_search_text(name, gap, seconds, budget))

    def finished(self, row: Row) -> None:
        self.done += 1
        self.pending = max(self.pending, self.done)  # A new F* can bring finished runs back.
        count = "" if row.get("iterations") is None else f" after {row['iterations']:,} iterations"
        label = row["label"].replace(" P₀", "")
        name = one_line(f"{row['dataset']}, {label}")
        say(f"[{self.done}/{self.pending}] {name}: {row['status']}{count}")


def _search_text(name: str, gap: float, seconds: float, budget: float) -> str:
    known = f"{max(gap, 0.0):.2g}" if gap < math.inf else "unknown"
    return f"Solving F* of {one_line(name)}: gap {known} after {seconds:.0f} of {budget:g} s"


class _Bars(_Lines):
    def __init__(self) -> None:
        super().__init__()
        self.bar: Any = None
        self.tasks: dict[str, Any] = {}
        self.searches: dict[str, str] = {}

    def _open(self, downloads: bool) -> None:
        from rich import progress
        from rich.console import Console
        from rich.text import Text

        searches = self.searches

        class WithSearches(progress.Progress):
            def get_renderables(self) -> Iterator[Any]:
                yield from map(Text, list(searches.values()))
                yield from super().get_renderables()

        self.bar = WithSearches(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.DownloadColumn() if downloads else progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            "elapsed,",
            progress.TimeRemainingColumn(),
            "remaining",
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=2,  # with one job, the bar shares a process with the timed run
            speed_estimate_period=3600,
            redirect_stdout=False,
        )
        self.bar.start()

    def downloading(self, name: str, done: int, total: int | None) -> None:
        if self.bar is None:
            self._open(downloads=True)
        if name not in self.tasks:
            self.tasks[name] = self.bar.add_task(name, total=total)
        self.bar.update(self.tasks[name], completed=done, total=total)

    def started(self, pending: int, kept: int, jobs: int) -> None:
        super().started(pending, kept, jobs)
        if pending:
            self._open(downloads=False)
            self.tasks["runs"] = self.bar.add_task("Runs", total=pending)

    def searching_f_star(self, name: str, gap: float, seconds: float, budget: float) -> None:
        self.searches[name] = without_controls(_search_text(name, gap, seconds, budget))

    def f_star_search_ended(self, name: str) -> None:
        self.searches.pop(name, None)

    def finished(self, row: Row) -> None:
        self.bar.advance(self.tasks["runs"])

    def ended(self) -> None:
        if self.bar is not None:
            self.bar.stop()
        self.bar, self.tasks, self.searches = None, {}, {}

    downloads_ended = ended
