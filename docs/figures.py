"""Draws the manual's figures from the built-in configs. `make figures` runs it."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import polybench

DOCS = Path(__file__).parent
IMAGES = DOCS / "images"

with TemporaryDirectory() as scratch:
    IMAGES.mkdir(exist_ok=True)
    logistic = polybench.run("logistic", Path(scratch, "logistic"))
    polybench.figure(logistic, "a9a").savefig(IMAGES / "a9a.png", dpi=120)

    study = polybench.run("study", Path(scratch, "study"))
    polybench.profile_figure(study, x="matvecs").savefig(IMAGES / "study.png", dpi=120)

    paper = polybench.reproduce(Path(scratch, "paper"))
    shutil.copy(paper.folder / "claims.csv", DOCS)
    for file in paper.figures:
        if (
            file.suffix == ".png"
            and polybench.load_results(file.with_suffix("")).manifest["datasets"]
        ):
            shutil.copy(file, IMAGES)
