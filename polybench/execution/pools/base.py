"""What a pool provides, and the pool that is this process."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

from polybench.execution import tasks
from polybench.support import blas, memory


@dataclass(eq=False)
class Job:
    """The call `function(data, *arguments)`, where `shared` stands for the data."""

    function: Callable[..., Any]
    shared: Any
    arguments: tuple[Any, ...]
    tells: bool = False  # It takes a last argument, which it calls with news of its progress.

    def do(self, data: tasks.Data, tell: Callable[[Any], None]) -> Any:
        """Make the call."""
        return self.function(data, *self.arguments, *[tell] * self.tells)


class Lost(Exception):
    """In place of a result: the worker died. The message says how."""


class Killed(Lost):
    """The worker was ended because its run had spent its seconds."""


class Pool:
    """Does one job at a time, in this process. Every pool keeps BLAS to one thread.

    That avoids oversubscription, and makes results the same whatever the number of jobs.
    """

    def __init__(self) -> None:
        self.on_news: Callable[[Job, Any], None] = lambda job, news: None
        self._waiting: list[Job] = []
        self._until_closed = ExitStack()
        self._until_closed.enter_context(blas.one_thread())

    def capacity(self) -> int:
        """How many jobs it can do at once."""
        return 1

    def room(self) -> int:
        """How many jobs it should be given at once."""
        return self.capacity()

    def facts(self) -> dict[str, Any]:
        """What the manifest records of it."""
        return {"jobs": self.capacity()}

    def share(self, data: tasks.Data) -> Any:
        """Make `data` available to jobs, and return what stands for it."""
        return data

    def release(self, shared: Any) -> None:
        """No further job will need this data."""
        tasks.forget()

    def submit(self, job: Job) -> None:
        """Take a job."""
        self._waiting.append(job)

    def collect(self, wait: bool = True) -> list[tuple[Job, Any]]:
        """The jobs that have ended, each with its result or with `Lost`.

        Meanwhile `on_news` is called with what the running jobs tell.
        """
        if not wait:
            return []
        job = self._waiting.pop()
        memory.give_back()
        return [(job, job.do(job.shared, partial(self.on_news, job)))]

    def close(self) -> None:
        """Abandon what is still running."""
        tasks.forget()
        self._until_closed.close()
