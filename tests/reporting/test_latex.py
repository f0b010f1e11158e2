"""Names reach the page as they were written, in tables and in figures."""

import re
import shutil
import subprocess
from pathlib import Path

import matplotlib
import pytest

import polybench
from polybench.reporting import text
from polybench.reporting.figures.canvas import literal
from tests.helpers import TINY, WDBC, run

needs_latex = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs LaTeX and poppler")


def _typeset(body, options=""):
    page = r"\documentclass[%s]{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    Path("page.tex").write_text(page % (options, body), encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0 and "Float too large" not in log, log
    assert "Overfull" not in log or "tabular" not in body, log
    return subprocess.check_output(["pdftotext", "page.pdf", "-"], text=True)


@needs_latex
def test_every_character_that_is_mapped_compiles():
    characters = map(chr, [*range(32, 127), *range(160, 0x2B00), *range(0x1D400, 0x1D7FF)])
    mapped = [latex for c in characters if not text.beyond_pdflatex(latex := text.tex(c))]
    assert set(map(text.tex, "κησ√Δ≤é₂ᵀℓ")) <= set(mapped)
    assert "κ" in _typeset("\n".join(mapped))


def test_other_characters_name_the_engine_that_they_need(caplog):
    results = run(datasets=TINY | {"name": "数据"})
    assert "XeLaTeX" in polybench.report(results)[2].read_text("utf-8")
    assert "XeLaTeX" in caplog.text
    with (
        matplotlib.rc_context({"text.usetex": True}),
        pytest.raises(polybench.PolybenchError, match="XeLaTeX"),
    ):
        literal("数据")


@needs_latex
def test_a_long_tuned_table_keeps_its_last_row():
    method = {
        "name": "gm",
        "step": [0.01, 0.1],
        "best_of": "step",
        "trial_step": list(range(1, 37)),
    }
    results = run(methods=method, stop={"iterations": 1})
    assert _typeset(polybench.report(results)[2].read_text("utf-8")).count("step=36") == 1


def test_an_underscore_is_not_taken_from_computer_modern():
    with matplotlib.rc_context({"font.family": "cmr10"}):
        assert literal("heart_scale P₂") == r"heart$\_$scale P$_{2}$"
    assert literal("heart_scale P₂") == "heart_scale P₂"


def _in_every_paper(folder):
    """The LaTeX of a report's tables, which must fit each kind of article."""
    table = Path(folder, "table.tex").read_text("utf-8")
    body = table + Path(folder, "setup.tex").read_text("utf-8")
    for options in ("", "twocolumn", "11pt", "11pt,twocolumn", "12pt"):
        _typeset(body, options)
    outside = re.sub(r"(?s)\\begin\{table\*?\}.*?\\end\{table\*?\}", "", table)
    assert outside.strip() == r"% Needs \usepackage{booktabs}."
    return table


@needs_latex
@pytest.mark.parametrize("spread", ["sd", "range"])
def test_four_datasets_with_their_spread_are_one_table(spread):
    names = ["a9a", "mushrooms", "german.numer", "ionosphere_scale"]
    tuned = {"name": ["sgd", "svrg", "saga"], "step": [0.01, 0.03], "best_of": "step"}
    datasets = [WDBC | {"name": name, "seed": i, "test": 0.2} for i, name in enumerate(names)]
    keys = {"log": "test_loss", "stop": {"epochs": 3}, "seeds": [0, 1, 2]}
    results = run(datasets=datasets, methods=tuned, **keys)
    asked = {"y": "test_loss", "at": {"epochs": 3}, "average": "mean", "spread": spread}
    polybench.report(results, versus="sgd", **asked)
    values, _ = _in_every_paper(results.folder).split(r"\begin{table*}")[1:]
    assert "Method & a9a & mushrooms & german.numer & " in values
    assert spread != "sd" or re.search(r"SGD( & [^&]*\d\$\\pm\$\d[^&]*){4}", values)


@needs_latex
def test_many_datasets_and_long_names_are_split_evenly_and_folded():
    datasets = [TINY | {"name": f"set_{i}_" + "W" * 2 * i, "seed": i} for i in range(8)]
    results = run(datasets=datasets, methods=["gm", "lbfgs"], stop={"iterations": 30})
    polybench.report(results, rename={"GM": "A method with a very long name " * 3}, versus="lbfgs")
    rows = re.findall(r"L-BFGS &.*", _in_every_paper(results.folder))
    assert [row.count("&") for row in rows] == [4, 4]


@needs_latex
def test_a_narrow_table_stays_in_its_column():
    polybench.report(results := run(methods=["gm", "lbfgs"]))
    assert "table*" not in _in_every_paper(results.folder)


def test_the_columns_of_a_table_are_aligned_alike():
    datasets = [WDBC | {"name": "a"}, TINY | {"name": "b", "seed": 0}]
    results = run(datasets=datasets, methods=["saga", "lbfgs"], seeds=[0, 1, 2])
    assert "{@{}lll@{}}" in polybench.report(results)[2].read_text("utf-8")
    assert "{@{}lrr@{}}" in polybench.report(results, only="lbfgs")[2].read_text("utf-8")
