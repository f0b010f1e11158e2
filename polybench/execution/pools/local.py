"""Worker processes on this machine, which map one copy of each dataset.

Each worker has its own pipe, so the death of one costs only the job that it held. The executors
of the standard library and of loky give up every job when one worker dies.
"""

import mmap
import multiprocessing
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from enum import Enum
from functools import lru_cache, partial
from multiprocessing.connection import Connection
from multiprocessing.connection import wait as wait_for
from pathlib import Path
from typing import Any, NoReturn

import psutil

from polybench.execution import tasks
from polybench.execution.pools.base import Job, Killed, Lost, Pool
from polybench.execution.pools.packing import pack, unpack
from polybench.execution.running.deadline import Deadline
from polybench.support import blas, memory
from polybench.support.files import atomic

# Before Python 3.13, Windows cannot wait for more than 63 pipes at once.
_MOST_PIPES = 60 if sys.platform == "win32" else sys.maxsize
_POLL_SECONDS = 0.005


class _Sent(Enum):
    """What a worker's message holds."""

    NEWS = "news of a job that goes on"
    RESULT = "a job's result"
    LAST_RESULT = "the same, from a worker that is leaving"


class LocalPool(Pool):
    """`size` workers. Shared data is kept in files under `scratch`."""

    def __init__(self, size: int, scratch: Path) -> None:
        super().__init__()
        self.size, self.scratch, self._shared = size, scratch, 0
        # Collecting garbage would otherwise copy the pages that forked workers share with us.
        self._until_closed.enter_context(memory.frozen())
        self._idle = [_Worker() for _ in range(size)]
        self._busy: dict[_Worker, Job] = {}

    def capacity(self) -> int:
        return self.size

    def share(self, data: tasks.Data) -> Path:
        self._shared += 1
        path = self.scratch / f"data-{self._shared}"
        with atomic(path, durable=False) as stream:
            stream.writelines(pack(data))
        return path

    def release(self, shared: Path) -> None:
        with suppress(OSError):  # Windows keeps a file that is mapped
            shared.unlink()

    def submit(self, job: Job) -> None:
        worker = self._idle.pop() if self._idle else _Worker()
        self._busy[worker] = job
        with suppress(OSError):  # if it has died, `collect` says so
            worker.pipe.send(job)

    def collect(self, wait: bool = True) -> list[tuple[Job, Any]]:
        ready = _ready([worker.pipe for worker in self._busy], wait)
        ended = []
        for worker in [worker for worker in self._busy if worker.pipe in ready]:
            try:
                kind, value = worker.pipe.recv()
            except (EOFError, OSError):
                kind, value = None, worker.end()
            if kind is _Sent.NEWS:
                self.on_news(self._busy[worker], value)
                continue
            ended.append((self._busy.pop(worker), value))
            if kind is _Sent.RESULT:
                self._idle.append(worker)
            elif kind is _Sent.LAST_RESULT:
                worker.end()
        return ended

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.end()
        super().close()


def _ready(pipes: list[Connection], wait: bool) -> list[Any]:
    """The pipes that can be read. Too many to wait for are polled in groups."""
    if len(pipes) <= _MOST_PIPES:
        return wait_for(pipes, None if wait else 0)
    groups = [pipes[i : i + _MOST_PIPES] for i in range(0, len(pipes), _MOST_PIPES)]
    while not (ready := [pipe for group in groups for pipe in wait_for(group, 0)]) and wait:
        time.sleep(_POLL_SECONDS)
    return ready


class _Worker:
    def __init__(self) -> None:
        context: Any
        options = {}
        if sys.platform == "linux" and threading.active_count() == 1:
            context = multiprocessing.get_context("fork")  # shares the loaded kernels
        else:  # a fresh interpreter that, unlike "spawn", does not run the user's script again
            from loky.backend import get_context

            context = get_context("loky")
            options["env"] = blas.ONE_THREAD  # It loads NumPy before any code of ours runs.
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(theirs, os.getpid()), daemon=True, **options
        )
        self.process.start()
        theirs.close()

    def end(self) -> Lost:
        """Stop the process, and say how it ended."""
        if self.process.is_alive():
            with suppress(OSError):
                os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self.process.join()
        self.pipe.close()
        code = self.process.exitcode
        kind = Killed if -code == getattr(signal, "SIGALRM", None) else Lost
        return kind(f"exit status {code}" if code >= 0 else f"signal {-code}")


def _serve(pipe: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    if hasattr(signal, "SIGALRM"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
    Deadline.leave = partial(_leave, pipe)
    # The call limits the libraries that are loaded, and the variables limit those that load later.
    os.environ.update(blas.ONE_THREAD)
    with blas.one_thread(), suppress(EOFError, ConnectionError):
        while True:
            job = pipe.recv()
            pipe.send((_Sent.RESULT, job.do(_attach(job.shared), partial(_tell, pipe))))
            memory.give_back()


def _tell(pipe: Connection, news: Any) -> None:
    pipe.send((_Sent.NEWS, news))


def _leave(pipe: Connection, result: Any) -> NoReturn:
    if hasattr(signal, "setitimer"):  # the parent may be busy, and this has to wait for it
        signal.setitimer(signal.ITIMER_REAL, 0)
    pipe.send((_Sent.LAST_RESULT, result))
    os._exit(0)


def _leave_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    first = os.getppid()
    with suppress(psutil.Error):
        process = psutil.Process(parent)  # On Windows, `getppid` keeps giving a dead parent.
        while os.getppid() == first and process.is_running():
            time.sleep(0.5)
    os._exit(1)


@lru_cache(maxsize=1)
def _attach(path: Path) -> tasks.Data:
    tasks.forget()
    with path.open("rb") as stream:
        return unpack(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
