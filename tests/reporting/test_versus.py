"""`report --versus`, against SciPy on the summary."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import polybench
from polybench.support.errors import ConfigError
from tests.helpers import WDBC, command, run

SEEDS = list(range(8))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    keys = {"datasets": WDBC, "methods": ["saga", "svrg", "sgd", "gm", "lbfgs"], "seeds": SEEDS}
    return run(tmp_path_factory.mktemp("versus"), **keys, stop={"epochs": 60})


def versus(results, label, **options):
    polybench.report(results, versus=label, **options)
    return pd.read_csv(results.folder / "versus.csv", index_col="label")


@pytest.mark.parametrize("y", ["objective", "residual"])
def test_a_row_is_the_corrected_paired_t_test(results, y):
    command("report", results.folder, "--versus", "saga", "--at", "epochs=4", "--y", y)
    found = pd.read_csv(results.folder / "versus.csv")
    assert list(found)[:8] == ["dataset", "problem", "label", "pairs", "effect", "low", "high", "p"]
    within = results.curves().query("epochs <= 4")
    values = within.groupby(["method", "seed"], observed=True)[y].last()
    forth, back = (np.log, np.exp) if y == "residual" else (np.positive, np.positive)
    for method, row in zip(["svrg", "sgd", "gm", "lbfgs"], found.itertuples(), strict=True):
        ours, theirs = forth(values[method]), forth(values["saga"])
        test = stats.ttest_rel(ours, theirs)
        expected = back([(ours - theirs).mean(), *test.confidence_interval(1 - 0.05 / 4)])
        assert [row.effect, row.low, row.high] == pytest.approx(expected)
        assert (row.pairs, row.p) == (8, pytest.approx(min(1, 4 * test.pvalue)))
    for name in ("report.html", "table.md", "table.tex"):
        text = (results.folder / name).read_text("utf-8")
        assert "paired t-test" in text and "correction for 4 comparisons" in text


def test_a_solver_that_never_gets_there_loses_by_the_sign_test(results):
    row = versus(results, "SAGA", cost="epochs").loc["SGD"]
    assert (row.test, row.verdict, row.high) == ("sign", "worse", np.inf)
    assert np.isnan(row.effect) and row.p == pytest.approx(4 * 2 / 2**8)


@pytest.mark.parametrize("cost", ["matvecs", "seconds"])
def test_repeats_of_deterministic_runs_are_one_pair(results, cost):
    row = versus(results, "L-BFGS", cost=cost, accuracy=1e-2).loc["GM"]
    assert row.pairs == 1 and row.effect > 0 and row[["low", "high", "p"]].isna().all()
    assert "Repeats of two deterministic runs" in (results.folder / "table.md").read_text("utf-8")


def test_other_rows_for_each_seed_make_pairs_of_deterministic_runs():
    results = run(datasets=WDBC | {"subsample": 99}, methods=["gm", "lbfgs"], seeds=SEEDS[:5])
    row = versus(results, "gm").loc["L-BFGS"]
    assert (row.pairs, row.verdict) == (5, "better")


def test_a_copy_is_not_called_different_and_two_seeds_show_nothing():
    for name in ("old", "new"):
        run(f"both/{name}", name=name, methods="saga", seeds=SEEDS)
    polybench.report("both/old", "both/new", out="out", versus="*old*", at={"epochs": 3})
    [row] = pd.read_csv("out/versus.csv").itertuples()
    assert (row.effect, row.p, row.verdict) == (1, 1, "no difference shown")
    row = versus(run(methods=["saga", "svrg"], seeds=[0, 1]), "saga").loc["SVRG"]
    assert row.verdict == "too few pairs" and np.isnan(row.p)


@pytest.mark.parametrize(("tuning", "said"), [({}, True), ({"seeds": [9]}, False)])
def test_tuning_on_the_same_seeds_is_named(tuning, said):
    methods = [{"name": "saga", "batch": [1, 4], "best_of": "batch"}, "svrg"]
    versus(results := run(methods=methods, seeds=[0, 1, 2], tuning=tuning), "svrg")
    assert ("these very seeds" in (results.folder / "table.md").read_text("utf-8")) == said


@pytest.mark.parametrize(("label", "cause"), [("sage", "No solver"), ("S*", "must name one")])
def test_the_label_names_one_solver(results, label, cause):
    with pytest.raises(ConfigError, match=cause):
        polybench.report(results, versus=label)


@pytest.mark.parametrize("target", ["residual", "relative_residual"])
def test_overshooting_the_target_wins_nothing_on_any_scale(target):
    keys = {"datasets": WDBC, "methods": ["saga", "newton"], "seeds": SEEDS}
    results = run(**keys, stop={target: 1e-6, "epochs": 900})
    ends = results.summary.pivot(index="seed", columns="method", values="objective")
    assert set(results.summary.status) == {"converged"}
    assert stats.ttest_rel(ends.saga, ends.newton).pvalue < 0.01
    for y in ("objective", "residual", "relative_residual"):
        row = versus(results, "saga", y=y, at={"epochs": 900}).loc["Newton"]
        assert (row.p, row.verdict) == (1, "no difference shown")
        text = (results.folder / "table.tex").read_text("utf-8")
        assert text.count(r"\textbf") == 2 and "are level" in text and "as at the target" in text


@pytest.mark.parametrize("pinned", [{"seed": 0}, {}])
def test_the_limits_of_a_verdict_on_test_rows_are_stated(pinned):
    keys = {"datasets": WDBC | {"test": 0.3} | pinned, "log": "test_loss", "seeds": SEEDS[:3]}
    results = run(**keys, methods=["saga", "svrg"], stop={"residual": 1e-6, "epochs": 900})
    for amount in (1, 900):
        versus(results, "saga", y="test_loss", at={"epochs": amount})
        text = (results.folder / "table.md").read_text("utf-8")
        assert ("that split only" in text) == bool(pinned)
        assert ("where they stopped" in text) == (amount == 900)


def test_a_large_ratio_has_three_digits_and_no_comma(results):
    row = versus(results, "SAGA", at={"epochs": 30}).loc["SGD"]
    lines = (results.folder / "table.md").read_text("utf-8").splitlines()
    *_, line = (line for line in lines if line.startswith("| SGD"))
    shown = map(float, line.split(" | ")[3].replace("\\", "").strip("[]").split(","))
    assert row.high > 1000 and list(shown) == [float(f"{end:.3g}") for end in (row.low, row.high)]
