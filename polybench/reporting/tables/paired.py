"""A paired comparison as Markdown and as LaTeX, with its method under it."""

from polybench.reporting.cells import score_text
from polybench.reporting.notes import places_of
from polybench.reporting.tables.markup import Floats, markdown_table, table_key
from polybench.reporting.tables.sheet import sheet_of
from polybench.reporting.text import markdown, tex
from polybench.reporting.versus import HEADINGS, Versus

_ALIGN = "lrrrrl"


def markdown_versus(versus: Versus) -> str:
    """A section with a table for each problem."""
    parts = [f"## {markdown(versus.title)}"]
    for title, rows in versus.tables():
        cells = [list(map(markdown, row)) for row in rows]
        parts += [f"### {markdown(title)}", markdown_table(HEADINGS, cells, _ALIGN)]
    return "\n" + "\n\n".join([*parts, markdown(" ".join(versus.method()))]) + "\n"


def add_versus(floats: Floats, versus: Versus) -> None:
    """Add one table with a heading for each problem. What all of them share is in its caption."""
    scores = {match.panel: score_text(match.score) for match in versus.matches}
    first, shared = next(iter(scores)), len(set(scores.values())) == 1
    rows = []
    for panel, place in places_of(list(scores)).items():
        rows.append([place if shared else f"{place}. {scores[panel]}"])
        rows += [match.cells() for match in versus.matches if match.panel is panel]
    problem = f": {first.problem}" * all(panel.problem == first.problem for panel in scores)
    caption = f"{versus.title}{problem}." + f" {scores[first]}." * shared
    sheet = sheet_of([HEADINGS], rows, _ALIGN)
    floats.add(
        sheet,
        tex(caption),
        table_key(first, f"{versus.matches[0].score.quantity.name}-versus"),
        versus.method(),
    )
