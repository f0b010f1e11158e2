"""Panels by rows and columns, and heat maps."""

import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

import polybench
from polybench.support.errors import ConfigError
from tests.helpers import P012, TINY, WDBC, command, drawn, run
from tests.reporting.geometry import faults

BOTH = ["residual", "objective"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    keys = {"datasets": [TINY, WDBC | {"name": "wdbc"}], "problem": {"l2": [0.1, 0.01]}}
    methods = ["gm", "fgm", "newton"]
    out = tmp_path_factory.mktemp("facets")
    return run(out, **keys, methods=methods, preconditioners=P012, stop={"iterations": 300})


def curves(axes):
    return {one.get_label(): one.get_xydata() for one in axes.lines if one.get_label()[0] != "_"}


def trace(results, **settings):
    [row] = [row for row in results.rows if settings.items() <= row.items()]
    return results.trace(row["run_id"])


def test_each_panel_has_the_runs_of_its_row_and_column(results):
    figure = polybench.figure(results, "wdbc", "passes", rows="l2", columns="degree")
    for axes, (l2, degree) in zip(figure.axes, np.ndindex(2, 3), strict=True):
        own = {"dataset": "wdbc", "l2": (0.01, 0.1)[l2]}
        assert list(curves(axes)) == ["GM P_τ", "FGM P_τ", "Newton"]
        for label, more in (("FGM P_τ", {"method": "fgm", "degree": degree}), ("Newton", {})):
            expected = trace(results, **own, **more or {"method": "newton"})
            assert np.array_equal(curves(axes)[label][:, 0], expected.passes)
        assert axes.get_title() == f"degree = {degree}" * (l2 == 0)
        assert bool(axes.get_xlabel()) == (l2 == 1) and bool(axes.get_ylabel()) == (degree == 0)
    assert [text.get_text() for a in figure.axes for text in a.texts] == ["l2 = 0.01", "l2 = 0.1"]
    assert len(figure.legends) == 1


def test_two_measures_fit_a_page_and_no_shared_axis_hides_a_curve(results):
    keys = {"y": BOTH, "rows": "measure", "columns": "dataset", "problem": "logistic, l2=0.01"}
    figure = polybench.figure(results, **keys, size=(6.75, 3.6), title="Both measures")
    assert not faults(figure)
    assert [axes.get_yscale() for axes in figure.axes] == ["log", "log", "linear", "linear"]
    expected = trace(results, dataset="wdbc", l2=0.01, method="newton").objective
    assert np.array_equal(curves(figure.axes[3])["Newton"][:, 1], expected)
    for axes in figure.axes:
        points = np.vstack(list(curves(axes).values()))
        assert points[:, 0].max() <= axes.get_xlim()[1] and points[:, 1].min() >= axes.get_ylim()[0]


def test_what_is_not_laid_out_goes_to_other_files(results):
    def stems(**keys):
        return list(drawn(results, x="passes", only="newton", **keys))

    assert stems(columns="l2") == ["tiny-passes-by-l2", "wdbc-passes-by-l2"]
    assert stems(columns="l2", grid=True) == ["grid-passes-by-l2"]
    assert stems(wrap=3) == stems(grid=True) == ["grid-passes"]
    assert stems(columns="dataset", rows="measure", y=BOTH) == [
        f"grid-logistic-l2={l2}-passes-by-measure-dataset" for l2 in (0.1, 0.01)
    ]


def test_one_key_folds(results):
    figure = polybench.figure(results, "tiny", problem="logistic, l2=0.1", columns="method", wrap=2)
    assert [axes.get_title() for axes in figure.axes] == ["GM", "FGM", "Newton"]
    assert [a.get_subplotspec().get_geometry()[:3] for a in figure.axes] == [
        (2, 2, place) for place in range(3)
    ]


def test_the_legend_keeps_the_configs_order_across_panels(results):
    figure = polybench.figure(results, "tiny", rows="l2", columns="preconditioner", hide="* P2")
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["GM P₀", "GM P₁", "FGM P₀", "FGM P₁", "Newton"]


def test_the_callers_axes_take_facets_and_limits(results):
    panes = (mine := Figure(figsize=(8, 6))).subplots(2, 2)
    keys = {"y": BOTH, "rows": "measure", "columns": "l2", "only": "gm"}
    limits = {"xlim": (0, 20), "ylim": [(1e-3, 1), (0.1, None)]}
    assert polybench.figure(results, "tiny", ax=panes, **keys, **limits) is mine
    assert [axes.get_title() for axes in panes.flat] == ["l2 = 0.01", "l2 = 0.1", "", ""]
    assert {axes.get_xlim() for axes in panes.flat} == {(0, 20)}
    assert panes[0, 1].get_ylim() == (1e-3, 1) and panes[1, 1].get_ylim()[0] == 0.1
    with pytest.raises(ConfigError, match="must be 4 matplotlib axes"):
        polybench.figure(results, "tiny", ax=panes[0], **keys)


def test_facets_against_a_setting(results):
    figure = polybench.figure(results, against="degree", rows="l2", columns="dataset", only="fgm")
    table = results.summary.query("method == 'fgm'")
    for axes, (_, rows) in zip(figure.axes, table.groupby(["l2", "dataset"]), strict=True):
        reached = rows.iterations.where(rows.status == "converged")
        assert np.array_equal(curves(axes)["FGM P_τ"][:, 1], reached, equal_nan=True)
    by_label = polybench.figure(results, "tiny", against="l2", columns="label", only="* P2")
    assert [axes.get_title() for axes in by_label.axes] == ["GM P₂", "FGM P₂"]


def test_a_heat_map_has_the_costs_and_tells_why_a_cell_has_none():
    method = {"name": "saga", "step": ["1e-4/L_max", "0.3/L_max", "1e4/L_max"], "batch": [1, 2]}
    keys = {"problem": {"loss": "squared", "l2": 0.1}, "stop": {"epochs": 200, "residual": 1e-4}}
    results = run(**keys, methods=[method, "lbfgs"])
    table = results.summary.query("method == 'saga'")
    assert table.status.tolist() == ["budget"] * 2 + ["converged"] * 2 + ["diverged"] * 2
    figure = polybench.figure(results, x="epochs", against=["step", "batch"], size=(3.25, 2.6))
    axes = figure.axes[0]
    [mesh] = [one for one in axes.collections if isinstance(one, QuadMesh)]
    costs = table.assign(cost=table.epochs.where(table.status == "converged"))
    expected = costs.pivot(index="batch", columns="step", values="cost")
    assert np.array_equal(mesh.get_array().filled(np.nan), expected, equal_nan=True)
    legend = figure.legends[0]
    keys = {
        text.get_text(): key for text, key in zip(legend.texts, legend.legend_handles, strict=True)
    }
    assert list(keys) == ["Diverged", "Not reached"]
    for column, why in ((0, "Not reached"), (2, "Diverged")):
        cells = [patch for patch in axes.patches if patch.get_x() == column - 0.5]
        assert [cell.get_facecolor() for cell in cells] == [keys[why].get_facecolor()] * 2
    assert axes.get_xlabel() == "step × L_max" and "L-BFGS" in figure.get_supxlabel()
    words = ["--against", "step", "--against", "batch", "--at", "epochs=5"]
    [file] = command("plot", results.folder, *words).stdout.split()
    assert file.endswith("tiny-residual-at-5-epochs-against-step-batch.png")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--rows mesure", "Did you mean 'measure'"),
        ("--rows l2 --columns l2", "cannot both be"),
        ("--rows l2 --columns dataset --wrap 2", "folds one key"),
        ("--rows l2 --against l2", "given twice"),
        ("--rows l2 --profile data", "goes with no `rows`"),
        ("--against l2 --against degree --against seed", "two for a heat map"),
        ("--ylim 0 1", "must be above 0"),
        ("--ylim 1 2 --ylim 3 4", "one for each"),
        ("--xlim 1 one", "a number, or auto"),
    ],
)
def test_what_cannot_be_laid_out_is_refused(results, words, cause):
    assert cause in command("plot", results.folder, *words.split(), status=2).stderr
