"""Every number of a term or a start may be an expression."""

from pathlib import Path

import jsonschema
import numpy as np
import pytest

import polybench
from tests.helpers import COUNTS, TINY, command, config, run, write_config

M, N = 60, 12
PLUGINS = """
from typing import Literal
import numpy as np, polybench
from pydantic import Field, field_validator, model_validator

class Fit(polybench.Function):
    name, convex = "fit", True
    ridge: float = 0.0
    note: str = ""
    either: float | str = 0.0
    mode: Literal["m", "n"] | float = 0.0
    def value(self, x, A, y): return ((A @ x - y) ** 2).mean() / 2 + self.ridge * x @ x / 2
    def gradient(self, x, A, y): return A.T @ (A @ x - y) / len(y) + self.ridge * x

class Between(polybench.Penalty):
    name = "between"
    low: float = -1.0
    high: float = 1.0
    @model_validator(mode="after")
    def ordered(self):
        if not self.low < self.high: raise ValueError("low must be below high")
        return self
    def value(self, x): return 0.0 if self.low <= x.min() and x.max() <= self.high else np.inf
    def prox(self, v, step): return np.clip(v, self.low, self.high)

class Ridge(polybench.Regulariser):
    name, convex = "ridge", True
    percent: float = 0.0
    share: float = Field(0.0, lt=1)
    more: tuple[float, ...] = ()
    whole: list[int] = []
    @field_validator("percent")
    @classmethod
    def as_a_share(cls, value): return value / 100
    def curvature(self): return self.percent + 1 / (1 - self.share) + sum([*self.more, *self.whole])
    def value(self, x): return self.curvature() * x @ x / 2
    def gradient(self, x): return self.curvature() * x
"""


@pytest.fixture(autouse=True)
def _plugins():
    Path("terms.py").write_text(PLUGINS)


def keys_with(where, value):
    """A config that has `value` at this dotted place."""
    *path, last = where.split(".")
    keys = {"plugins": "terms.py", "problem": {"l2": 0.01}, "stop": {"iterations": 5}}
    keys["methods"] = "gm"
    match path:
        case []:
            keys[last] = value
        case ["problem"]:
            keys["problem"][last] = value
        case ["loss", name]:
            keys["problem"] |= {"loss": name, last: value}
        case [kind, name]:
            keys["problem"][kind] = {"name": name, last: value}
    return keys


@pytest.mark.parametrize(
    ("where", "text", "number"),
    [
        ("loss.huber.delta", "6/m", 6 / M),
        ("loss.huber.delta", "1/3", 1 / 3),
        ("loss.logsumexp.mu", "l2*n", 0.01 * N),
        ("function.fit.ridge", "1/m", 1 / M),
        ("regulariser.geman-mcclure.weight", "1e-5/m", 1e-5 / M),
        ("regulariser.ridge.percent", "1/m", 1 / M),
        ("regulariser.ridge.share", "1/n", 1 / N),
        ("regulariser.ridge.more", ["1/n", 2], [1 / N, 2]),
        ("regulariser.ridge.whole", ["m/7", 2], [9, 2]),
        ("penalty.ball.radius", "1/n^2", 1 / N**2),
        ("penalty.between.low", "-1/n^2", -1 / N**2),
        ("problem.l1", "l2/2", 0.005),
        ("problem.box", ["-1/m", "1/n^2"], [-1 / M, 1 / N**2]),
        ("problem.box", ["2/n", 0.5], [2 / N, 0.5]),
        ("problem.box", [None, "-1/m"], [None, -1 / M]),
        ("problem.f_star", "1/m", 1 / M),
        ("start", "1/sqrt(n)", 1 / N**0.5),
    ],
    ids=str,
)
def test_an_expression_runs_as_its_number_does(where, text, number):
    keys, column = keys_with(where, text), where.rpartition(".")[2]
    [row], [plain] = run("out", **keys).rows, run(**keys_with(where, number)).rows
    assert row["status"] in ("budget", "converged"), row["message"]
    for key in (*COUNTS, "objective", "f_star", column):
        assert row[key] == plain[key], key
    shown = text if isinstance(text, str) else str(text).replace("'", "").lower()
    assert row[f"{column}_rule"] == shown and f"{column}_rule" not in plain
    assert None in [*text] or f"{column}={shown}" in row["problem"]
    assert polybench.run("out/config.yaml", "out", jobs=1).rows == [row]


def test_a_start_may_list_expressions():
    [row] = run("out", **keys_with("start", {"values": ["1/m", *[0] * (N - 1)]})).rows
    [plain] = run(**keys_with("start", {"values": [1 / M, *[0] * (N - 1)]})).rows
    assert row["objective"] == plain["objective"] and row["start_rule"].startswith("[1/m, 0, ")
    assert polybench.run("out/config.yaml", "out", jobs=1).rows == [row]


