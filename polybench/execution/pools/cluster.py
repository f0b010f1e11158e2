"""Workers of a dask.distributed scheduler. Data and plugins travel to them over the network."""

import logging
import time
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import numpy as np

import polybench
from polybench.execution import tasks
from polybench.execution.pools import remote
from polybench.execution.pools.base import Job, Lost, Pool
from polybench.execution.pools.packing import pack
from polybench.results import provenance
from polybench.support.errors import ClusterError, ConfigError

log = logging.getLogger("polybench")
_PATIENCE = 60.0  # seconds for which every worker may be paused


@dataclass
class _Shared:
    """The client keeps the buffer, because the workers that hold it may die."""

    buffer: Any
    future: Any = None


class ClusterPool(Pool):
    """The workers of the scheduler at `address`, however many there are at each moment."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ConfigError(
                "--scheduler needs dask.distributed: pip install 'dask[distributed]'"
            ) from None
        try:
            self.client = Client(address, set_as_default=False, timeout=15)
        except (OSError, ValueError) as error:
            raise ClusterError(f"No dask scheduler answers at {address}: {error}") from None
        super().__init__()
        self.address = address
        self._running: dict[Any, Job] = {}
        self._workers: list[dict[str, Any]] = []
        self._news: dict[str, Any] = {}  # the latest of each task; the client's thread adds to it
        self._paused: set[str] = set()
        self._last_free = time.monotonic()
        try:
            self.client.subscribe_topic(remote.NEWS, self._hear)
            self._wait_for_worker()
        except BaseException:
            self.close()
            raise

    def _hear(self, event: tuple[float, tuple[str, Any]]) -> None:
        _time, (key, news) = event
        self._news[key] = news

    def _wait_for_worker(self) -> None:
        """An adaptive cluster starts no worker until it has a task."""
        if not self._threads():
            log.warning("Waiting for a worker to join %s.", self.address)
        probe = self.client.submit(remote.introduce, polybench.__version__, pure=False)
        while not _any_done([probe], 1):
            self._watch_memory()
        try:
            self._meet(probe.result())
        except Exception as error:
            self._threads()
            raise _unfit(error) from None

    def _threads(self) -> dict[str, int]:
        return dict(self._ask(self.client.nthreads))

    def _ask(self, question: Any, *arguments: Any) -> Any:
        try:
            if self.client.status == "running":
                return question(*arguments)
        except OSError:
            pass
        except ImportError as error:
            raise _unfit(error) from None
        raise ClusterError(
            f"The scheduler at {self.address} is gone. Finished runs are kept; run the command "
            "again to do the rest."
        )

    def _watch_memory(self) -> None:
        workers = self._ask(self.client.run_on_scheduler, remote.paused)
        paused = {address for address in workers if workers[address]}
        for address in sorted(paused - self._paused):
            log.warning("Dask has paused the worker %s, which is short of memory.", address)
        self._paused = paused
        if not paused or len(paused) < len(workers):
            self._last_free = time.monotonic()
        elif time.monotonic() - self._last_free > _PATIENCE:
            raise ClusterError(
                "Every worker is paused for want of memory. Raise their --memory-limit and run "
                "the command again; finished runs are kept."
            )

    def _meet(self, worker: dict[str, Any]) -> None:
        if all(known["address"] != worker["address"] for known in self._workers):
            if self._workers and worker["versions"] != self._workers[0]["versions"]:
                log.warning("The worker %s has other versions than the first.", worker["address"])
            self._workers.append(worker)

    def capacity(self) -> int:
        return max(1, sum(self._threads().values()))

    def room(self) -> int:
        """Twice what it can do, as an adaptive cluster grows only while tasks wait."""
        return 2 * self.capacity()

    def facts(self) -> dict[str, Any]:
        """The machine is the first worker's. `workers` grows as others hand in results."""
        first = {key: self._workers[0][key] for key in ("versions", "hardware")}
        cluster = {"scheduler": self.address, "workers": self._workers}
        return super().facts() | first | cluster | {"client": provenance.machine()}

    def share(self, data: tasks.Data) -> _Shared:
        return _Shared(np.frombuffer(b"".join(pack(data)), np.uint8))

    def release(self, shared: _Shared) -> None:
        shared.buffer = shared.future = None

    def submit(self, job: Job) -> None:
        shared = job.shared
        while shared.future is None or shared.future.status != "finished":
            if not self._threads():
                self._wait_for_worker()
            try:
                parcels = [remote.Parcel(shared.buffer)]
                [shared.future] = self.client.scatter(parcels, hash=False, direct=False, timeout=2)
            except OSError:  # the worker died while it was receiving, or none is free
                time.sleep(0.5)
                self._watch_memory()
            except ImportError as error:
                raise _unfit(error) from None
        key = f"polybench-{uuid4().hex}"
        call = remote.Call(job.function, job.arguments, key, polybench.__version__, job.tells)
        self._running[self.client.submit(remote.attempt, shared.future, call, key=key)] = job

    def collect(self, wait: bool = True) -> list[tuple[Job, Any]]:
        if not _any_done(list(self._running), 2 * wait) and wait:  # then look for new workers
            self._watch_memory()
        news = {key: self._news.pop(key) for key in list(self._news)}
        for future, job in self._running.items():
            if future.key in news:
                self.on_news(job, news[future.key])
        ended = []
        for future in [future for future in self._running if future.done()]:
            job = self._running.pop(future)
            try:
                result, worker = future.result()
                self._meet(worker)
            except Exception as error:
                if future.status == "error" and type(error).__name__ != "KilledWorker":
                    raise _unfit(error) from None
                result = Lost(type(error).__name__)
            if not wait or self._begun(future.key):
                ended.append((job, result))
            else:  # it only waited on a worker that died, or for data that was there
                self.submit(job)
        return ended

    def _begun(self, key: str) -> bool:
        from distributed import Event

        event = Event(key, self.client)
        begun = self._ask(event.is_set)
        self._ask(event.clear)
        return begun

    def close(self) -> None:
        self._running.clear()
        self.client.close()
        super().close()


def _any_done(futures: list[Any], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not (done := any(f.done() for f in futures)) and time.monotonic() < deadline:
        time.sleep(0.005)
    return done


def _unfit(error: Exception) -> ClusterError:
    return ClusterError(
        f"The cluster could not do a task ({type(error).__name__}: {error}). The scheduler and "
        f"each worker need polybench {polybench.__version__}: run pip install '.[cluster]' in a "
        "checkout of it. The package of that name on PyPI is another project."
    )
