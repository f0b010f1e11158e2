"""Tables of values at a budget and their spread, against pandas on the traces."""

import pytest
from scipy import stats

import polybench
from polybench.support.errors import ConfigError
from tests.helpers import TINY, WDBC, command, plugin, run


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    keys = {"datasets": WDBC | {"test": 0.3, "seed": 0}, "methods": ["sgd", "gm", "newton"]}
    keys |= {"log": "test_loss", "stop": {"epochs": 8}, "seeds": [0, 1, 2, 3]}
    return run(tmp_path_factory.mktemp("values"), **keys)


def cells(results):
    """The last column of `table.md`, by solver."""
    lines = (results.folder / "table.md").read_text("utf-8").splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line.startswith("|")]
    return {row[0]: row[-1].strip("*") for row in rows}


def losses(results, method):
    rows = results.curves().query("method == @method and epochs <= 5")
    return rows.groupby("seed").test_loss.last()


def test_a_cell_is_the_mean_and_the_deviation_in_every_file(results):
    asked = "--y", "test_loss", "--at", "epochs=5", "--average", "mean", "--spread", "sd"
    command("report", results.folder, *asked)
    mean, deviation = cells(results)["SGD"].split(" ± ")
    assert float(mean) == pytest.approx(losses(results, "sgd").mean(), abs=5e-5)
    assert float(deviation) == pytest.approx(losses(results, "sgd").std(), rel=0.05)
    assert f"{mean} ± {deviation}" in (results.folder / "report.html").read_text("utf-8")
    assert rf"{mean}$\pm${deviation}" in (results.folder / "table.tex").read_text("utf-8")


def test_an_interval_is_students_and_repeats_have_none(results):
    polybench.report(results, y="test_loss", at={"epochs": 5}, average="mean", spread="ci")
    low, high = stats.ttest_1samp(losses(results, "sgd"), 0).confidence_interval()
    assert cells(results)["SGD"].endswith(f"[{low:#.4g}, {high:#.4g}]")
    assert cells(results)["GM"] == f"{losses(results, 'gm')[0]:#.4g}"


def test_too_few_seeds_for_an_interval_of_a_median_are_said_to_be(results):
    for file in polybench.report(results, y="test_loss", at={"epochs": 5}, spread="ci"):
        assert "interval of a median takes 6 seeds" in file.read_text("utf-8")


def test_a_run_keeps_its_last_value_only_if_it_converged():
    methods = {"name": "gm", "step": ["0.01/L_f", "1/L_f", "1000/L_f"]}
    results = run(methods=methods, problem={"loss": "squared", "l2": 1}, stop={"iterations": 400})
    polybench.report(results, at={"iterations": 1000})
    *_, stopped, converged, diverged = cells(results).values()
    assert (stopped, diverged) == ("stopped", "diverged")
    assert float(converged) == pytest.approx(results.rows[1]["residual"], rel=0.05)


def test_each_dataset_has_its_own_level_of_a_measure_without_a_target():
    results = run(datasets=[TINY, WDBC], methods="lbfgs")
    [*_, latex] = polybench.report(results, y="objective", cost="iterations")
    [row] = (line for line in latex.read_text().splitlines() if "L-BFGS" in line)
    assert row.count(r"\textbf") == 2


def test_a_budget_goes_with_no_accuracy(results):
    with pytest.raises(ConfigError, match="no `accuracy`"):
        polybench.report(results, at={"epochs": 5}, accuracy=0.1)


@pytest.mark.parametrize(("y", "skewed"), [("residual", True), ("test_loss", False)])
def test_students_interval_of_a_residual_comes_with_a_caution(results, y, skewed):
    asked = {"y": y, "average": "mean", "spread": "ci"}
    _, *tables = polybench.report(results, at={"epochs": 5}, **asked)
    texts = [file.read_text("utf-8") for file in tables]
    texts.append(" ".join(polybench.figure(results, **asked).get_supxlabel().split()))
    assert ["too narrow" in text for text in texts] == [skewed] * 3


def test_a_run_that_overflows_later_is_diverged_where_a_shorter_one_would_be():
    body = """
        x, step = f.start(), 1e6 * (1 + f.rng.random())
        while True:
            yield (x := x - step * f.lift(f.gradient(x)))
    """
    keys = plugin(body) | {"seeds": [0, 1, 2]}
    results = run("long", **keys, stop={"iterations": 99})
    for amount, status in ((1, "budget"), (3, "diverged"), (25, "diverged")):
        short = run(f"short-{amount}", **keys, stop={"iterations": amount})
        assert set(short.summary.status) == {status}
        found = results.values("objective", {"iterations": amount}).value
        assert found.tolist() == short.values("objective").value.tolist()
    polybench.report(results, at={"iterations": 25}, average="mean", spread="sd")
    assert cells(results)["own"] == "diverged"


def test_a_solver_that_was_skipped_is_not_said_to_have_failed():
    results = run(methods=["gm", "sklearn-liblinear"], stop={"epochs": 3})
    polybench.report(results, at={"epochs": 3})
    assert cells(results)["scikit-learn liblinear"] == results.rows[1]["status"] == "skipped"


def test_a_cost_and_its_deviation_have_the_same_decimals():
    results = run(datasets=WDBC, methods="saga", seeds=[0, 1, 2, 3, 4])
    polybench.report(results, cost="epochs", average="mean", spread="sd")
    epochs = results.summary.epochs
    assert cells(results)["SAGA"] == f"{epochs.mean():.1f} ± {epochs.std():.1f}"
