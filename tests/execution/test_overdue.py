"""A budget of seconds, and Ctrl-C, end a run wherever it is."""

import signal
import sys
from pathlib import Path

import psutil
import pytest

import polybench
from polybench.execution import runner
from polybench.execution.running import deadline as alarm
from tests.helpers import finish, plugin, run, spawn, wait_until, write_config

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
HEADER = "import ctypes, itertools, time"
TWO_STEPS = """
x = f.start().x
for _ in range(2):
    x = x - 0.1 * f.gradient(x)
    yield x
"""
STUCK = {
    "asks": "while True: f.gradient(x)",
    "spins": "while True: pass",
    "sleeps": "time.sleep(1e6)",
    "swallows": "while True:\n    try: time.sleep(0.01)\n    except BaseException: pass",
}
HOLDS_THE_LOCK = "sum(itertools.repeat(0))"


@pytest.fixture(autouse=True)
def _little_grace(monkeypatch):
    monkeypatch.setattr(alarm, "_LEAST_GRACE", 0.3)


def stuck(how):
    return plugin(TWO_STEPS + how, HEADER) | {"methods": ["own", "lbfgs"], "stop": {"seconds": 0.5}}


def assert_cut_off(results):
    own, after = results.rows
    assert (own["status"], own["iterations"], own["passes"]) == ("budget", 2, 4)
    assert "0.5 seconds" in own["message"] and "since iteration 2" in own["message"]
    assert results.trace(own["run_id"]).objective.iloc[-1] == own["objective"]
    assert after["status"] == "converged" and results.ok


@pytest.mark.parametrize(("how", "jobs"), [*((how, 1) for how in STUCK), ("spins", 2)])
def test_a_method_that_stops_yielding_keeps_its_log(how, jobs):
    assert_cut_off(run(jobs=jobs, **stuck(STUCK[how])))


@pytest.mark.parametrize("how", ["asks", "spins"])
def test_python_code_is_ended_in_a_process_that_is_not_ours(how, monkeypatch):
    monkeypatch.setattr(runner, "_may_hang", lambda *_: False)
    assert_cut_off(run(**stuck(STUCK[how])))


def test_code_that_holds_the_interpreter_is_killed_once():
    keys = stuck(HOLDS_THE_LOCK)
    results = run("out", **keys)
    assert [row["status"] for row in results.rows] == ["killed", "converged"]
    assert results.rows[0]["iterations"] is None
    assert len(run("out", **keys).manifest["executions"]) == 1


def test_set_up_is_not_cut_off():
    body = "f.meter.setup(lambda: time.sleep(1.2))" + TWO_STEPS
    [row] = run(**plugin(body, HEADER), stop={"seconds": 0.5, "iterations": 2}).rows
    assert row["message"] == "The budget of 2 iterations is spent."


def endless_liblinear(**stop):
    Path("rows.svm").write_text("1 1:1\n-1 1:1\n1 2:1e-200\n")
    keys = {"datasets": "./rows.svm", "problem": {"l2": 0.1}, "methods": "sklearn-liblinear"}
    return keys | {"stop": {"residual": 0} | stop}


def test_a_fit_that_never_returns_is_cut_off():
    [row] = run(**endless_liblinear(seconds=0.5)).rows
    assert row["status"] == "budget" and "cut off" in row["message"]


@pytest.mark.parametrize("what", ["liblinear", "plugin"])
def test_ctrl_c_ends_compiled_code_with_one_job(what):
    if what == "plugin":
        keys = plugin(f"open('begun', 'w')\n{HOLDS_THE_LOCK}\nyield", HEADER)
    else:
        keys = endless_liblinear()
    process = spawn(
        *("run", write_config(**keys), "--jobs", 1),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    if what == "plugin":
        wait_until(Path("begun").exists)
    else:
        children = psutil.Process(process.pid).children
        wait_until(lambda: any(child.cpu_times().user > 2 for child in children()))
    process.send_signal(signal.SIGINT)
    assert "Interrupted" in finish(process, status=130)
    assert polybench.load_results("results/config").missing_runs == 1
