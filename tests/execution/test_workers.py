"""A worker keeps to one thread, and leaves with its parent."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.helpers import finish, plugin, spawn, write_config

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
