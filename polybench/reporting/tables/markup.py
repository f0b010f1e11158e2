"""Tables in Markdown and in LaTeX."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import count

from polybench.reporting.notes import log
from polybench.reporting.panels import Panel
from polybench.reporting.tables.sheet import COLUMN, Bold, Line, Sheet, folded, pages, width
from polybench.reporting.text import beyond_pdflatex, markdown, tex

# Only TeX knows the line's width and the font. \resizebox would need another package.
_SHRINK = [
    r"\sbox0{\cells}\ifdim\wd0>\linewidth \footnotesize\tabcolsep=3pt \fi",
    r"\sbox0{\cells}\ifdim\wd0>\linewidth \scriptsize\tabcolsep=2pt \fi",
]
_MINUS = re.compile(r"(?<![\w.])-(?=[\d∞])")


def markdown_table(header: Line, rows: Sequence[Line], align: str) -> str:
    """The cells are escaped already. `align` has an "l" or an "r" for each column."""
    rule = ["---" if side == "l" else "---:" for side in align]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def markdown_sheet(sheet: Sheet) -> str:
    """A sheet that has no heading between its rows."""
    cells = sheet.changed(lambda text, _: markdown(text))
    return markdown_table(cells.head[0], cells.rows, sheet.align)


class Floats:
    """The tables of one LaTeX file, each with a label of its own."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self._labels: Counter[str] = Counter()

    def add(self, sheet: Sheet, caption: str, key: str, notes: Sequence[str] = ()) -> None:
        """Add a table, continued where too long. `caption` is LaTeX, and the notes are text."""
        for place, page in enumerate(pages(folded(sheet))):
            self._labels[key] += 1
            label = key + f"-{self._labels[key]}" * (self._labels[key] > 1)
            words = caption + " (Continued.)" * bool(place)
            self.parts.append(_float(page, words, label, " ".join(map(tex, notes))))


def table_key(panel: Panel, subject: str) -> str:
    """The label of a table about this panel's experiment."""
    name = re.sub(r"[^a-z0-9]+", "-", panel.runs[0].results.name.lower()).strip("-")
    return f"tab:{name}-{subject.replace('_', '-')}"


def _float(sheet: Sheet, caption: str, label: str, notes: str) -> str:
    """One that is too wide for a column spans both. With one column, that changes nothing."""
    spans = (width(row[0]) for row in sheet.rows if len(row) == 1)
    kind, places = ("table", "htbp") if max([sheet.width, *spans]) <= COLUMN else ("table*", "tp")
    rows = [_row(row, sheet.align, after=bool(i)) for i, row in enumerate(sheet.rows)]
    if any("\n" in cell for row in sheet.rows for cell in row):  # Space shows where a row ends.
        rows = [row + r" \addlinespace[2pt]" for row in rows[:-1]] + rows[-1:]
    head = [_row(row, sheet.align, "b") for row in sheet.head]
    inside = [r"\toprule", *head, r"\midrule", *rows, r"\bottomrule"]
    lines = [
        r"\centering\small",
        rf"\caption{{{caption}}}",
        rf"\label{{{label}}}\smallskip",
        rf"\def\cells{{\begin{{tabular}}{{@{{}}{_sides(sheet.align)}@{{}}}}",
        *(f"  {line}" for line in inside),
        r"\end{tabular}}",
        *_SHRINK,
        r"\cells",
    ]
    if notes:
        lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\raggedright {notes}}}")
    return "\n  ".join([rf"\begin{{{kind}}}[{places}]", *lines]) + f"\n\\end{{{kind}}}\n"


def _sides(align: str) -> str:
    return align.replace("n", "l")


def _row(row: Line, align: str, anchor: str = "t", after: bool = False) -> str:
    if len(row) > 1:
        cells = (_cell(text, side, anchor) for text, side in zip(row, align, strict=True))
        return " & ".join(cells) + r" \\"
    heading = rf"\multicolumn{{{len(align)}}}{{@{{}}l@{{}}}}{{\itshape {_cell(row[0], 'l', 't')}}}"
    return r"\addlinespace " * after + heading + r" \\"


def _cell(text: str, side: str, anchor: str) -> str:
    is_number = side != "l" and anchor == "t"
    lines = [tex(_MINUS.sub("−", line) if is_number else line) for line in text.split("\n")]
    lines = [rf"\textbf{{{line}}}" for line in lines] if isinstance(text, Bold) else lines
    if len(lines) == 1:
        return lines[0]
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{_sides(side)}@{{}}}}{stacked}\end{{tabular}}"


def labelled(latex: str, name: str) -> str:
    """The floats of a named table have the labels tab:name, tab:name-2 and so on."""
    keys = (f"\\label{{tab:{name}{f'-{number}' * (number > 1)}}}" for number in count(1))
    return re.sub(r"\\label\{tab:[^}]*\}", lambda _: next(keys), latex) if name else latex


def latex_document(floats: Sequence[str], name: str = "table.tex") -> str:
    """The text of that file."""
    needs = "% Needs \\usepackage{booktabs}."
    if beyond := beyond_pdflatex("".join(floats)):
        need = f"The characters {beyond[:20]} need XeLaTeX or LuaLaTeX, with a font that has them."
        log.warning("%s does not compile with pdflatex. %s", name, need)
        needs += f"\n% {need}"
    return "\n".join([needs, *floats])