def test_a_grid_of_expressions_is_grouped_by_their_texts_and_reaches_workers():
    other = {"name": "other", "synthetic": TINY["synthetic"] | {"rows": 80}}
    problem = {"loss": "huber", "delta": ["1/m", "2/m"], "l2": "1e-3*L_f"}
    keys = config(datasets=[TINY, other], problem=problem, start=["1/n", "2/n"])
    jsonschema.validate(keys, polybench.config_schema())
    results = polybench.run(keys | {"stop": {"iterations": 2}}, "out", jobs=2)
    rows = results.rows
    assert len({row["problem"] for row in rows}) == 4 and len({r["run_id"] for r in rows}) == 8
    for row in rows:
        A = polybench.load_dataset(TINY if row["dataset"] == "tiny" else other).X.toarray()
        assert row["delta"] == int(row["delta_rule"][0]) / len(A)
        L_f = np.linalg.norm(A, 2) ** 2 / (len(A) * row["delta"])
        assert row["l2"] == pytest.approx(1e-3 * L_f, rel=1e-9)


def test_a_plugin_keeps_its_text():
    function = {"name": "fit", "note": "1/m", "either": "n", "mode": "m"}
    [row] = run(**keys_with("problem.function", function)).rows
    assert (row["note"], row["either"], row["mode"]) == ("1/m", "n", "m")
    assert not any(key.endswith("_rule") for key in row)


def test_a_plugins_validator_judges_the_values_and_not_their_stand_ins():
    penalty = {"name": "between", "low": ["-1/n", "2/n"], "high": "1/n"}
    sound, unsound = run(**keys_with("problem.penalty", penalty)).rows
    assert (sound["low"], sound["high"]) == (-1 / N, 1 / N) and sound["iterations"]
    assert unsound["status"] == "failed" and "low must be below high" in unsound["message"]


def test_what_a_problem_offers_is_asked_again_with_its_numbers():
    [row] = run(problem={"l2": "0*m"}, methods="dual-cd").rows
    assert row["status"] == "skipped" and "needs a problem with `l2`" in row["message"]


GEMAN = {"name": "geman-mcclure"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"problem": {"loss": "huber", "delta": "0.1*L_f"}},
            "a circle: the loss's `delta` uses L_f, which rests on the loss",
        ),
        ({"problem": {"function": {"name": "fit", "ridge": "L_f"}}}, "rests on the function"),
        ({"problem": {"loss": "huber", "delta": "l2", "l2": "L_f"}}, "`delta` uses l2"),
        ({"problem": {"l2": "l1", "l1": "l2"}}, "`l2` uses l1, and `l1` uses l2"),
        ({"problem": {"l2": "smoothness/1e4"}}, "`l2` uses smoothness, which rests on `l2`"),
        ({"problem": {"box": [0, "l1_max"]}}, "`box` uses l1_max"),
        ({"problem": {"regulariser": GEMAN | {"weight": "l1_max"}}}, "on the regulariser"),
        ({"problem": {"regulariser": GEMAN | {"weight": "1/M"}}}, "Did you mean 'm'"),
        ({"problem": {"box": [0, "1/M"]}}, "Did you mean 'm'"),
        ({"problem": {"box": [0, "1/m", 2]}}, "must be [lower, upper]"),
        ({"problem": {"box": ["1/2", "1/3"]}}, "the lower end must be below"),
        ({"start": "1/M"}, "Did you mean 'm'"),
        ({"start": {"values": [1, "1/"]}}, "well-formed"),
    ],
    ids=str,
)
def test_a_circle_or_a_bad_expression_is_refused_with_the_config(keys, message):
    file = write_config(plugins="terms.py", **keys)
    assert message in command("run", file, "--dry-run", status=2).stderr


def test_a_box_that_is_empty_on_the_data_names_the_cause():
    [row] = run(problem={"box": ["1/n", "1/m"]}, methods="fista").rows
    assert "box = [1/n, 1/m] comes to [0.0833333, 0.0166667], but the lower end" in row["message"]


def test_smoothness_is_that_of_all_of_f_and_is_charged_as_set_up():
    problem = {"l2": 0.01, "regulariser": GEMAN | {"weight": "12/n"}}
    methods = {"name": "gm", "step": ["1/smoothness", "1/L_f", 0.01]}
    keys = {"curvature": "matrix-free", "stop": {"iterations": 3}}
    whole, part, given = run(problem=problem, methods=methods, **keys).rows
    A = polybench.load_dataset(TINY).X.toarray()
    assert 1 / whole["step"] == pytest.approx(np.linalg.norm(A, 2) ** 2 / (4 * M) + 2.01, rel=1e-9)
    assert whole["setup_matvecs"] == part["setup_matvecs"] > given["setup_matvecs"]


def test_a_cost_may_still_be_called_smoothness():
    [row] = run(costs={"smoothness": "2*iterations"}, stop={"iterations": 3}).rows
    assert row["smoothness"] == 6
