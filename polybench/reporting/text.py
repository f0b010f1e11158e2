"""Numbers and names as readers see them. A user's text stays text in every format."""

import math
import re
import sys
import unicodedata
from collections.abc import Sequence
from functools import reduce
from itertools import groupby

from polybench.support.former_names import offer_former_names

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_SYMBOLS = (
    "×times ·cdot ⋅cdot ±pm ≤leq ≥geq ≠neq ≈approx ∼sim ∝propto ∞infty √surd ∇nabla ∂partial ∑sum "
    "∏prod ∫int ∈in ∉notin ⊂subset ∪cup ∩cap →rightarrow ←leftarrow ↔leftrightarrow ↑uparrow "
    "↓downarrow ⇒Rightarrow ‖Vert ⟨langle ⟩rangle ℓell ∘circ ⊗otimes ⊕oplus ⊤top ⋆star ∗ast ÷div "
    "≪ll ≫gg ≡equiv ⪯preceq ⪰succeq ∆Delta µmu ϵepsilon ϕphi ϑvartheta ϱvarrho ΓGamma ΔDelta "
    "ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"
)
_TEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{
        "*": "{*}",
        "–": "--",
        "—": "---",
        "…": r"\ldots{}",
        "−": "$-$",
        "′": "$'$",
        "°": r"$^\circ$",
    },
    **{"‘": "`", "’": "'", "“": "``", "”": "''", "«": r"$\ll$", "»": r"$\gg$", "\u00a0": "~"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "-"},
    **{symbol[0]: f"$\\{symbol[1:]}$" for symbol in _SYMBOLS.split()},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_IN_PDFLATEX = set("ßæÆœŒøØłŁı¡¿§¶©®£€½¼¾†‡•")  # It reads these as they are.
_PLAIN = {"τ": "tau", "λ": "lambda", "α": "alpha", "β": "beta", "ξ": "xi", "μ": "mu", "δ": "delta"}
_PLAIN |= {"×": "x", "±": "+-", "−": "-", "–": "-", "ᵀ": "^T", "≤": "<=", "≥": ">="}

_BREAKS = re.compile(r"[\t-\r\x85\u2028\u2029]+")
# The other control characters, those that turn the direction of the text, and halves of a pair.
_CONTROLS = re.compile(r"[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def one_line(text: str) -> str:
    """`text` with a space for each line break or tab, and an escape for any other control."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], _BREAKS.sub(" ", text))


def without_controls(text: str) -> str:
    """The same for a message or a figure, which may have several lines."""
    return "\n".join(map(one_line, text.split("\n")))


def number(value: float | None, digits: int = 3) -> str:
    """A count in full, another number to `digits`, "–" for never, and nothing for unknown."""
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "–"
    whole = value == int(value) or abs(value) >= 10 ** (digits - 1)
    return f"{value:,.0f}" if whole and abs(value) < 1e12 else f"{value:.{digits}g}"


def accuracy_text(accuracy: float) -> str:
    """Such as 1e-8 or 2.5e-4."""
    mantissa, exponent = f"{accuracy:e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def tex(text: str) -> str:
    """LaTeX that prints `text`. A character that has no form in LaTeX stays as it is."""
    parts = []
    for script, run in groupby(unicodedata.normalize("NFC", one_line(text)), _script):
        characters = "".join(run)
        if script:
            plain = unicodedata.normalize("NFKC", characters)
            parts.append(f"${script}{{{tex(plain).replace('$', ' ').strip()}}}$")
        else:
            parts += map(_tex_character, characters)
    return "".join(parts)


def _script(character: str) -> str:
    """LaTeX's sign for a subscript or a superscript, if the character is one."""
    return {"<sub>": "_", "<super>": "^"}.get(
        unicodedata.decomposition(character).partition(" ")[0], ""
    )


def _tex_character(character: str) -> str:
    if character in _TEX or character.isascii() or character in _IN_PDFLATEX:
        return _TEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and marks and all(mark in _ACCENTS for mark in marks):
        return reduce(lambda inner, mark: f"\\{_ACCENTS[mark]}{{{inner}}}", marks, base)
    plain = unicodedata.normalize("NFKC", character)  # such as 𝐿 or ℝ
    return character if plain == character else tex(plain)


def beyond_pdflatex(latex: str) -> str:
    """The characters of this LaTeX that need another engine."""
    return "".join(dict.fromkeys(c for c in latex if not (c.isascii() or c in _IN_PDFLATEX)))


def markdown(text: str) -> str:
    """Markdown that prints `text`, inside a table too."""
    text = one_line(text).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"([\\`*_\[\]|$#~])", r"\\\1", text)
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+] ))", r"\1\\", text)  # These would begin a list.


def printable(text: str) -> str:
    """One line in what standard output can encode: P₂ may become P2, and the rest an escape."""
    text = one_line(text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def shown(character: str) -> str:
        plain = "".join(_PLAIN.get(c, c) for c in unicodedata.normalize("NFKC", character))
        for choice in (character, _PLAIN.get(character, plain)):
            if choice.encode(encoding, "ignore").decode(encoding) == choice:
                return choice
        return character.encode("ascii", "backslashreplace").decode()

    return text if text.isascii() else "".join(map(shown, text))


def width_of(text: str) -> int:
    """The cells of a terminal that `text` takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def folded(text: str, width: int) -> list[str]:
    """`text` as printable lines of at most `width` cells, broken at spaces where possible."""
    lines = [""]
    for word in printable(text).split():
        if lines[-1] and width_of(f"{lines[-1]} {word}") > width:
            lines.append("")
        for character in " " * bool(lines[-1]) + word:
            if lines[-1] and width_of(lines[-1] + character) > width:
                lines.append("")
            lines[-1] += character
    return lines


def columns(rows: Sequence[Sequence[str]], align: str, gap: int = 2) -> str:
    """Rows as aligned, printable text. `align` has a "<" or a ">" for each column."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, side: str, width: int) -> str:
        room = " " * (width - width_of(cell))
        return cell + room if side == "<" else room + cell

    return "\n".join((" " * gap).join(map(padded, row, align, widths)).rstrip() for row in cells)


offer_former_names(globals(), "results.spellings")
