"""Figures with `at`, `average` and `spread`, against pandas on the traces."""

from unittest import mock

import numpy as np
import pytest
from scipy import stats

import polybench
from polybench.support.errors import ConfigError
from tests.helpers import WDBC, command, run

STEPS = [0.01, 0.03, 0.1]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    methods = [{"name": "sgd", "step": STEPS}, "gm"]
    keys = {"datasets": WDBC, "methods": methods, "stop": {"epochs": 6}, "seeds": [0, 1, 2, 3]}
    return run(tmp_path_factory.mktemp("averaged"), **keys)


def figures(results, **options):
    found = {}

    def keep(figure, path):
        found[path.stem] = figure

    with mock.patch("polybench.reporting.figures.plot.save", keep):
        polybench.plot(results, **options)
    return found


def notes(figure):
    return " ".join(figure.get_supxlabel().split())


def at_epoch(results, epoch):
    return results.curves().query("method == 'sgd' and epochs == @epoch").groupby("step").objective


@pytest.mark.parametrize("average", ["median", "mean"])
def test_a_point_is_the_average_at_the_budget_and_its_bar_the_deviation(results, average):
    asked = {"against": "step", "y": "objective", "average": average, "spread": "sd"}
    [(stem, figure)] = figures(results, at={"epochs": 3.5}, **asked).items()
    [axes], values = figure.axes, at_epoch(results, 3)
    assert stem.endswith("objective-at-3.5-epochs-against-step")
    assert axes.lines[0].get_ydata() == pytest.approx(values.agg(average).tolist())
    bars = [np.ptp(bar.get_segments()[0][:, 1]) / 2 for bar in axes.collections]
    assert bars == pytest.approx(values.std().tolist())
    assert f"{average}s over 4 seeds, and bars show one standard deviation" in notes(figure)


def test_a_band_is_students_interval_and_repeats_have_none(results):
    asked = {"x": "epochs", "y": "objective", "average": "mean", "spread": "ci"}
    [axes] = polybench.figure(results, **asked).axes
    assert len(axes.collections) == len(STEPS)
    for band, (_, values) in zip(axes.collections, at_epoch(results, 3), strict=True):
        x, y = band.get_paths()[0].vertices.T
        expected = stats.ttest_1samp(values, 0).confidence_interval()
        assert (y[x == 3].min(), y[x == 3].max()) == pytest.approx(expected)


def test_a_setting_that_diverged_is_named_and_one_that_converged_keeps_its_value():
    methods = {"name": "gm", "step": ["0.01/L_f", "1/L_f", "1000/L_f"]}
    results = run(methods=methods, problem={"loss": "squared", "l2": 1}, stop={"iterations": 400})
    assert results.summary.status.tolist() == ["budget", "converged", "diverged"]
    [figure] = figures(results, against="step", at={"iterations": 400}).values()
    expected = [*results.summary.residual[:2], np.nan]
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(expected, nan_ok=True)
    assert "as it diverged" in notes(figure) and figure.axes[0].get_yscale() == "log"


def test_a_measure_without_a_target_has_a_level_for_each_problem():
    results = run(problem={"l2": [0.01, 10]}, methods=["gm", "lbfgs"])
    [figure] = figures(results, profile="data", y="objective", x="iterations").values()
    assert max(line.get_ydata()[-1] for line in figure.axes[0].lines) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"at": {"epochs": 3}}, "needs `against`"),
        ({"at": {"epochs": 3}, "against": "step", "accuracy": 0.1}, "no `accuracy`"),
        ({"profile": "data", "average": "mean"}, "no average or spread"),
        ({"spread": "sem"}, "range, sd or ci"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(results, options, cause):
    with pytest.raises(ConfigError, match=cause):
        polybench.plot(results, **options)


@pytest.mark.parametrize("budget", [["30"], ["epochs=many"], ["epochs=1", "--at", "passes=2"]])
def test_a_budget_is_one_cost_with_a_number(results, budget):
    done = command("plot", results.folder, "--against", "step", "--at", *budget, status=2)
    assert "budget" in done.output
