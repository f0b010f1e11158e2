"""A worker keeps to one thread, and leaves with its parent."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path
from unittest import mock

import polybench
from polybench.execution.pools import local
from polybench.support import blas
from tests.helpers import TINY, finish, plugin, run, spawn, write_config

THREADS = """
import json, sklearn.cluster, threadpoolctl
with open("threads.json", "w") as stream:
    json.dump(threadpoolctl.threadpool_info(), stream)
yield f.start()
"""
AS_ON_WINDOWS = """
import os, sys
from polybench.execution.pools import local
os.getppid = lambda: int(sys.argv[1])
print(flush=True)
local._leave_with(int(sys.argv[1]))
"""


def test_a_library_that_loads_late_gets_one_thread():
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    finish(spawn("run", write_config(**plugin(THREADS)), env=environment))
    pools = json.loads(Path("threads.json").read_text())
    assert {pool["num_threads"] for pool in pools} == {1}
    assert "openmp" in {pool["user_api"] for pool in pools}


def test_the_command_limits_accelerate_before_numpy_loads():
    program = """
import atexit, os, sys
from polybench.cli import main
atexit.register(lambda: print(os.environ["VECLIB_MAXIMUM_THREADS"], "numpy" in sys.modules))
main()
"""
    printed = subprocess.check_output([sys.executable, "-c", program, "--version"], text=True)
    assert printed.splitlines()[-1] == "1 False"


def test_a_fresh_worker_starts_with_accelerate_limited(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)  # which rules out a fork, as on macOS
    body = "assert psutil.Process().environ()['VECLIB_MAXIMUM_THREADS'] == '1'\nyield f.start()"
    assert run(jobs=2, **plugin(body, "import psutil")).ok


def test_accelerate_has_one_thread_within_a_call_from_python_only(monkeypatch):
    models = [0]
    library = mock.Mock(BLASGetThreading=lambda: models[-1], BLASSetThreading=models.append)
    monkeypatch.setattr(blas, "_accelerate", lambda: library)
    body = "assert blas._accelerate().BLASGetThreading() == 1\nyield f.start()"
    keys = plugin(body, "from polybench.support import blas")
    assert run(**keys).ok and models[-1] == 0
    polybench.solve(TINY, {"l2": 1}, "own", plugins=keys["plugins"])
    assert models[-1] == 0


def test_more_workers_than_windows_can_wait_for(monkeypatch):
    wait_for = local.wait_for

    def as_on_windows(pipes, timeout):
        assert len(pipes) <= 2
        return wait_for(pipes, timeout)

    monkeypatch.setattr(local, "_MOST_PIPES", 2)
    monkeypatch.setattr(local, "wait_for", as_on_windows)
    results = run(jobs=5, seeds=list(range(8)))
    assert results.ok and len(results.rows) == 8 and results.manifest["jobs"] == 5


def test_a_worker_leaves_even_if_its_parents_number_stays():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        command = [sys.executable, "-c", AS_ON_WINDOWS, str(parent.pid)]
        worker = subprocess.Popen(command, stdout=subprocess.PIPE)
        worker.stdout.readline()
        assert worker.poll() is None
        parent.kill()
    assert worker.wait(30) == 1


def test_starting_the_runs_loads_no_slow_library_that_few_of_them_need():
    program = "import sys, polybench.execution.dispatch; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    slow = {"scipy.optimize", "scipy.special", "scipy.stats", "sklearn", "pandas", "matplotlib"}
    assert "polybench.execution.tasks" in loaded and not slow.intersection(loaded)
