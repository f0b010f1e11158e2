"""Draws the manual's figures. `make figures` runs it; arguments choose among its parts."""

import shutil
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

import polybench

DOCS = Path(__file__).parent
IMAGES, RESULTS = DOCS / "images", DOCS.parent / "results"
GALLERY = {  # each recipe's panes, as x and y
    "tuned-step": [("passes", "residual")],
    "lasso": [("epochs", "nonzeros"), ("epochs", "distance")],
    "stochastic": [("epochs", "residual"), ("epochs", "test_accuracy")],
    "second-order": [("iterations", "gradient_norm"), ("seconds", "gradient_norm")],
    "kernel": [("epochs", "residual"), ("epochs", "test_accuracy")],
    "preconditioner": [("matvecs", "residual")],
    "ef21": [("bits", "residual")],
    "sdca": [("epochs", "duality_gap")],
    "svm-dual": [("passes", "residual")],
    "sketchy-saga": [("epochs", "residual")],
    "multiclass": [("passes", "residual")],
}


def row(name, panes, draw):
    """Two panes side by side. The second has the legend, and the first the small print."""
    with matplotlib.rc_context({"font.size": 9, "axes.grid": True, "grid.color": "0.9"}):
        figure = Figure(figsize=(9, 3.6), layout="constrained")
        left, right = figure.subplots(1, 2)
        draw(*panes[1], ax=right, legend="right", notes=False)
        draw(*panes[0], ax=left, legend="none")
        figure.savefig(IMAGES / f"{name}.png", dpi=100)


def gallery():
    for name, panes in GALLERY.items():
        results = polybench.run(DOCS.parent / "examples" / f"{name}.yaml", RESULTS / name, jobs=1)

        def draw(x, y, results=results, **look):
            return polybench.figure(
                results, x=x, y=y, xscale="log" if y == "nonzeros" else "auto", **look
            )

        if len(panes) == 1:
            draw(*panes[0], size=(7.2, 3.4)).savefig(IMAGES / f"{name}.png", dpi=110)
        else:
            row(name, panes, draw)


def study():
    results = polybench.run("study", RESULTS / "study", jobs=1)
    for cost in ("passes", "seconds"):
        figure = polybench.profile_figure(results, x=cost, setup=True)
        figure.savefig(IMAGES / f"study-{cost}.png", dpi=110)
        only = ["Fast Krylov*", "FGM P2", "FGM P0 (restart*", "Krylov tau=2", "L-BFGS P0"]
        look = {"only": only, "setup": True, "xscale": "log"}
        figure = polybench.figure(results, ["a9a", "w8a", "mushrooms"], cost, **look)
        figure.savefig(IMAGES / f"fast-krylov-{cost}.png", dpi=110)


def paper():
    done = polybench.reproduce(RESULTS / "paper")
    shutil.copy(done.folder / "claims.csv", DOCS)
    for file in done.figures:
        if file.suffix == ".png" and file.with_stem(f"{file.stem}-overlay") not in done.figures:
            shutil.copy(file, IMAGES)


for part in (gallery, study, paper):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
