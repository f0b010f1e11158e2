"""Classes from a script or a notebook: they resume, an edit redoes them, and workers get them."""

import subprocess
import sys
from pathlib import Path

import pytest

import polybench
from polybench.config.loading import load_config
from polybench.support.errors import ConfigError
from tests.helpers import COUNTS, command, run

CELL = """
import functools, threading
import numba, numpy as np, polybench, scipy.sparse
import helper

RATE, WEIGHTS, S = 0.5, np.ones(12), scipy.sparse.eye_array(12, format="csr")

@functools.cache
def damping(k):
    return 1.0

@numba.njit
def scaled(v):
    return 1.0 * v

def make(factor):
    return lambda v: factor * v

again = make(1.0)

class Base(polybench.Method):
    def direction(self, g, share=1.0):
        return share * again(scaled(S @ (WEIGHTS * g))) * helper.gain()

class Own(Base):
    name = "own"
    preconditioned = False
    power: float = 1.0
    _hidden: float = 1.0

    def iterate(self, f, P):
        x = f.start()
        while True:
            step = RATE * damping(0) * self.power * self._hidden
            x = x - step * f.lift(self.direction(f.gradient(x)))
            yield x
"""
SCRIPT = """
config = {
    "datasets": [{"synthetic": {"rows": 60, "features": 12}}],
    "plugins": [Own], "methods": ["own", "gm"], "seeds": [0, 1], "stop": {"iterations": 5},
}
"""


@pytest.fixture(autouse=True)
def helper(monkeypatch):
    Path("helper.py").write_text("GAIN = 1.0\ndef gain():\n    return GAIN\n")
    monkeypatch.syspath_prepend(Path.cwd())
    yield
    sys.modules.pop("helper", None)


def _defined(text=CELL, file="<cell 1>"):
    scope = {"__name__": "__main__"}
    exec(compile(text, file, "exec"), scope)
    return scope["Own"]


def _checksum(model):
    config = load_config({"datasets": "sklearn:iris", "methods": [model]})
    return config.registry.files[0].sha256


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x - step", "x + step"),
        ("= 0.5,", "= 0.4,"),
        ("np.ones(12)", "np.arange(12.0)"),
        ('format="csr")', 'format="csr") * 2'),
        ("return 1.0\n", "return 0.9\n"),
        ("1.0 * v", "0.9 * v"),
        ("make(1.0)", "make(0.9)"),
        ("share=1.0", "share=0.9"),
        ("power: float = 1.0", "power: float = 0.9"),
        ("_hidden: float = 1.0", "_hidden: float = 0.9"),
        ("import helper", "import helper; helper.GAIN = 0.9"),
    ],
)
def test_an_edit_of_anything_that_it_uses_makes_it_another_class(old, new):
    assert CELL.count(old) == 1
    assert _checksum(_defined()) != _checksum(_defined(CELL.replace(old, new)))


def test_a_cell_that_is_run_again_resumes_and_an_edited_one_does_not():
    def executions(model):
        results = run("out", plugins=[model], methods=["own", "gm"], stop={"iterations": 5})
        assert results.ok
        return [execution["runs"] for execution in results.manifest["executions"]]

    model = _defined()
    assert executions(model) == executions(model) == [2]
    assert executions(_defined("# moved down\nx = 3\n" + CELL, "<cell 7>")) == [2]
    assert executions(_defined(CELL.replace("= 0.5,", "= 0.4,"))) == [2, 1]
    assert "a program gave the class Own" in command("run", "out/config.yaml", status=2).stderr


