"""What figures show, and what an author can change."""

import shutil
from pathlib import Path

import matplotlib
import pytest

import polybench
from tests.helpers import P012, TINY, WDBC, by_label, command, drawn, run


@pytest.fixture(scope="module")
def twelve(tmp_path_factory):
    methods = ["gm", "fgm", {"name": "krylov", "degree": [1, 2, 3]}, "sklearn-liblinear"]
    out = tmp_path_factory.mktemp("twelve")
    return run(out, methods=methods, preconditioners=[*P012, "inverse"])


def lines(figure):
    return {line.get_label(): line for line in figure.axes[0].lines}


def texts(figure):
    figure.canvas.draw()
    return " ".join(text.get_text() for text in figure.findobj(matplotlib.text.Text))


def test_plot_draws_four_axes_for_each_experiment_from_the_files_alone():
    Path("own").write_text("1 1:1\n-1 1:-1 2:1\n")
    run("results/a", datasets="own")
    run("results/deep/b")
    Path("own").unlink()
    shutil.rmtree("data")
    files = command("plot", "results/").stdout.split()
    assert files == [
        str(Path(f"results/{stem}-{axis}.png"))
        for stem in ("a/figures/own", "deep/b/figures/tiny")
        for axis in ("iterations", "matvecs", "passes", "seconds")
    ]
    assert all(Path(file).read_bytes().startswith(b"\x89PNG") for file in files)
    results = polybench.load_results("results/deep/b")
    trace = results.trace(results.rows[0]["run_id"]).rename(columns={"iteration": "iterations"})
    for stem, curves in drawn(results).items():
        expected = trace[[stem.removeprefix("tiny-"), "residual"]].to_numpy()
        assert list(curves) == ["GM"] and curves["GM"] == pytest.approx(expected)


def test_a_curve_is_its_trace(twelve):
    trace = twelve.trace(by_label(twelve)["FGM P₂"]["run_id"])
    figure = polybench.figure(twelve, x="matvecs")
    assert lines(figure)["FGM P₂"].get_xydata().tolist() == [
        [*pair] for pair in zip(trace.matvecs, trace.residual, strict=True)
    ]
    assert figure.axes[0].get_yscale() == "log"


def test_twelve_curves_differ_without_colour(twelve):
    drawn = [line for label, line in lines(polybench.figure(twelve)).items() if label[0] != "_"]
    assert len({line.get_marker() for line in drawn}) == len(drawn) == 12


def test_a_plot_of_products_says_who_is_missing(twelve):
    figure = polybench.figure(twelve, x="passes")
    assert "scikit-learn liblinear" not in lines(figure)
    assert "cannot be observed: scikit-learn liblinear" in texts(figure)


def test_no_residual_is_drawn_below_the_error_of_the_optimum():
    results = run(stop={"residual": 0}, methods=["gm", "lbfgs"])
    error = results.rows[0]["f_star_error"]
    assert results.summary.residual.min() < error
    assert min(min(line.get_ydata()) for line in lines(polybench.figure(results)).values()) == error


def test_bounds_are_drawn_where_they_apply(twelve):
    figure = polybench.figure(twelve, only=["GM P2", "Krylov tau=1", "scikit*"], bounds=True)
    assert [label for label in lines(figure) if "bound" in label] == [
        "GM P₂ bound",
        "Krylov τ=1 bound",
    ]
    assert "No bound applies to scikit-learn" in texts(figure)


def test_an_author_can_filter_rename_resize_and_restyle(twelve):
    look = {"only": "GM *", "hide": "* B-1", "rename": {"GM P0": "Plain"}, "size": (3.3, 2.6)}
    figure = polybench.figure(twelve, style="dark_background", **look)
    assert [t.get_text() for t in figure.legends[0].texts][:3] == ["Plain", "GM P₁", "GM P₂"]
    assert "GM B⁻¹" not in lines(figure)
    assert tuple(figure.get_size_inches()) == (3.3, 2.6)
    assert figure.get_facecolor() == (0, 0, 0, 1)
    assert matplotlib.rcParams["figure.facecolor"] == "white"
    figure.savefig("mine.pdf")
    assert b"/FontFile2" in Path("mine.pdf").read_bytes()
    assert b"/Type3" not in Path("mine.pdf").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--x", "iteratons"], "Did you mean 'iterations'"),
        (["--only", "FMG P0"], "No curve matches"),
        (["--style", "gplot"], "Did you mean 'ggplot'"),
        (["--size", "big"], "not a size"),
    ],
)
def test_a_mistyped_option_is_explained(twelve, options, message):
    assert message in command("plot", twelve.folder, *options, status=2).stderr


def test_a_narrow_figure_leaves_room_for_its_curves_or_is_refused(twelve):
    figure = polybench.figure(twelve, size=(3.3, 2.5))
    figure.draw_without_rendering()
    axes, legend = figure.axes[0].bbox, figure.legends[0].get_window_extent()
    assert axes.height > 0.35 * figure.bbox.height and not legend.overlaps(axes)
    assert "does not fit" in command("plot", twelve.folder, "--size", "1.5x1.5", status=2).stderr


def test_a_profile_past_the_runs_target_says_so(twelve):
    assert "told to stop at 1e-8" in texts(polybench.profile_figure(twelve, accuracy=1e-10))


def test_a_folder_without_results_is_explained():
    assert "holds no results" in command("plot", ".", status=2).stderr


def test_a_name_is_never_mathtext():
    run("out", datasets=[TINY | {"name": r"$\nonsense_$"}])
    [file] = polybench.plot("out", "svg", "iterations")
    assert r"\nonsense_" in file.read_text()


def test_seeds_give_a_band_and_profiles_get_files():
    results = run(datasets=[TINY, WDBC], methods=["fgm", "lbfgs"], seeds=[0, 1, 2])
    assert len(polybench.figure(results, "tiny").axes[0].collections) == 2
    shown = command("plot", results.folder, "--profile", "data", "--x", "passes", "--setup").stdout
    assert Path(shown.strip()).name == "data-profile-passes-with-setup.png"
