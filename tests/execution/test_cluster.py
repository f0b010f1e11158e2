"""A dask scheduler and its workers on loopback, each worker in a folder of its own."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polybench
from polybench.execution.pools import cluster as cluster_pool
from polybench.linalg.design import Design
from polybench.support.errors import ClusterError
from tests.execution.test_f_star_budget import Told, assert_shown, slow
from tests.helpers import (
    COUNTS,
    P012,
    REPOSITORY,
    TINY,
    config,
    finish,
    spawn,
    statuses,
    troubled_config,
    troubled_process,
    wait_until,
    write_config,
)
from tests.problems.test_loops import notebook_sarah

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture
def address(tmp_path):
    with distributed.LocalCluster(n_workers=0, **LOCAL) as cluster:
        workers = []
        for name in ("one", "two"):
            (tmp_path / name).mkdir()
            call = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address]
            call += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
            call += ["--dashboard-address", "127.0.0.1:0"]
            own = os.environ | {"POLYBENCH_DATA": "unused", "PYTHONPATH": str(REPOSITORY)}
            workers.append(subprocess.Popen(call, cwd=tmp_path / name, env=own))
        try:
            cluster.wait_for_workers(2, timeout=120)
            yield cluster.scheduler_address
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def _datasets_held():
    gc.collect()
    return sum(isinstance(thing, Design) for thing in gc.get_objects())


def test_a_cluster_gives_the_local_numbers_and_needs_no_files(address):
    Path("own").write_text("".join(f"{i % 2} {1 + i % 7}:{i / 50} 9:1\n" for i in range(99)))
    shutil.copy(REPOSITORY / "examples" / "deflation.py", ".")
    keys = {"plugins": "deflation.py", "methods": "fgm", "preconditioners": [*P012, "deflation"]}
    name = write_config(datasets=["own"], **keys)
    remote = polybench.run(name, "remote", scheduler=address)
    local = polybench.run(name, "local", jobs=1, force=True)
    columns = ["run_id", "status", "objective", *COUNTS]
    assert remote.ok and remote.summary[columns].equals(local.summary[columns])
    assert remote.manifest["jobs"] == 2
    with distributed.Client(address, set_as_default=False) as client:
        wait_until(lambda: not any(client.run(_datasets_held).values()))
    assert not [*Path("one").iterdir(), *Path("two").iterdir()]


def test_a_compiled_loop_from_a_notebook_runs_on_a_cluster(address):
    keys = config(methods=notebook_sarah(), seeds=[0, 1], stop={"iterations": 3})
    there = polybench.run(keys, "there", scheduler=address)
    here = polybench.run(keys, "here", jobs=1)
    columns = ["objective", "epochs", "message", *COUNTS]
    assert there.ok and there.summary[columns].equals(here.summary[columns])


def test_a_killed_worker_loses_nothing(address):
    process = spawn("run", troubled_config("wait"), "--scheduler", address)
    troubled_process().kill()
    Path("go").touch()
    finish(process)
    assert statuses() == ["converged"] * 4


def test_an_adaptive_cluster_wakes_and_a_deadly_run_costs_three_workers(monkeypatch):
    monkeypatch.setattr(cluster_pool.provenance, "versions", lambda: {"numpy": "the client's"})
    with distributed.LocalCluster(n_workers=0, **LOCAL) as cluster:
        cluster.adapt(minimum=0, maximum=1, wait_count=1000)
        results = polybench.run(troubled_config("die"), scheduler=cluster.scheduler_address)
    assert statuses() == ["converged", "converged", "failed", "converged"]
    assert len(list(Path().glob("started-*"))) == 3
    [execution] = results.manifest["executions"]
    assert execution["client"]["versions"] == {"numpy": "the client's"}
    for machine in (results.manifest, *execution["workers"]):
        assert machine["versions"]["numpy"] == np.__version__


def test_workers_that_are_paused_for_memory_are_reported(monkeypatch, caplog):
    monkeypatch.setattr(cluster_pool, "_PATIENCE", 1)
    short = {"n_workers": 1, "processes": False, "protocol": "tcp://", "memory_limit": "20MB"}
    with distributed.LocalCluster(**short, **LOCAL) as cluster:
        wait_until(lambda: not cluster.scheduler.running)
        with pytest.raises(ClusterError, match="Every worker is paused"):
            polybench.run(write_config(), scheduler=cluster.scheduler_address)
    assert "short of memory" in caplog.text


def test_a_search_for_the_optimum_on_a_worker_is_told(address):
    keys, told = config(**slow(2.5), f_star_seconds=50), Told()
    assert polybench.run(keys, "out", scheduler=address, progress=told).ok
    assert_shown(told)


def test_a_cluster_tunes_on_fresh_seeds_and_on_validation_rows(address):
    keys = config(
        datasets=TINY | {"test": 0.2, "validation": 0.2, "seed": 0},
        methods={"name": "sgd", "step": [0.01, 0.1, 1], "best_of": "step"},
        tuning={"by": "validation_loss", "seeds": 9},
        stop={"epochs": 2},
        seeds=[0, 1],
    )
    there, here = (
        polybench.run(keys, "there", scheduler=address),
        polybench.run(keys, "here", jobs=1),
    )
    assert there.ok and there.manifest["executions"][0]["runs"] == 5
    assert there.manifest["tuning"] == here.manifest["tuning"]
    assert there.summary.validation_loss.tolist() == here.summary.validation_loss.tolist()
