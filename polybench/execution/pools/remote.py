"""What runs on a cluster's workers and on its scheduler."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import polybench
from polybench.execution import tasks
from polybench.execution.pools.base import Job, Lost
from polybench.execution.pools.packing import unpack
from polybench.results import provenance
from polybench.support import blas

NEWS = "polybench"  # the topic of dask's events under which jobs tell their news


class Parcel:
    """A packed dataset. What a worker builds from it goes when dask drops the parcel."""

    def __init__(self, buffer: np.ndarray) -> None:
        self.buffer = buffer

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.buffer,)

    def __sizeof__(self) -> int:
        return self.buffer.nbytes

    @cached_property
    def data(self) -> tasks.Data:
        """The dataset, as views of the buffer."""
        return unpack(self.buffer if self.buffer.ctypes.data % 8 == 0 else self.buffer.copy())


@dataclass(frozen=True)
class Call:
    """One attempt at a job. It keeps dask from looking into the arguments for task keys."""

    function: Any
    arguments: tuple[Any, ...]
    key: str
    version: str
    tells: bool = False


def attempt(parcel: Parcel, call: Call) -> tuple[Any, dict[str, Any]]:
    """The result and the worker's facts. Dask's own retries do nothing, so they add no deaths."""
    from distributed import Event, get_worker

    worker = introduce(call.version)
    begun = Event(call.key)
    if begun.is_set():
        return Lost("KilledWorker"), worker
    begun.set()
    blas.set_accelerate()  # Each of the worker's threads has its own setting.
    job = Job(call.function, None, call.arguments, call.tells)
    return job.do(parcel.data, lambda news: get_worker().log_event(NEWS, (call.key, news))), worker


def introduce(version: str) -> dict[str, Any]:
    """What the manifest says of this worker."""
    from distributed import get_worker

    if version != polybench.__version__:
        raise RuntimeError(f"the worker has polybench {polybench.__version__}")
    worker = get_worker()
    return {"address": worker.address, "threads": worker.state.nthreads} | _prepared()


@cache
def _prepared() -> dict[str, Any]:
    threadpool_limits(1)
    return provenance.machine()


def paused(dask_scheduler: Any) -> dict[str, bool]:
    """For each worker, whether dask has paused it for want of memory."""
    return {at: worker.status.name == "paused" for at, worker in dask_scheduler.workers.items()}
