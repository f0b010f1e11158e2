"""The search for F* shows on the screen, and has a budget of seconds."""

import math
import os
import sys
from pathlib import Path

import jsonschema
import pytest

import polybench
from polybench.cli import messages
from polybench.execution import tasks
from polybench.execution.progress import Progress
from tests.helpers import TINY, command, config, run, spawn, write_config

AT_ONCE = 1e-9  # Any search is cut off at its first look at the clock.
SLOW_LOSS = """
import time, polybench

class Slow(polybench.Loss):
    name = "slow"
    pause: float = 0.0
    def phi(self, z, y): return (z - y) ** 2 / 2
    def derivative(self, z, y): return z - y
    def curvature(self): return 1.0
    def second_derivative(self, z, y): return 1 + 0 * z
    def hessian(self, z, t):
        time.sleep(self.pause)
        return super().hessian(z, t)
"""


def slow(pause=1.1):
    """The keys of a config whose search for F* outlasts the second for which one stays silent."""
    Path("slow.py").write_text(SLOW_LOSS)
    problem = {"loss": "slow", "pause": pause, "l2": 0.01}
    return {"plugins": "slow.py", "problem": problem, "stop": {"iterations": 3}}


class Told(Progress):
    def __init__(self):
        self.events, self.runs = [], []

    def searching_f_star(self, name, gap, seconds, budget):
        self.events.append((name, gap, seconds, budget))

    def f_star_search_ended(self, name):
        self.events.append(name)

    def finished(self, row):
        self.runs.append(row["method"])


@pytest.fixture
def searches(monkeypatch):
    """The budget of each search that is made."""
    made, solve = [], tasks.solve
    monkeypatch.setattr(tasks, "solve", lambda *given: made.append(given[3]) or solve(*given))
    return made


def done(out="out", force=False, only=(), **keys):
    told = Told()
    results = polybench.run(config(**keys), out, jobs=1, progress=told, force=force, only=only)
    return told.runs, results.rows


def assert_shown(told):
    *news, last = told.events
    assert news and last.startswith("tiny (slow, ")
    for name, gap, seconds, budget in news:
        assert (name, budget) == (last, 50) and gap > -1e-9 and seconds >= 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_long_search_is_told(jobs):
    keys, told = config(**slow(), methods=["gm", "fgm"], f_star_seconds=50), Told()
    assert polybench.run(keys, "out", jobs=jobs, progress=told).ok
    assert_shown(told)


def test_a_search_within_its_first_second_says_nothing(monkeypatch):
    times, told = iter([0.0, 0.5, 0.9, 1.0, 1.5, 2.1]), []
    monkeypatch.setattr(tasks, "monotonic", lambda: next(times))
    tell = tasks._throttled(told.append)
    for gap in (5, 4, 3, 2, 1):
        tell(gap)
    assert told == [(3, 1.0), (1, 2.1)]


def test_a_log_has_a_line_now_and_then(monkeypatch, capsys):
    with messages.progress_shown() as progress:
        for second, gap in enumerate([math.inf, 9, 8, 7, 6, 5, 0.01234, 3], 1):
            monkeypatch.setattr(messages, "monotonic", lambda second=second: second)
            progress.searching_f_star("a (hinge)", gap, second, 120)
    assert capsys.readouterr().err.splitlines() == [
        "Solving F* of a (hinge): gap unknown after 1 of 120 s",
        "Solving F* of a (hinge): gap 0.012 after 7 of 120 s",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_the_search():
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    process = spawn("run", write_config(**slow()), stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as stream:
        try:
            while more := stream.read(4096):
                shown += more
        except OSError:  # This is how Linux says that the other end has closed.
            pass
    process.communicate()
    assert process.returncode == 0 and b"Solving F* of tiny (slow" in shown


def test_a_search_that_is_cut_off_warns_and_bounds_the_true_value():
    result = command("run", write_config(f_star_seconds=AT_ONCE), "--jobs", 1)
    assert "Warning: tiny (logistic" in result.stderr and "Raise `f_star_seconds`" in result.stderr
    [cut], [whole] = polybench.load_results("results/config").rows, run().rows
    assert 0 < cut["f_star"] - whole["f_star"] <= cut["f_star_error"]
    assert (cut["f_star_kind"], whole["f_star_kind"]) == ("estimated", "certified")
    assert all(cut[key] == whole[key] for key in ("run_id", "problem_id", "label", "problem"))
    assert cut.keys() == whole.keys()


@pytest.mark.parametrize("own_loss", [False, True])
def test_only_a_larger_budget_solves_again(searches, own_loss):
    keys = (slow(0) if own_loss else {}) | {"f_star_seconds": AT_ONCE}
    _, [first] = done(**keys)
    assert done(**keys)[0] == []
    assert polybench.run("out/config.yaml", "out").rows == [first]
    keys["methods"] = ["gm", "fgm"]
    ran, rows = done(**keys | {"f_star_seconds": AT_ONCE / 2})
    assert ran == ["fgm"] and {row["f_star"] for row in rows} == {first["f_star"]}
    assert searches == [AT_ONCE]

    keys["f_star_seconds"] = 60
    assert all("f_star_seconds" in row["why"] for row in polybench.dry_run(config(**keys), "out"))
    ran, rows = done(only="fgm", **keys)
    assert ran == ["fgm", "gm"] and all(row["f_star"] < first["f_star"] for row in rows)
    assert not any("used up" in row["message"] for row in rows)
    assert done(**keys | {"f_star_seconds": 600})[0] == []
    assert searches == [AT_ONCE, 60]


def test_the_cache_keeps_the_longest_search(searches):
    for seconds in (AT_ONCE, AT_ONCE, 2 * AT_ONCE, AT_ONCE, 60, 600):
        [whole] = run(f_star_seconds=seconds).rows
    assert searches == [AT_ONCE, 2 * AT_ONCE, 60]
    assert done(force=True, f_star_seconds=AT_ONCE)[1][0]["f_star"] > whole["f_star"]
    assert run().rows[0]["f_star"] == whole["f_star"] and len(searches) == 4


def test_solve_keeps_to_the_budget(caplog):
    solved = polybench.solve(TINY, {"l2": 0.01}, f_star_seconds=AT_ONCE)
    assert "used up its 1e-09 seconds" in solved.message and "used up" in caplog.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"problem": {"f_star_seconds": 9}}, "the top-level key `f_star_seconds`"),
        ({"stop": {"f_star_seconds": 9}}, "the top-level key `f_star_seconds`"),
        ({"f_star_seconds": 0}, "f_star_seconds: must be greater than 0"),
        ({"f_star_seconds": [1, 2]}, "f_star_seconds: this key takes one value"),
    ],
)
def test_a_misplaced_or_bad_budget_is_refused(keys, message):
    assert message in command("run", write_config(**keys), status=2).stderr


def test_the_schema_knows_the_key():
    for seconds in (600, "1e3"):
        jsonschema.validate(config(f_star_seconds=seconds), polybench.config_schema())
