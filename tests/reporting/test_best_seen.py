"""Without an F*, a residual is measured from the best value seen on that very function."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import polybench
from polybench.problems.quantities import ITERATIONS
from polybench.reporting.page.data import page_data
from polybench.reporting.panels import panels_of
from polybench.reporting.profiles import make_profile
from tests.helpers import TINY, run

PROBLEM = {"loss": "logistic", "regulariser": {"name": "geman-mcclure", "weight": 0.05}}
KEYS = {"datasets": [TINY | {"subsample": 40}], "problem": PROBLEM, "seeds": [0, 1, 2]}
SLOW, FAST = {"name": "gm"}, {"name": "lbfgs"}


def shown(experiments):
    """The last residual of each run as it is drawn, and as the traces' files imply it."""
    runs = [run for panel in panels_of(experiments) for run in panel.runs]
    values = [
        pd.read_csv(r.results.folder / "traces" / f"{r.row['run_id']}.csv")["objective"]
        for r in runs
    ]
    table = pd.DataFrame(
        {"seed": r.row["seed"], "least": v.min(), "last": v.iloc[-1]}
        for r, v in zip(runs, values, strict=True)
    )
    expected = table["last"] - table.groupby("seed")["least"].transform("min")
    return [r.trace["residual"][-1] for r in runs], pytest.approx(list(expected), abs=1e-13)


def test_two_folders_give_the_tables_profiles_and_curves_of_one():
    keys = KEYS | {"stop": {"iterations": 60}}
    together = [run("both", methods=[SLOW, FAST], **keys)]
    apart = [run("a", methods=SLOW, **keys), run("b", methods=FAST, **keys)]
    assert len({row["f_star"] for row in together[0].rows}) == 3

    def views(experiments, out):
        polybench.report(*experiments, out=out, y="residual")
        panels = panels_of(experiments)
        profile = make_profile(panels, "data", ITERATIONS, 1e-4, False, "residual")
        lines = polybench.figure(experiments, y="residual").axes[0].lines
        [page] = page_data(experiments, panels)["panels"]
        return (
            Path(out, "table.md").read_text(),
            profile.scores.tolist(),
            [line.get_xydata().tolist() for line in lines],
            page["tables"]["passes residual"],
        )

    one, two = views(together, "one"), views(apart, "two")
    assert one == two and np.isfinite(two[1]).any(axis=1).all()  # Some run solves each problem.
    found, expected = shown(apart)
    assert found == expected


@pytest.mark.parametrize("other", [{"seeds": [1, 3]}, {"start": 0.1}])
def test_a_function_has_one_best_value_in_every_panel(other):
    first = run("a", methods=SLOW, stop={"iterations": 2}, **KEYS)
    second = run("b", methods=FAST, **KEYS | other)
    assert len(panels_of([first, second])) == 2
    found, expected = shown([first, second])
    assert found == expected
    assert polybench.load_results("a").rows == first.rows


PLUGIN = """
import os
import polybench

class Ridge(polybench.Regulariser):
    name = "outside"
    convex = {convex}

    def value(self, x):
        return float(os.environ["WEIGHT"]) * x @ x

    def gradient(self, x):
        return 2 * float(os.environ["WEIGHT"]) * x
"""


@pytest.mark.parametrize("convex", [False, True])
def test_a_plugin_that_has_changed_unseen_is_another_function(convex, monkeypatch):
    Path("own.py").write_text(PLUGIN.format(convex=convex))
    keys = {"plugins": "own.py", "problem": {"regulariser": "outside"}, "methods": FAST}
    experiments = []
    for folder, weight in (("a", "0.1"), ("b", "0.01"), ("c", "0.1")):
        monkeypatch.setenv("WEIGHT", weight)
        experiments.append(run(folder, **keys))
    assert len({results.rows[0]["problem_id"] for results in experiments}) == 1
    panels = panels_of(experiments)
    assert [[r.results.folder.name for r in panel.runs] for panel in panels] == [["a", "c"], ["b"]]
    assert all(r.trace["residual"][-1] < 1e-7 for panel in panels for r in panel.runs)
