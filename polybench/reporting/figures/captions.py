"""The LaTeX that sets a named figure, with its caption."""

from collections.abc import Sequence
from pathlib import Path

from polybench.reporting.figures.canvas import worded
from polybench.reporting.figures.look import Look
from polybench.reporting.labels import tidy
from polybench.reporting.notes import Aside, Detail, log
from polybench.reporting.text import beyond_pdflatex, one_line, tex
from polybench.support.files import write_text

_WIDEST_COLUMN = 4.5  # in inches. A wider figure spans both columns of a two-column paper.


def write_caption(image: Path, width: float, sentences: Sequence[str], look: Look) -> Path:
    """Write the `figure` environment beside the image, which is `width` inches wide.

    The caption has the asides before the warnings, and the details follow as comments.
    """
    first, *notes = dict.fromkeys(sentences)
    said = sorted(
        (n for n in notes if not isinstance(n, Detail)), key=lambda n: type(n) is not Aside
    )
    caption = "\n    ".join(worded(look, sentence, tex) for sentence in (first, *said))
    head = ["% Needs \\usepackage{graphicx}."]
    if beyond := beyond_pdflatex(caption):
        need = f"The characters {beyond[:20]} need XeLaTeX or LuaLaTeX, with a font that has them."
        log.warning("%s.tex does not compile with pdflatex. %s", image.stem, need)
        head.append(f"% {need}")
    file = image.name
    if image.suffix == ".svg":
        file = f"{image.stem}.pdf"
        head.append("% LaTeX cannot set an SVG file, so draw this figure as a PDF too.")
    kind = "figure" + "*" * bool(width > _WIDEST_COLUMN)
    size = f"\\ifdim {width:.4g}in>\\linewidth\\linewidth\\else {width:.4g}in\\fi"
    lines = [
        *head,
        f"\\begin{{{kind}}}[tp]",
        "  \\centering",
        f"  \\IfFileExists{{figures/{file}}}{{\\graphicspath{{{{figures/}}}}}}{{}}%",
        f"  \\includegraphics[width={size}]{{{file}}}",
        f"  \\caption{{{caption}}}",
        f"  \\label{{fig:{image.stem}}}",
        f"\\end{{{kind}}}",
        *(f"% {one_line(tidy(note))}" for note in notes if isinstance(note, Detail)),
    ]
    write_text(target := image.with_suffix(".tex"), "\n".join(lines) + "\n", durable=False)
    return target
