"""Names reach the page as they were written, in tables and in figures."""

import shutil
import subprocess
from pathlib import Path

import matplotlib
import pytest

import polybench
from polybench.reporting import text
from polybench.reporting.figures.canvas import literal
from tests.helpers import TINY, run

needs_latex = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs LaTeX and poppler")


def _typeset(body):
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    Path("page.tex").write_text(page % body, encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0 and "Float too large" not in log, log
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
    assert _typeset(polybench.report(results)[2].read_text("utf-8")).count("step=36") == 2


def test_an_underscore_is_not_taken_from_computer_modern():
    with matplotlib.rc_context({"font.family": "cmr10"}):
        assert literal("heart_scale P₂") == r"heart$\_$scale P$_{2}$"
    assert literal("heart_scale P₂") == "heart_scale P₂"