READER = """
import collections, dataclasses, enum, functools, operator, os, sys, types
import numba, numpy as np, polybench, scipy.special
import helper
{setup}
class Own(polybench.Method):
    name = "own"
    factor: float | None = 1.0
    def iterate(self, f, P):
        x = f.start()
        while True:
            x = x - {step} * f.lift(f.gradient(x))
            yield x
"""
WRAPPER = """
class Wrapper:
    def __init__(self, function, value):
        functools.update_wrapper(self, function)
        self.value = value
    def __call__(self):
        return self.value
def plain(): pass
"""
SEEN = [
    ("def rate(): return rate.value\nrate.value = STEP", "rate()"),
    (WRAPPER + "rate = Wrapper(plain, STEP)", "rate()"),
    ("rate = functools.partial(lambda a: a, STEP)", "rate()"),
    ("@functools.cache\ndef rate(): pass\nrate.value = STEP", "rate.value"),
    ("@numba.njit\ndef rate(): pass\nrate.value = STEP", "rate.value"),
    ("@functools.wraps(np.sum)\ndef rate(): return STEP", "rate()"),
    ("rate = collections.defaultdict(lambda: STEP)", "rate.default_factory()"),
    ("rate = types.SimpleNamespace(value=STEP)", "rate.value * scipy.special.expit(9)"),
    ("rate = collections.namedtuple('Rate', 'value')(STEP)", "rate.value"),
    ("@dataclasses.dataclass\nclass Rate:\n    value: float = STEP\nrate = Rate()", "rate.value"),
    ("class Rate(enum.Enum):\n    ONE = STEP", "Rate.ONE.value"),
    ("from scipy.special import expit\nfrom numpy import sqrt", "expit(sqrt(STEP))"),
    ("helper.GAIN = STEP", "getattr(helper, 'GA' + 'IN')"),
    ("helper.GAIN = STEP\nheld = [helper]", "held[0].GAIN"),
    ("", "np.clip(1, a_min=0, a_max=STEP)"),
    ("def rate(*, value): return value", "rate(value=STEP)"),
    ("", "(lambda: round(STEP, ndigits=3))()"),
    ("", "float(f'{STEP!r:>8}') * np.ones((2, 2))[..., 1:].size"),
    ("def rate():\n    class Inner:\n        value = STEP\n    return Inner", "rate().value"),
]
UNSEEN = [
    ("value = STEP\nrate = np.frompyfunc(lambda a: value, 1, 1)", "rate(0)"),
    ("value = STEP", "globals()['value']"),
    ("value = STEP", "eval('value')"),
    ("helper.GAIN = STEP", "sys.modules['helper'].GAIN"),
    ("os.environ['POLYBENCH_TEST_RATE'] = str(STEP)", "float(os.getenv('POLYBENCH_TEST_RATE'))"),
    ("np.save('rate.npy', STEP)", "float(np.load('rate.npy'))"),
    ("from numpy import loadtxt as read\nnp.savetxt('rate', [STEP])", "float(read('rate'))"),
]


@pytest.mark.parametrize(("setup", "step"), SEEN + UNSEEN)
def test_a_class_resumes_only_if_it_is_provably_unchanged(setup, step, caplog):
    def checksum(value, above=""):
        text = READER.format(setup=setup, step=step).replace("STEP", value)
        return _checksum(_defined(above + text))

    first, again, changed = checksum("0.5"), checksum("0.5", above="\n" * 300), checksum("0.25")
    assert changed not in (first, again)
    assert (first == again) == ((setup, step) in SEEN) == ("done again" not in caplog.text)


def test_the_names_of_keyword_arguments_count():
    steps = ["np.clip(1, a_min=0, a_max=2)", "np.clip(1, a_max=0, a_min=2)", "np.clip(1, 0, 2)"]
    checksums = [_checksum(_defined(READER.format(setup="", step=step))) for step in steps * 2]
    assert checksums[:3] == checksums[3:] and len(set(checksums)) == 3


def test_fresh_workers_and_fresh_interpreters_agree():
    """A second thread, as every notebook has, rules out workers that are forked."""
    thread = "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
    for out, jobs in [("here", 1), ("apart", 2), ("apart", 2)]:
        gone = "import os; os.rename('helper.py', 'gone')\n"
        call = f"polybench.run(config, {out!r}, jobs={jobs})\nos.rename('gone', 'helper.py')"
        Path("script.py").write_text(CELL + SCRIPT + thread + gone + call)
        subprocess.run([sys.executable, "script.py"], check=True)
    here, apart = (polybench.load_results(out) for out in ("here", "apart"))
    columns = ["run_id", "objective", *COUNTS]
    assert apart.ok and apart.summary[columns].equals(here.summary[columns])
    assert len(apart.manifest["executions"]) == 1


def test_an_error_names_its_line_in_the_cell():
    model = _defined(CELL.replace("x = f.start()", "x = 1 / 0"))
    [row] = run(methods=[model]).rows
    assert "ZeroDivisionError" in row["message"] and "<cell 1>, line 32" in row["message"]


def test_what_is_no_plugin_is_refused_with_the_cause():
    class Nameless(polybench.Method):
        pass

    for plugin, cause in [(_defined()(), "not an instance"), (Nameless, "`name`"), (len, "len")]:
        with pytest.raises(ConfigError, match=cause):
            run(plugins=[plugin])
