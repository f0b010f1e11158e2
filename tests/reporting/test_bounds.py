"""A cost from a thinned trace is the true one, or it is marked as a bound."""

from math import inf

import numpy as np
import pytest

import polybench
from polybench.execution.running import trace
from polybench.problems.quantities import BUILT_IN, ITERATIONS
from polybench.reporting.cells import Cell
from polybench.reporting.panels import Series, panels_of
from polybench.results.scores import CostTo
from tests.helpers import WDBC, run

KEYS = {
    "datasets": WDBC | {"test": 0.3},
    "problem": {"l2": 1e-5},
    "methods": [{"name": "gm", "step": "fixed"}, "fgm"],
    "log": ["gradient_norm", "test_loss", "test_accuracy"],
    "stop": {"iterations": 900},
}


def text(series, level, measure):
    return Cell(series, CostTo(ITERATIONS, False, (measure, level))).text


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """The same runs with whole traces, and with thinned ones."""
    whole = run(tmp_path_factory.mktemp("whole"), **KEYS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trace, "MOST_ROWS", 8)
        return whole, run(tmp_path_factory.mktemp("thin"), **KEYS)


@pytest.mark.parametrize("name", ["objective", "residual", "relative_residual", *KEYS["log"]])
def test_a_late_cost_is_always_marked(pair, name):
    measure, late = BUILT_IN[name], 0
    for whole, thin in zip(*(panels_of([one])[0].series for one in pair), strict=True):
        values = whole.runs[0].values(measure)
        for level in [1, 0.1, 0.01, 1e-3, *values[::7]]:
            reached = np.flatnonzero(measure.sign * values <= measure.sign * level)
            first = reached[0] if reached.size else inf
            assert "≤" not in text(whole, level, measure)
            if first < thin.cost_to(level, ITERATIONS, False, measure) < inf:
                late += 1
                assert text(thin, level, measure).startswith("≤"), level
    assert late


def test_the_table_and_the_profile_mark_a_power_of_ten_of_the_objective(pair):
    for results, marked in zip(pair, (False, True), strict=True):
        goal = {"y": "objective", "accuracy": 0.1}
        table = polybench.report(results, cost="iterations", **goal)[2].read_text()
        notes = polybench.profile_figure(results, **goal).get_supxlabel()
        assert ("\\leq" in table, "upper bounds" in notes) == (marked, marked)


def test_the_range_beside_a_dash_is_marked(pair):
    slow, fast = (series.runs[0] for series in panels_of([pair[1]])[0].series)
    cell = text(Series("", [slow, slow, fast]), 0.1, BUILT_IN["objective"])
    assert cell.startswith("– [≤") and cell.endswith(", ∞]")
