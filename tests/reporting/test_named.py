"""The `figures` and `tables` of a config, their captions, and flags that are never ignored."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from PIL import Image

import polybench
from polybench.config import flags
from polybench.support.errors import ConfigError, PolybenchError
from tests.helpers import TINY, WDBC, command, config, drawn, plugin, run, write_config

STEPS = "x = f.start()\nwhile True:\n    x = x - 0.1 * f.lift(f.gradient(x))\n    yield x"
TUNED = {"name": "gm", "step": {"logspace": [-1, 0, 3], "times": "10/L_f"}, "best_of": "step"}
BASE = {"datasets": [TINY, WDBC], "methods": [TUNED, "lbfgs"], "stop": {"iterations": 30}}
FIGURES = {
    "main": {"x": "passes", "y": ["residual", "objective"], "rows": "measure", "size": "6.75x3.6"},
    "one": {
        "dataset": "tiny",
        "size": [3.25, 2.6],
        "format": "pdf",
        "rename": {"GM": "$G_1$ & co"},
    },
}
TABLES = {"final": {"y": "objective", "at": {"passes": 10}}, "costs": None}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return run(tmp_path_factory.mktemp("named"), **BASE, figures=FIGURES, tables=TABLES).folder


def names(files):
    return [Path(file).name for file in files]


def test_just_the_named_figures_are_drawn_each_as_one_file(stored):
    files = command("plot", stored, "--out", "here").stdout.split()
    assert names(files) == ["main.png", "main.tex", "one.pdf", "one.tex"]
    assert sorted(names(Path("here").iterdir())) == sorted(names(files))
    assert Image.open("here/main.png").size == (6.75 * 300, 3.6 * 300)
    assert names(polybench.plot(stored, names="one", out="here")) == ["one.pdf", "one.tex"]
    assert list(drawn(stored, unnamed=True, x="passes", datasets="tiny")) == ["tiny-passes"]
    assert "Did you mean 'main'" in command("plot", stored, "--name", "mian", status=2).stderr


def test_a_flag_overrides_a_key_even_at_its_default(stored):
    [image, _] = command("plot", stored, "--name", "one", "--format", "png").stdout.split()
    assert image.endswith("one.png")
    assert list(drawn(stored, names="one", only="lbfgs", out="here")["one"]) == ["L-BFGS"]


def test_named_tables_are_those_of_their_flags(stored):
    files = names(polybench.report(stored, out="named"))
    assert {"report.html", "final.md", "final.tex", "costs.md", "costs.tex"} <= set(files)
    assert "table.tex" not in files
    command(
        "report", stored, "--unnamed", "--y", "objective", "--at", "passes=10", "--out", "plain"
    )
    assert Path("named/final.md").read_text() == Path("plain/table.md").read_text()
    assert r"\label{tab:final}" in Path("named/final.tex").read_text()
    said = command("report", stored, "--name", "final", "--cost", "passes", "--out", "other").stderr
    assert "`cost` takes the place of its `at`" in said
    assert sorted(names(Path("other").iterdir())) == ["final.md", "final.tex"]
    assert "no effect" in command("report", stored, "--name", "costs", "--max-curves", 3).stderr


def test_an_edit_redoes_no_run_and_one_bad_figure_spares_the_others():
    command("run", write_config(), "--jobs", 1)
    before = {file: file.stat().st_mtime_ns for file in Path("results/config/traces").iterdir()}
    command("run", write_config(figures={"bad": {"only": "sgd"}, "good": None}), "--jobs", 1)
    assert before == {file: file.stat().st_mtime_ns for file in before}
    assert not Path("results/config/history").exists()
    said = command("plot", "results", status=2).stderr
    assert "The figure bad: No curve matches 'sgd'" in said
    assert Path("results/config/figures/good.png").exists()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"figures": {"a": {"colums": "dataset"}}}, "Did you mean 'columns'"),
        ({"figures": {"a": {"format": "jpg"}}}, "'jpg' is not one of"),
        ({"figures": {"a": {"format": ["pdf", "png"]}}}, "this takes"),
        ({"figures": {"a": {"colour": {"gm": None}}}}, "in quotes"),
        ({"figures": {"a": {"color": {"gm": "r"}, "colour": {"gm": "b"}}}}, "the same flag"),
        ({"figures": {"a": {"out": "there"}}}, "for the whole command"),
        ({"figures": {"a": {"at": {"epochs": 3}, "x": "passes"}}}, "goes with no `x`"),
        ({"figures": {"a": {"x": "epocs"}}}, "Did you mean 'epochs'"),
        ({"figures": {"a": {"style": "gone.mplstyle"}}}, "There is no file"),
        ({"figures": {"../a": {}}}, "the name of a file"),
        ({"figures": {"a": {}, "A": {}}}, "only in case"),
        ({"figures": ["main"]}, "maps names to flags"),
        ({"tables": {"setup": {}}}, "another file"),
        ({"tables": {"a": {"y": "distance"}}}, "no run logs distance"),
    ],
)
def test_a_bad_entry_is_refused_before_any_work(keys, cause):
    with pytest.raises(ConfigError, match=cause):
        run("out", **keys)
    assert not Path("out").exists()


def test_every_flag_is_a_key_of_the_schema():
    schema = polybench.config_schema()
    for section, options in (("figures", flags.FIGURE), ("tables", flags.TABLE)):
        entry = {flag[2:]: 1 for option in options for flag in option.opts}
        jsonschema.validate(config(**{section: {"a": entry}}), schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(config(**{section: {"a": {"nonsense": 1}}}), schema)


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--against step --accuracy 0.1 --bounds", "`bounds` has no effect"),
        ("--profile data --bounds", "`bounds` has no effect"),
        ("--profile data --xscale linear", "`xscale` has no effect"),
        ("--accuracy 1e-3", "`accuracy` has no effect"),
        ("--spread sd", "only one seed"),
        ("--format pdf --format svg", "--format is given 2 times"),
    ],
)
def test_a_flag_without_effect_gets_a_warning(stored, words, warning):
    few = "--unnamed --dataset tiny --x passes --out here"
    said = command("plot", stored, *f"{few} {words}".split(), status=0).stderr
    assert warning in said


def test_the_caption_has_what_the_image_leaves_out(stored):
    polybench.plot(stored, out="figures")
    caption, _, comments = Path("figures/main.tex").read_text().partition(r"\end{figure*}")
    assert "Residual and objective against passes on tiny and" in caption
    assert "GM: step tuned, the best of 3 by" in caption
    assert "from 1/L_f to 10/L_f" in comments and "*(" not in caption + comments
    assert r"$G_1$ \& co: step tuned" in Path("figures/one.tex").read_text()
    if not shutil.which("pdflatex"):
        pytest.skip("There is no pdflatex.")
    Path("paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{graphicx}\begin{document}"
        r"See \ref{fig:main}.\input{figures/main}\input{figures/one}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_a_caption_has_the_seeds_the_criteria_and_the_places_of_an_edge():
    # On B = I the step 1 is exact. On B = diag(100, 1) every step but the least diverges.
    datasets = [
        {"name": name, "X": np.diag([top, 1]) * 2**0.5, "y": np.array([1.0, 2])}
        for name, top in (("easy", 1), ("hard", 10))
    ]
    tuned = {"name": "gm", "step": [0.01, 1, 3], "best_of": "step"}
    grid = {"name": "sgd", "step": [0.001, 0.002], "batch": [1, 2]}
    steps = {"against": ["step", "batch"], "at": {"epochs": 2}, "setup": True, "only": "sgd"}
    results = run(
        datasets=datasets,
        problem={"loss": "squared"},
        methods=[tuned, grid],
        tuning={"by": "passes", "seeds": [9]},
        seeds=[0, 1, 2],
        stop={"iterations": 5},
        figures={"main": {"only": "gm"}, "steps": steps},
    )
    main, steps = (file.read_text() for file in polybench.plot(results)[1::2])
    assert "to the target, on seed 9, or by residual at the end where none met the target." in main
    assert "Best at the edge of its grid: GM on hard." in main
    assert "medians over 3 seeds" in main and "medians over 3 seeds" in steps
    assert "at 2 epochs, with set-up, against step and batch" in steps


def test_a_figure_whose_curves_are_all_hidden_says_so(stored):
    with pytest.raises(PolybenchError, match="`hide` leaves no curve"):
        polybench.plot(stored, names="main", only="gm", hide="GM (step=*")


def test_an_image_has_two_lines_at_most(caplog):
    steps = {"name": "gm", "step": {"logspace": [4, 6, 14]}}
    results = run(problem={"loss": "squared"}, methods=[steps, "lbfgs"], stop={"iterations": 300})
    assert results.summary.status.tolist().count("diverged") == 14
    for size in (None, (3.25, 4)):
        text = polybench.figure(results, size=size).get_supxlabel()
        assert text.count("\n") < 2 and re.search(r"Diverged: GM \(step=10000\)", text)
    assert "and 13 more" in text and "GM (step=1000000)" in caplog.text


def test_a_bundle_draws_the_same_figures_elsewhere():
    Path("mine.mplstyle").write_text("axes.prop_cycle: cycler(color=['red', 'green'])\n")
    figures = {"main": {"x": "passes", "style": "mine.mplstyle"}}
    keys = plugin(STEPS) | {"figures": figures, "tables": {"costs": None}}
    results = run("out", **keys, stop={"iterations": 9})
    [image, _] = polybench.plot(results)
    with zipfile.ZipFile(polybench.bundle(results)) as archive:
        archive.extractall("elsewhere")
    for name in ("own.py", "mine.mplstyle"):
        Path(name).unlink()
    assert Path("elsewhere/figures/main.png").read_bytes() == image.read_bytes()
    assert Path("elsewhere/figures/main.tex").exists() and Path("elsewhere/costs.tex").exists()
    command("run", "elsewhere/config.yaml", "--out", "again", "--force", "--jobs", 1)
    assert polybench.plot("again")[0].read_bytes() == image.read_bytes()
