"""Weights and steps as expressions of the data."""

import re

import jsonschema
import numpy as np
import pytest

import polybench
from polybench.support.expressions import evaluate, symbols_of
from tests.helpers import COUNTS, TINY, command, config, plugin, reference, run, write_config


@pytest.mark.parametrize("row", reference("published_optima"), ids=lambda row: row["source"])
def test_published_optima(real_data, row):
    problem = {key: row[key] for key in ("loss", "l2", "l1")}
    dataset = {"catalog": row["dataset"], "scale": row["scale"]}
    [found] = run(datasets=[dataset], problem=problem, stop={"iterations": 0}).rows
    assert found["f_star"] == pytest.approx(float(row["f_star"]), rel=1e-9)


def test_random_expressions_equal_pythons_arithmetic():
    rng, values = np.random.default_rng(0), {"m": 7.0, "n": 0.3}

    def term(depth):
        if not depth:
            return rng.choice(["m", "n", "2", "1e-3", ".5", "3.E2"])
        a, b = term(depth - 1), term(depth - 1)
        forms = ["{} + {}", "{}*{}", "{}/({})", "sqrt({})", "log(1 + {})", "({})^-n", "n^n^.5*{}"]
        return rng.choice(forms).format(a, b)

    for _ in range(200):
        text = term(3)
        expected = eval(text.replace("^", "**"), {"sqrt": np.sqrt, "log": np.log} | values)
        assert symbols_of(text, values) <= {"m", "n"}
        assert evaluate(text, values.get) == pytest.approx(expected, rel=1e-12)


def test_symbols_equal_their_definitions():
    dataset = {"sklearn": "iris", "positive": [1], "intercept": True}  # it has equal rows
    data = polybench.load_dataset(dataset)
    A = data.X.toarray()
    expected = {
        "1/m": 1 / 150,
        "n": 5,
        "L_f": np.linalg.norm(A, 2) ** 2 / (4 * 150),
        "L_max": (A**2).sum(axis=1).max() / 4,
        "l1_max": np.abs(A.T @ data.y).max() / (2 * 150),
        "-2^2 + 5": 1,
    }
    rows = run(datasets=[dataset], problem={"l2": list(expected)}, stop={"iterations": 1}).rows
    assert {row["l2_rule"]: row["l2"] for row in rows} == pytest.approx(expected, rel=1e-12)
    assert rows[0]["problem"] == "logistic, l2=1/m"


def test_an_expression_runs_as_its_number_does_and_resumes():
    keys = plugin("while True: yield f.start() * self.rate * self.batch")
    with open("own.py", "a") as file:
        file.write("\n    rate: float = 1.0\n    batch: int = 1\n")
    methods = [{"name": "fgm", "rho": "l2"}, {"name": "own", "rate": "l1 + 1", "batch": "m/7"}]
    first = run("out", **keys | {"methods": methods}, problem={"l2": "1/m"})
    fgm, own = first.rows
    [plain] = run(methods={"name": "fgm", "rho": 1 / 60}, problem={"l2": 1 / 60}).rows
    assert all(fgm[key] == plain[key] for key in (*COUNTS, "objective", "rho", "l2"))
    assert (own["batch"], own["batch_rule"], own["rate"]) == (9, "m/7", 1)
    assert own["label"] == "own P₀ (rate=l1 + 1, batch=m/7)"
    assert polybench.run("out/config.yaml", "out").rows == first.rows
    jsonschema.validate(
        config(methods=methods[0], problem={"l2": "1/m"}), polybench.config_schema()
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "well-formed") for text in ("1/", "(m", "2m", "1 # 2", "0x10", "", "1,5 m")),
        ("1/M", "'M' is not a number or a known symbol. Did you mean 'm'"),
        ("rho", "'rho' is not"),
        *((text, "cannot have") for text in ("open('x')", "m.real", "m // 2", "log(m, 2)", "1,5")),
        ("9^9^9^9", "overflows"),
        ("1/0", "divides by zero"),
        ("log(0)", "not defined"),
        ("1 - 2", "greater than or equal to 0"),
        ("(" * 500 + "m" + ")" * 500, "at most 200 characters"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_expression_is_refused_with_the_config(text, message):
    result = command("run", write_config(problem={"l2": text}), "--dry-run", status=2)
    assert re.search(f"line .*problem.l2: .*{message}", result.stderr)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"problem": {"l2": "1 - m"}}, "l2 = 1 - m comes to -59, but it must be greater"),
        ({"problem": {"l1": "m^m^m"}}, "overflows"),
        ({"problem": {"loss": "logsumexp", "l2": "L_max"}}, "not a sum over rows"),
        ({"methods": {"name": "fgm", "rho": "1/l1"}}, "divides by zero"),
        ({"methods": {"name": "fgm", "rho": "-n"}}, "comes to -12"),
    ],
)
def test_an_expression_that_fails_on_the_data_names_the_cause(keys, message):
    [row] = run(datasets=[TINY], **keys).rows
    assert row["status"] == "failed" and message in row["message"]


def test_a_dry_run_needs_no_data():
    keys = {"problem": {"l1": "0.01*l1_max"}, "methods": ["gm", "lbfgs"]}
    rows = polybench.dry_run(config(datasets="covtype.libsvm.binary", **keys))
    assert [bool(row["skipped"]) for row in rows] == [False, True]
