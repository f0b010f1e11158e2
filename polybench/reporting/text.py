"""Numbers and names as readers see them. A user's text stays text in every format."""

import math
import re
import unicodedata
from collections.abc import Sequence

_TEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", "–": "--", "…": r"\ldots{}", "×": r"$\times$", "−": "$-$"},
    **{"τ": r"$\tau$", "λ": r"$\lambda$", "α": r"$\alpha$", "β": r"$\beta$", "ξ": r"$\xi$"},
}
_SCRIPTS = re.compile("([₀-₉]+)|([⁻⁰¹²³⁴-⁹]+)|.", re.DOTALL)


def number(value: float | None, digits: int = 3) -> str:
    """A count in full, another number to `digits`, "–" for never, and nothing for unknown."""
    if value is None:
        return ""
    if math.isinf(value):
        return "–"
    whole = value == int(value) or abs(value) >= 10 ** (digits - 1)
    return f"{value:,.0f}" if whole and abs(value) < 1e12 else f"{value:.{digits}g}"


def accuracy_text(accuracy: float) -> str:
    """Such as 1e-8 or 2.5e-4."""
    mantissa, exponent = f"{accuracy:e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def typed(text: str) -> str:
    """`text` as one would type it: "Krylov τ=2" is "krylov tau=2", and "B⁻¹" is "b-1"."""
    return unicodedata.normalize("NFKC", text).casefold().replace("τ", "tau").replace("−", "-")


def tex(text: str) -> str:
    """LaTeX that prints `text`."""

    def escape(match: re.Match[str]) -> str:
        if match.lastindex:
            return f"${'_^'[match.lastindex - 1]}{{{typed(match[0])}}}$"
        return _TEX.get(match[0], match[0])

    return _SCRIPTS.sub(escape, text)


def markdown(text: str) -> str:
    """Markdown that prints `text`, inside a table too."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$#~])", r"\\\1", text)


def columns(rows: Sequence[Sequence[str]], align: str) -> str:
    """Rows as aligned plain text. `align` has a "<" or a ">" for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (zip(row, align, widths, strict=True) for row in rows)
    return "\n".join("  ".join(f"{c:{a}{w}}" for c, a, w in line).rstrip() for line in lines)
