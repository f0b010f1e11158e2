"""A paired comparison as Markdown and as LaTeX, with its method under it."""

from polybench.reporting.tables.markup import latex_float, markdown_table, table_key
from polybench.reporting.text import markdown, tex
from polybench.reporting.versus import HEADINGS, Versus

_HEIGHT = 28  # the rows that fit on a page above the small print


def markdown_versus(versus: Versus) -> str:
    """A section with a table for each problem."""
    parts = [f"## {markdown(versus.title)}"]
    for title, rows in versus.tables():
        cells = [list(map(markdown, row)) for row in rows]
        parts += [f"### {markdown(title)}", markdown_table(HEADINGS, cells, 1)]
    return "\n" + "\n\n".join([*parts, markdown(" ".join(versus.method()))]) + "\n"


def latex_versus(versus: Versus) -> list[str]:
    """One table with a heading for each problem, continued where too long."""
    pages: list[list[list[str]]] = [[]]
    for title, rows in versus.tables():
        span = rf"\multicolumn{{{len(HEADINGS)}}}{{p{{0.9\linewidth}}}}{{\emph{{{tex(title)}}}}}"
        for start in range(0, len(rows), _HEIGHT):
            part = [[span], *(list(map(tex, row)) for row in rows[start : start + _HEIGHT])]
            if pages[-1] and len(pages[-1]) + len(part) > _HEIGHT:
                pages.append([])
            pages[-1] += part
    first, method = versus.matches[0].panel, tex(" ".join(versus.method()))
    return [
        latex_float(
            [HEADINGS], rows, f"{tex(versus.title)}.", table_key(first, "versus", i), method
        )
        for i, rows in enumerate(pages)
    ]
