"""Rows of cells as a table in Markdown or in LaTeX. The cells are escaped already."""

import re
from collections.abc import Sequence
from itertools import count

from polybench.reporting.notes import log
from polybench.reporting.panels import Panel
from polybench.reporting.text import beyond_pdflatex

Rows = Sequence[Sequence[str]]


def markdown_table(header: Sequence[str], rows: Rows, texts: int) -> str:
    """The first `texts` columns are text, and the others numbers."""
    rule = ["---"] * texts + ["---:"] * (len(header) - texts)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def table_key(panel: Panel, subject: str, earlier: int) -> str:
    """The label of a table about this panel's experiment, after so many `earlier` ones."""
    name = re.sub(r"[^a-z0-9]+", "-", panel.runs[0].results.name.lower()).strip("-")
    return f"tab:{name}-{subject.replace('_', '-')}" + f"-{earlier + 1}" * bool(earlier)


def latex_float(head: Rows, rows: Rows, words: str, key: str, below: str = "") -> str:
    """A booktabs table with the caption `words`, and with any small print `below` it."""

    def lines(part: Rows) -> list[str]:
        return [f"    {' & '.join(row)} \\\\" for row in part]

    note = f"  \\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {below}}}"
    return "\n".join(
        [
            "\\begin{table}[htbp]\n  \\centering\\small",
            f"  \\caption{{{words}}}\n  \\label{{{key}}}",
            f"  \\begin{{tabular}}{{l{'r' * (len(head[0]) - 1)}}}",
            *("    \\toprule", *lines(head), "    \\midrule", *lines(rows), "    \\bottomrule"),
            "  \\end{tabular}",
            *[note] * bool(below),
            "\\end{table}\n",
        ]
    )


def labelled(latex: str, name: str) -> str:
    """The floats of a named table have the labels tab:name, tab:name-2 and so on."""
    keys = (f"\\label{{tab:{name}{f'-{number}' * (number > 1)}}}" for number in count(1))
    return re.sub(r"\\label\{tab:[^}]*\}", lambda _: next(keys), latex) if name else latex


def latex_document(floats: Sequence[str]) -> str:
    """The text of `table.tex`."""
    needs = "% Needs \\usepackage{booktabs}."
    if beyond := beyond_pdflatex("".join(floats)):
        need = f"The characters {beyond[:20]} need XeLaTeX or LuaLaTeX, with a font that has them."
        log.warning("table.tex does not compile with pdflatex. %s", need)
        needs += f"\n% {need}"
    return "\n".join([needs, *floats])
